"""Every node's strategy toward one destination: its set of lines, and loading along them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiling import hot_kernel, inlined
from ..graph import Floats
from .adjacency import NONE, Adjacency, Unsigned
from .buckets import Buckets, new_buckets


class Offers(NamedTuple):
    """Arcs that may improve their tails, with the time by each."""

    arc: Unsigned
    time: Floats


class Strategies(NamedTuple):
    """Every node's best strategy toward one destination; one thread's workspace."""

    time: Floats  # tau, the time to the destination
    order: Unsigned  # nodes as they were solved, each after all that it leads to
    direct_arc: Unsigned  # the best arc if it needs no wait, else NONE
    slowest_line: Unsigned  # else the first of the attractive boarding arcs,
    next_line: Unsigned  # which are linked by arc, in falling order of
    line_time: Floats  # their time to the destination
    combined_frequency: Floats
    weighted_time: Floats  # wait_scale + the sum of frequency * line_time
    buckets: Buckets
    direct_offers: Offers
    line_offers: Offers
    changed: Unsigned  # nodes


def new_strategies(graph: Adjacency) -> Strategies:
    nodes, arcs = graph.node_count, len(graph.tail)
    return Strategies(
        np.empty(nodes),
        np.empty(nodes, np.uint32),
        np.empty(nodes, np.uint32),
        np.empty(nodes, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty(arcs),
        np.empty(nodes),
        np.empty(nodes),
        new_buckets(nodes),
        Offers(np.empty(arcs, np.uint32), np.empty(arcs)),
        Offers(np.empty(arcs, np.uint32), np.empty(arcs)),
        np.empty(max(nodes, arcs), np.uint32),
    )


@inlined
def add_line(
    best: Strategies, frequency: Floats, wait_scale: float, node: int, arc: int, through: float
) -> float:
    """ADD `arc` to the node's lines, REMOVE those it outdoes, and return the strategy's time."""
    best.line_time[arc] = through
    slower, faster = NONE, best.slowest_line[node]
    if faster == NONE:
        best.combined_frequency[node], best.weighted_time[node] = 0.0, wait_scale
    while faster != NONE and best.line_time[faster] > through:
        slower, faster = faster, best.next_line[faster]
    best.next_line[arc] = faster
    if slower == NONE:
        best.slowest_line[node] = arc
    else:
        best.next_line[slower] = arc
    best.combined_frequency[node] += frequency[arc]
    best.weighted_time[node] += frequency[arc] * through
    expected = best.weighted_time[node] / best.combined_frequency[node]
    while best.slowest_line[node] != arc and best.line_time[best.slowest_line[node]] >= expected:
        remove_line(best, frequency, wait_scale, node, best.slowest_line[node])
        expected = best.weighted_time[node] / best.combined_frequency[node]
    return max(expected, through)  # rounding must not put a node before its successor


@inlined
def remove_line(
    best: Strategies, frequency: Floats, wait_scale: float, node: int, arc: int
) -> bool:
    """Take `arc` from the node's lines, and say whether it was among them."""
    slower, line = NONE, best.slowest_line[node]
    while line != arc:
        if line == NONE:
            return False
        slower, line = line, best.next_line[line]
    if slower == NONE:
        best.slowest_line[node] = best.next_line[arc]
    else:
        best.next_line[slower] = best.next_line[arc]
    # Summing anew, for the paper's subtraction cancels badly when frequencies differ widely.
    combined, weighted, line = 0.0, wait_scale, best.slowest_line[node]
    while line != NONE:
        combined += frequency[line]
        weighted += frequency[line] * best.line_time[line]
        line = best.next_line[line]
    best.combined_frequency[node], best.weighted_time[node] = combined, weighted
    return True


@hot_kernel
def load_strategies(
    graph: Adjacency,
    frequency: Floats,
    best: Strategies,
    solved: int,
    present: Floats,
    arcs: Unsigned,
    flows: Floats,
) -> np.int64:
    """Send the passengers `present` at each node to the destination.

    Lists their `arcs` and `flows` in travel order, and returns how many there are.
    """
    count = np.uint64(0)
    for rank in range(solved - 1, 0, -1):
        node = best.order[np.uint64(rank)]
        leaving = present[node]
        if leaving == 0:
            continue
        present[node] = 0.0
        arc = best.direct_arc[node]
        if arc != NONE:
            arcs[count], flows[count] = arc, leaving
            present[graph.head[arc]] += leaving
            count += np.uint64(1)
            continue
        arc = best.slowest_line[node]
        while arc != NONE:
            boarding = leaving * (frequency[arc] / best.combined_frequency[node])
            arcs[count], flows[count] = arc, boarding
            present[graph.head[arc]] += boarding
            count += np.uint64(boarding > 0)
            arc = best.next_line[arc]
    present[best.order[0]] = 0.0
    return np.int64(count)


@hot_kernel
def write_shares(frequency: Floats, best: Strategies, solved: int, share: Floats) -> None:
    """Set `share` on the arcs of the best strategies."""
    for node in best.order[1:solved]:
        if best.direct_arc[node] != NONE:
            share[best.direct_arc[node]] = 1.0
            continue
        arc = best.slowest_line[node]
        while arc != NONE:
            share[arc] = frequency[arc] / best.combined_frequency[node]
            arc = best.next_line[arc]
