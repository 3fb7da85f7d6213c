"""Demand with a row for each pair: origin, destination, trips."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..files import units
from ..files.columns import Column, header_key
from ..files.filters import filtered, unused_places
from ..files.hour_columns import stacked
from ..files.hour_headers import hour_headers
from ..files.numbers import is_number
from ..files.periods import Period, in_period
from ..files.sheets import Sheet
from ..files.tables import HEADER_ROWS, Table, find_table, is_total, table_under, with_columns
from ..files.time_columns import with_time_columns
from ..notices import Notices, some_of
from ..settings.demand import DemandSettings
from .ids import Ids
from .row_doubts import tell_of_doubts
from .rows import (
    RECORD,
    TRIP_WORDS,
    WEIGHT,
    check_repeats,
    row_factors,
    tell_what_was_taken,
    transit_rows,
)
from .trips import ESTIMATED_BY, Trips, checked_trips

ORIGIN_WORDS = (
    "origins?|orig|ori|org|origen|origem|origine|from|source|start|entry|entries|boarding|"
    "quelle?|von|herkomst|depart|productions?|tap(in|on)|board"
)
DESTINATION_WORDS = (
    "destinations?|destinatio|dest|des|dst|destino|destinazione|to|target|end|exits?|alighting|"
    "ziel|nach|bestemming|arrivee|attractions?|tap(out|off)|alight"
)
_PLACE = "(zone|zona|taz|stop|station(complex)?|node|bezirk|pt)?(de)?(id|code|no|nr|number)?"
# Numbers that are no trips.
_NO_TRIPS = (
    ".*(id|code|number|no|nr|type|class|key|seq(uence)?|lat|latitude|lon|lng|longitude|km)"
    "|.*(fare|price|cost|amount|tarif|time|dist|length|duration).*"
    r"|(?!.*per\d*min).*min(utes)?|age|route|line|mode|purpose|index|card|day|period"
)
_LODES = {"origin": "h_geocode", "destination": "w_geocode", "trips": "S000"}
_ROLES = ("origin", "destination", "trips")


def find_long_form(
    sheet: Sheet, settings: DemandSettings, ids: Ids, notices: Notices
) -> Table | None:
    """The table whose header names an origin and a destination, if the sheet has one."""
    if _LODES["origin"] in (top := list(sheet.cells[0])) and _LODES["destination"] in top:
        settings = _as_lodes(settings, sheet, notices)
    ends = [
        Column(
            role,
            (f"(id)?{_PLACE}({words}|{role[0]}){_PLACE}", f"({words}){_PLACE}name"),
            chosen=chosen,
            setting=f"{role}_column",
        )
        for role, words, chosen in (
            ("origin", ORIGIN_WORDS, settings.origin_column),
            ("destination", DESTINATION_WORDS, settings.destination_column),
        )
    ]
    chosen = settings.origin_column or settings.destination_column or settings.trips_column
    if not chosen and not _has_header(sheet, ends, ids):
        return None
    trips = Column(
        "trips",
        (
            f"{units.BEFORE}(n|num|numberof|total|od|transit|estimatedaverage|average|avg)?({TRIP_WORDS})(count)?{units.AFTER}",
            WEIGHT,
        ),
        required=False,
        chosen=settings.trips_column,
        setting="trips_column",
    )
    if settings.count_rows and settings.trips_column:
        raise sheet.error(
            "`count_rows` and `trips_column` both say what the trips are.", "Keep one."
        )
    figures = [] if settings.count_rows else [trips]
    # Several columns of trips are no fault yet, for each may be of an hour.
    lenient = [it if it.chosen else replace(it, setting="") for it in figures]
    columns = [*ends, *lenient, Column(ESTIMATED_BY, required=False)]
    table = filtered(find_table(sheet, columns, notices), settings.filter, "filter")
    is_chosen = settings.count_rows or settings.trips_column or settings.time_column
    if not is_chosen and (headings := hour_headers(table, figures)):
        table = stacked(_without_totals(table, ids), headings, figures, "trips")
    table = with_columns(table, figures)
    table = with_time_columns(table, settings.time_column, "time_column")
    if "trips" in table or settings.count_rows:
        return table
    return _with_only_numeric_column(table, trips)


def _as_lodes(settings: DemandSettings, sheet: Sheet, notices: Notices) -> DemandSettings:
    """The US Census Bureau's LODES puts the workplace first, and counts jobs."""
    notices.warn(
        f"{sheet.path.name} is laid out as LODES: each job was taken as one trip from "
        "home to work. Set `scale` to the share who travel by transit in the window."
    )
    keys: dict[str, Any] = {f"{role}_column": name for role, name in _LODES.items()}
    return replace(settings, **{key: getattr(settings, key) or name for key, name in keys.items()})


