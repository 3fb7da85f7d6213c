"""Metres along the streets between any points. Points are rows of longitude and latitude.

A point joins the nearest street by a straight line. It is only ever the start or the end of a walk,
so the distance between two points does not depend on which others there are.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ..model.graph import Floats
from ..timetable.projection import local_projection, to_metres
from .cache import cached, digest
from .read import LONGEST_PIECE_M

Rows = NDArray[np.intp]
COVER_M = 200.0  # a point farther from every street is beyond their cover
# Streets that are joined to no others are a fault of the map if they are both this short and
# this small a part of the largest network. Longer ones are an island, or a bank with no bridge.
_FRAGMENT_M, _FRAGMENT_SHARE = 2000.0, 0.05
# SciPy returns a distance to every node, so the starts of one tile share a search of their own
# surroundings. That keeps the time in proportion to the city.
_TILE_M = 1000.0
_DISTANCES_AT_ONCE = 4_000_000


class _Snapped(NamedTuple):
    piece: Rows  # -1 beyond the cover
    off_m: Floats
    nodes: Rows  # the piece's two ends
    along_m: Floats  # to each of them

    def rows(self, rows: Rows) -> _Snapped:
        return _Snapped(self.piece[rows], self.off_m[rows], self.nodes[rows], self.along_m[rows])

    @property
    def to_nodes_m(self) -> Floats:
        return self.off_m[:, None] + self.along_m


class StreetGraph:
    def __init__(self, pieces: Floats) -> None:
        corners = pieces.reshape(-1, 2)
        node, distinct = pd.factorize(corners[:, 0] + 1j * corners[:, 1])
        self.points = np.column_stack([distinct.real, distinct.imag])
        self.projection = local_projection(*self.points.T)
        self.xy = self.metres(self.points)
        ends = np.sort(node.reshape(-1, 2), axis=1)
        ends = ends[~pd.DataFrame(ends).duplicated().to_numpy()]  # two ways along one street
        length_m = np.hypot(*(self.xy[ends[:, 0]] - self.xy[ends[:, 1]]).T)
        self.arcs = csr_array(
            (np.tile(length_m, 2), (ends.T.ravel(), ends.T[::-1].ravel())), (len(self.xy),) * 2
        )
        part = connected_components(self.arcs, directed=False)[1][ends[:, 0]]
        total_m = np.bincount(part, length_m)
        kept = total_m[part] >= min(_FRAGMENT_M, _FRAGMENT_SHARE * total_m.max())
        self.ends, self.length_m = ends[kept], length_m[kept]
        self._tree = shapely.STRtree(shapely.linestrings(self.xy[self.ends]))
        self.nodes = KDTree(self.xy)

    def metres(self, points: Floats) -> Floats:
        return to_metres(self.projection, points)

    def snap(self, points: Floats) -> _Snapped:
        xy, piece = self.metres(points), np.full(len(points), -1)
        found = self._tree.query_nearest(shapely.points(xy), COVER_M, all_matches=False)
        piece[found[0]] = found[1]
        nodes, length_m = self.ends[piece], self.length_m[piece]
        start, step = self.xy[nodes[:, 0]], np.diff(self.xy[nodes], axis=1)[:, 0]
        share = (((xy - start) * step).sum(axis=1) / length_m**2).clip(0, 1)
        off_m = np.hypot(*(xy - start - share[:, None] * step).T)
        return _Snapped(
            piece, off_m, nodes, np.column_stack([share, 1 - share]) * length_m[:, None]
        )

    def search_from(self, starts: _Snapped, nodes: Rows) -> csr_array:
        """The streets among these ascending nodes, followed by a node for each start."""
        own = self.arcs[nodes].tocoo()
        head = _rows_in(nodes, own.col)
        inside, first = head >= 0, len(nodes)
        tails = np.r_[own.row[inside], np.arange(len(starts.piece)).repeat(2) + first]
        heads = np.r_[head[inside], _rows_in(nodes, starts.nodes).ravel()]
        lengths_m = np.r_[own.data[inside], starts.to_nodes_m.ravel()]
        ends = tails.astype(np.int32), heads.astype(np.int32)
        return csr_array((lengths_m, ends), (first + len(starts.piece),) * 2)


class StreetMap:
    """A distance is NaN where an end lies beyond the streets' cover, and infinite with no way."""

    def __init__(self, streets: pd.DataFrame) -> None:
        self._pieces = streets.to_numpy(float)
        self._digest = digest(self._pieces)

    @cached_property
    def _graph(self) -> StreetGraph:
        return StreetGraph(self._pieces)

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        return cached((self._digest, points), lambda: self._graph.snap(points).piece >= 0)

    def between(self, starts: Floats, ends: Floats, i: Rows, j: Rows, limit_m: Floats) -> Floats:
        """From `starts[i]` to `ends[j]`, or infinite if that is over the start's limit."""
        question = starts, ends, np.asarray(i, np.intp), np.asarray(j, np.intp), limit_m
        return cached((self._digest, *question), lambda: self._between(*question))

    def from_nearest(self, starts: Floats, head_start_m: Floats, ends: Floats) -> Floats:
        """For each end, the least of a start's head start plus the walk from it."""
        question = starts, head_start_m, ends
        return cached((self._digest, *question), lambda: self._from_nearest(*question))

    def way(self, start: Floats, end: Floats, limit_m: float) -> Floats:
        """The points of the shortest walk; only its ends, if there is none within the limit."""
        graph, both = self._graph, np.array([start, end])
        one, other = (graph.snap(point[None]) for point in both)
        if min(one.piece[0], other.piece[0]) < 0 or one.piece[0] == other.piece[0]:
            return both
        nodes = self._around(graph.metres(both[:1]), limit_m)
        metres, before = dijkstra(graph.search_from(one, nodes), True, len(nodes), True)
        last = _rows_in(nodes, other.nodes[0])
        total_m = np.where(last >= 0, metres[last], np.inf) + other.to_nodes_m[0]
        if total_m.min() > limit_m:
            return both
        passed = [last[total_m.argmin()]]
        while before[passed[-1]] < len(nodes):
            passed.append(before[passed[-1]])
        feet = [
            np.average(graph.points[it.nodes[0]], axis=0, weights=it.along_m[0, ::-1])
            for it in (one, other)
        ]
        return np.vstack([start, feet[0], graph.points[nodes[passed[::-1]]], feet[1], end])

    def _around(self, xy: Floats, limit_m: float) -> Rows:
        centre = (xy.min(axis=0) + xy.max(axis=0)) / 2
        reach_m = np.hypot(*(xy - centre).T).max() + max(limit_m, COVER_M) + 2 * LONGEST_PIECE_M
        return np.sort(np.array(self._graph.nodes.query_ball_point(centre, reach_m), np.intp))

    def _between(self, starts: Floats, ends: Floats, i: Rows, j: Rows, limit_m: Floats) -> Floats:
        graph = self._graph
        one, other, xy = graph.snap(starts), graph.snap(ends), graph.metres(starts)
        found, asked = (
            np.full(len(i), np.nan),
            np.flatnonzero((one.piece[i] >= 0) & (other.piece[j] >= 0)),
        )
        tiles = pd.DataFrame(xy[i[asked]] // _TILE_M).groupby([0, 1]).indices
        for pairs in (asked[rows] for rows in tiles.values()):
            own, start = np.unique(i[pairs], return_inverse=True)
            nodes = self._around(xy[own], limit_m[own].max())
            arcs, batch = (
                graph.search_from(one.rows(own), nodes),
                _DISTANCES_AT_ONCE // len(nodes) + 1,
            )
            for first in range(0, len(own), batch):
                sources = len(nodes) + np.arange(first, min(first + batch, len(own)))
                metres = dijkstra(arcs, indices=sources, limit=limit_m[own].max())
                these = (start >= first) & (start < first + batch)
                goal = other.rows(j[pairs[these]])
                last = _rows_in(nodes, goal.nodes)
                reached = np.where(last >= 0, metres[start[these, None] - first, last], np.inf)
                found[pairs[these]] = (reached + goal.to_nodes_m).min(axis=1)
        same = asked[one.piece[i[asked]] == other.piece[j[asked]]]
        found[same] = _along_one_piece(one.rows(i[same]), other.rows(j[same]))
        return np.where(found > limit_m[i], np.inf, found)

    def _from_nearest(self, starts: Floats, head_start_m: Floats, ends: Floats) -> Floats:
        graph = self._graph
        one, other = graph.snap(starts), graph.snap(ends)
        one = one._replace(off_m=one.off_m + head_start_m).rows(np.flatnonzero(one.piece >= 0))
        count, found = len(graph.xy), np.full(len(ends), np.inf)
        if len(one.piece):
            arcs = graph.search_from(one, np.arange(count))
            metres = dijkstra(arcs, indices=count + np.arange(len(one.piece)), min_only=True)
            found = (metres[other.nodes] + other.to_nodes_m).min(axis=1)
            sides = (pd.DataFrame({"piece": it.piece}).reset_index() for it in (one, other))
            i, j = pd.merge(*sides, on="piece")[["index_x", "index_y"]].to_numpy().T
            np.minimum.at(found, j, _along_one_piece(one.rows(i), other.rows(j)))
        return np.where(other.piece >= 0, found, np.nan)


def _along_one_piece(one: _Snapped, other: _Snapped) -> Floats:
    return one.off_m + np.abs(one.along_m - other.along_m)[:, 0] + other.off_m


def _rows_in(ascending: Rows, nodes: Rows) -> Rows:
    rows = np.searchsorted(ascending, nodes).clip(max=len(ascending) - 1)
    return np.where(ascending[rows] == nodes, rows, -1)
