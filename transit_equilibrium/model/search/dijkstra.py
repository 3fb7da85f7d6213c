"""Hyperpath-Dijkstra (section 3.1 of the paper).

The paper takes one node at a time. Here all within half a minute are taken together, and one that
its fellows improve is taken again. That spares sorting, and lets each step run as one tight loop.
"""

from __future__ import annotations

import numpy as np

from ..compiling import hot_kernel, inlined
from ..graph import Floats
from .adjacency import NONE, Adjacency, Unsigned
from .buckets import (
    TAKEN,
    head_of,
    is_empty,
    next_bucket,
    place,
    release,
    restart,
    take,
)
from .strategies import Offers, Strategies, add_line, remove_line


@hot_kernel
def find_strategies(
    graph: Adjacency,
    time: Floats,
    frequency: Floats,
    wait_scale: float,
    destination: int,
    best: Strategies,
) -> int:
    """Solve the generalised Bellman equations (B). Returns how many nodes reach `destination`."""
    best.time[:] = np.inf
    return improve_strategies(graph, time, frequency, wait_scale, destination, best)


@hot_kernel
def improve_strategies(
    graph: Adjacency,
    time: Floats,
    frequency: Floats,
    wait_scale: float,
    destination: int,
    best: Strategies,
) -> int:
    """The same for the nodes that can do better than the `best.time` they come with.

    An arc is taken only if it is strictly better, so ties and zero-time cycles leave the
    strategies acyclic.
    """
    tau, buckets = best.time, best.buckets
    best.slowest_line[:] = NONE
    tau[destination], best.direct_arc[destination] = 0.0, NONE
    restart(buckets)
    place(buckets, destination, 0.0)
    solved = bucket = 0
    while bucket >= 0:
        while not is_empty(buckets, bucket):
            direct, lines = _make_offers(graph, time, best, take(buckets, bucket))
            changed = _accept_direct(graph, best, direct)
            changed = _accept_lines(graph, frequency, wait_scale, best, lines, changed)
            for index in range(changed):
                place(buckets, best.changed[index], tau[best.changed[index]])
        solved = release(buckets, best.order, solved)
        bucket = next_bucket(buckets, bucket, tau, best.changed)
    for index, node in enumerate(graph.sources):
        least, choice = best_source_arc(graph, time, tau, index)
        if least < tau[node]:
            tau[node], best.direct_arc[node], best.order[solved] = least, choice, node
            solved += 1
    return solved


@inlined
def _make_offers(
    graph: Adjacency, time: Floats, best: Strategies, node: np.uint32
) -> tuple[np.uint64, np.uint64]:
    """Offer the arcs into `node` and those taken after it. Returns how many of each kind."""
    direct = lines = np.uint64(0)
    tau, end = best.time, head_of(best.buckets, TAKEN)
    while node != end:
        direct = _offer(graph, time, tau, graph.direct_start, node, best.direct_offers, direct)
        lines = _offer(graph, time, tau, graph.line_start, node, best.line_offers, lines)
        node = best.buckets.following[node]
    return direct, lines


@inlined
def _offer(
    graph: Adjacency,
    time: Floats,
    tau: Floats,
    start: Unsigned,
    node: np.uint32,
    offers: Offers,
    count: np.uint64,
) -> np.uint64:
    onward, arc, end = tau[node], np.uint64(start[node]), start[node + np.uint32(1)]
    while arc < end:
        # Writing all and counting some is faster than a branch that cannot be predicted.
        through = time[arc] + onward
        offers.arc[count], offers.time[count] = arc, through
        count += np.uint64(through <= tau[graph.tail[arc]])
        arc += np.uint64(1)
    return count


@inlined
def _accept_direct(graph: Adjacency, best: Strategies, count: np.uint64) -> np.uint64:
    """List the nodes that must take a turn: the improved, and any whose next node took another.

    Rounding may hide the gain of those, but they must still come after it in the order.
    """
    changed = np.uint64(0)
    for index in range(count):
        arc, through = best.direct_offers.arc[index], best.direct_offers.time[index]
        node = graph.tail[arc]
        if through < best.time[node] or (best.direct_arc[node] == arc and through < np.inf):
            best.time[node], best.direct_arc[node], best.changed[changed] = through, arc, node
            changed += np.uint64(1)
    return changed


@inlined
def _accept_lines(
    graph: Adjacency,
    frequency: Floats,
    wait_scale: float,
    best: Strategies,
    count: np.uint64,
    changed: np.uint64,
) -> np.uint64:
    """Likewise, adding to the list."""
    for index in range(count):
        arc, through = best.line_offers.arc[index], best.line_offers.time[index]
        node = graph.tail[arc]
        if remove_line(best, frequency, wait_scale, node, arc) or through < best.time[node]:
            expected = add_line(best, frequency, wait_scale, node, arc, through)
            if expected < best.time[node]:
                best.time[node], best.direct_arc[node] = expected, NONE
            best.changed[changed] = node
            changed += np.uint64((best.direct_arc[node] == NONE) & (best.time[node] < np.inf))
    return changed


@inlined
def best_source_arc(graph: Adjacency, time: Floats, tau: Floats, index: int) -> tuple[float, int]:
    least, choice = np.inf, graph.source_start[index]
    for arc in range(graph.source_start[index], graph.source_start[index + 1]):
        through = time[arc] + tau[graph.head[arc]]
        least, choice = min(least, through), arc if through < least else choice
    return least, choice
