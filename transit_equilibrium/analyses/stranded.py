"""Passengers whose line no longer calls at their stop, and whom the model lets walk to no other."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..network.ground import open_stops
from ..network.walks import in_metres
from ..notices import amount, counted
from ..results.result import Result
from ..timetable.projection import distance_m

FARTHEST_M = 1000.0  # along the line, that people would walk to its next call
LEAST_PER_HOUR = 1.0
_STEP_M = 50  # of the radius that is advised


def stranded_doubt(base: Result, other: Result) -> Iterator[str]:
    """A scenario keeps the base's walks, so only a wider radius in both can let them walk on."""
    radius_m = base.settings.walking.transfer_radius_m
    calls = [*_lost_calls(base, other), *_lost_stops(base, other)]
    lost = pd.DataFrame(calls, columns=["stop_id", "per_hour", "needs_m"])
    lost = lost[(lost["needs_m"] > radius_m) & (lost["per_hour"] > 0)]
    if lost["per_hour"].sum() >= LEAST_PER_HOUR:
        enough_m = math.ceil(lost["needs_m"].max() / _STEP_M) * _STEP_M
        yield (
            f"In the base, {amount(lost['per_hour'].sum())} passengers an hour get on or off at "
            f"{counted(lost['stop_id'].nunique(), 'stop')} where their line no longer calls. The "
            f"next stop is beyond the transfer radius of {radius_m:g} m, so their loss may be much "
            f"overstated. To let them walk there, set `transfer_radius_m` to {enough_m} in "
            "both runs."
        )


def _lost_calls(base: Result, other: Result) -> Iterator[tuple[str, float, float]]:
    """Each one's stop, its passengers, and the longest hop on the way to a call that is left."""
    timetable, after = base.network.timetable, other.network.timetable
    is_open = after.stops.index.isin(open_stops(after))
    left = pd.concat(
        pd.DataFrame(
            {"line_id": other.segments["line_id"], "stop_id": other.segments[f"{end}_id"]}
        )[is_open[after.segments[end]]]
        for end in ("from_stop", "to_stop")
    )
    calls_left = left.groupby("line_id")["stop_id"].agg(set)
    start, end = (timetable.stops.iloc[timetable.segments[it]] for it in ("from_stop", "to_stop"))
    hops = base.segments.assign(
        metres=distance_m(start["lon"], start["lat"], end["lon"], end["lat"])
    )
    for line_id, own in hops[hops["line_id"].isin(calls_left.index)].groupby("line_id"):
        stops = [*own["from_stop_id"], own["to_stop_id"].iloc[-1]]
        stays = np.array([stop in calls_left[line_id] for stop in stops])
        per_hour = np.r_[own["boardings_per_hour"], 0] + np.r_[0, own["alightings_per_hour"]]
        kept, metres = np.flatnonzero(stays), own["metres"].to_numpy()
        for call in np.flatnonzero(~stays):
            ways = [metres[it:call] for it in kept[kept < call][-1:]]
            ways += [metres[call:it] for it in kept[kept > call][:1]]
            if longest := [way.max() for way in ways if way.sum() <= FARTHEST_M]:
                yield stops[call], per_hour[call], min(longest)


def _lost_stops(base: Result, other: Result) -> Iterator[tuple[str, float, float]]:
    """The same for lines that are gone, to any stop. Zones are told of by the run itself."""
    if base.demand.zoned:
        return
    gone = base.segments[~base.segments["line_id"].isin(other.lines["line_id"])]
    ends = (("from_stop_id", "boardings_per_hour"), ("to_stop_id", "alightings_per_hour"))
    per_hour = pd.concat(gone.groupby(stop)[count].sum() for stop, count in ends)
    timetable, after = base.network.timetable, other.network.timetable
    stops = timetable.stops.set_index("stop_id").loc[per_hour.index]
    served = KDTree(in_metres(timetable, after.stops.iloc[open_stops(after)]))
    away_m = served.query(in_metres(timetable, stops))[0]
    near = away_m <= base.settings.walking.access_radius_m
    yield from zip(per_hour.index[near], per_hour[near], away_m[near], strict=True)
