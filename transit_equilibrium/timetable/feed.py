"""A feed in memory, whether it comes from files or from the caller's gtfs-kit `Feed`.

Every table of the schema is there, with all its columns, and indexed by row in the file. Text is
categorical and never missing, so that ids such as NA and 007 stay as they are. Numbers are floats.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.text import decode
from ..notices import Notices
from .archive import open_feed
from .log import FeedLog
from .parsing import RawTable, parse_table
from .schema import REAL_COLUMNS, TABLES, WHOLE_COLUMNS
from .values import TextColumn, parsed_or_blank, real_number, whole_number

if TYPE_CHECKING:
    import gtfs_kit

_BLANK = pd.CategoricalDtype(pd.Index([""], dtype=object))


class FeedTables(SimpleNamespace):
    """A DataFrame for each table of the schema, named as in gtfs-kit, which is slow to import."""


def read_feed(log: FeedLog, encoding: str | None = None) -> FeedTables:
    """Read the zip or folder at `log.path`."""
    tables = {}
    with open_feed(log.path, log.notices) as members:
        log.files = {table: str(member.name) for table, member in members.items()}
        for table in (table for table in TABLES if table in members):
            try:
                raw = parse_table(table, members[table], log)
            except InputError as error:
                if not TABLES[table].dispensable:
                    raise
                log.warn(table, f"went on without this table. {error.cause}")
            else:
                if raw is not None:
                    tables[table] = raw
    _decode_values(tables, log, encoding)
    return _feed_of(tables, log)


def first_agency(path: Path, encoding: str | None) -> dict[str, str]:
    """Its name, address and time zone, which are blank if unknown. No other table is read."""
    log = FeedLog(path, Notices())
    with suppress(InputError), open_feed(path, log.notices) as members:
        if "agency" in members and (raw := parse_table("agency", members["agency"], log)):
            _decode_values({"agency": raw}, log, encoding)
            for agency in _typed("agency", raw, log).astype(str).to_dict("records"):
                return agency
    return dict.fromkeys(TABLES["agency"].columns, "")


def adopt_feed(feed: gtfs_kit.Feed, log: FeedLog) -> FeedTables:
    """A copy of the caller's feed in our form. Rows are numbered as if it were written out."""
    tables = {}
    for table, schema in TABLES.items():
        frame = getattr(feed, table, None)
        if frame is None or frame.empty:
            continue
        missing = schema.missing(frame.columns)
        if missing and not schema.dispensable:
            raise log.error(table, f"It has no column {', '.join(missing)}.", "Add it.")
        columns = {name: TextColumn.of(frame[name]) for name in schema.columns if name in frame}
        tables[table] = RawTable(pd.RangeIndex(2, len(frame) + 2), dict(columns))
    adopted = _feed_of(tables, log)
    if not hasattr(feed, "pathways") and (adopted.stops.location_type > 0).any():
        text = "a gtfs-kit Feed cannot hold this table. If the feed has it, give its file instead."
        log.warn("pathways", text)
    return adopted


def _decode_values(tables: dict[str, RawTable], log: FeedLog, encoding: str | None) -> None:
    """Decode UTF-8 tables one by one, and the rest together, so that their ids still match."""
    legacy = {}
    for table, raw in tables.items():
        columns = [c for c in raw.columns.values() if isinstance(c, TextColumn) and not raw.decoded]
        try:
            _put_back(columns, _beyond_ascii(columns).decode())
        except UnicodeDecodeError:
            legacy[log.file(table).name] = columns
    if legacy:
        columns = [column for group in legacy.values() for column in group]
        name = f"{log.name} ({', '.join(legacy)})"
        try:
            text = decode(_beyond_ascii(columns), name, log.notices, encoding, "feed.encoding")
            _put_back(columns, text)
        except InputError as error:  # its line number counts our values, not the file's rows
            raise InputError(error.cause, error.remedy, name, "encoding") from None


def _beyond_ascii(columns: list[TextColumn]) -> bytes:
    values = (value for column in columns for value in column.values if not value.isascii())
    return "".join(f"\n{value}" for value in values).encode("latin-1")


def _put_back(columns: list[TextColumn], text: str) -> None:
    decoded = iter(text.split("\n")[1:])
    for column in columns:
        column.values = [value if value.isascii() else next(decoded) for value in column.values]


def _feed_of(tables: dict[str, RawTable], log: FeedLog) -> FeedTables:
    feed = FeedTables()
    for table, schema in TABLES.items():
        frame = _typed(table, tables.pop(table, RawTable(pd.RangeIndex(0), {})), log)
        if schema.required and frame.empty:
            remedy = "Get the complete feed from its publisher."
            raise log.error(table, "The feed lacks this table, or it is empty.", remedy)
        setattr(feed, table, frame)
    return feed


def _typed(table: str, raw: RawTable, log: FeedLog) -> pd.DataFrame:
    """The table without its blank rows and repeated headers, and with its numbers parsed."""
    columns = {
        name: column.series(raw.rows) if isinstance(column, TextColumn) else column
        for name, column in raw.columns.items()
    }
    frame = pd.DataFrame(columns, index=raw.rows, copy=False)
    filled = np.zeros(len(frame), bool)
    for name, column in frame.items():
        if column.dtype.kind == "f":
            filled |= ~np.isnan(column.to_numpy())
        else:
            values = column.array.categories.to_numpy()
            filled |= ((values != "") & (values != name))[column.array.codes]
    frame = frame if filled.all() else frame[filled].copy()
    typed = {name: column.array for name, column in frame.items()}
    for name in TABLES[table].columns:
        if name not in REAL_COLUMNS | WHOLE_COLUMNS:
            if name not in frame:
                typed[name] = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), dtype=_BLANK)
        elif name not in frame:
            typed[name] = np.full(len(frame), np.nan, np.float32)
        elif frame[name].dtype.kind != "f":
            parse = real_number if name in REAL_COLUMNS else whole_number
            typed[name] = parsed_or_blank(table, frame[name], parse, log)
    return pd.DataFrame(typed, index=frame.index, copy=False)


def unique_rows(table: str, frame: pd.DataFrame, key: str, log: FeedLog) -> pd.DataFrame:
    """One row for each id, in the order of the ids, whatever the order of the file."""
    nameless = frame[key] == ""
    log.tell(table, f"ignored {{}} with no {key}", "row", frame[key][nameless])
    frame = without_repeats(table, frame[~nameless], log)
    clash = frame.duplicated(key)
    text = f"ignored {{}} whose {key} an earlier, different row has"
    log.tell(table, text, "row", frame[key][clash])
    return frame[~clash].sort_values(key)


def without_repeats(table: str, frame: pd.DataFrame, log: FeedLog) -> pd.DataFrame:
    repeated = frame.duplicated()
    log.tell(table, "ignored {}", "repeated row", frame[TABLES[table].needed[0]][repeated])
    return frame[~repeated]
