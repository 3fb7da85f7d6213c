"""The congested network equilibrium (section 2 of the paper). docs/solver.md has the method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..notices import some_of
from ..settings.declare import declared
from ..settings.model import ModelSettings, SolverSettings
from .graph import Graph, OdRates, Seating
from .solution import Equilibrium, Pass
from .solver.constant import assign_once
from .solver.pacing import Pacing
from .solver.problem import SolverProblem
from .solver.restart import same_arrays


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
    problem = SolverProblem(graph, demand, model, solver, seating, threads)
    response = problem.response
    with problem.workers:
        if response.is_constant:
            found = assign_once(response, problem.trips, problem.workers)
            history = [Pass(1, found.gap, 0.0, measured=True)]
            if progress:
                progress(history[0])
            return problem.equilibrium(found, problem.by_pair(found.pair_costs), history)
        free_cost = problem.free_cost()
        state, anchors = problem.begin(free_cost, start)
        pacing = Pacing(state, anchors, solver, progress)
        adds_up = _same_ways(start, graph, demand)
        edited = start is not None and not same_arrays(start.graph, graph, vars(graph))
        if adds_up and not edited:
            response.respond(state.total, unfold=True)  # another service promises other places
        settled = pacing.check_start() if adds_up else None
        if settled is None or edited:
            found = pacing.converge(start is None, adds_up, edited, stop or (lambda: False))
        else:
            found = settled
        history = pacing.history
        del state, pacing  # and with them the best state so far
        return problem.equilibrium(found, free_cost, history)


def memory_needed(graph: Graph, demand: OdRates) -> int:
    """A generous estimate of the bytes that `solve_equilibrium` takes."""
    destinations = len(np.unique(demand.destination))
    # On real cities a destination's flows take about a tenth of the arcs; no trip takes 200.
    flows = min(destinations * graph.arc_count // 8, 200 * len(demand.rate))
    # Each takes 12 bytes, in the present state, the best so far and the result.
    return 3 * 12 * flows + 100 * len(demand.rate) + 500 * graph.arc_count


def _same_ways(start: Equilibrium | None, graph: Graph, demand: OdRates) -> bool:
    """Whether the flows of `start` add up as they are."""
    return (
        start is not None
        and same_arrays(start.demand, demand, vars(demand))
        and same_arrays(start.graph, graph, ("tail", "head", "node_key", "arc_key"))
    )
