"""Counts, each with the segments of a result whose passengers it counts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.filters import telling_apart
from ..files.periods import Period
from ..files.tables import Table
from ..network.lookup import in_area
from ..notices import Notices, counted, some_of
from ..results.supply import Supply
from ..settings.outputs import OutputSettings
from .count_table import FORMS, LABEL_WORDS, read_cells
from .count_targets import SegmentIndex

LABELS = [role for role in LABEL_WORDS if role != "trip_id"]
_KIND = ["measure", "arriving"]
_Sum = tuple[int, dict[str, str], list[dict[str, str]], str, bool, float]


@dataclass(frozen=True, eq=False)
class Count:
    """One count, and the segments whose boardings, alightings or loads it sums."""

    measure: str  # "boardings", "alightings" or "load"
    ids: dict[str, str]  # by LABELS, as in the file; "" where it gives none
    per_hour: float
    segments: np.ndarray
    arriving: bool = False  # its stop is where the segments end
    weight: float = 1.0  # its reliability: one of 2 counts as much as two of 1


def read_counts(supply: Supply, settings: OutputSettings, notices: Notices) -> list[Count]:
    """The counts that name something in the result. The others are left out, with a warning."""
    timetable, index = supply.timetable, SegmentIndex(supply)
    table, cells = read_cells(settings, Period(timetable.date, timetable.window_min), notices)
    by_trip = cells["trip_id"] != ""
    if by_trip.any() and timetable.trips.empty:
        remedy = "Run the study again: results of earlier versions lack them."
        raise table.body.error("The counts name trips, and the result has no trip ids.", remedy)
    _check_directions(table, cells[~by_trip], index)
    sums = [*_plain_sums(table, cells[~by_trip]), *_trip_sums(table, cells[by_trip], supply, index)]
    counts, strays, weights = [], [], _weights(table)
    for row, ids, targets, measure, arriving, passengers in sums:
        named = [{role: it for role, it in own.items() if it} for own in targets]
        found = [index.find(own, arriving) for own in named]
        if len(segments := np.unique(np.concatenate(found))):
            per_hour = passengers * 60 / timetable.duration_min
            counts.append(Count(measure, ids, per_hour, segments, arriving, weights[row]))
        # Tables state that nobody alights at a first stop, or boards at a last.
        elif passengers or not any(len(index.find(own, not arriving)) for own in named):
            strays.append(f"{table.body.where(row)}: {' / '.join(filter(None, ids.values()))}")
    if not counts:
        cause = f"No count fits a departure in the window: {some_of(strays)}."
        raise InputError(cause if strays else "There are no counts.", FORMS, table.body.path)
    if strays:
        table.warn(
            f"counts left out because no departure in the window fits their ids: "
            f"{len(strays):,} of {len(strays) + len(counts):,} ({some_of(strays)})."
        )
    used = [table.header[place] for place in sorted(set(table.places.values()))]
    notices.took(
        f"{counted(len(counts), 'count')} from {counted(len(table), 'row')}, by the columns "
        f"{some_of(used, 12)}."
    )
    return counts


def _weights(table: Table) -> list[float]:
    if "weight" not in table:
        return [1.0] * len(table)
    weights = np.nan_to_num(table.numbers("weight"), nan=1.0)
    for row in np.flatnonzero(weights < 0).tolist():
        raise table.error(row, "weight", "A weight is negative.", "Give 0 to ignore a count.")
    return weights.tolist()


def _check_directions(table: Table, cells: pd.DataFrame, index: SegmentIndex) -> None:
    named = cells.drop_duplicates("direction_id").query("direction_id != ''")
    if len(named) and not any(
        len(index.find({"direction_id": it}, False)) for it in named["direction_id"]
    ):
        cause = f"No line has the direction {some_of(named['direction_id'])}."
        remedy = "Give the feed's direction_id (0 or 1), or the headsign."
        if index.directions.empty:
            remedy = "The result has no direction_id. Give the headsign, or add up both directions."
        raise table.error(int(named["row"].iloc[0]), "direction_id", cause, remedy)


def _plain_sums(table: Table, cells: pd.DataFrame) -> Iterator[_Sum]:
    """Times of one day add up, and days are averaged. Other repeats are counts of their own."""
    keys = [*_KIND, *LABELS]
    slot = table.texts("time")[cells["row"]] if "time" in table else 0
    cells = cells.assign(turn=cells.assign(slot=slot).groupby([*keys, "day", "slot"]).cumcount())
    if "time" in table:  # a counter's records, of which several may share a moment
        cells["turn"] = 0
    if repeats := int((cells["turn"] > 0).sum()):
        group = np.arange(len(table)) + len(cells)
        group[cells["row"]] = cells.groupby([*LABELS, "day"]).ngroup()
        names = telling_apart(table, group)
        differing = (
            f" They differ in {some_of(names)}: set `counts_filter`, or add them up." * bool(names)
        )
        table.warn(
            f"counts that repeat an earlier one's ids: {repeats:,}. Each is kept apart.{differing}"
        )
    sums = cells.groupby([*keys, "turn"], sort=False).agg(
        row=("row", "first"), passengers=("passengers", "sum"), days=("day", "nunique")
    )
    for one in sums.reset_index().to_dict("records"):
        ids = {role: one[role] for role in LABELS}
        yield (
            one["row"],
            ids,
            [ids],
            one["measure"],
            one["arriving"],
            one["passengers"] / one["days"],
        )


def _trip_sums(
    table: Table, cells: pd.DataFrame, supply: Supply, index: SegmentIndex
) -> Iterator[_Sum]:
    """By route, direction and stop. A line's counted vehicles stand for all its vehicles."""
    if cells.empty:
        return
    trips = supply.timetable.trips.drop_duplicates("trip_id").set_index("trip_id")
    lines = supply.lines.set_index("line_id")
    trips = trips[trips["line_id"].isin(lines.index)]
    known = cells["trip_id"].isin(trips.index)
    if not known.any():
        where, named = in_area(supply.timetable), some_of(cells["trip_id"].unique())
        cause = f"None of its trips runs{where} in the window: {named}."
        raise table.body.error(cause, "Give the feed's trip ids, and counts of the modelled hours.")
    if outside := cells["trip_id"][~known].nunique():
        table.warn(f"counted trips that do not run in the window, and were left out: {outside:,}.")
    if repeated := cells["trip_id"][cells["trip_id"].map(trips["vehicles"]) > 1].nunique():
        table.warn(
            f"counted trips that frequencies.txt repeats: {repeated:,}. Each figure was taken as "
            "the sum of all the trip's departures in the window."
        )
    cells = cells[known].assign(line_id=cells["trip_id"].map(trips["line_id"]), route_name="")
    seen = cells.drop_duplicates([*_KIND, "trip_id", "day"])
    seen = (
        seen["trip_id"]
        .map(trips["vehicles"])
        .groupby([seen[key] for key in (*_KIND, "line_id")])
        .sum()
    )
    cells = cells.join(seen.rename("seen"), on=[*_KIND, "line_id"])
    cells["passengers"] *= (
        cells["line_id"].map(trips.groupby("line_id")["vehicles"].sum()) / cells["seen"]
    )
    running = trips["line_id"].isin(cells["line_id"]).sum()
    if (counted := cells["trip_id"].nunique()) < running:
        table.warn(
            f"{counted:,} of the {running:,} trips of its lines were counted, and "
            "stand for the rest."
        )
    cells["route_id"] = cells["line_id"].map(lines["route_id"])
    cells["direction_id"] = cells["line_id"].map(index.directions).astype(object).fillna("")
    keys = [*_KIND, *(role for role in LABELS if role != "line_id")]
    sums = cells.groupby(keys, sort=False).agg(
        row=("row", "first"), passengers=("passengers", "sum"), lines=("line_id", "unique")
    )
    for one in sums.reset_index().to_dict("records"):
        ids = {role: one.get(role, "") for role in LABELS}
        targets = [
            ids | {"line_id": line, "route_id": "", "direction_id": ""} for line in one["lines"]
        ]
        yield one["row"], ids, targets, one["measure"], one["arriving"], one["passengers"]