def find_unnamed_long_form(sheet: Sheet, ids: Ids, notices: Notices) -> Table | None:
    """Three columns of which the first two hold ids, under a header that says nothing or none."""
    if sheet.cells.shape[1] != len(_ROLES):
        return None
    top = sheet.cells[:HEADER_ROWS]
    first = next(
        (row for row, cells in enumerate(top) if cells[0] in ids and cells[1] in ids), None
    )
    if first is None or (first and any(cell in ids for cell in top[first - 1])):
        return None
    if first:
        table = table_under(sheet, first - 1, notices)
    else:
        table = Table(sheet, list(_ROLES), {}, notices)
    table.warn("its three columns were taken as origin, destination and trips, in that order.")
    return replace(table, places={role: place for place, role in enumerate(_ROLES)})


def long_form_trips(table: Table, ids: Ids, settings: DemandSettings, period: Period) -> Trips:
    """The trips of a table whose columns have been found. Without one of trips, a row is one."""
    estimated = ""
    if ESTIMATED_BY in table:
        estimated = next(filter(None, table.texts(ESTIMATED_BY)), "The trips were not observed.")
    table = transit_rows(_without_totals(table, ids))
    timing = in_period(table, period, "trips" in table, "filter")
    table = timing.table
    trips = timing.share / timing.days
    if "trips" in table:
        place = table.places["trips"]
        figures = checked_trips(table, table.numbers("trips")[:, None], [place])[:, 0]
        trips = figures * row_factors(table.header[place], timing, settings.scale)
    tell_of_doubts(timing, trips, settings)
    tell_what_was_taken(timing)
    ends = np.column_stack([table.texts("origin"), table.texts("destination")])
    codes, labels = pd.factorize(ends.ravel())
    origin, destination = codes.reshape(-1, 2).T
    if "trips" in table:
        check_repeats(timing, origin * len(labels) + destination, trips)

    def where(label: int) -> str:
        return table.body.where(int((codes == label).argmax()) // 2)

    return Trips(list(labels), origin, destination, trips, where, estimated)


def _has_header(sheet: Sheet, ends: list[Column], ids: Ids) -> bool:
    """Whether a row names both ends, and not as stops called "O" and "D" or a matrix's axes do."""
    for row, cells in enumerate(sheet.cells[:HEADER_ROWS]):
        words = [cell for cell in cells if isinstance(cell, str) and re.search(r"[^\d.,]", cell)]
        named = [[words[place] for place in end.matches(words)] for end in ends]
        if all(named) and not all(name in ids for name in named[1]):
            blank_corner_below = "" in sheet.cells[row + 1 : row + 2, 0]
            return not (blank_corner_below and np.count_nonzero(cells != "") == len(ends))
    return False


def _with_only_numeric_column(table: Table, trips: Column) -> Table:
    """Or without any trips, if the rows are plainly records."""
    others = {
        table.header[place]: table.body.cells[:HEADER_ROWS, place] for place in unused_places(table)
    }
    numeric = [
        name
        for name, cells in others.items()
        if any(map(is_number, cells)) and not re.fullmatch(_NO_TRIPS, header_key(name))
    ]
    pairs = pd.DataFrame({end: table.texts(end) for end in _ROLES[:2]})
    has_cards = any(re.fullmatch(RECORD, header_key(name)) for name in others)
    if not numeric and (has_cards or "time" in table or pairs.duplicated().any()):
        table.warn("it has no column of trips, so each row was counted as one trip.")
        return table
    if len(numeric) != 1 or has_cards:
        raise table.body.error(
            f"No column among {some_of(filter(None, table.header), 12)} is clearly the trips.",
            'Name it "trips", or set `trips_column`. If each row is one trip, set `count_rows`.',
        )
    table.warn(f'the column "{numeric[0]}" was taken as the trips.')
    return with_columns(table, [replace(trips, chosen=numeric[0])])


def _without_totals(table: Table, ids: Ids) -> Table:
    """Leave out totals and subtotals. A stop that is really called "Total" stays."""
    origins, destinations = table.texts("origin"), table.texts("destination")
    totals = np.zeros(len(table), bool)
    for labels in (origins, destinations):
        words = [label for label in pd.unique(labels) if _names_total(label) and label not in ids]
        totals |= pd.Series(labels, dtype=object).isin(words).to_numpy()
    if len(table) and 0 not in (table.places["origin"], table.places["destination"]):
        totals[-1] |= is_total(str(table.body.cells[-1, 0]))  # under card numbers or dates, say
    is_unlabelled = len(table) > 1 and not totals[-1] and origins[-1] == destinations[-1] == ""
    if "trips" in table and is_unlabelled:
        *parts, last = table.numbers("trips")[~totals]
        totals[-1] = np.isclose(np.nansum(parts), last, rtol=0.01)
    return table.without(totals, "totals")


def _names_total(label: str) -> bool:
    """As "Total", or a pivot table's "North Total"."""
    return any(map(is_total, [label, *re.split(r"\s+", label)]))
