"""The least empty running that brings every spare vehicle to a line that lacks one."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..model.graph import Floats
from ..settings.scenario import TERMINUS_M
from ..timetable.projection import local_projection
from ..timetable.types import Timetable
from .course import stop_xy

# An empty vehicle takes the direct way, which is at most so much longer than the straight line.
DETOUR = 1.3
_NEAREST = 50  # of the lines that lack vehicles, those that one may drive to, beside its route's
_MODES_APART_M = 1e8
_ROUNDING = 1e-9

Rows = NDArray[np.integer]


def empty_share(timetable: Timetable) -> Floats:
    """By line, its empty running as a share of its running in service.

    Vehicles that arrive at a terminus leave again on their own route. Those left over drive, at
    their line's pace, to lines of their mode that lack them: a transportation problem.
    """
    lines, hops = timetable.lines, timetable.segments
    xy = stop_xy(timetable, local_projection(timetable.stops["lon"], timetable.stops["lat"]))
    by_line, level = hops.groupby("line"), pd.factorize(modes_of(timetable))[0] * _MODES_APART_M
    first = np.column_stack([xy[by_line["from_stop"].first()], level])
    last = np.column_stack([xy[by_line["to_stop"].last()], level])
    start, end = np.split(_termini(np.vstack([first, last])), 2)
    route, run_min = pd.factorize(lines["route_id"])[0], by_line["ride_min"].sum().to_numpy()
    # In whole trips, since a trip that outlasts the window makes only a part of one in it.
    rate = lines["vehicles_per_hour"].to_numpy(copy=True)
    np.divide(timetable.run_in_window(hops["ride_min"]), run_min, out=rate, where=run_min > 0)
    spare, lacking = _unmatched(route, start, end, rate * (start != end))
    givers, takers = np.flatnonzero(spare), np.flatnonzero(lacking)
    if not len(givers) or not len(takers):
        return np.zeros(len(lines))

    giver, taker = _drives(givers, takers, last, first, route)
    length_m = np.bincount(hops["line"], np.hypot(*(xy[hops["to_stop"]] - xy[hops["from_stop"]]).T))
    direct_m = np.linalg.norm(last - first, axis=1)
    # The straight distance that takes as long as one trip of the line.
    trip_m = np.maximum(np.maximum(direct_m, length_m / DETOUR), 1.0)
    trips = np.linalg.norm(last[giver] - first[taker], axis=1) / trip_m[giver]
    trips[end[giver] == start[taker]] = 0
    minutes = trips * run_min[giver]
    vehicles = _cheapest(giver, taker, minutes, spare, lacking)
    return np.bincount(giver, vehicles * trips, len(lines)) / np.where(rate > 0, rate, 1)


def modes_of(timetable: Timetable) -> np.ndarray:
    """By line."""
    return timetable.routes.set_index("route_id")["mode"][timetable.lines["route_id"]].to_numpy()


def _termini(points: Floats) -> Rows:
    tree = KDTree(points)
    near = tree.sparse_distance_matrix(tree, TERMINUS_M, output_type="coo_matrix")
    near.data[:] = 1
    return connected_components(near, directed=False)[1]


def _unmatched(route: Rows, start: Rows, end: Rows, rate: Floats) -> list[Floats]:
    """By line, the vehicles an hour that its route has over at its end, and lacks at its start."""
    places = pd.factorize(np.r_[end, start] * (route.max() + 1) + np.tile(route, 2))[0]
    ends, starts = np.split(places, 2)
    arriving, leaving = (np.bincount(it, rate, len(places)) for it in (ends, starts))
    return [
        np.where(more - less > _ROUNDING, 1 - less / np.maximum(more, _ROUNDING), 0)[own] * rate
        for more, less, own in ((arriving, leaving, ends), (leaving, arriving, starts))
    ]


def _drives(
    givers: Rows, takers: Rows, last: Floats, first: Floats, route: Rows
) -> tuple[Rows, Rows]:
    """The pairs of lines worth trying. Those within each route are enough to move every vehicle."""
    ranks = range(1, min(_NEAREST, len(takers)) + 1)
    away_m, nearest = KDTree(first[takers]).query(last[givers], k=ranks)
    rows, rank = np.nonzero(away_m < _MODES_APART_M / 2)
    near = np.column_stack([givers[rows], takers[nearest[rows, rank]]])
    sides = (pd.DataFrame({"line": it, "route": route[it]}) for it in (givers, takers))
    own = pd.merge(*sides, on="route")[["line_x", "line_y"]].to_numpy()
    giver, taker = np.unique(np.vstack([near, own]), axis=0).T
    return giver, taker


def _cheapest(giver: Rows, taker: Rows, minutes: Floats, spare: Floats, lacking: Floats) -> Floats:
    """The vehicles an hour on each drive."""
    from scipy.optimize import linprog  # slow to import, and many commands never come here

    drives, shape = np.arange(len(giver)), (len(spare), len(giver))
    give, take = (
        sparse.coo_array((np.ones(len(it)), (it, drives)), shape) for it in (giver, taker)
    )
    unit = spare.max()  # so that the solver's tolerances suit any rates
    found = linprog(minutes, take, lacking / unit, give, spare / unit)
    if not found.success:
        raise RuntimeError(f"No empty running balances the lines: {found.message}")
    return unit * found.x.clip(0)
