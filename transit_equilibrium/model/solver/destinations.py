"""The solver's work on one destination: moving its passengers, and pricing their choices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import hot_kernel, kernel
from ..graph import Floats, Indices, OdRates
from ..search.adjacency import NONE, Adjacency, Unsigned
from ..search.dijkstra import find_strategies
from ..search.strategies import Strategies, load_strategies, new_strategies
from .costs import Costs
from .cycles import without_cycles
from .outlook import Outlook, find_excess, find_growth, forecast, forget_forecast, new_outlook
from .plans import Plan, arrive, follow_plan, new_plan, rank_nodes, take_flows
from .shifts import shift_shares
from .steps import Step, movers
from .stops import Scratch, new_scratch

NEGLIGIBLE = 1e-14  # of a destination's demand: what is left of a cycle after many laps


class Travellers(NamedTuple):
    """The reachable pairs that lead to one destination."""

    destination: int
    origin: Unsigned
    rate: Floats
    give_up: Floats


class SparseFlows(NamedTuple):
    """One destination's nonzero flows in travel order, and its unserved rates. Never altered."""

    arc: Unsigned
    flow: Floats
    unserved: Floats


class Bill(NamedTuple):
    """What passengers pay, and what their best choices would cost: the two sides of the gap."""

    paid: float
    best: float


def reachable_trips(
    demand: OdRates, give_up: Floats
) -> tuple[list[Travellers], list[NDArray[np.intp]]]:
    """The trips to each destination that has any with a finite cost, and their rows in `demand`."""
    trips, pairs = [], []
    for destination, rows in zip(*demand.by_destination(), strict=True):
        rows = rows[np.isfinite(give_up[rows])]
        if len(rows):
            origins = demand.origin[rows].astype(np.uint32)
            trips.append(Travellers(int(destination), origins, demand.rate[rows], give_up[rows]))
            pairs.append(rows)
    return trips, pairs


def nobody_travels(trips: Travellers) -> SparseFlows:
    return SparseFlows(np.empty(0, np.uint32), np.empty(0), np.zeros(len(trips.rate)))


class ThreadMemory:
    """One thread's memory."""

    def __init__(self, graph: Adjacency) -> None:
        self.graph = graph
        self.best = new_strategies(graph)
        self.outlook = new_outlook(graph)
        self.scratch, self.plan = new_scratch(graph), new_plan(graph)

    def improve(
        self, costs: Costs, step: Step, trips: Travellers, old: SparseFlows
    ) -> tuple[SparseFlows, Bill]:
        """The flows after one step, and the bill before it."""
        space = self.best, self.outlook, self.scratch, self.plan
        unserved = np.empty_like(old.unserved)
        count, bill = _improve(self.graph, costs, step, trips, old, *space, unserved)
        return self._flows(count, unserved), Bill(*bill)

    def price(self, costs: Costs, trips: Travellers, flows: SparseFlows) -> tuple[Floats, Bill]:
        """The best strategy's cost from each origin, and the bill."""
        find_strategies(
            self.graph, costs.time, costs.frequency, costs.wait_scale, trips.destination, self.best
        )
        bill = Bill(*_bill(self.graph, costs, trips, flows, self.best.time))
        return self.best.time[trips.origin], bill

    def load_best(self, costs: Costs, trips: Travellers) -> tuple[SparseFlows, Floats, Bill]:
        """The flows of the best strategies, their cost from each origin, and the bill."""
        count, bill = _load_best(self.graph, costs, trips, self.best, self.plan)
        flows = self._flows(count, np.zeros(len(trips.rate)))
        return flows, self.best.time[trips.origin], Bill(*bill)

    def _flows(self, count: int | np.int64, unserved: Floats) -> SparseFlows:
        """Those that a kernel has left in the plan."""
        return SparseFlows(self.plan.arc[:count].copy(), self.plan.share[:count].copy(), unserved)


