"""Add calls to a route, or take them away, each time that one of its lines passes the place."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..errors import InputError
from .route_plan import OPPOSITE_M, Change, RoutePlan, passes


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
            away_m, called = plan.hops_m(hops, stop), plan.calls_m(hops, stop) == 0
            ends = shapely.get_point(hops["geometry"].to_numpy()[[0, -1]], [0, -1])
            ends_m = shapely.distance(ends, shapely.Point(plan.xy[stop]))
            for run in passes(away_m)[::-1]:
                row = int(run[away_m[run].argmin()])
                # A ring begins and ends near a stop that it passes only once.
                stops_short = away_m[row] > away_m.min() and np.isclose(away_m[row], ends_m).any()
                if not stops_short and not called[run[0] : run[-1] + 2].any():
                    hops = _with_call(plan, hops, row, stop)
        return hops

    return change


def skip_stops(plan: RoutePlan) -> Change:
    plan.require_on_route(*plan.calls)
    plan.tell_missed(plan.calls, plan.calls_m, "list that stop too")

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        places = {call for stop in plan.calls for call in plan.calls_at(hops, stop)}
        for call in sorted(places - {0, len(hops)}, reverse=True):  # ends stay
            hops = _without_call(plan, hops, call)
        return hops

    return change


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
