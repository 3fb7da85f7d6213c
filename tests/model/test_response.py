from dataclasses import replace

import numpy as np
import pytest
from support.line_graphs import line_graph, random_city, with_cv
from support.responses import anchored

from transit_equilibrium.model.graph import Seating
from transit_equilibrium.model.search.adjacency import NONE, adjacency_of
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


def renumbered(graph, seed):
    number = np.random.default_rng(seed).permutation(graph.node_count).astype(np.int32)
    return replace(graph, tail=number[graph.tail], head=number[graph.head])


def frequencies(graph, flow):
    adjacency, response = anchored(graph, 0.0, 10.0)
    response.respond(flow[adjacency.original])
    return adjacency.to_graph_order(response.costs().frequency)


@pytest.mark.parametrize("seed", range(10))
def test_places_are_promised_down_a_line_however_its_nodes_are_numbered(seed):
    """Calls with a dwell, or with rules for changing, are numbered after all the others."""
    graph, (rides,) = line_graph([(range(9), [2] * 8, 6, 100)])
    flow = np.zeros(graph.arc_count)
    flow[rides], flow[np.array(rides) - 1] = 11.0, [11.0, *[2.0] * 7]
    frequency = frequencies(renumbered(graph, seed), flow)
    assert frequency == pytest.approx(frequencies(graph, flow), rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_a_ring_is_opened_at_one_stop(seed):
    graph, (rides,) = line_graph([([0, 1, 2, 3, 4, 0], [2] * 5, 6, 100)])
    head = graph.head.copy()
    head[rides[-1]] = graph.tail[rides[0]]
    ring = renumbered(replace(graph, head=head), seed)
    upstream = anchored(ring, 0.0, 10.0)[1].boardings.upstream
    assert upstream.tolist() == [NONE, 0, 1, 2, 3]
