"""Counts, each with the segments of a result whose passengers it counts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.periods import Period
from ..files.tables import Table
from ..notices import Notices, counted, some_of
from ..results.supply import Supply
from ..settings.outputs import OutputSettings
from ..timetable.area import inside, leaves_stops_out
from ..timetable.types import Timetable
from .count_columns import FORMS
from .count_sums import plain_sums, trip_sums
from .count_table import read_cells
from .count_targets import SegmentIndex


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
    period = Period(timetable.date, timetable.window_min)
    timing, cells = read_cells(settings, period, notices)
    table, by_trip, has_figure = timing.table, cells["trip_id"] != "", cells["passengers"].notna()
    if (by_trip & has_figure).any() and timetable.trips.empty:
        remedy = "Run the study again: results of earlier versions lack them."
        raise table.body.error("The counts name trips, and the result has no trip ids.", remedy)
    _check_directions(table, cells[~by_trip & has_figure], index)
    sums = [
        *plain_sums(timing, cells[~by_trip], period),
        *trip_sums(table, cells[by_trip], supply, index),
    ]
    counts, strays, weights = [], [], _weights(table)
    in_area, within = _ends_in_area(timetable), " in the study area" * len(timetable.area)
    for row, ids, targets, measure, arriving, passengers in sums:
        named = [{role: it for role, it in own.items() if it} for own in targets]
        found = [index.find(own, arriving) for own in named]
        segments = np.unique(np.concatenate(found))
        # A line may leave the study area and come back. No trip starts or ends out there.
        if len(segments) and (measure == "load" or in_area[segments, int(arriving)].any()):
            per_hour = passengers * 60 / timetable.duration_min
            counts.append(Count(measure, ids, per_hour, segments, arriving, weights[row]))
        # Tables state that nobody alights at a first stop, or boards at a last.
        elif passengers or not any(len(index.find(own, not arriving)) for own in named):
            strays.append(f"{table.body.where(row)}: {' / '.join(filter(None, ids.values()))}")
    if not counts:
        cause = f"No count fits a departure in the window{within}: {some_of(strays)}."
        raise InputError(cause if strays else "There are no counts.", FORMS, table.body.path)
    if strays:
        table.warn(
            f"counts left out because no departure in the window{within} fits their ids: "
            f"{len(strays):,} of {len(strays) + len(counts):,} ({some_of(strays)})."
        )
    if leaves_stops_out(timetable) and any(it.measure != "load" for it in counts):
        table.warn(
            "its counts take in those who cross the edge of the study area, and the model's "
            "boardings and alightings do not. So they seem too low, and a fit makes up for it with "
            "trips inside. Compare loads, with through passengers given, or clear the area."
        )
    used = [table.header[place] for place in sorted(set(table.places.values()))]
    notices.took(
        f"{counted(len(counts), 'count')} from {counted(len(table), 'row')}, by the columns "
        f"{some_of(used, 12)}."
    )
    return counts


def _ends_in_area(timetable: Timetable) -> np.ndarray:
    """For each segment, whether its first stop lies there, and whether its second does."""
    within = np.ones(len(timetable.stops), bool)
    for area in timetable.area["geometry"]:
        within = inside(area, timetable.stops)
    return within[timetable.segments[["from_stop", "to_stop"]].to_numpy()]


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
