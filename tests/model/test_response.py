import numpy as np
import pytest
from support.line_graphs import random_city, with_cv

from transit_equilibrium.model.graph import Seating
from transit_equilibrium.model.search.adjacency import adjacency_of
from transit_equilibrium.model.solver.response import Response
from transit_equilibrium.settings.model import ModelSettings


def read_by_visits(costs):
    queues = costs.queues
    own = queues.boarders, queues.places, queues.logit, queues.leeway
    return np.concatenate([costs.time, costs.frequency, costs.slope, *own])


@pytest.mark.parametrize("seed", range(10))
def test_a_reused_copy_of_the_costs_equals_a_new_one(seed):
    chance = np.random.default_rng(seed)
    graph = with_cv(random_city(seed, 1)[0], 0.3 if seed % 2 else 1.0)
    places = np.isin(np.arange(graph.arc_count), graph.ride_arc) * 4.0
    model, seating = ModelSettings(standing_weight=1.0), Seating(places / 4, places)
    response = Response(graph, adjacency_of(graph, graph.frequency), model, seating, 1e-3)
    flow, count = np.zeros(graph.arc_count), len(response.boardings.arc)
    copies = [response.costs(), response.costs()]
    for turn in range(12):
        flow[chance.integers(0, len(flow), 20)] = chance.uniform(0, 4, 20)
        if turn % 5 == 4:
            response.set_anchors(-chance.random(count), chance.uniform(5, 50, count))
        response.respond(flow, exact=False)
        newest = read_by_visits(copies[1])
        copies = [copies[1], response.costs(copies[0])]
        assert np.array_equal(read_by_visits(copies[1]), read_by_visits(response.costs()))
        assert np.array_equal(read_by_visits(copies[0]), newest)
        assert not np.array_equal(read_by_visits(copies[1]), newest)
