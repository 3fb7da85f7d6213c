"""What one destination's passengers can expect beyond each node, and how a move would change it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiling import hot_kernel, inlined
from ..graph import Floats
from ..search.adjacency import NONE, Adjacency, Unsigned
from ..search.strategies import Strategies
from .congestion import part_staying, share_at, surplus_at
from .costs import Costs


class Outlook(NamedTuple):
    # By node.
    growth: Floats  # G: of its time, per unit of flow sent along its best strategy
    excess: Floats  # what its passengers pay now, above that time
    change: Floats  # of its time, if the trial step were taken
    # By arc.
    arc_change: Floats  # likewise: of 1 / frequency if that is finite, else of time
    flow_change: Floats  # zero between uses
    # By queue, in places for each vehicle.
    promised_change: Floats
    freed_change: Floats  # of what it promises to the stops after it


def new_outlook(graph: Adjacency) -> Outlook:
    sizes = 3 * [graph.node_count] + 2 * [len(graph.tail)] + 2 * [len(graph.boarding)]
    return Outlook(*map(np.zeros, sizes))


@inlined
def line_growth(graph: Adjacency, costs: Costs, outlook: Outlook, arc: int, gain: float) -> float:
    """A line's part in its stop's G, times the square of the combined frequency.

    `gain` is the stop's time less the time by this line.
    """
    frequency = costs.frequency[arc]
    return frequency**2 * (outlook.growth[graph.head[arc]] + gain * frequency * costs.slope[arc])


@inlined
def line_change(graph: Adjacency, costs: Costs, outlook: Outlook, arc: int, gain: float) -> float:
    """A line's part in the change of its stop's time, over its share of the passengers."""
    return outlook.change[graph.head[arc]] + gain * costs.frequency[arc] * outlook.arc_change[arc]


@inlined
def best_change(
    graph: Adjacency, costs: Costs, best: Strategies, outlook: Outlook, node: int
) -> float:
    """The change in the time of the node's best strategy."""
    arc = best.direct_arc[node]
    if arc != NONE:
        return outlook.change[graph.head[arc]] + outlook.arc_change[arc]
    arc, total = best.slowest_line[node], 0.0
    while arc != NONE:
        gain = best.time[node] - best.line_time[arc]
        total += costs.frequency[arc] * line_change(graph, costs, outlook, arc, gain)
        arc = best.next_line[arc]
    return total / best.combined_frequency[node]


@hot_kernel
def find_growth(
    graph: Adjacency, costs: Costs, best: Strategies, solved: int, outlook: Outlook
) -> None:
    growth = outlook.growth
    growth[best.order[0]] = 0.0
    for node in best.order[1:solved]:
        arc = best.direct_arc[node]
        if arc != NONE:
            growth[node] = growth[graph.head[arc]] + costs.slope[arc]
            continue
        arc, total = best.slowest_line[node], 0.0
        while arc != NONE:
            total += line_growth(graph, costs, outlook, arc, best.time[node] - best.line_time[arc])
            arc = best.next_line[arc]
        growth[node] = total / best.combined_frequency[node] ** 2


@hot_kernel
def find_excess(
    graph: Adjacency, costs: Costs, time: Floats, arcs: Unsigned, flows: Floats, outlook: Outlook
) -> None:
    outlook.excess[:] = 0.0
    entry = len(arcs) - 1
    while entry >= 0:
        node, present, paid, queue = graph.tail[arcs[entry]], 0.0, 0.0, 0.0
        while entry >= 0 and graph.tail[arcs[entry]] == node:
            arc, flow = arcs[entry], flows[entry]
            head = graph.head[arc]
            present += flow
            paid += flow * (costs.time[arc] + time[head] + outlook.excess[head])
            queue = max(queue, flow / costs.frequency[arc])
            entry -= 1
        if paid < np.inf:  # flows carried over from another network may lead nowhere
            outlook.excess[node] = (paid + costs.wait_scale * queue) / present - time[node]


