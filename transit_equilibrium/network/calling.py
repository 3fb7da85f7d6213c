"""Add calls to a route, or take them away, each time that one of its lines passes the place."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..errors import InputError
from ..model.graph import Floats
from ..timetable.types import calls_of
from .route_plan import Change, RoutePlan, passes
from .sides import OPPOSITE_M

_HEADING_M = 300  # a line's heading at a place is taken from so far before it to so far after


def add_stops(plan: RoutePlan) -> Change:
    for stop in plan.calls:
        if min(plan.hops_m(hops, stop).min() for hops in plan.lines) > OPPOSITE_M:
            raise InputError(
                f"The route{plan.in_area} does not pass within {OPPOSITE_M:g} m of "
                f"{plan.name(stop)}.",
                "Reroute or extend it instead.",
            )
    plan.tell_missed(plan.calls, plan.hops_m, "add a stop there too")

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        for stop in dict.fromkeys(plan.calls):
            away_m = plan.hops_m(hops, stop)
            ends = shapely.get_point(hops["geometry"].to_numpy()[[0, -1]], [0, -1])
            ends_m = shapely.distance(ends, shapely.Point(plan.xy[stop]))
            for run in passes(away_m)[::-1]:
                row = int(run[away_m[run].argmin()])
                # A ring begins and ends near a stop that it passes only once.
                stops_short = away_m[row] > away_m.min() and np.isclose(away_m[row], ends_m).any()
                own = plan.sides.serving(stop, _heading(hops["geometry"][row], plan.xy[stop]))
                called = (plan.calls_m(hops, stop) == 0) | (plan.calls_m(hops, own) == 0)
                if len(calls := run[0] + np.flatnonzero(called[run[0] : run[-1] + 2])):
                    hops = _opened(plan, hops, int(calls[0]))
                elif not stops_short:
                    plan.sides.take(stop, own)
                    hops = _with_call(plan, hops, row, own)
        return hops

    return change


def skip_stops(plan: RoutePlan) -> Change:
    plan.require_on_route(*plan.calls)
    plan.tell_missed(plan.calls, plan.calls_m, "list that stop too")

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        places = {call for stop in plan.calls for call in plan.calls_at(hops, stop)}
        for call in sorted(places - {0, len(hops)}, reverse=True):  # ends stay
            if not _runs_through(plan, hops, call):
                hops = _without_call(plan, hops, call)
        return hops

    return change


def _heading(way: shapely.LineString, point: Floats) -> Floats:
    at_m = way.project(shapely.Point(point))
    around_m = np.clip([at_m - _HEADING_M, at_m + _HEADING_M], 0, way.length)
    before, after = shapely.get_coordinates(shapely.line_interpolate_point(way, around_m))
    return after - before


def _runs_through(plan: RoutePlan, hops: pd.DataFrame, call: int) -> bool:
    """Whether the feed lists this call with no pickup and no drop-off."""
    if call in (0, len(hops)) or calls_of(hops)[call] in plan.closed:
        return False
    return not (hops["can_alight"][call - 1] or hops["can_board"][call])


def _opened(plan: RoutePlan, hops: pd.DataFrame, call: int) -> pd.DataFrame:
    if not _runs_through(plan, hops, call):
        return hops
    hops = hops.copy()
    hops.loc[call - 1, "can_alight"] = hops.loc[call, "can_board"] = True
    hops.loc[call - 1, ["ride_min", "dwell_min"]] += plan.loss_min
    return hops


def _with_call(plan: RoutePlan, hops: pd.DataFrame, row: int, stop: int) -> pd.DataFrame:
    hop, point = hops.iloc[row].to_dict(), plan.xy[stop]
    way, moving_min = hop["geometry"], hop["ride_min"] - hop["dwell_min"]
    at_m = way.project(shapely.Point(point))
    share = at_m / way.length if way.length else 0.5
    before = shapely.LineString([*substring(way, 0, at_m).coords, point])
    after = shapely.LineString([point, *substring(way, at_m, way.length).coords])
    into = {"to_stop": stop, "can_alight": True, "geometry": before, "dwell_min": plan.loss_min}
    into["ride_min"] = share * moving_min + plan.loss_min
    out = {"from_stop": stop, "can_board": True, "geometry": after}
    out["ride_min"] = hop["ride_min"] - share * moving_min
    halves = pd.DataFrame([hop | into, hop | out])
    return pd.concat([hops[:row], halves, hops[row + 1 :]], ignore_index=True)


def _without_call(plan: RoutePlan, hops: pd.DataFrame, call: int) -> pd.DataFrame:
    into, out = (hops.iloc[row].to_dict() for row in (call - 1, call))
    both_min = into["ride_min"] + out["ride_min"]
    saved_min = min(plan.loss_min, (both_min - out["dwell_min"]) / 2)
    through = out | {key: into[key] for key in ("from_stop", "can_board", "departure_share")}
    through["ride_min"] = both_min - saved_min
    through["geometry"] = shapely.LineString([*into["geometry"].coords, *out["geometry"].coords])
    parts = hops[: call - 1], pd.DataFrame([through]), hops[call + 1 :]
    return pd.concat(parts, ignore_index=True)
