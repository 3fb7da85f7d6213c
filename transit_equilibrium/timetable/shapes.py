"""The geometry of each hop: cut from the trip's shape where that fits, and else straight."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import shapely

from .stops import NULL_ISLAND_M

_FARTHEST_STOP_M = 200.0  # from a shape that is used; a large station's point can be this far off
_SIMPLIFY_M = 1.0  # invisible on a map, and it removes most points of a surveyed shape
_CLOSED_M = 100.0  # a shape whose ends are this near is a ring
_GOOD_FIT_M = 10.0  # a stop; if keeping the order costs no more, the shape is taken as drawn
_COST_OF_DETOUR = 0.05  # between readings of a shape: a lap more must fit many stops better
_WINDING = 3.0  # a hop up to this many times its straight line is no detour
# Of two equal fits, as on a street that is run twice, prefer the shorter: 1 km weighs as 5 m.
_COST_OF_LENGTH = 0.005
_MOST_FOR_LENGTH_M = _FARTHEST_STOP_M / 2  # or a long hop would cost more than losing its stop
_MOST_CELLS = 5_000_000  # stops times shape edges; a longer shape is simplified further


@dataclass(frozen=True)
class Hops:
    geometry: np.ndarray  # LineStrings in WGS84
    length_m: np.ndarray
    on_shape: np.ndarray


class Shapes:
    """The shapes of one feed, in metres."""

    def __init__(self, table: pd.DataFrame, wanted: set[str], projection: pyproj.Proj) -> None:
        lon, lat = table.shape_pt_lon, table.shape_pt_lat
        sound = (lon.abs() <= 180) & (lat.abs() <= 90) & table.shape_pt_sequence.notna()
        if np.hypot(*projection(0, 0)) > NULL_ISLAND_M:
            sound &= (lon != 0) | (lat != 0)
        table = table[sound & table.shape_id.isin(wanted)]
        table = table.sort_values(["shape_id", "shape_pt_sequence"])
        points = np.column_stack(projection(*table[["shape_pt_lon", "shape_pt_lat"]].to_numpy().T))
        rows = table.groupby("shape_id", observed=True).indices
        self._points = {shape_id: points[at] for shape_id, at in rows.items() if len(at) > 1}
        self._projection = projection

    def hops(self, shape_id: str, lon_lat: np.ndarray) -> Hops:
        """The ways between successive stops."""
        stops = np.column_stack(self._projection(*lon_lat.T))
        geometry = shapely.linestrings(np.stack([lon_lat[:-1], lon_lat[1:]], axis=1))
        length_m = np.hypot(*np.diff(stops, axis=0).T)
        if shape_id not in self._points:
            return Hops(geometry, length_m, np.zeros(len(length_m), bool))
        path, along_m, offset_m = locate_stops(
            stops, _simplified(self._points[shape_id], len(stops))
        )
        near = offset_m < _FARTHEST_STOP_M
        # A piece much shorter than the straight line means that its stops were squeezed into order.
        on_shape = near[:-1] & near[1:] & (np.diff(along_m) > length_m / 2)
        if on_shape.any():
            points, piece = _pieces(path, along_m[:-1][on_shape], along_m[1:][on_shape])
            degrees = np.column_stack(self._projection(points[:, 0], points[:, 1], inverse=True))
            geometry[on_shape] = shapely.linestrings(degrees, indices=piece)
        return Hops(geometry, np.where(on_shape, np.diff(along_m), length_m), on_shape)


def locate_stops(stops: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The shape as the vehicle runs it, and each stop's distance along it and from it."""
    straight_m = np.diff(_distances(stops))
    fits = []
    for path in _readings(shape):
        misfit_m, along_m = _fit(stops, path)
        detour_m = np.maximum(np.diff(along_m) - _WINDING * straight_m, 0).sum()
        fits.append((misfit_m + _COST_OF_DETOUR * detour_m, path, along_m))
        if len(fits) == 1 and misfit_m <= _GOOD_FIT_M * len(stops):
            break
    _, path, along_m = min(fits, key=lambda fit: round(fit[0]))
    return path, along_m, np.hypot(*(_points_at(path, along_m) - stops).T)


