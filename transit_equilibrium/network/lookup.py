"""Routes and stops by the ids that a planner types, with help where an id is wrong."""

from __future__ import annotations

import difflib

import pandas as pd

from ..errors import InputError
from ..notices import some_of
from ..timetable.shared_ids import in_full
from ..timetable.types import Timetable


def in_area(timetable: Timetable) -> str:
    """For a sentence that denies some service, which may well run beyond a study area."""
    return " within the study area" if len(timetable.area) else ""


def require_route(timetable: Timetable, route_id: str) -> None:
    """Refuse an id that no route in the window has."""
    routes = timetable.routes
    if not (routes["route_id"] == route_id).any():
        raise InputError(
            f'No route with the id "{route_id}" runs{in_area(timetable)} in the window.',
            suggestion(route_id, routes["route_id"], routes["route_name"]),
        )


def platforms(timetable: Timetable, stop_id: str) -> pd.Index:
    """The rows of the served stops that the id of a stop or station stands for."""
    stops = timetable.stops
    in_station = (stops["station_id"] == stop_id) & bool(stop_id)
    return stops.index[(stops["stop_id"] == stop_id) | in_station]


def unknown_stop(timetable: Timetable, stop_id: str) -> InputError:
    """The error for an id that has no `platforms`."""
    stops = timetable.stops
    return InputError(
        f'No stop or station with the id "{stop_id}" is served{in_area(timetable)} in the window.',
        suggestion(stop_id, stops["stop_id"], stops["stop_name"]),
    )


def suggestion(typed: str, ids: pd.Series, names: pd.Series) -> str:
    """The remedy for an id that is not among `ids`."""
    if len(longer := ids[in_full(typed, ids)]):
        return f"Give the id in full: {some_of(longer)}."
    named = ids[names.str.casefold() == typed.casefold()]
    if len(named):
        return f"That is a name; give the id: {some_of(named)}."
    if close := difflib.get_close_matches(typed, ids.tolist()):
        return f"The nearest ids are {some_of(close)}."
    return f"The ids are {some_of(ids)}."
