"""The calls and the course that an edit gives, by a list of stops or a line drawn on a map."""

from __future__ import annotations

from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from ..errors import InputError
from ..model.graph import Floats
from ..settings.scenario import DEFAULT_SNAP_M, Edit
from ..timetable.types import Timetable
from .ground import open_stops
from .lookup import platforms, unknown_stop

# A drawn line that nowhere comes this near a stop has swapped or projected coordinates.
_FARTHEST_M = 50_000
# A listed stop farther than this from the drawn line is out of order, or on another line.
_OFF_COURSE_M = 500


def plan_calls(
    timetable: Timetable, route_id: str, edit: Edit, projection: pyproj.Proj
) -> tuple[Timetable, list[int], shapely.LineString, Floats]:
    """The timetable with any new stops, the calls, the course, and their metres along it."""
    if edit.stops and (edit.stop_spacing_m is not None or edit.snap_m is not None):
        raise InputError(
            "`stop_spacing_m` and `snap_m` are for a drawn line, but the stops are listed.",
            "Leave out one or the other.",
        )
    if edit.stops:
        timetable, calls = _listed_calls(timetable, edit.stops)
        points = stop_xy(timetable, projection)[calls]
        course = _drawn(timetable, edit, projection) if edit.path else _line(points)
        along_m = _locate(course, points, edit.stops) if edit.path else _vertices_m(course)
    else:
        course = _drawn(timetable, edit, projection)
        along_m = _vertices_m(course)
        if edit.stop_spacing_m is not None:
            hop_count = max(1, round(course.length / edit.stop_spacing_m))
            along_m = np.linspace(0, course.length, hop_count + 1)
        points = shapely.get_coordinates(shapely.line_interpolate_point(course, along_m))
        timetable, calls = _snapped_calls(timetable, route_id, points, edit, projection)
    return timetable, calls, course, along_m[: len(calls)]


def is_drawn(edit: Edit) -> bool:
    """Whether new hops follow a path, and do not run straight from call to call."""
    return bool(edit.path and (edit.stops or edit.stop_spacing_m))


def _line(xy: Floats) -> shapely.LineString:
    """Of no length if there is one point."""
    return shapely.LineString(xy if len(xy) > 1 else [xy[0], xy[0]])


def stop_xy(timetable: Timetable, projection: pyproj.Proj) -> Floats:
    stops = timetable.stops
    return np.column_stack(projection(stops["lon"].to_numpy(), stops["lat"].to_numpy()))


def projected(lines: pd.Series, projection: pyproj.Proj, inverse: bool = False) -> np.ndarray:
    return shapely.transform(
        lines.to_numpy(),
        lambda xy: np.column_stack(projection(xy[:, 0], xy[:, 1], inverse=inverse)),
    )


def _drawn(timetable: Timetable, edit: Edit, projection: pyproj.Proj) -> shapely.LineString:
    """The drawn line, in metres."""
    xy = np.column_stack(projection(*np.transpose(edit.path)))
    stops = shapely.multipoints(stop_xy(timetable, projection))
    if not np.isfinite(xy).all() or _line(xy).distance(stops) > _FARTHEST_M:
        raise InputError(
            "The drawn line is nowhere near the network.",
            "Give its points as [longitude, latitude], in degrees.",
        )
    return _line(xy)


def _vertices_m(course: shapely.LineString) -> Floats:
    steps = np.diff(shapely.get_coordinates(course), axis=0)
    return np.concatenate([[0], np.hypot(*steps.T).cumsum()])


def _locate(course: shapely.LineString, points: Floats, ids: tuple[str, ...]) -> Floats:
    """How far along the course each stop is, never going back."""
    along_m, passed_m = [], 0.0
    for stop_id, point in zip(ids, shapely.points(points), strict=True):
        rest = substring(course, passed_m, course.length)
        if rest.distance(point) > _OFF_COURSE_M:
            raise InputError(
                f'Stop "{stop_id}" is over {_OFF_COURSE_M} m from the rest of the drawn line.',
                "List the stops in the order in which the line passes them.",
            )
        passed_m += rest.project(point) if rest.length else 0
        along_m.append(passed_m)
    return np.array(along_m)


