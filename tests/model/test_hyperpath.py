import doctest

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from support.audit import bellman_times

from transit_equilibrium.model import hyperpath
from transit_equilibrium.model.graph import Graph, OdRates
from transit_equilibrium.model.hyperpath import shortest_hyperpath
from transit_equilibrium.model.search.assignment import assign_uncongested, cost_matrix
from transit_equilibrium.model.search.fixed import Search
from transit_equilibrium.model.search.reach import costs_within

INF = np.inf
NODES = 7
# Few distinct values make ties. The small ones share a bucket, and the large pass the last.
arcs = st.tuples(
    st.integers(0, NODES - 1),
    st.integers(0, NODES - 1),
    st.sampled_from([0, 0, 0.1, 0.2, 0.3, 1, 2, 5, 10, 700]) | st.floats(0, 30),
    st.sampled_from([INF, INF, 1, 0.5, 0.1, 0.001]) | st.floats(0.01, 2),
)
graphs = st.lists(arcs, min_size=1, max_size=30).map(
    lambda rows: Graph.build(*zip(*rows, strict=True), node_count=NODES)
)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(graphs, st.sampled_from([0.5, 1.0, 2.5]))
def test_times_equal_the_iterated_bellman_equations(graph, wait_scale):
    frequency = graph.frequency / wait_scale
    expected = bellman_times(graph.tail, graph.head, graph.time, frequency, NODES, 0)
    found = shortest_hyperpath(graph, 0, wait_scale=wait_scale).time_to_destination
    np.testing.assert_allclose(found, expected, rtol=1e-11)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(graphs, st.sampled_from([0, 1, 3, 12, 40, 2000]))
def test_costs_within_a_limit_are_those_of_the_bellman_equations(graph, limit):
    origins, head_start = np.array([0, 1]), np.array([0.5, 2])
    times = [
        bellman_times(graph.tail, graph.head, graph.time, graph.frequency, NODES, end)[origins]
        for end in range(NODES)
    ]
    expected = (times + head_start).min(axis=1)
    found = costs_within(Search(graph), origins, head_start, range(NODES), limit, threads=1)
    np.testing.assert_allclose(found, np.where(expected <= limit + 1e-6, expected, INF), rtol=1e-11)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(graphs)
def test_uncongested_cost_is_the_linear_programmes_optimum(graph):
    # Spiess and Florian: min t v + sum w, with v_a <= f_a w_tail and flow conserved.
    path = shortest_hyperpath(graph, 0)
    rate = np.arange(NODES) * np.isfinite(path.time_to_destination)
    found = assign_uncongested(graph, OdRates.build(range(NODES), [0] * NODES, rate), threads=1)
    nodes, waits = np.eye(NODES), np.isfinite(graph.frequency)
    leaves = (nodes[graph.tail] - nodes[graph.head]).T
    programme = linprog(
        np.r_[graph.time, np.ones(NODES)],
        A_ub=np.c_[np.diag(1 / graph.frequency), -nodes[graph.tail]],
        b_ub=np.zeros(graph.arc_count),
        A_eq=np.c_[leaves, 0 * nodes][1:],
        b_eq=rate[1:],
    )
    queue = np.zeros(NODES)
    np.maximum.at(queue, graph.tail[waits], (found.flow / graph.frequency)[waits])
    optimum = pytest.approx(programme.fun, rel=1e-6, abs=1e-5)
    assert rate[rate > 0] @ found.cost[rate > 0] == optimum
    assert found.flow @ graph.time + queue.sum() == optimum
    np.testing.assert_allclose((leaves @ found.flow)[1:], rate[1:], atol=1e-9)
    np.testing.assert_allclose(path.load(rate), found.flow, atol=1e-9)


@pytest.mark.parametrize("unit", [1e-4, 0.01, 0.1, 1, 1e3, 1e30])
@pytest.mark.parametrize("seed", range(8))
def test_the_unit_of_time_changes_no_answer(seed, unit):
    # In the least, all nodes share a bucket and take many turns. Tenths tie but for rounding.
    random, nodes = np.random.default_rng(seed), 150
    tail = random.integers(0, nodes, 900)
    head, time = (tail + random.integers(-6, 7, 900)) % nodes, random.integers(0, 8, 900) / 10
    frequency = random.choice([INF, 2, 5, 10], 900)
    graph = Graph.build(tail, head, time * unit, frequency / unit, node_count=nodes)
    path = shortest_hyperpath(graph, 0)
    expected = bellman_times(tail, head, time, frequency, nodes, 0)
    np.testing.assert_allclose(path.time_to_destination / unit, expected, rtol=1e-11)
    assert sorted(path.order) == np.flatnonzero(expected < INF).tolist()
    assert (np.diff(path.time_to_destination[path.order]) >= 0).all()
    rank, used = np.zeros(nodes), path.share > 0
    rank[path.order] = np.arange(len(path.order))
    assert (rank[tail[used]] > rank[head[used]]).all()
    rate = 1.0 * (expected < INF)
    flow = assign_uncongested(graph, OdRates.build(range(nodes), [0] * nodes, rate)).flow
    leaves = np.bincount(tail, flow, nodes) - np.bincount(head, flow, nodes)
    np.testing.assert_allclose(leaves[1:], rate[1:], atol=1e-9)


def test_a_line_is_removed_when_a_better_one_is_found_later():
    # Node 0 first adds the slow line to 2 (10 + 20). Node 1 is solved next, and its line gives
    # 1 + 2 + 3 = 6, below the slow line's 20, so that goes.
    graph = Graph.build([0, 0, 1], [2, 1, 2], [20, 2, 3], [0.1, 1, INF])
    path = shortest_hyperpath(graph, 2)
    assert path.time_to_destination.tolist() == [6, 3, 0]
    assert path.share.tolist() == [0, 1, 1]


def test_a_line_that_never_comes_is_not_taken():
    graph = Graph.build([0, 0], [1, 1], [1, 9], [1, 1])
    assert shortest_hyperpath(graph, 1, frequency=[0, 0.5]).time_to_destination[0] == 11
    assert cost_matrix(graph, [0, 1], [1], frequency=[0, 0]).tolist() == [[INF], [0]]


@pytest.mark.parametrize(
    "change",
    [
        {"time": [-1]},
        {"time": [np.nan]},
        {"frequency": [0]},
        {"head": [-1]},
        {"head": [1, 2]},
        {"ride_arc": [5], "vehicle_capacity": [9]},
        {"ride_arc": [0]},
    ],
)
def test_unsound_graphs_are_refused(change):
    with pytest.raises(ValueError, match=r"must|numbered"):
        Graph.build(**{"tail": [0], "head": [1], "time": [1], "frequency": [1], **change})


def test_the_documented_example():
    assert tuple(doctest.testmod(hyperpath)) == (0, 2)
