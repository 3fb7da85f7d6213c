"""The solver's work on one destination: moving its passengers, and pricing their choices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .adjacency import NONE, Adjacency, Unsigned
from .compiling import hot_kernel
from .cycles import without_cycles
from .dijkstra import Strategies, find_strategies, new_strategies
from .graph import Floats
from .plans import Plan, arrive, follow_plan, new_plan, take_flows
from .shifts import Costs, Scratch, Step, find_growth, movers, new_scratch, shift_shares

NEGLIGIBLE = 1e-14  # of a destination's demand: what is left of a cycle after many laps


class Trips(NamedTuple):
    """The reachable pairs that lead to one destination."""

    destination: int
    origin: Unsigned
    rate: Floats
    give_up: Floats


class Flows(NamedTuple):
    """One destination's nonzero flows, grouped by tail, and its unserved rates. Never altered."""

    arc: Unsigned
    flow: Floats
    unserved: Floats


class Bill(NamedTuple):
    """What passengers pay, and what their best choices would cost: the two sides of the gap."""

    paid: float
    best: float


class Workspace:
    """One thread's memory."""

    def __init__(self, graph: Adjacency) -> None:
        self.graph = graph
        self.best = new_strategies(graph)
        self.scratch, self.plan = new_scratch(graph), new_plan(graph)
        self.arcs, self.flows = np.empty(len(graph.tail), np.uint32), np.empty(len(graph.tail))

    def improve(self, costs: Costs, step: Step, trips: Trips, old: Flows) -> tuple[Flows, Bill]:
        """The flows after one step, and the bill before it."""
        new = Flows(self.arcs, self.flows, np.empty_like(old.unserved))
        count, paid, least = _improve(
            self.graph, costs, step, trips, old, self.best, self.scratch, self.plan, new
        )
        flows = Flows(new.arc[:count].copy(), new.flow[:count].copy(), new.unserved)
        return flows, Bill(paid, least)

    def price(self, costs: Costs, trips: Trips, flows: Flows) -> tuple[Floats, Bill]:
        """The best strategy's cost from each origin, and the bill."""
        find_strategies(
            self.graph, costs.time, costs.frequency, costs.wait_scale, trips.destination, self.best
        )
        bill = Bill(*_bill(self.graph, costs, trips, flows, self.best.time))
        return self.best.time[trips.origin], bill

    def untangle(self, flows: Flows) -> Flows:
        graph = self.graph
        kept = without_cycles(graph.tail, graph.head, len(graph.is_source), flows.arc, flows.flow)
        return Flows(*kept, flows.unserved)


@hot_kernel
def _bill(
    graph: Adjacency, costs: Costs, trips: Trips, flows: Flows, time: Floats
) -> tuple[float, float]:
    paid = least = queue = 0.0
    node = NONE
    for entry in range(len(flows.arc)):
        arc = flows.arc[entry]
        if graph.tail[arc] != node:
            paid += costs.wait_scale * queue
            node, queue = graph.tail[arc], 0.0
        paid += flows.flow[entry] * costs.time[arc]
        queue = max(queue, flows.flow[entry] / costs.frequency[arc])
    for pair in range(len(trips.origin)):
        paid += flows.unserved[pair] * trips.give_up[pair]
        least += trips.rate[pair] * min(time[trips.origin[pair]], trips.give_up[pair])
    return paid + costs.wait_scale * queue, least


@hot_kernel
def _improve(
    graph: Adjacency,
    costs: Costs,
    step: Step,
    trips: Trips,
    old: Flows,
    best: Strategies,
    scratch: Scratch,
    plan: Plan,
    new: Flows,
) -> tuple[int, float, float]:
    solved = find_strategies(
        graph, costs.time, costs.frequency, costs.wait_scale, trips.destination, best
    )
    find_growth(graph, costs, best, solved, scratch.growth, plan.rank)
    shift_shares(graph, costs, best, step, old.arc, old.flow, scratch, plan)
    for pair in range(len(trips.origin)):
        origin, rate = trips.origin[pair], trips.rate[pair]
        loss = best.time[origin] - trips.give_up[pair]
        moved = np.sign(loss) * movers(step, abs(loss), scratch.growth[origin], rate)
        new.unserved[pair] = min(max(old.unserved[pair] + moved, 0.0), rate)
        arrive(plan, origin, rate - new.unserved[pair])
    least = max(NEGLIGIBLE * trips.rate.sum(), 1e-300)
    follow_plan(graph, costs.frequency, best, solved, plan, least)
    paid, least = _bill(graph, costs, trips, old, best.time)
    return take_flows(plan, new.arc, new.flow), paid, least


@hot_kernel
def add_flows(total: Floats, flows: Flows, sign: float) -> None:
    for entry in range(len(flows.arc)):
        total[flows.arc[entry]] += sign * flows.flow[entry]
