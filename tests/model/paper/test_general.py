"""Section 2 with the caller's own functions."""

import math

import networkx as nx
import numpy as np
import pytest
from support.random_lines import by_pair, random_case

from transit_equilibrium.errors import InputError
from transit_equilibrium.model.common_lines import Line, solve_common_lines
from transit_equilibrium.model.general import (
    NotConvergedWarning,
    boarding_frequency,
    crowded_time,
    solve_network,
    to_networkx,
)
from transit_equilibrium.model.queues import BulkQueue, EffectiveFrequency

TIGHT = {"rel": 1e-6, "abs": 1e-6}


def graph_of(edges):
    """From {edge: time, or (time, frequency)}; edges with keys make a multigraph."""
    graph = nx.MultiDiGraph() if len(next(iter(edges))) == 3 else nx.DiGraph()
    for edge, given in edges.items():
        values = given if isinstance(given, tuple) else (given,)
        graph.add_edge(*edge, **dict(zip(("time", "frequency"), values, strict=False)))
    return graph


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_every_node_is_at_its_local_equilibrium(seed):
    # The paper's definition, v in E(v): section 1 solves each node with all else held fixed.
    compiled, demand, seating, model = random_case(seed)
    graph = to_networkx(compiled, model, seating)
    found = solve_network(graph, by_pair(demand), give_up_after=60, gap=1e-10)

    def local_line(edge, destination):
        own = found.flow_toward[destination].get(edge, 0)
        function = graph.edges[edge]["frequency"]
        ride = next((e for e in graph.edges if e[2] == compiled.ride_arc[edge[2]]), None)

        def frequency(flow):
            return function({e: found.flow[e] - own + flow for e in (edge, ride)})

        time = found.time[edge] + found.time_to_destination[destination][edge[1]]
        return Line(time, frequency if callable(function) else function)

    for destination, flows in found.flow_toward.items():
        times = found.time_to_destination[destination]
        for node in {edge[0] for edge in flows}:
            leaving = [e for e in graph.out_edges(node, keys=True) if times[e[1]] < math.inf]
            arriving = sum(flows.get(edge, 0) for edge in graph.in_edges(node, keys=True))
            pair = (node, destination)
            arriving += by_pair(demand).get(pair, 0) - found.unserved.get(pair, 0)
            local = solve_common_lines([local_line(e, destination) for e in leaving], arriving)
            assert sum(flows.get(edge, 0) for edge in leaving) == pytest.approx(arriving, abs=1e-12)
            assert local.time == pytest.approx(times[node], rel=1e-5)


def test_flow_dependent_times_give_the_paradox_of_braess():
    # Six travellers take 83 on either outer road; with the short cut, two on each of three take 92.
    def linear(edge, fixed, slope):
        return edge, lambda flows: fixed + slope * flows[edge]

    outer = [("s", "a", 0, 10), ("a", "t", 50, 1), ("s", "b", 50, 1), ("b", "t", 0, 10)]
    for roads, time in [(outer, 83), ([*outer, ("a", "b", 10, 1)], 92)]:
        graph = graph_of(dict(linear((tail, head), *rest) for tail, head, *rest in roads))
        assert solve_network(graph, {("s", "t"): 6}).cost["s", "t"] == pytest.approx(time, **TIGHT)


def test_times_need_not_grow_with_the_flow():
    # 10 + 5 sin(v) meets the other road's 12 at several flows; any is an equilibrium, as is v = 9.
    wavy = ("a", "b", 0)
    graph = graph_of({wavy: lambda flows: 10 + 5 * math.sin(flows[wavy]), ("a", "b", 1): 12})
    found = solve_network(graph, {("a", "b"): 9})
    assert math.sin(found.flow[wavy]) == pytest.approx(0.4, **TIGHT)


def test_a_function_may_tell_destinations_apart():
    # Those for the airport bring luggage and count twice: 1 / f = 1 / (1 - 0.1 - 2 * 0.2) = 2.
    bus = ("home", "town")

    def frequency(flows):
        return 1 - flows[bus] - flows.toward("airport")[bus] - flows.toward("moon")[bus]

    graph = graph_of({bus: (10, frequency), ("town", "airport"): 5})
    found = solve_network(graph, {("home", "town"): 0.1, ("home", "airport"): 0.2}, wait_scale=3)
    assert list(found.cost.values()) == pytest.approx([16, 21])


def test_standing_sends_passengers_to_the_slower_line():
    # 10 (1 + (v - 2) / 4) = 15 at v = 4.
    fast = ("a", "b", "fast")
    graph = graph_of({fast: crowded_time(fast, 10, 2, 6, weight=1), ("a", "b", "slow"): 15})
    assert solve_network(graph, {("a", "b"): 5}).flow[fast] == pytest.approx(4, **TIGHT)


