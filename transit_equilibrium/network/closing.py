"""The edit that closes a stop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..notices import Notices
from ..timetable.projection import distance_m
from ..timetable.types import Timetable
from .ground import open_stops
from .lookup import platforms, unknown_stop
from .route_plan import OPPOSITE_M, listed


def close_stop(timetable: Timetable, stop_id: str) -> Timetable:
    """The stop stays in the graph: vehicles pass it, and people can walk from it to the next."""
    closed = platforms(timetable, stop_id)
    if not len(closed):
        raise unknown_stop(timetable, stop_id)
    hops = timetable.segments
    return replace(
        timetable,
        segments=hops.assign(
            can_board=hops["can_board"] & ~hops["from_stop"].isin(closed),
            can_alight=hops["can_alight"] & ~hops["to_stop"].isin(closed),
        ),
    )


def tell_of_opposite_stops(timetable: Timetable, closed: Sequence[str], notices: Notices) -> None:
    """Most feeds have a stop for each side of the street, and a planner may mean both."""
    stops, hops, found = timetable.stops, timetable.segments, []
    for stop_id in closed:
        rows = platforms(timetable, stop_id)
        if not len(rows):  # a later edit took its lines away
            continue
        line = hops["line"][hops["from_stop"].isin(rows) | hops["to_stop"].isin(rows)]
        route = timetable.lines["route_id"]
        of_routes = route.isin(route[line]).to_numpy()[hops["line"]]
        its_own, others = (
            np.unique(hops[it][["from_stop", "to_stop"]])
            for it in (hops["line"].isin(line), of_routes)
        )
        # A line that runs out and back has both sides, and the name tells them from its next stop.
        namesakes = np.flatnonzero(stops["stop_name"] == stops["stop_name"][rows[0]])
        others = np.setdiff1d(others, np.setdiff1d(its_own, namesakes))
        near = stops.iloc[np.intersect1d(others, open_stops(timetable))]
        here = stops.iloc[[rows[0]] * len(near)]
        near = near[distance_m(here["lon"], here["lat"], near["lon"], near["lat"]) <= OPPOSITE_M]
        found += [f'"{it.stop_name}" ({it.stop_id})' for it in near.itertuples()]
    if found:
        notices.warn(
            f"The same routes still call opposite a closed stop, at {listed(found)}. If both sides "
            "close, add an edit for each."
        )
