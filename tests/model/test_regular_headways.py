"""The queue for any regularity: against the exact queue, the simulation, and in the solver."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support.audit import assert_verified, exact_share
from support.exact_queue import exact_wait
from support.line_graphs import line_graph, random_city, with_cv

from transit_equilibrium.errors import InputError
from transit_equilibrium.model.common_lines import Line, solve_common_lines
from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.general import solve_network, to_networkx
from transit_equilibrium.model.graph import Graph, OdRates
from transit_equilibrium.model.queues import BulkQueue, PowerLaw, simulate_stop
from transit_equilibrium.model.solver.regular import regular_share
from transit_equilibrium.results.audit import audit_arrays
from transit_equilibrium.settings.model import ModelSettings, SolverSettings

TIGHT = SolverSettings(gap=1e-9, capacity_error=1e-8)
MODELS = [ModelSettings(), ModelSettings("power", beta=2)]
quick = settings(derandomize=True, max_examples=200, deadline=None)
regularities = st.sampled_from([0, 1e-9, 0.999]) | st.floats(0, 0.999)


def test_the_exact_queue_has_the_classic_waits():
    assert exact_wait(0.8, 1, 1) == approx(1 / (1 - 0.8))  # M/M/1
    assert exact_wait(0.8, 1, 0) == approx(0.5 / (1 - 0.8))  # a place at each tick of a clock


@pytest.mark.parametrize("cv", [0, 0.1, 0.3, 0.6, 0.9, 1])
@pytest.mark.parametrize("places", [1, 2, 5, 20, 80, 1000])
def test_the_wait_is_within_3_percent_of_the_exact_one(places, cv):
    for load in (0.2, 0.5, 0.8, 0.9, 0.95):
        wait = 1 / BulkQueue(1, places, cv)(load * places)
        assert wait == approx(exact_wait(load * places, places, cv), rel=1e-6 if cv == 1 else 0.03)


@pytest.mark.parametrize(("cv", "load"), [(0, 0.9), (0.3, 0.5), (0.3, 0.85), (0.6, 0.8)])
def test_the_simulation_with_gamma_headways_agrees(cv, load):
    line = BulkQueue(0.1, 20, cv)
    low, high = simulate_stop([line], {(0,): 2 * load}, 500_000).waits[0,].interval(0.999)
    assert low < 10 * exact_wait(20 * load, 20, cv) < high
    assert 0.97 * low < 1 / line(2 * load) < 1.03 * high


def test_added_frequencies_understate_the_wait_for_lines_that_are_not_coordinated():
    # Two lines, each exactly every 10 min at a phase that drifts: the lesser of two uniform waits
    # is 10 / 3 min, where the model says 10 / 4.
    lines = [BulkQueue(0.1, 80, headway_cv=0.05)] * 2
    assert 1 / sum(line(0.05) for line in lines) == approx(2.5, rel=0.01)
    assert simulate_stop(lines, {(0, 1): 0.1}, 5e6).waits[0, 1].mean == approx(10 / 3, rel=0.03)


@quick
@given(st.floats(0.01, 1500), st.floats(0, 0.9999), regularities, st.floats(-16, 300))
def test_the_solver_the_library_and_the_plain_formulas_agree(places, load, cv, start):
    boarders = max(load * places, 1e-12)
    plain = exact_share(np.array([boarders]), np.array([places]), 0, cv)[0]
    assert BulkQueue(1, places, cv)(boarders) == approx(plain, rel=1e-6)
    share = regular_share(boarders, places, 0.0, cv, start)[1]
    assert share * 2 / (1 + cv**2) == approx(plain, rel=1e-6)


@quick
@given(st.floats(1.1, 300), st.floats(0.3, 1.3), regularities)
def test_the_slope_is_the_waits_derivative(places, load, cv):
    def wait(boarders):
        return 1 / regular_share(boarders, places, places / 6, cv, 0.0)[1]

    boarders, step = load * places, 1e-5 * places
    sides = [(wait(boarders + way) - wait(boarders)) / way for way in (-step, step)]
    slope = regular_share(boarders, places, places / 6, cv, 0.0)[2]
    assert 0.99 * min(sides) - 1e-6 <= slope <= 1.01 * max(sides) + 1e-6  # it may lie on a kink


@pytest.mark.parametrize("cv", [0, 0.3, 0.6, 1])
@pytest.mark.parametrize("load", [0.5, 0.8, 0.95])
def test_one_line_in_the_solver_has_the_exact_wait(cv, load):
    graph, _ = line_graph([([0, 1], [7], 6, 80)])
    demand, model = OdRates.build([0], [1], [8 * load]), ModelSettings(give_up_min=1000)
    found = solve_equilibrium(with_cv(graph, cv), demand, model, TIGHT)
    wait = found.cost[0] - found.uncongested_cost[0] + 5 * (1 + cv**2)
    assert wait == approx(10 * exact_wait(80 * load, 80, cv), rel=0.03)


def test_the_power_law_loses_the_same_headways_after_a_shorter_first_wait():
    # p = 1 - (1/2)^2, so 1 / p - 1 = 1/3 of a headway is lost, after (1 + 1/4) / 2.
    assert 1 / PowerLaw(0.1, 20, beta=2, headway_cv=0.5)(1) == approx(10 * (5 / 8 + 1 / 3))


@pytest.mark.parametrize("beta", [None, 2])
@pytest.mark.parametrize("demand", [2, 4.5, 5.7])
def test_all_three_solvers_agree_on_lines_of_different_regularity(demand, beta):
    times, rates, cvs = [10, 25], [0.2, 0.1], [0.6, 0.1]
    laws = [
        PowerLaw(rate, 20, beta, cv) if beta else BulkQueue(rate, 20, cv)
        for rate, cv in zip(rates, cvs, strict=True)
    ]
    exact = solve_common_lines(list(map(Line, times, laws)), demand)
    graph = Graph.build(
        [0, 0, 1, 2],
        [1, 2, 3, 3],
        [0, 0, *times],
        [*rates, np.inf, np.inf],
        [20, 20, 0, 0],
        [2, 3, -1, -1],
        headway_cv=[*cvs, 1, 1],
    )
    model = replace(MODELS[bool(beta)], give_up_min=1000)
    found = solve_equilibrium(graph, OdRates.build([0], [3], [demand]), model, TIGHT)
    assert (found.cost[0], *found.flow[:2]) == approx((exact.time, *exact.line_flows), abs=1e-4)
    general = solve_network(to_networkx(graph, model), {(0, 3): demand})
    assert general.cost[0, 3] == approx(exact.time, abs=1e-4)


@pytest.mark.parametrize("load", [1e-9, 3, 10])
@pytest.mark.parametrize("seed", range(9))
def test_random_cities_reach_a_verified_equilibrium(seed, load):
    graph, demand = random_city(seed, load)
    cv = np.random.default_rng(seed).choice([0, 0.2, 0.5, 1], graph.arc_count)
    found = solve_equilibrium(with_cv(graph, cv), demand, MODELS[seed % 2])
    assert found.converged
    assert_verified(audit_arrays(found, MODELS[seed % 2]), found.gap, found.capacity_error)


def test_bad_regularity_is_refused():
    with pytest.raises(InputError, match=r"headway_cv is 1\.5"):
        BulkQueue(0.1, 20, headway_cv=1.5)
    with pytest.raises(InputError, match="free places vary"):
        BulkQueue(0.1, {0: 0.5, 30: 0.5}, headway_cv=0.5)
    with pytest.raises(ValueError, match="headway_cv"):
        Graph.build([0], [1], [1], [1], headway_cv=[np.nan])
