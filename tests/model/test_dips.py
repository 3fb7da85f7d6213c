"""Shares where the regular queue's formula falls as the free places grow."""

import numpy as np
import pytest
from support.audit import exact_share
from support.line_graphs import line_graph, with_cv
from support.responses import anchored, loaded

from transit_equilibrium.model.graph import OdRates

CAPACITY, TOLERANCE = 100, 0.005
REACH = TOLERANCE * CAPACITY


def shares(boarders, places, cv, tolerance=TOLERANCE):
    """f / mu at the second stop of a line for each queue, before and after, and the error."""
    lines = [(range(3 * row, 3 * row + 3), [2, 2], 60, CAPACITY) for row in range(len(places))]
    graph, rides = line_graph(lines)
    adjacency, response = anchored(with_cv(graph, cv), 0.0, 1e12)
    flow, ride = np.zeros(graph.arc_count), np.array(rides)[:, 1]
    flow[ride - 1], flow[ride] = boarders, CAPACITY - places + boarders
    response.respond(flow[adjacency.original])
    before = adjacency.to_graph_order(response.costs().frequency)[ride - 1]
    response.avoid_dips(tolerance)
    after = adjacency.to_graph_order(response.costs().frequency)[ride - 1]
    return before, after, response.capacity_error()


def bracket(boarders, places, cv, reach):
    """The most that a vehicle smaller by over `reach` gives, and the least of a larger one."""
    changes = np.linspace(reach, 3, 200)
    smaller = [exact_share(boarders, places - change, 0, cv) for change in changes]
    larger = [exact_share(boarders, places + change, 0, cv) for change in changes]
    return np.max(smaller, axis=0), np.min(larger, axis=0)


def outside(share, ends):
    return np.maximum(ends[0] - share, share - ends[1]).clip(0)


@pytest.mark.parametrize("cv", [0.02, 0.07, 0.15])
def test_a_share_in_a_dip_moves_to_where_a_bisection_finds_it(cv):
    chance = np.random.default_rng(0)
    boarders, places = 10 ** chance.uniform(-11, -1, 400), chance.uniform(0.6, 4.5, 400)
    before, after, error = shares(boarders, places, cv)
    ends = bracket(boarders, places, cv, REACH)
    assert outside(before, ends).max() > 1e-4 >= outside(after, ends).max()
    assert 0 < error <= TOLERANCE * (1 + 1e-6)


def test_in_a_dip_wider_than_the_limit_a_share_comes_as_close_as_it_can():
    boarders, places, cv, reach = np.full(40, 1e-3), np.linspace(1.2, 1.6, 40), 0.14, 0.2
    _, after, error = shares(boarders, places, cv, reach / CAPACITY)
    ends = bracket(boarders, places, cv, reach)
    allowed = [exact_share(boarders, places + step, 0, cv) for step in np.linspace(-0.2, 0.2, 81)]
    closest = outside(np.array(allowed), ends).min(axis=0)
    assert closest.max() > 1e-4
    assert outside(after, ends) == pytest.approx(closest, abs=1e-4)
    assert error <= reach / CAPACITY * (1 + 1e-6)


@pytest.mark.parametrize(("boarders", "cv"), [(0.5, 0.05), (1e-5, 0.6), (1e-5, 1.0)])
def test_away_from_the_dips_every_share_stays_exact(boarders, cv):
    places = np.linspace(0.6, 4.5, 100)
    before, after, _ = shares(boarders, places, cv)
    assert np.array_equal(before, after)
    assert after == pytest.approx(exact_share(np.full(100, boarders), places, 0, cv), rel=1e-6)


def test_a_share_that_lags_its_anchor_is_not_taken_for_one_in_a_dip():
    """Else an unfinished run would be priced with a wait that none of its passengers has met."""
    graph, _ = line_graph([(range(3), [2, 2], 60, CAPACITY)])
    state = loaded(with_cv(graph, 0.07), OdRates.build([0, 1], [2, 2], [98, 1e-4]), -4.0, 20.0)
    before = state.response.costs().frequency
    found = state.measure(TOLERANCE)
    assert np.array_equal(found.costs.frequency, before)
