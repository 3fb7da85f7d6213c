"""Shares where the regular queue's formula falls as the free places grow."""

import numpy as np
import pytest
from support.audit import exact_share
from support.line_graphs import line_graph, with_cv
from support.responses import anchored

CAPACITY, TOLERANCE = 100, 0.005
REACH = TOLERANCE * CAPACITY


def shares(boarders, places, cv):
    """f / mu at the second stop of a line for each queue, before and after, and the error."""
    lines = [(range(3 * row, 3 * row + 3), [2, 2], 60, CAPACITY) for row in range(len(places))]
    graph, rides = line_graph(lines)
    adjacency, response = anchored(with_cv(graph, cv), 0.0, 1e12)
    flow, ride = np.zeros(graph.arc_count), np.array(rides)[:, 1]
    flow[ride - 1], flow[ride] = boarders, CAPACITY - places + boarders
    response.respond(flow[adjacency.original])
    before = adjacency.to_graph_order(response.costs().frequency)[ride - 1]
    response.avoid_dips(TOLERANCE)
    after = adjacency.to_graph_order(response.costs().frequency)[ride - 1]
    return before, after, response.capacity_error()


def is_bracketed(share, boarders, places, cv):
    """Whether all vehicles that are smaller by over REACH give less, and all larger ones more."""
    holds = np.ones(len(share), bool)
    for change in np.linspace(REACH, 3, 200):
        holds &= exact_share(boarders, places - change, 0, cv) <= share + 1e-4
        holds &= exact_share(boarders, places + change, 0, cv) >= share - 1e-4
    return holds


@pytest.mark.parametrize("cv", [0.02, 0.07, 0.15])
def test_a_share_in_a_dip_moves_to_where_a_bisection_finds_it(cv):
    chance = np.random.default_rng(0)
    boarders, places = 10 ** chance.uniform(-11, -1, 400), chance.uniform(0.6, 4.5, 400)
    before, after, error = shares(boarders, places, cv)
    assert not is_bracketed(before, boarders, places, cv).all()
    assert is_bracketed(after, boarders, places, cv).all()
    assert 0 < error <= TOLERANCE * (1 + 1e-6)


@pytest.mark.parametrize(("boarders", "cv"), [(0.5, 0.05), (1e-5, 0.6), (1e-5, 1.0)])
def test_away_from_the_dips_every_share_stays_exact(boarders, cv):
    places = np.linspace(0.6, 4.5, 100)
    before, after, _ = shares(boarders, places, cv)
    assert np.array_equal(before, after)
    assert after == pytest.approx(exact_share(np.full(100, boarders), places, 0, cv), rel=1e-6)
