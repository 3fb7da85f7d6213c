"""A network's response to flows, with its anchors held still."""

import numpy as np

from transit_equilibrium.model.search.adjacency import adjacency_of
from transit_equilibrium.model.solver.destinations import (
    ThreadMemory,
    nobody_travels,
    reachable_trips,
)
from transit_equilibrium.model.solver.passes import SolverState
from transit_equilibrium.model.solver.response import Response
from transit_equilibrium.model.solver.steps import ALL_AT_ONCE
from transit_equilibrium.model.solver.visits import Round
from transit_equilibrium.model.workers import Workers
from transit_equilibrium.settings.model import ModelSettings


def anchored(graph, log_anchor, stiffness):
    adjacency = adjacency_of(graph, graph.frequency)
    response = Response(graph, adjacency, ModelSettings(), None)
    count = len(response.boardings.arc)
    response.set_anchors(np.full(count, log_anchor), np.full(count, stiffness))
    return adjacency, response


def loaded(graph, demand, log_anchor, stiffness):
    """The solver's state after its first pass. Nobody gives up."""
    adjacency, response = anchored(graph, log_anchor, stiffness)
    trips, _ = reachable_trips(demand, np.full(len(demand.rate), 1e9))
    workers = Workers(1, lambda: ThreadMemory(adjacency))  # one thread leaves nothing to close
    state = SolverState(response, trips, [*map(nobody_travels, trips)], workers, False)
    state.improve(ALL_AT_ONCE, Round(np.arange(len(trips)), len(trips)))
    return state
