"""Zones and trip ends from a feed alone: service is offered where people travel."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..errors import InputError
from ..files.limits import MAX_ZONES
from ..timetable.projection import local_projection
from ..timetable.types import Timetable
from .positions import covered_stops
from .zones import zone_places

_SMALLEST_CELL_M = 500.0  # its whole area is a short walk from any stop in it
_CELL_STEP_M = 100.0
_MOST_CELLS = 600  # enough to spread the load over a city's lines, and quick to solve


def grid_zones(stops: pd.DataFrame, cell_size_m: float | None) -> pd.DataFrame:
    """The squares of a grid that hold a stop, each named after the stop nearest its centre."""
    projection = local_projection(stops["lon"], stops["lat"])
    points = np.column_stack(projection(stops["lon"].to_numpy(), stops["lat"].to_numpy()))
    size_m = cell_size_m or _SMALLEST_CELL_M
    while len(cells := np.unique(points // size_m, axis=0)) > _MOST_CELLS and not cell_size_m:
        size_m += _CELL_STEP_M
    if len(cells) > MAX_ZONES:
        cause = f"The grid would have {len(cells):,} zones; the limit is {MAX_ZONES:,}."
        raise InputError(cause, "Use larger cells.", where="cell_size_m")
    squares = shapely.box(*(cells * size_m).T, *((cells + 1) * size_m).T)
    nearest = KDTree(points).query((cells + 0.5) * size_m)[1]

    def in_degrees(corners: NDArray[np.float64]) -> NDArray[np.float64]:
        lon, lat = projection(corners[:, 0], corners[:, 1], inverse=True)
        # A square across the 180th meridian must not wrap around the world.
        return np.column_stack([np.unwrap(lon, period=360), lat])

    ids = np.array([str(number + 1) for number in range(len(cells))], object)
    names = stops["stop_name"].to_numpy(object)[nearest]
    return zone_places(ids, names, shapely.transform(squares, in_degrees))


def service_levels(timetable: Timetable, zones: pd.DataFrame) -> NDArray[np.float64]:
    """The places an hour of the lines that call in each zone, a stop being in its nearest zone.

    A line counts once in a zone, so that close stops do not make a zone busy.
    """
    stops, lines, segments = timetable.stops, timetable.lines, timetable.segments
    projection = local_projection(stops["lon"], stops["lat"])
    stop_xy, zone_xy = (
        np.column_stack(projection(table["lon"].to_numpy(), table["lat"].to_numpy()))
        for table in (stops, zones)
    )
    zone_of_stop = KDTree(zone_xy).query(stop_xy)[1]
    calls = np.concatenate(
        [
            segments.loc[segments["can_board"], ["line", "from_stop"]],
            segments.loc[segments["can_alight"], ["line", "to_stop"]],
        ]
    )
    calls = calls[covered_stops(zones, stops)[calls[:, 1]]]
    line, zone = np.unique([calls[:, 0], zone_of_stop[calls[:, 1]]], axis=1)
    places_per_hour = (lines["vehicles_per_hour"] * lines["vehicle_capacity"]).to_numpy()
    return np.bincount(zone, places_per_hour[line], len(zones)).astype(float)


def place_minutes(timetable: Timetable, zones: pd.DataFrame) -> float:
    """The minutes of riding that the service has room for in the window, among the zones."""
    lines, segments = timetable.lines, timetable.segments
    covered = covered_stops(zones, timetable.stops)
    segments = segments[covered[segments["from_stop"]] | covered[segments["to_stop"]]]
    places = lines["vehicles_per_hour"] * lines["vehicle_capacity"] * timetable.duration_min / 60
    return float(places.to_numpy()[segments["line"]] @ segments["ride_min"])
