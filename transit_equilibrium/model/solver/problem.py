"""A graph and its demand in the solver's numbering, and the way back to an `Equilibrium`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...settings.model import ModelSettings, SolverSettings
from ..graph import Floats, Graph, OdRates, Seating
from ..search.adjacency import adjacency_of
from ..solution import DestinationFlows, Equilibrium, Pass
from ..workers import Workers, thread_count
from .anchors import Anchors
from .destinations import ThreadMemory, nobody_travels, reachable_trips, write_flows
from .passes import Measurement, SolverState
from .response import Response
from .restart import carried_over

# On smaller graphs, handing a destination to a thread takes as long as solving it.
FEWEST_ARCS_FOR_THREADS = 10_000
UNNOTICED = 0.3  # of the limit on the gap: frequencies may be this far out of date in a round


class SolverProblem:
    """Its `workers` must be closed, by `with`."""

    def __init__(
        self,
        graph: Graph,
        demand: OdRates,
        model: ModelSettings,
        limits: SolverSettings,
        seating: Seating | None,
        threads: int | None,
    ) -> None:
        self._graph, self._demand, self._model, self._limits = graph, demand, model, limits
        self.adjacency = adjacency_of(graph, graph.frequency)
        self.response = Response(graph, self.adjacency, model, seating, UNNOTICED * limits.gap)
        self._large = graph.arc_count >= FEWEST_ARCS_FOR_THREADS
        threads = thread_count(threads) if self._large else 1
        self.workers = Workers(threads, partial(ThreadMemory, self.adjacency))
        self.trips, self._pairs = reachable_trips(demand, np.zeros(len(demand.rate)))

    def by_pair(self, values: Sequence[Floats], otherwise: float = np.inf) -> Floats:
        """Values by destination, in the order of the demand."""
        result = np.full(len(self._demand.rate), otherwise)
        for rows, own in zip(self._pairs, values, strict=True):
            result[rows] = own
        return result

    def free_cost(self) -> Floats:
        """By pair, in an empty network."""
        costs = self.response.costs()
        priced = self.workers.each(
            lambda space, one: space.price(costs, one, nobody_travels(one))[0], self.trips
        )
        return self.by_pair(list(priced))

    def begin(self, free_cost: Floats, start: Equilibrium | None) -> tuple[SolverState, Anchors]:
        """The state to solve from. Pairs without a `free_cost` are left out from here on."""
        self.trips, self._pairs = reachable_trips(self._demand, free_cost + self._model.give_up_min)
        graph, response = self._graph, self.response
        if start is None:
            flows, log_anchor = [nobody_travels(one) for one in self.trips], None
        else:
            flows, by_arc = carried_over(start, graph, self.adjacency, self.trips)
            log_anchor = by_arc[response.boardings.arc]
        state = SolverState(response, self.trips, flows, self.workers, self._large)
        return state, Anchors(response, log_anchor)

    def equilibrium(
        self, found: Measurement, free_cost: Floats, history: Sequence[Pass]
    ) -> Equilibrium:
        in_order = self.adjacency.to_graph_order
        anchor = self.response.uncrowded.copy()
        anchor[self.response.boardings.arc] *= np.exp(found.log_anchor)
        return Equilibrium(
            self._graph,
            self._demand,
            flow=in_order(found.total),
            time=in_order(found.costs.time),
            effective_frequency=in_order(found.costs.frequency),
            anchor=in_order(anchor),
            uncongested_cost=free_cost,
            give_up_cost=free_cost + self._model.give_up_min,
            cost=self.by_pair(found.pair_costs),
            unserved=self.by_pair([one.unserved for one in found.flows], 0.0),
            by_destination=self._compressed(found),
            converged=self._limits.excess(found.gap, found.capacity_error) <= 1,
            iterations=history[-1].iteration,
            gap=found.gap,
            capacity_error=found.capacity_error,
            history=tuple(history),
        )

    def _compressed(self, found: Measurement) -> DestinationFlows:
        reached = [row for row, cost in enumerate(found.pair_costs) if cost.min() < np.inf]
        start = np.cumsum([0, *(len(found.flows[row].arc) for row in reached)], dtype=np.int64)
        destination = np.array([self.trips[row].destination for row in reached], np.int32)
        size, original = start[-1], self.adjacency.original
        whole = DestinationFlows(destination, start, np.empty(size, np.int32), np.empty(size))

        def fill(_: ThreadMemory, indices: NDArray[np.intp]) -> None:
            for index in indices:
                write_flows(original, found.flows[reached[index]], *whole.row(index))

        # Most of the time goes on touching new memory, so each thread has a stretch of its own.
        list(self.workers.map(fill, np.array_split(np.arange(len(reached)), self.workers.threads)))
        return whole
