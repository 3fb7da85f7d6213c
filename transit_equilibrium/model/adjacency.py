"""A graph as the kernels read it: arcs renumbered by head, and indices unsigned.

Unsigned indices spare numba its test for negative ones, on every access.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .graph import Floats, Graph

Unsigned = NDArray[np.uint32]
NONE = np.uint32(0xFFFFFFFF)


class Adjacency(NamedTuple):
    original: Unsigned  # each arc's number in the Graph
    tail: Unsigned
    head: Unsigned
    entering_start: Unsigned  # the arcs into node j are entering_start[j] to entering_start[j + 1]
    boarding_start: Unsigned  # likewise, into `boarding`
    boarding: Unsigned  # arcs of finite frequency, by tail
    sources: Unsigned  # nodes that no arc enters, such as origin zones
    is_source: NDArray[np.bool_]

    def to_graph_order(self, values: Floats) -> Floats:
        """Values by arc, in the Graph's numbering."""
        result = np.empty_like(values)
        result[self.original] = values
        return result


def adjacency_of(graph: Graph, frequency: Floats) -> Adjacency:
    """Index `graph`, in which the arcs with a finite `frequency` are boarding arcs."""
    original = np.lexsort((np.isfinite(frequency), graph.head))
    tail, head = graph.tail[original], graph.head[original]
    boarding = np.flatnonzero(np.isfinite(frequency[original]))
    boarding = boarding[np.argsort(tail[boarding], kind="stable")]
    entering_start = _starts(head, graph.node_count)
    is_source = np.diff(entering_start) == 0
    return Adjacency(
        original.astype(np.uint32),
        tail.astype(np.uint32),
        head.astype(np.uint32),
        entering_start,
        _starts(tail[boarding], graph.node_count),
        boarding.astype(np.uint32),
        np.flatnonzero(is_source).astype(np.uint32),
        is_source,
    )


def _starts(nodes: NDArray[np.int32], node_count: int) -> Unsigned:
    return np.concatenate([[0], np.bincount(nodes, minlength=node_count).cumsum()]).astype(
        np.uint32
    )
