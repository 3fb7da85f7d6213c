"""Loading shares that form cycles, against the linear system that they state."""

import numpy as np
import pytest

from transit_equilibrium.model.graph import Graph
from transit_equilibrium.model.search.adjacency import adjacency_of
from transit_equilibrium.model.search.dijkstra import find_strategies
from transit_equilibrium.model.solver import plans
from transit_equilibrium.model.solver.destinations import NEGLIGIBLE, ThreadMemory


def all_joined(count):
    """An arc between every two nodes. Each is as far from node 0 as its number."""
    tail, head = np.nonzero(~np.eye(count, dtype=bool))
    graph = Graph.build(tail, head, np.where(head == 0, tail, count), np.full(len(tail), np.inf))
    return graph, adjacency_of(graph, graph.frequency)


def load(shares, space=None):
    """The flows between nodes when one passenger sets out from each. Node 0 is the destination."""
    count = len(shares)
    graph, adjacency = all_joined(count)
    space = space or ThreadMemory(adjacency)
    time, frequency, plan = graph.time[adjacency.original], graph.frequency, space.plan
    solved = find_strategies(adjacency, time, frequency, 1.0, 0, space.best)
    plans.rank_nodes(space.best, solved, plan)
    for node in range(1, count):
        plans.open_node.py_func(plan, node)
        for arc in np.flatnonzero(adjacency.tail == node):
            plans.add_share.py_func(plan, node, arc, shares[node, adjacency.head[arc]])
        plans.arrive.py_func(plan, node, 1.0)
    if not plans.follow_plan(adjacency, frequency, space.best, solved, plan, NEGLIGIBLE):
        return None
    arcs, flows = plans.take_flows(plan)
    found = np.zeros_like(shares)
    found[adjacency.tail[arcs], adjacency.head[arcs]] = flows
    return found


def exact(shares):
    return np.linalg.solve(np.eye(len(shares)) - shares.T, np.ones(len(shares)))[:, None] * shares


def random_shares(seed, count=8):
    chance = np.random.default_rng(seed)
    shares = chance.random((count, count)) * (chance.random((count, count)) < 0.3)
    shares[:, 0] = 10 ** chance.uniform(-2, 0, count)
    shares *= ~np.eye(count, dtype=bool)
    shares[1:] /= shares[1:].sum(axis=1, keepdims=True)
    shares[0] = 0
    return shares


def two_stops(leak):
    return np.array([[0, 0, 0], [0, 0, 1], [leak, 1 - leak, 0]], float)


@pytest.mark.parametrize("seed", range(40))
def test_flows_through_cycles_are_those_of_the_linear_system(seed):
    shares = random_shares(seed)
    assert load(shares) == pytest.approx(exact(shares), rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("leak", [0.5, 1e-2, 1e-4, 2e-6])
def test_a_cycle_that_is_nearly_closed_lets_everyone_out(leak):
    flows = load(two_stops(leak))
    assert flows[2, 0] == pytest.approx(2, rel=1e-9)
    assert flows[1, 2] == pytest.approx(2 / leak - 1, rel=1e-9)


@pytest.mark.parametrize("leak", [0, 1e-12])
def test_a_closed_cycle_is_given_up(leak):
    assert load(two_stops(leak)) is None


def test_a_load_owes_nothing_to_the_one_before():
    """Or results would depend on which thread made a visit."""
    _, adjacency = all_joined(8)
    space = ThreadMemory(adjacency)
    for seed in range(20):
        assert (load(random_shares(seed), space) == load(random_shares(seed))).all()
        assert not (space.plan.left.any() or space.plan.ratio.any())