@hot_kernel
def forecast(
    graph: Adjacency,
    costs: Costs,
    time: Floats,
    old_arcs: Unsigned,
    old_flows: Floats,
    arcs: Unsigned,
    flows: Floats,
    outlook: Outlook,
) -> None:
    """Work out how times would change if the old flows gave way to these."""
    for entry in range(len(old_arcs)):
        outlook.flow_change[old_arcs[entry]] = -old_flows[entry]
    for entry in range(len(arcs)):
        outlook.flow_change[arcs[entry]] += flows[entry]
    _change_promises(costs, outlook)
    for arc in arcs:
        outlook.arc_change[arc] = _arc_change(costs, outlook, arc)
    for arc in old_arcs:
        if outlook.arc_change[arc] == 0:
            outlook.arc_change[arc] = _arc_change(costs, outlook, arc)
    for arc in arcs:
        outlook.flow_change[arc] = 0.0
    for arc in old_arcs:
        outlook.flow_change[arc] = 0.0
    _spread_change(graph, costs, time, old_arcs, old_flows, outlook)  # for nodes that all have left
    _spread_change(graph, costs, time, arcs, flows, outlook)


@hot_kernel
def forget_forecast(old_arcs: Unsigned, arcs: Unsigned, outlook: Outlook) -> None:
    outlook.change[:] = 0.0
    for changed in (old_arcs, arcs):  # wiping every arc would empty the cache
        for arc in changed:
            outlook.arc_change[arc] = 0.0


@hot_kernel
def _change_promises(costs: Costs, outlook: Outlook) -> None:
    """Those who crowd in at one stop do not raise the wait at the next, which is promised places.

    Without this, moving up a full line would seem to keep its gain, however many moved.
    """
    boardings, queues = costs.boardings, costs.queues
    for index in range(len(boardings.arc)):
        before, promised = boardings.upstream[index], 0.0
        if before != NONE and outlook.freed_change[before] != 0:
            promised = outlook.freed_change[before] * part_staying(boardings, queues, index)
        outlook.promised_change[index] = outlook.freed_change[index] = promised
        if queues.share[index] == 1:
            continue
        arc, mu = boardings.arc[index], boardings.nominal[index]
        boarding = outlook.flow_change[arc]
        riding = outlook.flow_change[boardings.ride_arc[index]] - mu * promised
        if riding != 0 or boarding != 0:
            fall = costs.frequency[arc] * costs.slope[arc] * riding  # of log f
            boarders, log_share = queues.boarders[index], np.log(queues.share[index])
            surplus = surplus_at(boardings, index, boarders + boarding / mu, log_share - fall)
            outlook.freed_change[index] += surplus - queues.surplus[index]


@inlined
def _arc_change(costs: Costs, outlook: Outlook, arc: int) -> float:
    index, boardings, queues = costs.queue[arc], costs.boardings, costs.queues
    flow_change = outlook.flow_change
    if index == NONE:
        return costs.slope[arc] * flow_change[arc]
    boarding, mu = flow_change[arc], boardings.nominal[index]
    staying = flow_change[boardings.ride_arc[index]] - boarding
    staying -= mu * outlook.promised_change[index]
    if abs(boarding) + abs(staying) <= mu * queues.leeway[index]:
        return costs.slope[arc] * (boarding + staying)
    boarders, places = queues.boarders[index] + boarding / mu, queues.places[index] - staying / mu
    share = share_at(boardings, index, boarders, places, queues.logit[index])[1]
    return 1 / (boardings.uncrowded[index] * share) - 1 / costs.frequency[arc]


@hot_kernel
def _spread_change(
    graph: Adjacency, costs: Costs, time: Floats, arcs: Unsigned, flows: Floats, outlook: Outlook
) -> None:
    entry = len(arcs) - 1
    while entry >= 0:
        node, present, total = graph.tail[arcs[entry]], 0.0, 0.0
        while entry >= 0 and graph.tail[arcs[entry]] == node:
            arc, flow = arcs[entry], flows[entry]
            present += flow
            if costs.frequency[arc] == np.inf:
                total += flow * (outlook.change[graph.head[arc]] + outlook.arc_change[arc])
            elif time[graph.head[arc]] < np.inf:
                gain = max(time[node] - costs.time[arc] - time[graph.head[arc]], 0.0)
                total += flow * line_change(graph, costs, outlook, arc, gain)
            entry -= 1
        outlook.change[node] = total / present