def test_the_published_loads_of_an_express_and_a_local():
    # Cepeda, Cominetti and Florian (2006); the figures were solved by bisection.
    def board(stop, here, there, per_hour):
        edge = (stop, here)
        return edge, (0, boarding_frequency(edge, (here, there), per_hour / 60, 20, beta=0.2))

    boards = [board("A", "e1", "e2", 16), board("A", "l1", "l2", 6), board("B", "l2", "l3", 6)]
    rides = {("e1", "e2"): 24.01, ("l1", "l2"): 20.01, ("l2", "l3"): 20.01}
    graph = graph_of(dict(boards) | rides | {("e2", "C"): 0, ("l2", "B"): 0, ("l3", "C"): 0})
    for per_hour, express, time in [(100, 84.2647, 40.02), (350, 260.5495, 97.42)]:
        found = solve_network(
            graph, {("A", "B"): 1 / 6, ("B", "C"): 1 / 6, ("A", "C"): per_hour / 60}
        )
        assert 60 * found.flow["e1", "e2"] == pytest.approx(express, abs=1e-4)
        assert found.cost["A", "C"] == pytest.approx(time, abs=1e-4)


def test_others_flows_may_close_an_edge():
    bus, lorries = ("a", "b", "bus"), ("c", "d", 0)
    edges = {bus: (1, lambda flows: 1 - flows[bus] - flows[lorries]), ("a", "b", 1): 30, lorries: 5}
    found = solve_network(graph_of(edges), {("a", "b"): 1, ("c", "d"): 2})
    assert (found.converged, found.flow[bus], found.frequency[bus]) == (True, 0, 0)


def test_ties_split_evenly_and_nothing_circles():
    edges = {("s", "a"): 1, ("s", "b"): 1, ("a", "t"): 1, ("b", "t"): 1}
    circles = {("a", "b"): 0, ("b", "a"): 0, ("a", "a"): 0, ("t", "s"): 0}
    found = solve_network(graph_of(edges | circles), {("s", "t"): 2})
    assert found.flow == pytest.approx(dict.fromkeys(edges, 1) | dict.fromkeys(circles, 0), **TIGHT)


def test_every_trip_is_accounted_for():
    # The bus takes 12 minutes empty. At 12 + 8 it waits 10, so f = 0.5 - v = 0.1.
    graph = graph_of({("a", "b"): (10, BulkQueue(0.5, 1))})
    demand = {("a", "b"): 5, ("b", "a"): 2, ("a", "a"): 1}
    found = solve_network(graph, demand, give_up_after=8)
    assert list(found.unserved.values()) == pytest.approx([4.6, 2, 0], **TIGHT)
    assert list(found.cost.values()) == pytest.approx([20, math.inf, 0], **TIGHT)
    for nothing in ({}, {("a", "b"): 0}):
        assert solve_network(graph, nothing).flow == {("a", "b"): 0}


@pytest.mark.parametrize(("minute", "passenger"), [(60, 1), (1 / 60, 1e4), (1, 1e-6)])
def test_units_do_not_matter(minute, passenger):
    rate = passenger / minute
    frequency = EffectiveFrequency(lambda v: 0.2 / minute * (1 - v / rate / 4), 4 * rate)
    graph = graph_of({("a", "b", 0): (10 * minute, frequency), ("a", "b", 1): 30 * minute})
    found = solve_network(graph, {("a", "b"): 5 * rate})
    assert np.divide(list(found.flow.values()), rate) == pytest.approx([3, 2], **TIGHT)


def test_a_run_without_an_equilibrium_says_so():
    full = graph_of({("a", "b"): (10, BulkQueue(0.5, 1))})
    with pytest.warns(NotConvergedWarning, match="may not fit"):
        assert not solve_network(full, {("a", "b"): 1}, max_iterations=100).converged
    toll = ("a", "b", 0)
    jump = graph_of({toll: lambda flows: 1 if flows[toll] < 0.5 else 3, ("a", "b", 1): 2})
    with pytest.warns(NotConvergedWarning, match="may jump"):
        found = solve_network(jump, {("a", "b"): 1}, max_iterations=100)
    assert not found.converged and found.gap > 0.1
    assert sum(found.flow.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("graph", "demand", "message"),
    [
        (nx.Graph([(0, 1)]), {}, "not directed"),
        (nx.DiGraph([(0, 1)]), {}, r"time of edge \(0, 1\) is None"),
        (graph_of({(0, 1): (1, 0)}), {}, r"frequency of edge \(0, 1\) is 0"),
        (graph_of({(0, 1): 1}), {(0, 2): 1}, "not a pair of the graph's nodes"),
        (graph_of({(0, 1): 1}), {(0, 1): -1}, "demand of"),
        (graph_of({(0, 1): lambda flows: 1 - flows[0, 1]}), {(0, 1): 5}, "must not be negative"),
        (graph_of({(0, 1): (1, lambda flows: math.nan)}), {}, "came out as nan"),
    ],
)
def test_bad_input_is_named(graph, demand, message):
    with pytest.raises(InputError, match=message):
        solve_network(graph, demand)
