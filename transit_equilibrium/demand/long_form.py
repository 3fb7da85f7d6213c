"""Demand with a row for each pair: origin, destination, trips."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..files.columns import Column
from ..files.numbers import is_number
from ..files.sheets import Sheet
from ..files.tables import HEADER_ROWS, Table, find_table, is_total, table_under, with_columns
from ..notices import Notices, some_of
from ..settings.demand import DemandSettings
from .ids import Ids
from .trips import ESTIMATED_BY, Trips, amount, checked_trips

ORIGIN_WORDS = (
    "origins?|orig|ori|org|origen|origem|origine|from|source|start|entry|entries|boarding|"
    "quelle?|von|herkomst|depart|productions?"
)
DESTINATION_WORDS = (
    "destinations?|dest|des|dst|destino|destinazione|to|target|end|exits?|alighting|"
    "ziel|nach|bestemming|arrivee|attractions?"
)
_PLACE = "(zone|zona|taz|stop|station|node|bezirk)?(de)?(id|code|no|nr|number)?"
_TRIP_WORDS = (
    "trips?|demand[ae]?|flows?|passengers?|pax|riders(hip)?|journeys|volume|counts?|"
    "viajes|viagens|voyages|deplacements|spostamenti|fahrten|wege|reizigers"
)
_ROLES = ("origin", "destination", "trips")


def find_long_form(
    sheet: Sheet, settings: DemandSettings, ids: Ids, notices: Notices
) -> Table | None:
    """The table whose header names an origin and a destination, if the sheet has one."""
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
        (f"(n|num|numberof|total|od|transit)?({_TRIP_WORDS})(count)?",),
        required=False,
        chosen=settings.trips_column,
        setting="trips_column",
    )
    columns = [*ends, trips, Column(ESTIMATED_BY, required=False)]
    table = find_table(sheet, columns, notices)
    return table if "trips" in table else _with_only_numeric_column(table, trips)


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


def long_form_trips(table: Table, ids: Ids) -> Trips:
    """The trips of a table whose columns have been found."""
    estimated = ""
    if ESTIMATED_BY in table:
        estimated = next(filter(None, table.texts(ESTIMATED_BY)), "The trips were not observed.")
    table = _without_totals(table, ids)
    trips = checked_trips(table, table.numbers("trips")[:, None], [table.places["trips"]])[:, 0]
    ends = np.column_stack([table.texts("origin"), table.texts("destination")])
    codes, labels = pd.factorize(ends.ravel())
    origin, destination = codes.reshape(-1, 2).T
    repeated = pd.Series(origin * len(labels) + destination).duplicated().to_numpy()
    if repeated.any():
        table.warn(
            f"rows that repeat a pair: {repeated.sum():,}, with {amount(trips[repeated].sum())} "
            f"trips, from {table.body.where(int(repeated.argmax()))}. They were added up."
        )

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
    numeric = [
        name
        for place, name in enumerate(table.header)
        if name
        and place not in table.places.values()
        and any(map(is_number, table.body.cells[:HEADER_ROWS, place]))
    ]
    if len(numeric) != 1:
        raise table.body.error(
            f"No column among {some_of(filter(None, table.header), 12)} is clearly the trips.",
            'Name it "trips", or set `trips_column`.',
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
    if len(table) > 1 and origins[-1] == destinations[-1] == "":
        *parts, last = table.numbers("trips")[~totals]
        totals[-1] = np.isclose(np.nansum(parts), last, rtol=0.01)
    return table.without(totals, "totals")


def _names_total(label: str) -> bool:
    """As "Total", or a pivot table's "North Total"."""
    return any(map(is_total, [label, *re.split(r"\s+", label)]))
