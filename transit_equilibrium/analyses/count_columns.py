"""Finding the table of counts in a file, and which of its columns is which."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from ..files import units
from ..files.columns import Column, header_key
from ..files.filters import filtered
from ..files.hour_columns import stacked
from ..files.hour_headers import hour_headers
from ..files.tables import NoTableError, Table, read_table
from ..notices import Notices, some_of
from ..settings.outputs import OutputSettings

_STOP = "(stop|station)"
LABEL_WORDS = {
    "route_id": "route|line|(route|line)(no|nr|number|code)",
    "route_name": "(route|line)(short)?name|routelongname",
    "line_id": "",
    "direction_id": "direction|dir|(trip)?headsign|towards?",
    "trip_id": "",
    "stop_id": "stop|station(id)?",
    "stop_code": "stationcode",
    "stop_name": "stationname",
    "from_stop_id": f"from{_STOP}?(code|name)?",
    "to_stop_id": f"to{_STOP}?(code|name)?",
}
MEASURE_WORDS = {
    "boardings": "(total)?boardings?|board|ons|entries",
    "alightings": "(total)?alightings?|alight|offs|exits",
    "load": "loads|onboard|volume|loadcount|departureload",
    "count": "counts|counted|observed|passengers",
}
_MEASURES = [
    Column(role, (f"{units.BEFORE}({role}|{words}){units.AFTER}",), required=False, numeric=True)
    for role, words in MEASURE_WORDS.items()
]
_COLUMNS = [
    *(Column(role, (words,), required=False) for role, words in LABEL_WORDS.items()),
    *_MEASURES,
    Column("weight", ("reliability",), required=False, numeric=True),
    *(Column(role, required=False) for role in ("record_use", "load_type", "ridership_end_date")),
]
_IN_A_CELL = {
    role: f"{units.BEFORE}({role}|{MEASURE_WORDS[role]}|{more}){units.AFTER}"
    for role, more in (
        ("boardings", "on|entry|boarders"),
        ("alightings", "off|exit|alighters"),
        ("load", "maxload"),
    )
} | {"capacity": "capacity|seats"}
_MOST_KINDS = 5  # of rows, in a column that says what each counts
_RIDE_TABLES = ("board_alight.txt", "ridership.txt")
FORMS = (
    "Give boardings or alightings with any of route_id, direction_id, trip_id and stop_id, "
    "or a load with from_stop_id and to_stop_id."
)


def find_counts(settings: OutputSettings, notices: Notices) -> Table:
    """The rows that the filter keeps, with a column for each measure."""
    table = _find_table(settings, notices)
    return _by_rows(filtered(table, settings.counts_filter, "counts_filter"))


def _find_table(settings: OutputSettings, notices: Notices) -> Table:
    path = Path(settings.counts or "")
    if path.is_dir():
        path = next((path / name for name in _RIDE_TABLES if (path / name).exists()), path)
    read = partial(
        read_table,
        path,
        _COLUMNS,
        notices,
        sheet=settings.counts_sheet,
        encoding=settings.counts_encoding,
        decimal=settings.counts_decimal,
        sheet_setting="counts_sheet",
        setting_prefix="counts_",
        members=_RIDE_TABLES,
    )
    # Other sheets have hours across the top too, such as those of headways.
    with suppress(NoTableError):
        return read(check=partial(_require_columns, must_be_named=True))
    return read(check=partial(_require_columns, must_be_named=False))


def _by_rows(table: Table) -> Table:
    """A column for each hour may leave unsaid what it counts."""
    if not (headings := hour_headers(table, _MEASURES)):
        return table
    if not (all(it.role for it in headings) or any(it.role in table for it in _MEASURES)):
        remedy = 'the measure in the headers, as in "alightings 07:00-08:00".'
        assumed = {"load" if "to_stop_id" in table else "boardings"}
        for name, cells in zip(table.header, table.body.cells.T, strict=True):
            words = pd.unique(cells)[:_MOST_KINDS]
            kinds = set(map(_measure_named, words))
            # One such word among others may be of anything, as "on board" is of a fare.
            if len(kinds - {""}) > 1 or not ("" in kinds or kinds <= assumed):
                cause = f"Its rows count {some_of(words)}."
                raise table.body.error(cause, f"Put {remedy}", column=name)
        table.warn(
            "its headers do not say what is counted, so that was taken to be boardings, or the "
            f"load where a row has two stops. Otherwise put {remedy}"
        )
    return stacked(table, headings, _MEASURES, "count")


def _measure_named(cell: str | float) -> str:
    key = header_key(cell)
    fitting = (role for role, words in _IN_A_CELL.items() if re.fullmatch(words, key))
    return next(fitting, "")


def _require_columns(table: Table, must_be_named: bool) -> None:
    has_hours = any(it.role or not must_be_named for it in hour_headers(table, _MEASURES))
    for roles in [LABEL_WORDS] if has_hours else [LABEL_WORDS, MEASURE_WORDS]:
        if not any(role in table for role in roles):
            found = some_of(filter(None, table.header), 12)
            cause = f"Among {found} there is not exactly one column of any of: {', '.join(roles)}."
            raise NoTableError(cause, FORMS, table.body.path)
