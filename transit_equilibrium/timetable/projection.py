"""Metres on the ground, anywhere on Earth."""

from __future__ import annotations

import numpy as np
import pyproj
from numpy.typing import ArrayLike, NDArray

_ELLIPSOID = pyproj.Geod(ellps="WGS84")


def local_projection(lon: ArrayLike, lat: ArrayLike) -> pyproj.Proj:
    """A conformal projection centred on the points: `x_m, y_m = projection(lon, lat)`.

    It is stereographic, so lengths are true to 0.1% up to 400 km from the centre. The centre is
    the median on the sphere's three axes: neither stray points nor the 180th meridian move it.
    """
    east, north = np.radians(np.asarray(lon, float)), np.radians(np.asarray(lat, float))
    axes = (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    x, y, z = (np.nanmedian(axis) for axis in axes)
    # Rounded, so that adding a stop or two leaves every distance exactly as it was.
    lon_0, lat_0 = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(1)
    return pyproj.Proj(proj="sterea", lon_0=lon_0, lat_0=lat_0, ellps="WGS84")


def distance_m(
    from_lon: ArrayLike, from_lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike
) -> NDArray[np.float64]:
    """The geodesic distance between each pair of points."""
    ends = np.array([from_lon, from_lat, to_lon, to_lat], dtype=float)
    return np.reshape(_ELLIPSOID.inv(ends[0], ends[1], ends[2], ends[3])[2], ends.shape[1:])


def to_metres(projection: pyproj.Proj, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of longitude and latitude as rows of x and y."""
    return np.column_stack(projection(points[:, 0], points[:, 1]))


def to_degrees(projection: pyproj.Proj, xy: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.column_stack(projection(xy[:, 0], xy[:, 1], inverse=True))
