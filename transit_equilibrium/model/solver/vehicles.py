"""Which boarding comes before which, along each vehicle's way."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..search.adjacency import NONE, Adjacency, Unsigned

Rows = NDArray[np.intp]

MOST_ARCS_BETWEEN_BOARDINGS = 8  # dwells and calls with no pickup; farther ones count as apart


def in_order_of_travel(
    graph: Adjacency, direct: NDArray[np.bool_], ride: Rows
) -> tuple[Rows, Unsigned]:
    """An order of the boardings that feed `ride`, and in it, each one's vehicle's boarding before.

    That one is always listed earlier, or else is NONE: a ring is opened at one of its stops.
    """
    before = _fed_before(graph, direct, ride).tolist()
    place: dict[int, int] = {}
    for last in range(len(ride)):
        unlisted: dict[int, None] = {}
        while last >= 0 and last not in place and last not in unlisted:
            unlisted[last], last = None, before[last]
        for boarding in reversed(unlisted):
            place[boarding] = len(place)
    order = np.array(list(place), np.intp)
    upstream = np.array([place.get(before[boarding], NONE) for boarding in place], np.uint32)
    return order, np.where(upstream < np.arange(len(ride)), upstream, NONE)


def _fed_before(graph: Adjacency, direct: NDArray[np.bool_], ride: Rows) -> Rows:
    """For each boarding, the one that fed the ride on which its vehicle arrives, or -1."""
    only_way_in = np.full(graph.node_count, -1)
    only_way_in[graph.head[direct]] = np.flatnonzero(direct)
    only_way_in[np.bincount(graph.head[direct], minlength=graph.node_count) != 1] = -1
    fed_by = np.full(len(graph.tail), -1)
    fed_by[ride] = np.arange(len(ride))
    found, seeking, arc = np.full(len(ride), -1), np.arange(len(ride)), ride
    for _ in range(MOST_ARCS_BETWEEN_BOARDINGS):
        arc = only_way_in[graph.tail[arc]]
        seeking, arc = seeking[arc >= 0], arc[arc >= 0]
        found[seeking] = fed_by[arc]
        seeking, arc = seeking[fed_by[arc] < 0], arc[fed_by[arc] < 0]
    return found
