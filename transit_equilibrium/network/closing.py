"""The edit that closes a stop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..notices import Notices, some_of
from ..settings.scenario import DEFAULT_SNAP_M
from ..timetable.projection import distance_m
from ..timetable.types import Timetable
from .ground import open_stops
from .lookup import platforms, unknown_stop
from .route_plan import listed
from .sides import OPPOSITE_M


def close_stop(timetable: Timetable, stop_id: str) -> Timetable:
    """The stop stays in the graph: vehicles pass it, and people can walk from it to the next."""
    if not len(platforms(timetable, stop_id)):
        raise unknown_stop(timetable, stop_id)
    return run_through(timetable, [stop_id], timetable.routes["route_id"].tolist())


def run_through(timetable: Timetable, stop_ids: list[str], route_ids: list[str]) -> Timetable:
    """Nobody boards or leaves these routes at these stops."""
    closed, hops = _rows(timetable, stop_ids), timetable.segments
    own = timetable.lines["route_id"].isin(route_ids).to_numpy()[hops["line"]]
    return replace(
        timetable,
        segments=hops.assign(
            can_board=hops["can_board"] & ~(hops["from_stop"].isin(closed) & own),
            can_alight=hops["can_alight"] & ~(hops["to_stop"].isin(closed) & own),
        ),
    )


def closed_to(timetable: Timetable, route_id: str, closed: Sequence[str]) -> list[str]:
    """Those of the `closed` stops that the route runs through."""
    return [it for it in closed if not _served_by_route(timetable, it).get(route_id, True)]


def tell_of_reopened_stops(timetable: Timetable, closed: Sequence[str], notices: Notices) -> None:
    """A shuttle to a closed station is meant to call there, but another route may not be."""
    for stop_id in closed:
        if (served := _served_by_route(timetable, stop_id)).any():
            notices.warn(
                f'Stop "{stop_id}" is closed, but is served by {some_of(served.index[served])}, '
                "which a later edit brings there. To close it to all, put `close_stop` last."
            )


def tell_of_stops_made_at(
    timetable: Timetable, base: Timetable, closed: Sequence[str], notices: Notices
) -> None:
    """A drawn line never snaps to a closed stop, so it may get one of its own in the same place."""
    stops = timetable.stops.iloc[open_stops(timetable)]
    made = stops[~stops["stop_id"].isin(base.known_stops["stop_id"])]
    for row in _rows(timetable, closed):
        if len(near := _near(timetable, row, made, DEFAULT_SNAP_M)):
            notices.warn(
                f'Stop "{timetable.stops["stop_id"][row]}" is closed, but a drawn line has a new '
                f"stop beside it: {some_of(near['stop_id'])}."
            )


def tell_of_opposite_stops(timetable: Timetable, closed: Sequence[str], notices: Notices) -> None:
    """Most feeds have a stop for each side of the street, and a planner may mean both."""
    stops, hops, found = timetable.stops, timetable.segments, []
    still_open = np.setdiff1d(open_stops(timetable), _rows(timetable, closed))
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
        near = _near(timetable, rows[0], stops.iloc[np.intersect1d(others, still_open)], OPPOSITE_M)
        found += [f'"{it.stop_name}" ({it.stop_id})' for it in near.itertuples()]
    if found:
        notices.warn(
            f"The same routes still call opposite a closed stop, at {listed(found)}. If both sides "
            "close, add an edit for each."
        )


def _near(timetable: Timetable, row: int, stops: pd.DataFrame, most_m: float) -> pd.DataFrame:
    here = timetable.stops.iloc[[row] * len(stops)]
    return stops[distance_m(here["lon"], here["lat"], stops["lon"], stops["lat"]) <= most_m]


def _served_by_route(timetable: Timetable, stop_id: str) -> pd.Series:
    """By the id of each route that comes to the stop, whether anybody may board or alight."""
    rows, hops = platforms(timetable, stop_id), timetable.segments
    leaves, arrives = hops["from_stop"].isin(rows), hops["to_stop"].isin(rows)
    served = (leaves & hops["can_board"]) | (arrives & hops["can_alight"])
    there = leaves | arrives
    return served[there].groupby(timetable.lines["route_id"].to_numpy()[hops["line"][there]]).any()


def _rows(timetable: Timetable, stop_ids: Sequence[str]) -> list[int]:
    return [row for stop_id in stop_ids for row in platforms(timetable, stop_id)]
