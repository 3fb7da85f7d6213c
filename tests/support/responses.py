"""A network's response to flows, with its anchors held still."""

import numpy as np

from transit_equilibrium.model.search.adjacency import adjacency_of
from transit_equilibrium.model.solver.response import Response
from transit_equilibrium.settings.model import ModelSettings


def anchored(graph, log_anchor, stiffness):
    adjacency = adjacency_of(graph, graph.frequency)
    response = Response(graph, adjacency, ModelSettings(), None)
    count = len(response.boardings.arc)
    response.set_anchors(np.full(count, log_anchor), np.full(count, stiffness))
    return adjacency, response
