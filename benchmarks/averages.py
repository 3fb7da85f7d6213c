"""The baseline: successive averages of best strategies, at the exact effective frequencies."""

from __future__ import annotations

from functools import partial

import numpy as np
from problems import Problem

from transit_equilibrium.model.graph import Floats
from transit_equilibrium.model.search.adjacency import Adjacency, adjacency_of
from transit_equilibrium.model.solution import Pass
from transit_equilibrium.model.solver.costs import Costs
from transit_equilibrium.model.solver.destinations import (
    SparseFlows,
    ThreadMemory,
    nobody_travels,
    reachable_trips,
)
from transit_equilibrium.model.solver.passes import SolverState
from transit_equilibrium.model.solver.response import Response
from transit_equilibrium.model.solver.steps import ALL_AT_ONCE
from transit_equilibrium.model.workers import Workers

EXACT = 1e5  # a stiffness at which the wall at capacity is not softened to speak of


def successive_averages(problem: Problem, give_up: Floats, passes: int, threads: int) -> list[Pass]:
    """The measured figures after every fifth pass, and the last."""
    adjacency = adjacency_of(problem.graph, problem.graph.frequency)
    response = Response(problem.graph, adjacency, problem.study.model, problem.seating)
    count = len(response.boardings.arc)
    response.set_anchors(np.zeros(count), np.full(count, EXACT))
    trips, _ = reachable_trips(problem.demand, give_up)
    flows, history = [nobody_travels(one) for one in trips], []

    def average(costs: Costs, weight: float, space: ThreadMemory, index: int) -> SparseFlows:
        best, _ = space.improve(costs, ALL_AT_ONCE, trips[index], nobody_travels(trips[index]))
        return _blend(adjacency, flows[index], best, weight)

    with Workers(threads, partial(ThreadMemory, adjacency)) as workers:
        for number in range(1, passes + 1):
            work = partial(average, response.costs(), 1 / number)
            flows = list(workers.map(work, range(len(trips))))
            state = SolverState(response, trips, flows, workers)
            response.respond(state.total)
            if number == 1 or number % 5 == 0 or number == passes:
                found = state.measure(problem.study.solver.capacity_error)
                history.append(Pass(number, found.gap, found.capacity_error, measured=True))
    return history


def _blend(graph: Adjacency, old: SparseFlows, new: SparseFlows, weight: float) -> SparseFlows:
    total = np.zeros(len(graph.tail))
    total[old.arc] = (1 - weight) * old.flow
    total[new.arc] += weight * new.flow
    arc = np.flatnonzero(total).astype(np.uint32)
    arc = arc[np.argsort(graph.tail[arc], kind="stable")]
    return SparseFlows(arc, total[arc], (1 - weight) * old.unserved + weight * new.unserved)