def _listed_calls(timetable: Timetable, ids: tuple[str, ...]) -> tuple[Timetable, list[int]]:
    """A station is entered by its first platform, and a stop that nothing serves is opened."""
    known = timetable.known_stops.dropna(subset=["lon", "lat"])
    calls = []
    for stop_id in ids:
        if not len(platforms(timetable, stop_id)):
            unserved = known[known["stop_id"] == stop_id].head(1)
            if unserved.empty:
                raise unknown_stop(timetable, stop_id)
            timetable = _in_station(replace(timetable, stops=joined(timetable.stops, unserved)))
        calls.append(int(platforms(timetable, stop_id)[0]))
    return timetable, calls


def _in_station(timetable: Timetable) -> Timetable:
    """Join the last stop to the other platforms of its station."""
    row = len(timetable.stops) - 1
    others = platforms(timetable, timetable.stops["station_id"][row]).difference([row]).tolist()
    if not others:
        return timetable
    own = [row] * len(others)
    links = pd.DataFrame({"from_stop": own + others, "to_stop": others + own})
    links = links.assign(minimum_min=0.0, walk_min=np.nan, forbidden=False)
    return replace(timetable, transfers=joined(timetable.transfers, links))


def _snapped_calls(
    timetable: Timetable, route_id: str, points: Floats, edit: Edit, projection: pyproj.Proj
) -> tuple[Timetable, list[int]]:
    """Each point calls at a stop that is open and near, or at one made for it."""
    snap_m = DEFAULT_SNAP_M if edit.snap_m is None else edit.snap_m
    rows = open_stops(timetable)
    distance_m, nearest = KDTree(stop_xy(timetable, projection)[rows]).query(points)
    taken = set(timetable.known_stops["stop_id"])
    free_ids = (name for n in count(1) if (name := f"{route_id}-{n}") not in taken)
    made: dict[tuple[float, float], int] = {}  # by position, so that a loop closes on itself
    calls = [
        int(rows[near])
        if metres <= snap_m
        else made.setdefault((x, y), len(timetable.stops) + len(made))
        for (x, y), metres, near in zip(points.round(2), distance_m, nearest, strict=True)
    ]
    if not made:
        return timetable, calls
    east_m, north_m = np.transpose(list(made))
    lon, lat = projection(east_m, north_m, inverse=True)
    ids = [next(free_ids) for _ in made]
    new = pd.DataFrame({"stop_id": ids, "stop_name": ids, "lon": lon, "lat": lat, "station_id": ""})
    new = new.assign(feed_stop_id=ids, stop_code="")
    stops, known = joined(timetable.stops, new), joined(timetable.known_stops, new)
    return replace(timetable, stops=stops, known_stops=known), calls


def hops_along(
    xy: Floats, calls: list[int], course: shapely.LineString, along_m: Floats
) -> pd.DataFrame:
    """The hops of the way out, in metres. Calls that follow each other at one stop are one."""
    distinct = [i for i, stop in enumerate(calls) if i == 0 or stop != calls[i - 1]]
    if len(distinct) < 2:
        raise InputError("All the new calls are at one stop.", "Make it longer, or lower `snap_m`.")
    hops = []
    for a, b in pairwise(distinct):
        between = shapely.get_coordinates(substring(course, along_m[a], along_m[b]))[1:-1]
        way = shapely.LineString([xy[calls[a]], *between, xy[calls[b]]])
        hops.append({"from_stop": calls[a], "to_stop": calls[b], "geometry": way})
    return pd.DataFrame(hops)


def reversed_hops(hops: pd.DataFrame) -> pd.DataFrame:
    back = hops[::-1].rename(columns={"from_stop": "to_stop", "to_stop": "from_stop"})
    return back.assign(geometry=shapely.reverse(back["geometry"].to_numpy())).reset_index(drop=True)


def joined(table: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table, more], ignore_index=True)
