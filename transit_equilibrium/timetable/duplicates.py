"""One vehicle that is listed twice: as two trips, as two frequency templates, or in two feeds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..notices import counted, some_of
from .departures import vehicles_within
from .projection import distance_m
from .schedule import Columns, Schedule
from .stops import SAME_STOP_M


@dataclass(frozen=True, eq=False)
class _Listed:
    """One period of one trip."""

    feed: int
    columns: Columns
    trip: int
    start_s: float
    end_s: float

    def calls(self, column: str) -> np.ndarray:
        first, count = (self.columns.trips[it][self.trip] for it in ("first_call", "call_count"))
        return self.columns.calls[column][first : first + count]

    def route(self, column: str) -> str:
        return str(self.columns.routes[column][self.columns.trips["route"][self.trip]])

    def is_same_run(self, other: _Listed) -> bool:
        times, other_times = (it.calls("time_s") - it.calls("time_s")[0] for it in (self, other))
        if (np.abs(times - other_times) > 0).any() or self.route("mode") != other.route("mode"):
            return False
        if self.feed != other.feed:
            ends = (
                it.columns.stops[axis][it.calls("stop")]
                for it in (self, other)
                for axis in ("lon", "lat")
            )
            return bool(distance_m(*ends).max() <= SAME_STOP_M)
        alike = (
            np.array_equal(self.calls(c), other.calls(c))
            for c in ("stop", "dwell_s", "can_board", "can_alight")
        )
        return self.route("route_name") == other.route("route_name") and all(alike)


def without_duplicates(
    schedules: list[Schedule], periods: list[pd.DataFrame], window_min: tuple[float, float]
) -> list[pd.DataFrame]:
    """Each feed's periods, less the time in which an earlier one lists the same vehicles."""
    beats = [_beats(schedule, own) for schedule, own in zip(schedules, periods, strict=True)]
    suspect = pd.concat(beats, keys=range(len(beats))).duplicated(keep=False)
    earlier: dict[Hashable, list[_Listed]] = defaultdict(list)
    kept = []
    for feed, (schedule, own) in enumerate(zip(schedules, periods, strict=True)):
        rows = np.flatnonzero(suspect[feed]) if len(own) else np.empty(0, int)
        pieces = []
        for row, beat in zip(rows, beats[feed].iloc[rows].itertuples(index=False), strict=True):
            listed = _Listed(
                feed, schedule.columns, own.trip[row], own.start_s[row], own.end_s[row]
            )
            spans = [(listed.start_s, listed.end_s)]
            for other in earlier[beat]:
                overlaps = other.start_s < listed.end_s and listed.start_s < other.end_s
                if (
                    overlaps
                    and (other.feed, other.trip) != (feed, listed.trip)
                    and listed.is_same_run(other)
                ):
                    halves = (
                        ((a, min(b, other.start_s)), (max(a, other.end_s), b)) for a, b in spans
                    )
                    spans = [(a, b) for half in halves for a, b in half if a < b]
            earlier[beat].append(listed)
            pieces += [(int(row), *span) for span in spans]
        kept.append(_cut(schedule, own, rows, pieces, window_min))
    return kept


def _beats(schedule: Schedule, periods: pd.DataFrame) -> pd.DataFrame:
    """What two listings of one vehicle must share. A single departure's beat is its moment."""
    trips = schedule.trips.iloc[periods.trip].reset_index(drop=True)
    is_single = periods.end_s - periods.start_s <= 1
    phase = np.select(
        [is_single, periods.exact], [periods.start_s, periods.start_s % periods.headway_s], -1
    )
    return trips[["call_count", "duration_s"]].assign(headway_s=periods.headway_s, phase=phase)


def _cut(
    schedule: Schedule,
    periods: pd.DataFrame,
    rows: np.ndarray,
    pieces: list[tuple[int, float, float]],
    window_min: tuple[float, float],
) -> pd.DataFrame:
    row, start_s, end_s = np.array(pieces).reshape(-1, 3).T
    left = periods.iloc[row.astype(int)].assign(start_s=start_s, end_s=end_s)
    late_s = (
        (periods.start_s[left.index] - left.start_s) % left.headway_s * left.exact
    )  # on its beat
    left["start_s"] = np.minimum(left.start_s + late_s, left.end_s)
    left["vehicles"] = vehicles_within(left, *(60 * minute for minute in window_min))
    after = pd.concat([periods.drop(index=rows), left])
    lost = periods.vehicles - after.vehicles.groupby(level=0).sum().reindex(
        periods.index, fill_value=0
    )
    if (lost > 1e-9).any():
        trips = schedule.trips.iloc[periods.trip[lost > 1e-9].unique()]
        routes = schedule.routes.route_name[trips.route].unique()
        schedule.log.warn(
            "trips",
            f"left out {lost.sum():,.4g} of the window's vehicles, which other trips "
            f"list too, with the same stops and times: {counted(len(trips), 'trip')} "
            f"({some_of(trips.trip_id, 3)}) of routes {some_of(routes)}. If they really run in "
            "pairs, turn off `drop_duplicates`.",
        )
    return after.sort_values(["trip", "start_s"], kind="stable", ignore_index=True)
