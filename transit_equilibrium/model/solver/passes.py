"""The solver's state, and the two ways to go over it: visits, and a measurement."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..graph import Floats
from ..workers import Workers
from .anchors import error_by_boarder, portable_log_anchors
from .costs import Costs
from .destinations import Bill, SparseFlows, ThreadMemory, Travellers, add_flows, weigh_flows
from .response import Response
from .steps import Step
from .visits import Round

# Destinations that move at the same time cannot see each other, and overshoot together. So costs
# are renewed often, and few are under way at once, the more so if a few have most of the visits.
# Both follow from the problem alone, never from the threads, so that results repeat.
UPDATES_PER_PASS = 200
FEWEST_UNDER_WAY = 3  # keeps two threads busy while costs are renewed
INSIDE = 0.99  # of a limit, so that rounding cannot cross it

_Job = tuple[Costs, Travellers, SparseFlows]


@dataclass(frozen=True)
class Measurement:
    """A state with its true gap. Arrays by arc follow the adjacency's numbering."""

    flows: list[SparseFlows]
    total: Floats
    costs: Costs
    log_anchor: Floats
    pair_costs: list[Floats]
    gap: float
    capacity_error: float


class Snapshot(NamedTuple):
    flows: list[SparseFlows]
    log_anchor: Floats
    stiffness: Floats


class SolverState:
    """Flows by destination, and the costs that answer them."""

    def __init__(
        self,
        response: Response,
        trips: list[Travellers],
        flows: list[SparseFlows],
        workers: Workers[ThreadMemory],
        large: bool = True,
    ) -> None:
        self.response, self.trips, self.workers = response, trips, workers
        self.large = large  # only then are visits made side by side
        self._copies: deque[Costs] = deque()
        self._bills = np.zeros((len(trips), 2))  # as last visited, or else first measured
        self._adopt(flows)

    def _adopt(self, flows: list[SparseFlows]) -> None:
        self.flows = list(flows)
        self.total = np.zeros_like(self.response.time)
        for one in flows:
            add_flows(self.total, one, 1.0)

    def snapshot(self) -> Snapshot:
        boardings = self.response.boardings
        return Snapshot(list(self.flows), boardings.log_anchor.copy(), boardings.stiffness.copy())

    def restore(self, snapshot: Snapshot) -> None:
        self._adopt(snapshot.flows)
        self.response.set_anchors(snapshot.log_anchor, snapshot.stiffness)

    @property
    def overpaid(self) -> Floats:
        """Each destination's part of the gap, as its last visit found it."""
        return np.maximum(self._bills[:, 0] - self._bills[:, 1], 0.0)

    def unsettled(self, tolerance: float) -> Floats:
        """Each destination's part in the capacity errors of the arcs that its passengers board."""
        weight = np.zeros_like(self.total)
        weight[self.response.boardings.arc] = error_by_boarder(self.response, tolerance)
        return np.array([weigh_flows(weight, one.arc, one.flow) for one in self.flows])

    def improve(self, step: Step, visits: Round) -> tuple[float, float]:
        """Make these visits. Returns the gap as they found it, and the capacity error."""
        order, batch = visits.order, max(1, round(visits.sharing / UPDATES_PER_PASS))
        under_way = max(2 * batch, FEWEST_UNDER_WAY) if self.large else 1

        def jobs() -> Iterator[_Job]:
            for turn, index in enumerate(order):
                if turn % batch == 0:
                    costs = self._renewed_costs(under_way // batch)
                yield costs, self.trips[index], self.flows[index]

        def work(space: ThreadMemory, job: _Job) -> tuple[SparseFlows, Bill]:
            costs, trips, flows = job
            return space.improve(costs, step, trips, flows)

        for turn, (flows, bill) in enumerate(self.workers.map(work, jobs(), under_way)):
            index = order[turn]
            add_flows(self.total, self.flows[index], -1.0)
            add_flows(self.total, flows, 1.0)
            self.flows[index], self._bills[index] = flows, bill
        self.response.respond(self.total)
        return gap_of(self._bills), self.response.capacity_error()

    def _renewed_costs(self, in_use: int) -> Costs:
        self.response.respond(self.total, exact=False)
        # The visits under way read only the newest copies.
        spare = self._copies.popleft() if len(self._copies) > in_use else None
        self._copies.append(self.response.costs(spare))
        return self._copies[-1]

    def measure(self, tolerance: float, first: bool = False) -> Measurement:
        """Price every destination at the same costs. `tolerance` is the capacity error's limit.

        Only the `first` stands in for the visits' bills. Those are about twice as high, so a later
        one would make the estimate of the gap dip, and call for another measurement at once.
        """
        self._adopt(self.flows)  # sums afresh, free of the passes' rounding
        self.response.respond(self.total)
        # With a larger error, a share that lags its anchor would pass for one in a dip.
        if self.response.capacity_error() <= tolerance:
            self.response.avoid_dips(INSIDE * tolerance)
        costs = self.response.costs()
        priced = list(
            self.workers.each(
                lambda space, index: space.price(costs, self.trips[index], self.flows[index]),
                range(len(self.trips)),
            )
        )
        bills = np.reshape([bill for _, bill in priced], (-1, 2))
        if first:
            self._bills = bills
        return Measurement(
            list(self.flows),
            self.total.copy(),
            costs,
            portable_log_anchors(self.response),
            [pair_costs for pair_costs, _ in priced],
            gap_of(bills),
            self.response.capacity_error(),
        )

    def measure_aside(self, other: Snapshot, tolerance: float) -> Measurement:
        """Measure another state, and come back to this one."""
        own = self.snapshot()
        self.restore(other)
        found = self.measure(tolerance)
        self.restore(own)
        self.response.respond(self.total)
        return found


def gap_of(bills: list[Bill] | Floats) -> float:
    paid, best = np.reshape(bills, (-1, 2)).sum(axis=0).tolist()
    return max(paid - best, 0.0) / best if best > 0 else float(paid > 0)
