"""Local Newton steps: at each node, one destination's passengers move toward better choices."""

from __future__ import annotations

import numpy as np

from ..compiling import hot_kernel, inlined
from ..graph import Floats
from ..search.adjacency import NONE, Adjacency, Unsigned
from ..search.strategies import Strategies
from .costs import Costs
from .outlook import Outlook, best_change
from .plans import Plan, add_share, open_node
from .steps import Step, movers
from .stops import Scratch, shift_lines, through_time

# An arc is also judged by what its passengers overpay further on. Without that, two platforms
# joined by a walk of no time would each wait for the other to move first.
EXCESS_WEIGHT = 0.2


@hot_kernel
def shift_shares(
    graph: Adjacency,
    costs: Costs,
    best: Strategies,
    outlook: Outlook,
    step: Step,
    arcs: Unsigned,
    flows: Floats,
    scratch: Scratch,
    plan: Plan,
) -> None:
    """Put in `plan` the new shares of each node that the flows leave by a choice not the best."""
    growth, end = outlook.growth, 0
    while end < len(arcs):
        start, node, present = end, graph.tail[arcs[end]], 0.0
        while end < len(arcs) and graph.tail[arcs[end]] == node:
            present += flows[end]
            end += 1
        direct = best.direct_arc[node]
        if not 0 < best.time[node] < np.inf or (end - start == 1 and arcs[start] == direct):
            continue
        if _follow_best_lines(graph, costs, best, arcs[start:end], flows[start:end], present):
            continue
        open_node(plan, node)
        waiting = to_best = 0.0
        change = best_change(graph, costs, best, outlook, node)
        excess = 0.0 if direct == NONE else outlook.excess[graph.head[direct]]
        for entry in range(start, end):
            arc, flow = arcs[entry], flows[entry]
            gain = through_time(graph, costs, best, arc) - best.time[node]
            if arc == direct or gain == np.inf:
                to_best += flow
            elif costs.frequency[arc] < np.inf:
                scratch.held[arc] = flow
                waiting += flow
            else:
                head = graph.head[arc]
                gain += EXCESS_WEIGHT * max(outlook.excess[head] - excess, 0.0)
                both = growth[node] + growth[head] + costs.slope[arc]
                closed = change - outlook.change[head] - outlook.arc_change[arc]
                moved = min(flow, movers(step, gain, both, present, closed))
                add_share(plan, node, arc, (flow - moved) / present)
                to_best += moved
        if waiting > 0 or direct == NONE:
            to_best = shift_lines(
                graph, costs, best, outlook, step, scratch, plan, node, present, waiting, to_best
            )
        add_share(plan, node, direct, to_best / present)


@inlined
def _follow_best_lines(
    graph: Adjacency, costs: Costs, best: Strategies, arcs: Unsigned, flows: Floats, present: float
) -> bool:
    """Whether all who leave a stop by `arcs` wait as is best, or as good as."""
    node = graph.tail[arcs[0]]
    if best.direct_arc[node] != NONE:
        return False
    alpha = present / best.combined_frequency[node]
    for entry, arc in enumerate(arcs):
        amiss = abs(flows[entry] / (alpha * costs.frequency[arc]) - 1)
        too_slow = through_time(graph, costs, best, arc) > best.time[node]
        if too_slow or amiss > costs.boardings.unnoticed:
            return False
    return True
