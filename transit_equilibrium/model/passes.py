"""The solver's state, and the two ways to go over it: a pass, and a measurement."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .destinations import Bill, Flows, Trips, Workspace, add_flows
from .graph import Floats
from .shifts import Costs, Step
from .supply import Supply
from .workers import Workers

UPDATES_PER_PASS = 40
SEED = 0


@dataclass(frozen=True)
class Measurement:
    """A state with its true gap. Arrays by arc follow the adjacency's numbering."""

    flows: list[Flows]
    total: Floats
    costs: Costs
    log_anchor: Floats
    pair_costs: list[Floats]
    gap: float
    capacity_error: float


class State:
    """Flows by destination, and the supply that answers them."""

    def __init__(
        self, supply: Supply, trips: list[Trips], flows: list[Flows], workers: Workers[Workspace]
    ) -> None:
        self.supply, self.trips, self.workers = supply, trips, workers
        self._random = np.random.default_rng(SEED)
        self._batch = max(1, len(trips) // UPDATES_PER_PASS)
        # One batch is worked on while the costs for the next are written.
        self._costs = supply.new_costs(), supply.new_costs()
        self.adopt(flows)

    def adopt(self, flows: list[Flows]) -> None:
        self.flows = list(flows)
        self.total = np.zeros_like(self.supply.time)
        for one in flows:
            add_flows(self.total, one, 1.0)

    def improve(self, step: Step) -> tuple[float, float]:
        """One pass. Returns the gap as each destination found it, and the capacity error after."""
        order = self._random.permutation(len(self.trips))

        def jobs() -> Iterator[tuple[int, Costs]]:
            for turn, index in enumerate(order):
                batch, place = divmod(turn, self._batch)
                if place == 0:
                    self.supply.respond(self.total, self._costs[batch % 2])
                yield index, self._costs[batch % 2]

        def work(space: Workspace, job: tuple[int, Costs]) -> tuple[Flows, Bill]:
            index, costs = job
            return space.improve(costs, step, self.trips[index], self.flows[index])

        bills = []
        for turn, (flows, bill) in enumerate(self.workers.map(work, jobs(), ahead=self._batch)):
            add_flows(self.total, self.flows[order[turn]], -1.0)
            add_flows(self.total, flows, 1.0)
            self.flows[order[turn]] = flows
            bills.append(bill)
        self.supply.respond(self.total, self._costs[0])
        return _gap(bills), self.supply.capacity_error(self.total)

    def measure(self) -> Measurement:
        """Cancel any cycles, then price every destination at the same costs."""
        for index, flows in enumerate(self.workers.map(Workspace.untangle, self.flows)):
            self.flows[index] = flows
        self.adopt(self.flows)
        costs = self.supply.new_costs()
        self.supply.respond(self.total, costs)
        priced = list(
            self.workers.map(
                lambda space, index: space.price(costs, self.trips[index], self.flows[index]),
                range(len(self.trips)),
            )
        )
        return Measurement(
            list(self.flows),
            self.total.copy(),
            costs,
            self.supply.boardings.log_anchor.copy(),
            [pair_costs for pair_costs, _ in priced],
            _gap([bill for _, bill in priced]),
            self.supply.capacity_error(self.total),
        )


def _gap(bills: list[Bill]) -> float:
    paid, best = sum(bill.paid for bill in bills), sum(bill.best for bill in bills)
    return max(paid - best, 0.0) / best if best > 0 else float(paid > 0)
