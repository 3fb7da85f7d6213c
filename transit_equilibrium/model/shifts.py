"""Local Newton steps: at each node, one destination's passengers move toward better choices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .adjacency import NONE, Adjacency, Unsigned
from .compiling import hot_kernel, inlined
from .dijkstra import Strategies
from .graph import Floats
from .plans import Plan, add_share, open_node


class Costs(NamedTuple):
    """The network as passengers find it at one moment, by arc."""

    time: Floats
    frequency: Floats
    slope: Floats  # by the arc's own flow: of 1 / frequency if that is finite, else of time
    wait_scale: float


class Step(NamedTuple):
    newton: float  # the part of a full Newton step to take
    most: float  # the largest share of a node's passengers to move at once
    per_min: float  # the share to move per minute gained, where no vehicle is full


class Scratch(NamedTuple):
    growth: Floats  # by node: G, the growth of its time per unit of flow
    held: Floats  # by arc; zero between uses
    base: Floats
    rise: Floats
    ceiling: Floats


def new_scratch(graph: Adjacency) -> Scratch:
    return Scratch(np.zeros(len(graph.is_source)), *np.zeros((4, len(graph.tail))))


@inlined
def movers(step: Step, gain_min: float, growth: float, present: float) -> float:
    """How many of those `present` switch to a choice that is better by `gain_min`."""
    limit = present * min(step.most, step.per_min * gain_min)
    return limit if limit * growth <= step.newton * gain_min else step.newton * gain_min / growth


@hot_kernel
def find_growth(
    graph: Adjacency, costs: Costs, best: Strategies, solved: int, growth: Floats, rank: Unsigned
) -> None:
    """Work out G and the rank of every solved node, from the destination outward."""
    growth[best.order[0]], rank[best.order[0]] = 0.0, solved - 1
    for position in range(1, solved):
        node = best.order[np.uint64(position)]
        rank[node] = solved - 1 - position
        arc = best.direct_arc[node]
        if arc != NONE:
            growth[node] = growth[graph.head[arc]] + costs.slope[arc]
            continue
        arc, total = best.slowest_line[node], 0.0
        while arc != NONE:
            total += _line_growth(graph, costs, growth, arc, best.time[node] - best.line_time[arc])
            arc = best.next_line[arc]
        growth[node] = total / best.combined_frequency[node] ** 2


@inlined
def _line_growth(graph: Adjacency, costs: Costs, growth: Floats, arc: int, gain: float) -> float:
    """A line's part in its stop's G, times the square of the combined frequency."""
    frequency = costs.frequency[arc]
    return frequency**2 * (growth[graph.head[arc]] + gain * frequency * costs.slope[arc])


@inlined
def _through(graph: Adjacency, costs: Costs, best: Strategies, arc: int) -> float:
    return costs.time[arc] + best.time[graph.head[arc]]


@hot_kernel
def shift_shares(
    graph: Adjacency,
    costs: Costs,
    best: Strategies,
    step: Step,
    arcs: Unsigned,
    flows: Floats,
    scratch: Scratch,
    plan: Plan,
) -> None:
    """Put in `plan` the new shares of each node that the flows leave by a choice not the best."""
    growth, end = scratch.growth, 0
    while end < len(arcs):
        start, node, present = end, graph.tail[arcs[end]], 0.0
        while end < len(arcs) and graph.tail[arcs[end]] == node:
            present += flows[end]
            end += 1
        direct = best.direct_arc[node]
        if not 0 < best.time[node] < np.inf or (end - start == 1 and arcs[start] == direct):
            continue
        open_node(plan, node)
        waiting = to_best = 0.0
        for entry in range(start, end):
            arc, flow = arcs[entry], flows[entry]
            gain = _through(graph, costs, best, arc) - best.time[node]
            if arc == direct or gain == np.inf:
                to_best += flow
            elif costs.frequency[arc] < np.inf:
                scratch.held[arc] = flow
                waiting += flow
            else:
                both = growth[node] + growth[graph.head[arc]] + costs.slope[arc]
                moved = min(flow, movers(step, gain, both, present))
                add_share(plan, node, arc, (flow - moved) / present)
                to_best += moved
        if waiting > 0 or direct == NONE:
            to_best = _shift_lines(
                graph, costs, best, step, scratch, plan, node, present, waiting, to_best
            )
        add_share(plan, node, direct, to_best / present)


@hot_kernel
def _shift_lines(
    graph: Adjacency,
    costs: Costs,
    best: Strategies,
    step: Step,
    scratch: Scratch,
    plan: Plan,
    node: int,
    present: float,
    waited: float,
    to_best: float,
) -> float:
    """Share out those who wait at `node`, and return how many now take its best direct arc.

    This is the paper's local common-lines problem, linearised: a line carries alpha * f (its flow
    base + rise * alpha allows for f falling as it fills), up to a ceiling that moves by a Newton
    step according to whether the line is attractive.
    """
    lines = graph.boarding[graph.boarding_start[node] : graph.boarding_start[node + np.uint32(1)]]
    time, combined, fastest = _best_wait(graph, costs, best, node, lines)
    growth = 0.0
    for arc in lines:
        gain = time - _through(graph, costs, best, arc)
        if gain >= 0:
            growth += _line_growth(graph, costs, scratch.growth, arc, gain) / combined**2
    if best.direct_arc[node] == NONE:
        waiting, to_best = waited + to_best, 0.0
    else:
        loss = max(time - best.time[node], 0.0)
        leaving = min(waited, movers(step, loss, growth + scratch.growth[node], present))
        waiting, to_best = waited - leaving, to_best + leaving

    for arc in lines:
        frequency, gain = costs.frequency[arc], time - _through(graph, costs, best, arc)
        flow, scratch.held[arc] = scratch.held[arc], 0.0
        if waiting < waited:
            flow *= waiting / waited
        elif gain >= 0:
            flow += (waiting - waited) * frequency / combined
        give = 1 / (1 + flow * frequency * costs.slope[arc])
        scratch.base[arc], scratch.rise[arc] = flow * (1 - give), frequency * give
        if gain < 0 and flow == 0:
            scratch.ceiling[arc] = 0.0
        else:
            moved = movers(step, abs(gain), growth + scratch.growth[graph.head[arc]], waiting)
            scratch.ceiling[arc] = max(0.0, flow + np.sign(gain) * moved)
    if waiting > 0:
        scratch.ceiling[fastest] = np.inf
        alpha, total = _level(scratch, lines, waiting)
        for arc in lines:
            flow = min(scratch.base[arc] + scratch.rise[arc] * alpha, scratch.ceiling[arc])
            add_share(plan, node, arc, flow / total * (waiting / present))
    return to_best


@inlined
def _best_wait(
    graph: Adjacency, costs: Costs, best: Strategies, node: int, lines: Unsigned
) -> tuple[float, float, int]:
    """The time and combined frequency of the best strategy that waits, and its fastest line."""
    time = best.time[node] if best.direct_arc[node] == NONE else np.finfo(np.float64).max
    while True:
        combined, weighted, least, fastest = 0.0, costs.wait_scale, np.inf, NONE
        for arc in lines:
            through = _through(graph, costs, best, arc)
            if through <= time:
                combined += costs.frequency[arc]
                weighted += costs.frequency[arc] * through
            if through < least:
                least, fastest = through, arc
        better = max(weighted / combined, least)
        if not better < time * (1 - 1e-13):
            return time, combined, fastest
        time = better


@inlined
def _level(scratch: Scratch, lines: Unsigned, waiting: float) -> tuple[float, float]:
    """The alpha at which the lines carry all who wait, and what they then carry.

    Their total is concave and piecewise linear, so each Newton step passes at least one kink.
    """
    alpha = 0.0
    for turn in range(len(lines) + 1):
        total = rise = 0.0
        for arc in lines:
            flow = scratch.base[arc] + scratch.rise[arc] * alpha
            total += min(flow, scratch.ceiling[arc])
            rise += scratch.rise[arc] * (flow < scratch.ceiling[arc])
        if total >= waiting * (1 - 1e-13) or turn == len(lines):
            break
        alpha += (waiting - total) / rise
    return alpha, total
