"""The congested network equilibrium (section 2 of the paper). docs/solver.md has the method."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..notices import some_of
from ..settings.declare import declared
from ..settings.model import ModelSettings, SolverSettings
from .graph import Floats, Graph, OdRates, Seating
from .search.adjacency import Adjacency, adjacency_of
from .solution import DestinationFlows, Equilibrium, Pass
from .solver.anchors import Anchors
from .solver.constant import assign_once
from .solver.destinations import (
    ThreadMemory,
    Travellers,
    nobody_travels,
    reachable_trips,
    write_flows,
)
from .solver.pacing import Pacing
from .solver.passes import Measurement, SolverState
from .solver.response import Response
from .solver.restart import carried_flows, carried_log_anchors
from .workers import Workers, thread_count

# On smaller graphs, handing a destination to a thread takes as long as solving it.
FEWEST_ARCS_FOR_THREADS = 10_000
UNNOTICED = 0.3  # of the limit on the gap: frequencies may be this far out of date in a round


def solve_equilibrium(
    graph: Graph,
    demand: OdRates,
    model: ModelSettings = ModelSettings(),  # noqa: B008 (frozen)
    solver: SolverSettings = SolverSettings(),  # noqa: B008
    *,
    seating: Seating | None = None,
    start: Equilibrium | None = None,
    threads: int | None = None,
    progress: Callable[[Pass], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Equilibrium:
    """Find flows at which nobody has a better strategy, given the waits that those flows cause.

    The graph's times must already be generalised: of `model`, the walk weight and the boarding
    penalty are not read. `start` may be the equilibrium of another version of the network or the
    demand. The result does not depend on `threads`. If it is not `converged`, it is the best state
    that the run came by. `stop` is asked from time to time, and ends the run if it is true.
    """
    graph.check_nodes(demand.origin, demand.destination)
    known = declared(model)["congestion"].choices
    if model.congestion not in known:
        raise ValueError(f"congestion must be one of {some_of(known)}.")
    adjacency = adjacency_of(graph, graph.frequency)
    response = Response(graph, adjacency, model, seating, UNNOTICED * solver.gap)
    large = graph.arc_count >= FEWEST_ARCS_FOR_THREADS
    threads = thread_count(threads) if large else 1
    trips, pairs = reachable_trips(demand, np.zeros(len(demand.rate)))
    with Workers(threads, partial(ThreadMemory, adjacency)) as workers:
        if response.is_constant:
            found = assign_once(response, trips, workers)
            free_cost = _by_pair(pairs, found.pair_costs, len(demand.rate), np.inf)
            history = [Pass(1, found.gap, 0.0, measured=True)]
            if progress:
                progress(history[0])
        else:
            free_cost = _by_pair(pairs, _prices(response, trips, workers), len(demand.rate), np.inf)
            trips, pairs = reachable_trips(demand, free_cost + model.give_up_min)
            if start is None:
                flows, log_anchor = [nobody_travels(one) for one in trips], None
            else:
                flows = carried_flows(start, graph, adjacency, trips)
                log_anchor = carried_log_anchors(start, graph, adjacency)[response.boardings.arc]
            state = SolverState(response, trips, flows, workers, large)
            del flows  # or the first flows would stay in memory to the end
            pacing = Pacing(state, Anchors(response, log_anchor), solver, progress)
            adds_up = _same_ways(start, graph, demand)
            edited = start is not None and not _same(start.graph, graph, vars(graph))
            if adds_up and not edited:
                response.respond(state.total, unfold=True)  # another service promises other places
            settled = pacing.check_start() if adds_up else None
            if settled is None or edited:
                found = pacing.converge(start is None, adds_up, edited, stop or (lambda: False))
            else:
                found = settled
            history = pacing.history
            del state, pacing  # and with them the best state so far
        by_destination = _compressed(adjacency, trips, found, workers)
    anchor = response.uncrowded.copy()
    anchor[response.boardings.arc] *= np.exp(found.log_anchor)
    return Equilibrium(
        graph,
        demand,
        flow=adjacency.to_graph_order(found.total),
        time=adjacency.to_graph_order(found.costs.time),
        effective_frequency=adjacency.to_graph_order(found.costs.frequency),
        anchor=adjacency.to_graph_order(anchor),
        uncongested_cost=free_cost,
        give_up_cost=free_cost + model.give_up_min,
        cost=_by_pair(pairs, found.pair_costs, len(free_cost), np.inf),
        unserved=_by_pair(pairs, [one.unserved for one in found.flows], len(free_cost), 0.0),
        by_destination=by_destination,
        converged=solver.excess(found.gap, found.capacity_error) <= 1,
        iterations=history[-1].iteration,
        gap=found.gap,
        capacity_error=found.capacity_error,
        history=tuple(history),
    )


def memory_needed(graph: Graph, demand: OdRates) -> int:
    """A generous estimate of the bytes that `solve_equilibrium` takes."""
    destinations = len(np.unique(demand.destination))
    # On real cities a destination's flows take about a tenth of the arcs; no trip takes 200.
    flows = min(destinations * graph.arc_count // 8, 200 * len(demand.rate))
    # Each takes 12 bytes, in the present state, the best so far and the result.
    return 3 * 12 * flows + 100 * len(demand.rate) + 500 * graph.arc_count


def _prices(
    response: Response, trips: list[Travellers], workers: Workers[ThreadMemory]
) -> list[Floats]:
    costs = response.costs()
    return list(
        workers.each(lambda space, one: space.price(costs, one, nobody_travels(one))[0], trips)
    )


def _by_pair(
    pairs: list[NDArray[np.intp]], values: list[Floats], count: int, otherwise: float
) -> Floats:
    """Values by destination, in the order of the demand."""
    result = np.full(count, otherwise)
    for rows, own in zip(pairs, values, strict=True):
        result[rows] = own
    return result


def _same_ways(start: Equilibrium | None, graph: Graph, demand: OdRates) -> bool:
    """Whether the flows of `start` add up as they are."""
    return (
        start is not None
        and _same(start.demand, demand, vars(demand))
        and _same(start.graph, graph, ("tail", "head", "node_key", "arc_key"))
    )


def _same(old: object, new: object, names: Iterable[str]) -> bool:
    return all(np.array_equal(vars(old)[name], vars(new)[name]) for name in names)


def _compressed(
    adjacency: Adjacency,
    trips: list[Travellers],
    found: Measurement,
    workers: Workers[ThreadMemory],
) -> DestinationFlows:
    reached = [row for row, cost in enumerate(found.pair_costs) if cost.min() < np.inf]
    start = np.cumsum([0, *(len(found.flows[row].arc) for row in reached)], dtype=np.int64)
    destination = np.array([trips[row].destination for row in reached], np.int32)
    whole = DestinationFlows(destination, start, np.empty(start[-1], np.int32), np.empty(start[-1]))

    def fill(_: ThreadMemory, indices: NDArray[np.intp]) -> None:
        for index in indices:
            write_flows(adjacency.original, found.flows[reached[index]], *whole.row(index))

    # Most of the time goes on touching new memory, so each thread has a stretch of its own.
    list(workers.map(fill, np.array_split(np.arange(len(reached)), workers.threads)))
    return whole
