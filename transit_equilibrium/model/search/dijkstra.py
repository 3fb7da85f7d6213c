"""Hyperpath-Dijkstra (section 3.1 of the paper), and loading along its strategies."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiling import hot_kernel, inlined
from ..graph import Floats
from .adjacency import NONE, Adjacency, Unsigned
from .buckets import Queue, new_queue, pop, push, restart


class Strategies(NamedTuple):
    """Every node's best strategy toward one destination; one thread's workspace."""

    time: Floats  # tau, the time to the destination
    order: Unsigned  # nodes as they were solved
    direct_arc: Unsigned  # the best arc if it needs no wait, else NONE
    slowest_line: Unsigned  # else the first of the attractive boarding arcs,
    next_line: Unsigned  # which are linked by arc, in falling order of
    line_time: Floats  # their time to the destination
    combined_frequency: Floats
    weighted_time: Floats  # wait_scale + the sum of frequency * line_time
    queue: Queue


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
        new_queue(nodes, arcs + 2),
    )


@hot_kernel
def find_strategies(
    graph: Adjacency,
    time: Floats,
    frequency: Floats,
    wait_scale: float,
    destination: int,
    best: Strategies,
) -> int:
    """Solve the generalised Bellman equations (B). Returns how many nodes reach `destination`.

    An arc is taken only if it is strictly better, so ties and zero-time cycles leave the
    strategies acyclic.
    """
    tau, queue = best.time, best.queue
    tau[:] = np.inf
    best.slowest_line[:] = NONE
    tau[destination] = 0.0
    restart(queue)
    solved, node = 0, np.uint32(destination)
    while node != NONE:
        best.order[np.uint64(solved)] = node
        solved += 1
        onward = tau[node]
        for arc in range(graph.entering_start[node], graph.entering_start[node + np.uint32(1)]):
            tail, through = graph.tail[arc], time[arc] + onward
            if through >= tau[tail]:
                continue
            if frequency[arc] == np.inf:
                best.direct_arc[tail] = arc
            else:
                through = _add_line(best, frequency, wait_scale, tail, arc, through)
                if through >= tau[tail]:
                    continue
                best.direct_arc[tail] = NONE
            tau[tail] = through
            push(queue, tail, through)
        node = pop(queue, tau)
    for index, node in enumerate(graph.sources):
        least, choice = best_source_arc(graph, time, tau, index)
        if least < tau[node]:
            tau[node], best.direct_arc[node], best.order[solved] = least, choice, node
            solved += 1
    return solved


@inlined
def best_source_arc(graph: Adjacency, time: Floats, tau: Floats, index: int) -> tuple[float, int]:
    least, choice = np.inf, graph.source_start[index]
    for arc in range(graph.source_start[index], graph.source_start[index + 1]):
        through = time[arc] + tau[graph.head[arc]]
        least, choice = min(least, through), arc if through < least else choice
    return least, choice


@inlined
def _add_line(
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
        expected = _remove_slowest_line(best, frequency, wait_scale, node)
    return max(expected, through)  # rounding must not put a node before its successor


@inlined
def _remove_slowest_line(
    best: Strategies, frequency: Floats, wait_scale: float, node: int
) -> float:
    # Summing anew, for the paper's subtraction cancels badly when frequencies differ widely.
    arc = best.slowest_line[node] = best.next_line[best.slowest_line[node]]
    combined, weighted = 0.0, wait_scale
    while arc != NONE:
        combined += frequency[arc]
        weighted += frequency[arc] * best.line_time[arc]
        arc = best.next_line[arc]
    best.combined_frequency[node], best.weighted_time[node] = combined, weighted
    return weighted / combined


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
