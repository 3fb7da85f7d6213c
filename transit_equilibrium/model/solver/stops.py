"""One destination's step at a stop: the paper's local common-lines problem, linearised.

A line carries alpha * f. Its flow, base + rise * alpha, allows for f falling as it fills, up to a
ceiling that moves by a Newton step according to whether the line is attractive.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiling import inlined
from ..graph import Floats
from ..search.adjacency import NONE, Adjacency, Unsigned
from ..search.strategies import Strategies
from .costs import Costs
from .outlook import Outlook, best_change, line_change, line_growth
from .plans import Plan, add_share
from .steps import Step, movers

# Lines at a stop fill together, so each is damped by less than its whole stiffness.
OWN_STIFFNESS = 0.7
# Stragglers who lose this long leave all at once, or they would linger for lines that never have
# room. A crowd that did so would swamp the next stop, and flee back.
FLIGHT_MIN = 30.0
STRAGGLERS = 0.005  # of a vehicle, over all destinations
TIE = 1e-13  # times this near, relatively, are equal


class Scratch(NamedTuple):
    """By arc."""

    held: Floats  # zero between uses
    base: Floats
    rise: Floats
    ceiling: Floats


def new_scratch(graph: Adjacency) -> Scratch:
    return Scratch(*np.zeros((4, len(graph.tail))))


class Wait(NamedTuple):
    """The best strategy that waits at a stop."""

    time: float
    combined: float  # frequency
    fastest: np.uint32  # line
    growth: float
    change: float
    queue: float  # the largest flow over frequency among those who wait now
    regret: float  # what those who wait now lose by passing up lines that are worth taking
    paid_change: float  # the change of time + regret: by the lines that they take, not the best


@inlined
def through_time(graph: Adjacency, costs: Costs, best: Strategies, arc: int) -> float:
    return costs.time[arc] + best.time[graph.head[arc]]


@inlined
def shift_lines(
    graph: Adjacency,
    costs: Costs,
    best: Strategies,
    outlook: Outlook,
    step: Step,
    scratch: Scratch,
    plan: Plan,
    node: int,
    present: float,
    waited: float,
    to_best: float,
) -> float:
    """Share out those who wait at `node`, and return how many now take its best direct arc."""
    lines = graph.boarding[graph.boarding_start[node] : graph.boarding_start[node + np.uint32(1)]]
    wait = _appraise(graph, costs, best, outlook, scratch, node, lines, waited)
    if best.direct_arc[node] == NONE:
        waiting, to_best = waited + to_best, 0.0
    else:
        loss = max(wait.time - best.time[node], 0.0) + wait.regret
        closed = best_change(graph, costs, best, outlook, node) - wait.paid_change
        growth = wait.growth + outlook.growth[node]
        leaving = min(waited, movers(step, loss, growth, present, closed))
        if loss > FLIGHT_MIN and _only_stragglers(costs, scratch, lines):
            leaving = waited
        waiting, to_best = waited - leaving, to_best + leaving
    _linearise(graph, costs, best, outlook, step, scratch, lines, wait, waited, waiting)
    if waiting > 0:
        scratch.ceiling[wait.fastest] = np.inf
        alpha, total = _level(scratch, lines, waiting)
        for arc in lines:
            flow = min(scratch.base[arc] + scratch.rise[arc] * alpha, scratch.ceiling[arc])
            add_share(plan, node, arc, flow / total * (waiting / present))
    return to_best


@inlined
def _appraise(
    graph: Adjacency,
    costs: Costs,
    best: Strategies,
    outlook: Outlook,
    scratch: Scratch,
    node: int,
    lines: Unsigned,
    waited: float,
) -> Wait:
    time, combined, fastest = _best_wait(graph, costs, best, node, lines)
    growth = change = saved = queue = paid_change = 0.0
    for arc in lines:
        gain = time - through_time(graph, costs, best, arc)
        held, frequency = scratch.held[arc], costs.frequency[arc]
        if not (held > 0 or gain >= 0):
            continue
        by_line = line_change(graph, costs, outlook, arc, max(gain, 0.0))
        if held > 0:
            saved += held * gain
            queue = max(queue, held / frequency)
            paid_change += held * by_line
        if gain >= 0:
            growth += line_growth(graph, costs, outlook, arc, gain) / combined**2
            change += by_line * frequency / combined
    if waited == 0:
        return Wait(time, combined, fastest, growth, change, queue, 0.0, change)
    regret = max(costs.wait_scale * queue - saved, 0.0) / waited
    return Wait(time, combined, fastest, growth, change, queue, regret, paid_change / waited)


@inlined
def _only_stragglers(costs: Costs, scratch: Scratch, lines: Unsigned) -> bool:
    for arc in lines:
        index = costs.queue[arc]
        if scratch.held[arc] > 0 and (
            index == NONE
            or costs.queues.boarders[index] > STRAGGLERS * costs.boardings.capacity[index]
        ):
            return False
    return True


@inlined
def _linearise(
    graph: Adjacency,
    costs: Costs,
    best: Strategies,
    outlook: Outlook,
    step: Step,
    scratch: Scratch,
    lines: Unsigned,
    wait: Wait,
    waited: float,
    waiting: float,
) -> None:
    """Turn the flow that each line `held` into its base, rise and ceiling."""
    for arc in lines:
        frequency, gain = costs.frequency[arc], wait.time - through_time(graph, costs, best, arc)
        flow, scratch.held[arc] = scratch.held[arc], 0.0
        if waiting < waited:
            flow *= waiting / waited
        elif gain >= 0:
            flow += (waiting - waited) * frequency / wait.combined
        stiffness, index = OWN_STIFFNESS * flow * frequency * costs.slope[arc], costs.queue[arc]
        if index != NONE:  # an empty line has no slope to warn that its share would swamp it
            places = costs.boardings.capacity[index] * costs.boardings.nominal[index]
            stiffness += max(wait.queue * frequency - flow, 0.0) / places
        give = 1 / (1 + stiffness)
        scratch.base[arc], scratch.rise[arc] = flow * (1 - give), frequency * give
        if gain < 0 and flow == 0:
            scratch.ceiling[arc] = 0.0
        else:
            head = graph.head[arc]
            if gain >= 0:
                gain, closed = gain + wait.regret, outlook.change[head] - wait.paid_change
            else:
                closed = wait.change - outlook.change[head]
            moved = movers(step, abs(gain), wait.growth + outlook.growth[head], waiting, closed)
            scratch.ceiling[arc] = max(0.0, flow + np.sign(gain) * moved)


@inlined
def _best_wait(
    graph: Adjacency, costs: Costs, best: Strategies, node: int, lines: Unsigned
) -> tuple[float, float, np.uint32]:
    """The time and combined frequency of the best strategy that waits, and its fastest line."""
    least, fastest = np.inf, NONE
    for arc in lines:
        if through_time(graph, costs, best, arc) < least:
            least, fastest = through_time(graph, costs, best, arc), arc
    time = best.time[node] if best.direct_arc[node] == NONE else np.finfo(np.float64).max
    while True:
        # A line that only ties is left out: it may lead straight back to this stop.
        time, combined, weighted = max(time * (1 - TIE), least), 0.0, costs.wait_scale
        for arc in lines:
            through = through_time(graph, costs, best, arc)
            if through <= time:
                combined += costs.frequency[arc]
                weighted += costs.frequency[arc] * through
        if not weighted / combined < time:
            return time, combined, fastest
        time = weighted / combined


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
