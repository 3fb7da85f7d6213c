"""The trips that a demand file states, in whichever form it has."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..files import packed
from ..files.filters import filtered
from ..files.periods import Period
from ..files.sheets import Reading, Sheet, first_bytes, whole_text
from ..files.tables import search_sheets
from ..files.text import wide_encoding
from ..notices import Notices
from ..settings.demand import DemandSettings
from .ids import Ids
from .long_form import find_long_form, find_unnamed_long_form, long_form_trips
from .model_files import is_emme, is_visum, read_emme, read_visum
from .omx import read_omx
from .square_form import is_plain_square, square_form_trips
from .trips import Trips

HDF5 = b"\x89HDF"
_COLUMN_KEYS = ("origin_column", "destination_column", "trips_column", "time_column", "count_rows")
_SNIFFED_BYTES = 20_000


def read_trips(
    path: Path, settings: DemandSettings, ids: Ids, period: Period, notices: Notices
) -> Trips:
    def without(form: str, *keys: str) -> None:
        for key in keys:
            if key == "filter" and settings.filter:
                raise InputError(
                    f"The demand is {form}, and has no rows to filter.", "Clear `filter`.", path
                )
            if getattr(settings, key) not in (None, "auto", False, ()):
                notices.warn(f"`{key}` has no effect, as the demand is {form}.")

    reading = Reading(settings.sheet, settings.encoding, settings.decimal)
    if first_bytes(path).startswith(HDF5):
        without("an OMX file", "sheet", "filter", *_COLUMN_KEYS)
        return read_omx(path, settings, notices)
    start = text_start(path)
    if is_visum(start) or is_emme(start):
        without("a model's matrix", "sheet", "lookup", "origins", "filter", *_COLUMN_KEYS)
        text = whole_text(path, reading, notices)
        if is_emme(start):
            return read_emme(path, text, settings.matrix, notices)
        return read_visum(path, text, period, notices)
    without("a table", "matrix", "lookup")

    def trips_on(sheet: Sheet) -> Trips:
        table = find_long_form(sheet, settings, ids, notices)
        if table is None and not is_plain_square(sheet):
            table = find_unnamed_long_form(sheet, ids, notices)
            table = None if table is None else filtered(table, settings.filter, "filter")
        if table is None:
            trips = square_form_trips(sheet, settings, ids, period, notices)
            without("a matrix", "filter", "time_column", "count_rows")
            return trips
        without("a list of pairs", "origins")
        return long_form_trips(table, ids, settings, period)

    return search_sheets(path, trips_on, reading, notices)


def text_start(path: Path) -> str:
    """Enough to tell a format by. A workbook has none."""
    with suppress(InputError):
        data = packed.unpacked(path, first_bytes(path), most=_SNIFFED_BYTES)
        return data.decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff")
    return ""