@hot_kernel
def _bill(
    graph: Adjacency, costs: Costs, trips: Travellers, flows: SparseFlows, time: Floats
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


@kernel
def _load_best(
    graph: Adjacency, costs: Costs, trips: Travellers, best: Strategies, plan: Plan
) -> tuple[np.int64, tuple[float, float]]:
    solved = find_strategies(
        graph, costs.time, costs.frequency, costs.wait_scale, trips.destination, best
    )
    cost = best.time[trips.origin]
    for pair in range(len(cost)):
        if cost[pair] < np.inf:
            plan.present[trips.origin[pair]] += trips.rate[pair]
    count = load_strategies(
        graph, costs.frequency, best, solved, plan.present, plan.arc, plan.share
    )
    flows = SparseFlows(plan.arc[:count], plan.share[:count], np.zeros(len(cost)))
    billed = Travellers(
        trips.destination, trips.origin, trips.rate, np.where(cost < np.inf, cost, 0)
    )
    return count, _bill(graph, costs, billed, flows, best.time)


@kernel
def _improve(
    graph: Adjacency,
    costs: Costs,
    step: Step,
    trips: Travellers,
    old: SparseFlows,
    best: Strategies,
    outlook: Outlook,
    scratch: Scratch,
    plan: Plan,
    unserved: Floats,
) -> tuple[int, tuple[float, float]]:
    """Try a step, forecast what it would do to costs, then take it, cut back where it overshot."""
    solved = find_strategies(
        graph, costs.time, costs.frequency, costs.wait_scale, trips.destination, best
    )
    rank_nodes(best, solved, plan)
    find_growth(graph, costs, best, solved, outlook)
    find_excess(graph, costs, best.time, old.arc, old.flow, outlook)
    least = max(NEGLIGIBLE * trips.rate.sum(), 1e-300)
    tried = old.arc[:0]
    for trial in (True, False):
        shift_shares(graph, costs, best, outlook, step, old.arc, old.flow, scratch, plan)
        _set_out(step, trips, old.unserved, best.time, outlook, plan, unserved)
        if not follow_plan(graph, costs.frequency, best, solved, plan, least):
            # Two stops tie, and one has lost its old way on. Best strategies alone cannot circle.
            _set_out(step, trips, old.unserved, best.time, outlook, plan, unserved)
            follow_plan(graph, costs.frequency, best, solved, plan, least)
        arcs, flows = take_flows(plan)
        arcs, flows = without_cycles(graph.tail, graph.head, len(best.time), arcs, flows)
        if not (trial and step.closing < np.inf):
            break
        forecast(graph, costs, best.time, old.arc, old.flow, arcs, flows, outlook)
        tried = arcs
    forget_forecast(old.arc, tried, outlook)
    for entry in range(len(arcs)):
        plan.arc[entry], plan.share[entry] = arcs[entry], flows[entry]
    return len(arcs), _bill(graph, costs, trips, old, best.time)


@hot_kernel
def _set_out(
    step: Step,
    trips: Travellers,
    gave_up: Floats,
    time: Floats,
    outlook: Outlook,
    plan: Plan,
    unserved: Floats,
) -> None:
    """Move trips between travelling and giving up, and put those who travel at their origins."""
    for pair in range(len(trips.origin)):
        origin, rate = trips.origin[pair], trips.rate[pair]
        loss = time[origin] - trips.give_up[pair]
        closed = -np.sign(loss) * outlook.change[origin]
        moved = np.sign(loss) * movers(step, abs(loss), outlook.growth[origin], rate, closed)
        unserved[pair] = min(max(gave_up[pair] + moved, 0.0), rate)
        arrive(plan, origin, rate - unserved[pair])


@hot_kernel
def add_flows(total: Floats, flows: SparseFlows, sign: float) -> None:
    for entry in range(len(flows.arc)):
        total[flows.arc[entry]] += sign * flows.flow[entry]


@hot_kernel
def weigh_flows(weight: Floats, arcs: Unsigned, flows: Floats) -> float:
    total = 0.0
    for entry in range(len(arcs)):
        total += weight[arcs[entry]] * flows[entry]
    return total


@hot_kernel
def write_flows(original: Unsigned, flows: SparseFlows, arc: Indices, flow: Floats) -> None:
    """Copy `flows` out, in the Graph's numbering."""
    for entry in range(len(flows.arc)):
        arc[entry], flow[entry] = original[flows.arc[entry]], flows.flow[entry]
