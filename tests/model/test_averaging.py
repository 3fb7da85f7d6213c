"""Means of the solver's states."""

from math import inf

import numpy as np
import pytest
from pytest import approx
from support.audit import assert_verified
from support.line_graphs import line_graph, random_city, with_cv

from transit_equilibrium.model.averaging import STRETCHES, Course, mean_equilibrium
from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.graph import Graph, OdRates
from transit_equilibrium.model.search.adjacency import adjacency_of
from transit_equilibrium.model.solver import problem
from transit_equilibrium.model.solver.destinations import SparseFlows, reachable_trips
from transit_equilibrium.model.solver.means import MeanState
from transit_equilibrium.model.solver.passes import Snapshot
from transit_equilibrium.results.audit import audit_arrays
from transit_equilibrium.settings.model import ModelSettings, SolverSettings

COURSE = Course(SolverSettings(1e-5, 5e-4), SolverSettings(max_iterations=20), 4)


def averaged(run, start=None, course=COURSE, **more):
    stretches = []
    options = {"seating": None, "threads": 1, "on_the_way": stretches.append} | more
    return mean_equilibrium(run, start or run, ModelSettings(), course, **options), stretches


def test_two_states_that_walk_opposite_ways_have_a_mean_that_does_not_go_round():
    # Stops 0 and 1, a walk each way between them, and a way from each to 2. One trip leaves each.
    graph = Graph.build([0, 1, 0, 1], [1, 0, 2, 2], [1] * 4, [inf] * 4, [0] * 4, [-1] * 4)
    adjacency = adjacency_of(graph, graph.frequency)
    trips, _ = reachable_trips(OdRates.build([0, 1], [2, 2], [1, 1]), np.ones(2))
    number, mean = np.argsort(adjacency.original).astype(np.uint32), MeanState(adjacency, trips)
    for arcs, flows, unserved, anchor in (([0, 3], [1, 2], 0, -1), ([1, 2], [0.5, 1.5], 0.5, -2)):
        own = SparseFlows(number[arcs], np.array(flows, float), np.array([0.0, unserved]))
        mean.add(Snapshot([own], np.array([anchor]), np.array([-10.0 * anchor])))
    (flows,), log_anchor, stiffness = mean.state()
    arcs = adjacency.original[flows.arc].tolist()
    assert dict(zip(arcs, flows.flow, strict=True)) == {0: 0.25, 2: 0.75, 3: 1}
    assert arcs.index(0) < arcs.index(3)
    assert (flows.unserved.tolist(), log_anchor, stiffness) == ([0, 0.25], -1.5, 15)


def test_from_a_rough_run_of_another_demand_it_finds_the_papers_first_example():
    graph, rides = line_graph([([0, 1], [10], 12, 20), ([0, 1], [25], 6, 20)])
    run, start = (
        solve_equilibrium(graph, OdRates.build([0], [1], [per_hour / 60]), solver=SolverSettings(1))
        for per_hour in (250, 100)
    )
    mean, stretches = averaged(run, start)
    assert (mean.cost[0], 60 * mean.flow[rides[0][0]]) == approx((25, 195.31), rel=1e-3)
    assert len(stretches) == STRETCHES


@pytest.mark.parametrize("seed", range(4))
def test_every_mean_is_a_state_whose_figures_an_audit_bears_out(seed):
    graph, demand = random_city(seed, 30)
    mean, stretches = averaged(solve_equilibrium(graph, demand))
    for one in (mean, *stretches):
        assert_verified(audit_arrays(one, ModelSettings()), one.gap, one.capacity_error)
    assert mean.unserved == approx(np.mean([one.unserved for one in stretches[1:]], axis=0))


def test_means_are_identical_for_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(problem, "FEWEST_ARCS_FOR_THREADS", 0)
    graph, demand = random_city(2, 60, stops=150, lines=70, pairs=3000)
    run = solve_equilibrium(with_cv(graph, 0.2), demand, solver=SolverSettings(max_iterations=5))
    short = COURSE._replace(settled=SolverSettings(max_iterations=2), length=2)
    one, other = (averaged(run, course=short, threads=count)[0] for count in (1, 3))
    assert np.array_equal(one.by_destination.flow, other.by_destination.flow)
    assert np.array_equal(one.cost, other.cost)


@pytest.mark.parametrize("last", [1, 10])
def test_a_stop_gives_no_mean(last):
    told = []
    run = solve_equilibrium(*random_city(0, 30))
    assert averaged(run, progress=told.append, stop=lambda: len(told) == last)[0] is None
    assert len(told) == last
