"""One destination's shares at each node, and the flows that they lead to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import hot_kernel, inlined, kernel, lowest_bit
from ..graph import Floats
from ..search.adjacency import NONE, Adjacency, Unsigned
from ..search.strategies import Strategies

_ENTRIES, _NODES = range(2)
MOST_LAPS = 10_000
STEADY = 1e-5  # the relative error at which a cycle's laps are summed; later laps mend it
LEAST_LEAK = 1e-6  # of a cycle, in a lap: with less, cancelling the cycle would lose digits


class Plan(NamedTuple):
    """Shares for the nodes that have been given any; the rest follow their best strategy."""

    counters: NDArray[np.int64]
    nodes: Unsigned  # as passengers first reach them
    start: Unsigned  # by node, into `arc` and `share`
    end: Unsigned  # 0 for a node without shares
    arc: Unsigned
    share: Floats
    rank: Unsigned  # by node: 0 for the farthest from the destination
    pending: NDArray[np.uint64]  # a bit per rank, set where passengers are `present`
    present: Floats
    through: Floats
    # By a node's `start`, and zero between uses.
    left: Floats  # in the last lap
    ratio: Floats  # of that to the lap before


def new_plan(graph: Adjacency) -> Plan:
    nodes, arcs = graph.node_count, len(graph.tail)
    return Plan(
        np.zeros(2, np.int64),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(arcs, np.uint32),
        np.zeros(arcs),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes // 64 + 1, np.uint64),
        np.zeros(nodes),
        np.zeros(nodes),
        np.zeros(arcs),
        np.zeros(arcs),
    )


@hot_kernel
def rank_nodes(best: Strategies, solved: int, plan: Plan) -> None:
    for position in range(solved):
        plan.rank[best.order[position]] = solved - 1 - position


@inlined
def open_node(plan: Plan, node: int) -> None:
    plan.start[node] = plan.counters[_ENTRIES]


@inlined
def add_share(plan: Plan, node: int, arc: int, share: float) -> None:
    """Give an arc of the node last opened its share."""
    if share > 0:
        entry = np.uint64(plan.counters[_ENTRIES])
        plan.arc[entry], plan.share[entry] = arc, share
        plan.counters[_ENTRIES] += 1
        plan.end[node] = plan.counters[_ENTRIES]


@inlined
def arrive(plan: Plan, node: int, rate: float) -> None:
    plan.present[node] += rate
    rank = np.uint64(plan.rank[node])
    plan.pending[rank >> np.uint64(6)] |= np.uint64(1) << (rank & np.uint64(63))


@hot_kernel
def follow_plan(
    graph: Adjacency, frequency: Floats, best: Strategies, solved: int, plan: Plan, least: float
) -> bool:
    """Send all who have arrived on to the destination, farthest first, but for rates below `least`.

    Old choices may lead uphill, and with new ones form cycles, so laps repeat until none are left.
    If a cycle has no way out, the plan is wiped and the answer is False.
    """
    for _ in range(MOST_LAPS):
        moved = False
        for word in range((solved + 63) // 64):
            ahead = ~np.uint64(0)
            while plan.pending[word] & ahead:
                moved = True
                bit = np.uint64(lowest_bit(plan.pending[word] & ahead))
                plan.pending[word] &= ~(np.uint64(1) << bit)
                ahead = ~np.uint64(1) << bit
                position = solved - 1 - 64 * word - np.int64(bit)
                node = best.order[np.uint64(position)]
                leaving, plan.present[node] = plan.present[node], 0.0
                if position == 0 or abs(leaving) < least:
                    continue
                if plan.end[node] == 0:
                    _adopt_best(frequency, best, plan, node)
                if plan.through[node] == 0:
                    plan.nodes[np.uint64(plan.counters[_NODES])] = node
                    plan.counters[_NODES] += 1
                else:
                    leaving = _with_later_laps(plan, node, leaving)
                plan.through[node] += leaving
                for entry in range(plan.start[node], plan.end[node]):
                    arrive(plan, graph.head[plan.arc[entry]], leaving * plan.share[entry])
        if not moved:
            return True
    plan.counters[:], plan.end[:], plan.pending[:] = 0, 0, 0
    plan.present[:], plan.through[:], plan.left[:], plan.ratio[:] = 0.0, 0.0, 0.0, 0.0
    return False


@inlined
def _with_later_laps(plan: Plan, node: int, leaving: float) -> float:
    """Where the rate falls by a steady ratio, send the whole geometric series now.

    The node then owes what it sent early, as a negative rate, so nobody is lost if the ratio errs.
    """
    slot = plan.start[node]
    ratio = leaving / plan.left[slot] if plan.left[slot] != 0 else 0.0
    leak = 1 - ratio
    if ratio > 0 and leak > LEAST_LEAK and abs(ratio - plan.ratio[slot]) < STEADY * leak:
        plan.left[slot] = plan.ratio[slot] = 0.0
        arrive(plan, node, leaving - leaving / leak)
        return leaving / leak
    plan.left[slot], plan.ratio[slot] = leaving, ratio
    return leaving


@inlined
def _adopt_best(frequency: Floats, best: Strategies, plan: Plan, node: int) -> None:
    open_node(plan, node)
    if best.direct_arc[node] != NONE:
        add_share(plan, node, best.direct_arc[node], 1.0)
        return
    arc = best.slowest_line[node]
    while arc != NONE:
        add_share(plan, node, arc, frequency[arc] / best.combined_frequency[node])
        arc = best.next_line[arc]


@kernel
def take_flows(plan: Plan) -> tuple[Unsigned, Floats]:
    """The arcs and their flows, grouped by tail. Clears the plan."""
    arcs, flows = np.empty(plan.counters[_ENTRIES], np.uint32), np.empty(plan.counters[_ENTRIES])
    count = np.uint64(0)
    for node in plan.nodes[: plan.counters[_NODES]]:
        for entry in range(plan.start[node], plan.end[node]):
            arcs[count], flows[count] = plan.arc[entry], plan.through[node] * plan.share[entry]
            count += np.uint64(1)
        plan.through[node] = 0.0
    plan.left[: len(arcs)], plan.ratio[: len(arcs)] = 0.0, 0.0
    plan.counters[:], plan.end[:] = 0, 0
    return arcs[:count], flows[:count]