def _simplified(points: np.ndarray, stop_count: int) -> np.ndarray:
    line, tolerance_m = shapely.linestrings(points), _SIMPLIFY_M
    while True:
        points = shapely.get_coordinates(line.simplify(tolerance_m, preserve_topology=False))
        if len(points) * stop_count <= _MOST_CELLS or len(points) <= 4:
            return points
        tolerance_m *= 2


def _readings(shape: np.ndarray) -> Iterator[np.ndarray]:
    """As drawn; backward; and twice round, for a ring that begins elsewhere than the trip.

    A shape that is no ring may be one way of a trip that goes there and back.
    """
    yield from (shape, shape[::-1])
    closed = np.hypot(*(shape[0] - shape[-1])) < _CLOSED_M
    for way in (shape, shape[::-1]):
        yield np.vstack([way, way if closed else way[::-1]])


def _fit(stops: np.ndarray, path: np.ndarray) -> tuple[float, np.ndarray]:
    """Put the stops on the path, in order, with the least sum of offsets (dynamic programming).

    Returns what the order adds to that sum, and the distances along the path.
    """
    edge_x, edge_y = np.diff(path, axis=0).T
    edge_m = np.hypot(edge_x, edge_y)
    x, y = stops[:, :1] - path[:-1, 0], stops[:, 1:] - path[:-1, 1]  # [stop, edge]
    share = np.clip((x * edge_x + y * edge_y) / np.maximum(edge_m**2, 1e-12), 0, 1)
    offset = np.sqrt((x - share * edge_x) ** 2 + (y - share * edge_y) ** 2)
    # Capped, so that a stop far from the shape drags no other stop along.
    np.minimum(offset, _FARTHEST_STOP_M, out=offset)
    along = _distances(path)[:-1] + share * edge_m
    # Two stops on one edge pay for any step back.
    step_back = np.clip(along[:-1] - along[1:], 0, _FARTHEST_STOP_M)

    cost = offset.copy()
    per_m = min(_COST_OF_LENGTH, _MOST_FOR_LENGTH_M / max(edge_m.sum(), 1.0))
    cost[0] -= per_m * along[0]
    cost[-1] += per_m * along[-1]
    for i in range(1, len(stops)):
        arriving = cost[i - 1] + step_back[i - 1]
        np.minimum(arriving[1:], np.minimum.accumulate(cost[i - 1, :-1]), out=arriving[1:])
        cost[i] += arriving

    edges = [int(cost[-1].argmin())]
    misfit_m = 0.0
    for i in range(len(stops) - 2, -1, -1):
        edge = edges[-1]
        cost[i, edge] += step_back[i, edge]
        edges.append(int(cost[i, : edge + 1].argmin()))
        misfit_m += step_back[i, edge] * (edges[-1] == edge)
    chosen = np.arange(len(stops)), edges[::-1]
    misfit_m += (offset[chosen] - offset.min(axis=1)).sum()
    return misfit_m, np.maximum.accumulate(along[chosen])


def _distances(path: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.hypot(*np.diff(path, axis=0).T).cumsum()])


def _points_at(path: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    distances = _distances(path)
    return np.column_stack([np.interp(along_m, distances, axis) for axis in path.T])


def _pieces(
    path: np.ndarray, from_m: np.ndarray, to_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The points of the path's successive pieces, and the piece that each belongs to."""
    bends_m = np.unique(_distances(path))
    pieces = np.arange(len(from_m))
    piece = np.maximum(np.searchsorted(from_m, bends_m) - 1, 0)
    within = (from_m[piece] < bends_m) & (bends_m < to_m[piece])
    along_m = np.concatenate([from_m, bends_m[within], to_m])
    piece = np.concatenate([pieces, piece[within], pieces])
    order = np.argsort(piece, kind="stable")
    return _points_at(path, along_m[order]), piece[order]
