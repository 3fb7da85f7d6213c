"""Zones' coordinates: into WGS84, and checked against where the stops are."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..errors import InputError
from ..files.numbers import Cells
from ..notices import Notices, some_of
from .trips import amount
from .types import place_labels

_EARTH_RADIUS_KM = 6371.0
_FAR_KM = 1.0  # from the nearest stop: more than most people would walk
_ELSEWHERE_KM = 50.0  # from the nearest stop: no longer the same city
_COVER_KM = 1.5
_MUCH_OF_THE_NETWORK = 0.25
_SWAP_GAIN = 10.0  # swapping must bring a zone this many times nearer to count as the cause
_SET_CRS = "Set `zones_crs` to the system that they are in, such as EPSG:32722."


def to_wgs84(shapes: Cells, crs: Any, path: Path) -> Cells:
    """The shapes in longitude and latitude, which they are taken to be in if there is no `crs`."""
    try:
        system = pyproj.CRS.from_user_input(crs or "EPSG:4326")
    except pyproj.exceptions.CRSError:
        raise InputError(f'"{crs}" is no coordinate system.', _SET_CRS, path, "zones_crs") from None
    # A GeoPackage without a system names a placeholder, which has no place on Earth.
    if system.is_projected or (system.is_geographic and "undefined" not in system.name.lower()):
        moved = gpd.GeoSeries(shapes, crs=system).to_crs("EPSG:4326").to_numpy()
    else:
        moved = shapes
    bounds = shapely.bounds(moved)
    # Up to 360, as Pacific maps count; latitudes may yet prove to be swapped longitudes.
    outside = ~(np.abs(bounds) <= 360).all(axis=1)
    if outside.any():
        x, y = shapely.get_coordinates(shapes[outside.argmax()])[0]
        expected = f"positions in {system.name}" if system.is_projected else "degrees"
        raise InputError(
            f"Coordinates such as {x:.10g}, {y:.10g} are not {expected}.", _SET_CRS, path
        )
    _refuse_wrapped(moved, path)
    return moved.copy()


def _refuse_wrapped(shapes: Cells, path: Path) -> None:
    """In degrees, an outline across the 180th meridian would go round the world instead."""
    for shape in shapes[np.ptp(shapely.bounds(shapes)[:, ::2], axis=1) > 180]:
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            steps = abs(np.diff(shapely.get_coordinates(ring)[:, 0]))
            if ((steps > 180) & (steps < 360)).any():  # one from -180 to 180 is meant so
                remedy = "Split its polygons at that meridian, or do without them."
                raise InputError("An outline crosses the 180th meridian.", remedy, path)


def placed_near_stops(
    zones: pd.DataFrame,
    stops: pd.DataFrame,
    trips: NDArray[np.float64] | None,
    path: Path,
    notices: Notices,
) -> pd.DataFrame:
    """The zones, with longitude and latitude put right where they are plainly swapped.

    `trips` are those that start in each zone, if known, for the message.
    """
    lon, lat = zones["lon"].to_numpy(), zones["lat"].to_numpy()
    given_km, swapped_km = _nearest_km(stops, lon, lat), _nearest_km(stops, lat, lon)
    swapped = (given_km > _ELSEWHERE_KM) & (swapped_km * _SWAP_GAIN < given_km)
    swapped &= (swapped_km < _ELSEWHERE_KM) | (swapped.all() and swapped_km.min() < _ELSEWHERE_KM)
    distance_km = np.where(swapped, swapped_km, given_km)
    for row in np.flatnonzero(np.isinf(distance_km)):
        cause = f'Zone "{zones["place_id"][row]}" has a latitude of {lat[row]:g}.'
        raise InputError(cause, f"Check whether its coordinates are swapped. {_SET_CRS}", path)
    if distance_km.min() > _ELSEWHERE_KM:
        raise InputError(
            f"No zone is within {distance_km.min():,.0f} km of a stop: the zones lie around "
            f"longitude {np.median(lon):.2f}, latitude {np.median(lat):.2f} and the stops around "
            f"{stops['lon'].median():.2f}, {stops['lat'].median():.2f}.",
            f"Check that they belong with this feed, and their signs. {_SET_CRS}",
            path,
        )
    if not swapped.any():
        return zones
    names = some_of(place_labels(zones[swapped]))
    affected = "" if trips is None else f" {amount(trips[swapped].sum())} trips start there."
    notices.warn(
        f"{path.name}: longitude and latitude were swapped, and have been put right, in "
        f"{swapped.sum():,} of {len(zones):,} zones: {names}.{affected}"
    )
    shapes = zones["geometry"].to_numpy().copy()
    shapes[swapped] = shapely.transform(shapes[swapped], lambda points: points[:, ::-1])
    return zones.assign(
        lon=np.where(swapped, lat, lon), lat=np.where(swapped, lon, lat), geometry=shapes
    )


def warn_of_far_zones(
    zones: pd.DataFrame, pairs: pd.DataFrame, stops: pd.DataFrame, notices: Notices
) -> None:
    """Name the zones whose passengers must walk far to any stop, the farthest first."""
    distance_km = _nearest_km(stops, zones["lon"].to_numpy(), zones["lat"].to_numpy())
    far = distance_km > _FAR_KM
    affected = pairs[far[pairs["origin"]] | far[pairs["destination"]]]
    used = np.union1d(affected["origin"], affected["destination"])
    rows = sorted(used[far[used]], key=lambda row: -distance_km[row])
    if rows:
        most_km = max(distance_km[rows[0]], _FAR_KM + 0.1)  # not "over 1 km, and up to 1.0"
        notices.warn(
            f"Zones over {_FAR_KM:g} km from any stop, and up to {most_km:,.1f} km: "
            f"{some_of(place_labels(zones)[rows])}. The {amount(affected['trips'].sum())} trips "
            "from and to them walk all the way to the nearest stop."
        )


def covered_stops(zones: pd.DataFrame, stops: pd.DataFrame) -> NDArray[np.bool_]:
    """Whether each stop lies in or near a zone. A point stands for the land up to the next ones."""
    centres = _on_sphere(zones["lon"].to_numpy(), zones["lat"].to_numpy())
    tree = KDTree(centres)
    chord, nearest = tree.query(_on_sphere(stops["lon"].to_numpy(), stops["lat"].to_numpy()))
    spacing = np.nan_to_num(tree.query(centres, [2])[0][:, 0], posinf=0)
    covered = chord <= np.maximum(spacing[nearest], _COVER_KM / _EARTH_RADIUS_KM)
    points = shapely.points(stops["lon"], stops["lat"])
    covered[shapely.STRtree(points).query(zones["geometry"].to_numpy(), "covers")[1]] = True
    return covered


def warn_of_uncovered_stops(
    zones: pd.DataFrame, pairs: pd.DataFrame, stops: pd.DataFrame, notices: Notices
) -> None:
    used = zones.iloc[np.union1d(pairs["origin"], pairs["destination"])]
    if len(used) and (outside := ~covered_stops(used, stops)).mean() >= _MUCH_OF_THE_NETWORK:
        notices.warn(
            f"{outside.mean():.0%} of the stops are far from every zone that has trips, such as "
            f"{some_of(stops['stop_name'][outside].unique(), 3)}. Nobody starts or ends there, so "
            "lines that come from there are emptier than they really are."
        )


def _nearest_km(
    stops: pd.DataFrame, lon: NDArray[np.float64], lat: NDArray[np.float64]
) -> NDArray[np.float64]:
    tree = KDTree(_on_sphere(stops["lon"].to_numpy(), stops["lat"].to_numpy()))
    chord = tree.query(_on_sphere(lon, lat))[0]
    distance_km = 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    return np.where(np.abs(lat) <= 90, distance_km, np.inf)


def _on_sphere(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    east, north = np.radians(lon), np.radians(lat)
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
