"""A graph as the kernels read it: arcs renumbered by head, and indices unsigned.

Unsigned indices spare numba its test for negative ones, on every access.
"""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..graph import Floats, Graph

Unsigned = NDArray[np.uint32]
Value = TypeVar("Value", bound=np.generic)
NONE = np.uint32(0xFFFFFFFF)


class Adjacency(NamedTuple):
    original: Unsigned  # each arc's number in the Graph
    tail: Unsigned
    head: Unsigned
    direct_start: Unsigned  # the arcs into node j that need no wait run from [j] to [j + 1]
    line_start: Unsigned  # likewise the boarding arcs, side by side so that they share the cache
    boarding_start: Unsigned  # by node, into `boarding`
    boarding: Unsigned  # arcs of finite frequency, by tail
    # Nothing depends on a node that no arc enters and where nobody waits, such as an origin zone.
    # Its arcs count as entering no node: they come last, by tail.
    sources: Unsigned
    source_start: Unsigned
    node_count: int

    def to_graph_order(self, values: NDArray[Value]) -> NDArray[Value]:
        """Values by arc, in the Graph's numbering."""
        result = np.empty_like(values)
        result[self.original] = values
        return result


def adjacency_of(graph: Graph, frequency: Floats) -> Adjacency:
    """Index `graph`, in which the arcs with a finite `frequency` are boarding arcs."""
    nodes, waits = graph.node_count, np.isfinite(frequency)
    is_source = np.bincount(np.r_[graph.head, graph.tail[waits]], minlength=nodes) == 0
    place = np.where(is_source[graph.tail], 2 * nodes + graph.tail, nodes * waits + graph.head)
    original = np.argsort(place, kind="stable")
    tail, start = graph.tail[original], _starts(place, 3 * nodes)
    boarding = np.flatnonzero(waits[original])
    boarding = boarding[np.argsort(tail[boarding], kind="stable")]
    sources = np.flatnonzero(is_source)
    return Adjacency(
        original.astype(np.uint32),
        tail.astype(np.uint32),
        graph.head[original].astype(np.uint32),
        start[: nodes + 1],
        start[nodes : 2 * nodes + 1],
        _starts(tail[boarding], nodes),
        boarding.astype(np.uint32),
        sources.astype(np.uint32),
        start[np.r_[2 * nodes + sources, 3 * nodes]],
        nodes,
    )


def _starts(nodes: NDArray[np.int32], node_count: int) -> Unsigned:
    return np.concatenate([[0], np.bincount(nodes, minlength=node_count).cumsum()]).astype(
        np.uint32
    )
