from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from support.audit import assert_verified, gap_and_imbalance
from support.line_graphs import line_graph, random_city, with_cv

from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.graph import Graph, OdRates, Seating
from transit_equilibrium.model.search.assignment import assign_uncongested
from transit_equilibrium.model.solver import anchors, pacing, passes, problem, steps
from transit_equilibrium.model.solver.cycles import without_cycles
from transit_equilibrium.model.solver.steps import ALL_AT_ONCE
from transit_equilibrium.results.audit import audit_arrays
from transit_equilibrium.settings.model import ModelSettings, SolverSettings

TIGHT = SolverSettings(gap=1e-9, capacity_error=1e-8)
MODELS = ModelSettings(), ModelSettings("power", beta=4), ModelSettings(wait_factor=0.5)


def verify(found, model=MODELS[0]):
    assert_verified(audit_arrays(found, model), found.gap, found.capacity_error)


def test_spiess_and_florians_example():
    graph, rides = line_graph(
        [
            ([0, 3], [25], 5, 9),
            ([0, 1, 2], [7, 6], 5, 9),
            ([1, 2, 3], [4, 4], 2, 9),
            ([2, 3], [10], 10, 9),
        ]
    )
    demand = OdRates.build([0, 1, 2], [3, 3, 3], [1, 0, 0])
    found = solve_equilibrium(graph, demand, ModelSettings("none", wait_factor=0.5))
    assert found.cost == pytest.approx([27.75, 19.0714, 11.5], abs=5e-5)
    assert found.flow[np.concatenate(rides)] == pytest.approx([0.5, 0.5, 0.5, 0, 1 / 12, 5 / 12])
    assert found.iterations == 1


@pytest.mark.parametrize(
    ("per_hour", "on_first", "minutes"),
    [(100, 100, 15.8164), (250, 195.311, 25), (330, 220, 36.5582)],
)
def test_the_papers_example_1(per_hour, on_first, minutes):
    graph, rides = line_graph([([0, 1], [10], 12, 20), ([0, 1], [25], 6, 20)])
    found = solve_equilibrium(graph, OdRates.build([0], [1], [per_hour / 60]), solver=TIGHT)
    assert 60 * found.flow[rides[0][0]] == pytest.approx(on_first, abs=5e-4)
    assert found.cost[0] == pytest.approx(minutes, abs=5e-5)


@pytest.mark.parametrize(
    ("per_hour", "on_express", "minutes"), [(100, 84.2647, 40.02), (350, 260.5495, 97.42)]
)
def test_cepeda_cominetti_and_florians_example(per_hour, on_express, minutes):
    graph, rides = line_graph([([0, 2], [24.01], 16, 20), ([0, 1, 2], [20.01, 20.01], 6, 20)])
    demand = OdRates.build([0, 1, 0], [1, 2, 2], np.array([10, 10, per_hour]) / 60)
    model = ModelSettings("power", beta=0.2, give_up_min=1e6)
    found = solve_equilibrium(graph, demand, model, TIGHT)
    assert 60 * found.flow[rides[0][0]] == pytest.approx(on_express, abs=5e-5)
    assert found.cost[2] == pytest.approx(minutes, abs=5e-5)


def test_those_who_do_not_fit_give_up():
    # One place, every 10 minutes: f = mu - v. Giving up costs 5 + 10 + 60, so the wait rises to 70
    # and v = 1/10 - 1/70. Node 1 has no way back to 0.
    graph, _ = line_graph([([0, 1], [5], 6, 1)])
    found = solve_equilibrium(graph, OdRates.build([0, 1], [1, 0], [1, 2]), solver=TIGHT)
    assert found.unserved == pytest.approx([1 - (1 / 10 - 1 / 70), 0])
    assert found.reachable.tolist() == [True, False]


def test_standing_drives_riders_to_a_slower_walk():
    # Seats pass at 1 and places at 3 a minute. The ride costs 1 + 10 (1 + (v - 1) / 2), which
    # equals the walk's 16 at v = 2.
    graph, rides = line_graph([([0, 1], [10], 60, 3)], walks=[(0, 1, 16)])
    on_board = np.eye(graph.arc_count)[rides[0][0]]
    model, demand = ModelSettings("none", standing_weight=1), OdRates.build([0], [1], [5])
    found = solve_equilibrium(graph, demand, model, TIGHT, seating=Seating(on_board, 3 * on_board))
    assert found.flow[rides[0][0]] == pytest.approx(2)


@pytest.mark.parametrize("load", [1e-9, 3, 10, 100])
@pytest.mark.parametrize("seed", range(9))
def test_any_demand_ends_in_a_verified_state(seed, load):
    graph, demand = random_city(seed, load)
    found = solve_equilibrium(graph, demand, MODELS[seed % 3])
    # At ten times what it holds, a city may stop short.
    assert found.converged or (load == 100 and found.gap < 2e-3 and found.capacity_error < 0.03)
    verify(found, MODELS[seed % 3])
    board = graph.ride_arc >= 0
    capacity = graph.frequency[board] * graph.vehicle_capacity[board]
    assert (found.flow[graph.ride_arc[board]] <= capacity * (1 + found.capacity_error + 1e-9)).all()
    for row in range(len(found.by_destination.destination)):
        arcs, _ = found.by_destination.row(row)
        left = set()
        for arc in arcs:  # in travel order nobody arrives at a node that has been left
            left.add(graph.tail[arc])
            assert graph.head[arc] not in left


@pytest.mark.parametrize(
    "demand", [OdRates.build([], [], []), OdRates.build([0, 1], [1, 1], [0, 3])]
)
def test_no_demand_is_an_equilibrium(demand):
    graph, _ = line_graph([([0, 1], [5], 6, 50)])
    found = solve_equilibrium(graph, demand)
    assert found.converged
    assert not found.flow.any()
    assert found.effective_frequency.tolist() == graph.frequency.tolist()


def test_a_run_that_stops_short_says_so_and_reports_its_true_figures():
    graph, demand = random_city(1, 30)
    passes = []
    found = solve_equilibrium(
        graph, demand, solver=SolverSettings(max_iterations=8), progress=passes.append
    )
    assert not found.converged
    assert [one.iteration for one in passes] == list(range(1, 9))
    verify(found)


def test_a_run_that_stops_short_returns_its_best_state(monkeypatch):
    graph, demand = random_city(1, 30)
    passes, usual = [], steps.USUAL

    def turn_wild(one):
        """The last pass sends everyone to their best strategy at once, which swamps it."""
        passes.append(one)
        monkeypatch.setattr(steps, "USUAL", ALL_AT_ONCE if one.iteration == 29 else usual)

    limits = replace(TIGHT, max_iterations=30)
    found = solve_equilibrium(graph, demand, solver=limits, progress=turn_wild)
    assert found.gap < 2 * passes[28].gap
    verify(found)


def test_a_stopped_run_keeps_a_true_state_that_can_be_continued():
    graph, demand = random_city(1, 30)
    passes = []
    kept = solve_equilibrium(graph, demand, progress=passes.append, stop=lambda: len(passes) == 5)
    assert (kept.converged, kept.iterations) == (False, 6)
    verify(kept)
    assert solve_equilibrium(graph, demand, start=kept).converged


def test_a_swamped_lines_anchor_does_not_dive_past_the_wait_of_giving_up(monkeypatch):
    graph, _ = line_graph([([0, 1], [10], 6, 20)])
    lowest, move = [], anchors.Anchors.move

    def watched(self, *arguments):
        move(self, *arguments)
        lowest.append(self._response.boardings.log_anchor.min())

    monkeypatch.setattr(anchors.Anchors, "move", watched)
    found = solve_equilibrium(graph, OdRates.build([0], [1], [10 * 120 / 60]))
    assert found.converged
    # People give up once the wait of 10 minutes has grown by 60.
    assert min(lowest[:5]) >= np.log(10 / 70) - 5 * anchors.SINKING


def test_a_run_that_circles_ends_by_itself(monkeypatch):
    monkeypatch.setattr(steps, "USUAL", ALL_AT_ONCE)
    found = solve_equilibrium(*random_city(1, 30), solver=SolverSettings(max_iterations=1_000_000))
    assert not found.converged
    assert pacing.STALLED < found.iterations < 10 * pacing.STALLED
    gap, imbalance = gap_and_imbalance(audit_arrays(found, MODELS[0]))
    assert (gap, imbalance) == pytest.approx((found.gap, 0), abs=1e-10, rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_lines_of_very_different_sizes_settle_under_heavy_overload(seed):
    random = np.random.default_rng(seed)
    lines = random.uniform([5, 3, 5], [40, 18, 80], (random.integers(2, 6), 3))
    graph, rides = line_graph([([0, 1], [time], rate, places) for time, rate, places in lines])
    capacity = lines[:, 1] * lines[:, 2] / 60
    found = solve_equilibrium(
        graph, OdRates.build([0], [1], [random.uniform(1, 10) * sum(capacity)])
    )
    assert found.converged
    assert (found.flow[[ride[0] for ride in rides]] <= 1.005 * capacity).all()
    verify(found)


def test_a_long_row_of_full_stops_does_not_swing():
    """Thirty stops, a short walk apart, all want the same line to its end."""
    stops = list(range(31))
    walks = [(a, b, 3) for stop in stops[:29] for a, b in ((stop, stop + 1), (stop + 1, stop))]
    graph, _ = line_graph([(stops, [1] * 30, 12, 80)], walks=walks)
    demand = OdRates.build(stops[:30], [30] * 30, [0.8] * 30)
    found = solve_equilibrium(graph, demand)
    assert found.converged
    assert 0.9 * 16 < (demand.rate - found.unserved).sum() < 1.005 * 16  # 12 * 80 an hour
    verify(found)


@pytest.mark.parametrize("load", [1.2, 1.35, 1.5, 2])
@pytest.mark.parametrize("vehicles_per_hour", [0.5, 1, 2, 4])
def test_a_crowd_for_one_place_settles_on_a_rare_regular_bus(vehicles_per_hour, load):
    stops = list(range(13))
    walks = [(a, b, 5) for stop in stops[:11] for a, b in ((stop, stop + 1), (stop + 1, stop))]
    graph, _ = line_graph([(stops, [1] * 12, vehicles_per_hour, 80)], walks=walks)
    graph = with_cv(graph, 0.2)
    places = 80 * vehicles_per_hour / 60
    demand = OdRates.build(stops[:12], [12] * 12, [load * places / 12] * 12)
    found = solve_equilibrium(graph, demand, solver=SolverSettings(max_iterations=60))
    assert found.converged
    assert 0.9 * places < (demand.rate - found.unserved).sum() < 1.005 * places
    verify(found)


@pytest.mark.parametrize("seed", range(5))
def test_without_congestion_one_pass_gives_the_best_strategies(seed):
    graph, demand = random_city(seed, 30)
    model = ModelSettings("none")
    found, best = solve_equilibrium(graph, demand, model), assign_uncongested(graph, demand)
    assert (found.converged, found.iterations) == (True, 1)
    assert found.cost == pytest.approx(best.cost)
    assert found.flow == pytest.approx(best.flow)
    assert gap_and_imbalance(audit_arrays(found, model)) == pytest.approx((0, 0), abs=1e-12)


@pytest.mark.parametrize(("cv", "updates"), [(1, 200), (0.2, 200), (0.2, 20)])  # 20: batches vary
def test_results_are_identical_for_any_number_of_threads(monkeypatch, cv, updates):
    monkeypatch.setattr(problem, "FEWEST_ARCS_FOR_THREADS", 0)
    monkeypatch.setattr(passes, "UPDATES_PER_PASS", updates)
    graph, demand = random_city(2, 60, stops=150, lines=70, pairs=3000)
    graph, limits = with_cv(graph, cv), SolverSettings(max_iterations=12)
    one, *others = (solve_equilibrium(graph, demand, solver=limits, threads=n) for n in (1, 2, 5))
    assert one.unserved.any()
    for other in others:
        assert np.array_equal(one.by_destination.flow, other.by_destination.flow)
        assert np.array_equal(one.effective_frequency, other.effective_frequency)


def test_a_start_at_the_equilibrium_takes_no_pass():
    graph, demand = random_city(3, 30, pairs=200)  # many pairs come twice
    base = solve_equilibrium(graph, demand)
    again = solve_equilibrium(graph, demand, start=base)
    assert again.iterations == 0
    assert np.array_equal(again.flow, base.flow)
    verify(again)


@pytest.mark.parametrize("seed", range(24))
def test_a_start_from_another_network_still_adds_up(seed):
    graph, demand = random_city(seed, 10)
    base = solve_equilibrium(graph, demand)
    # Drop a fifth of the arcs that are not rides, and shuffle the rest.
    chance = np.random.default_rng(seed)
    kept = np.isin(np.arange(graph.arc_count), graph.ride_arc) | (
        chance.random(graph.arc_count) > 0.2
    )
    arcs = chance.permutation(np.flatnonzero(kept))
    place = np.full(graph.arc_count + 1, -1)
    place[arcs] = np.arange(len(arcs))
    columns = graph.tail, graph.head, graph.time, graph.frequency, graph.vehicle_capacity
    changed = Graph.build(
        *(column[arcs] for column in columns),
        place[graph.ride_arc[arcs]],
        node_count=graph.node_count,
        arc_key=arcs,
    )
    found = solve_equilibrium(changed, random_city(seed + 1, 10)[1], start=base)
    assert found.converged
    verify(found)


def test_a_start_whose_way_on_is_gone_does_not_circle():
    # Stops 0 and 1 are no time apart. Passengers walked from 0 to 1 and rode on from there, until
    # that arc moved to 0. Now the walk ties with the ride, and 1's best way is back to 0.
    def city(stop):
        return Graph.build([0, 1, stop], [1, 0, 2], [0, 0, 5], [np.inf] * 3)

    demand = OdRates.build([0], [2], [3])
    found = solve_equilibrium(city(0), demand, start=solve_equilibrium(city(1), demand))
    assert found.flow.tolist() == [0, 0, 3]


@pytest.mark.parametrize("seed", range(30))
def test_cancelling_cycles_keeps_each_nodes_balance(seed):
    chance = np.random.default_rng(seed)
    tail, head = np.sort(chance.integers(0, 8, 20)), chance.integers(0, 8, 20)
    flows, every = chance.integers(1, 5, 20).astype(float), np.arange(20, dtype=np.uint32)
    arcs, kept = without_cycles(tail.astype(np.uint32), head.astype(np.uint32), 8, every, flows)
    incidence = np.eye(8)[head] - np.eye(8)[tail]
    assert (kept @ incidence[arcs]).tolist() == (flows @ incidence).tolist()
    assert (kept <= flows[arcs]).all()
    assert nx.is_directed_acyclic_graph(nx.DiGraph(list(zip(tail[arcs], head[arcs], strict=True))))
    assert not any(head[arc] in tail[arcs[:entry]] for entry, arc in enumerate(arcs))


@pytest.mark.parametrize(("large_from", "idle_passes"), [(0, 10), (10_000, 40)])
def test_a_stalled_run_ends_no_sooner_for_short_rounds_and_later_on_a_small_graph(
    monkeypatch, large_from, idle_passes
):
    monkeypatch.setattr(problem, "FEWEST_ARCS_FOR_THREADS", large_from)
    monkeypatch.setattr(pacing, "STALLED", 40)  # ten passes of four rounds
    monkeypatch.setattr(pacing, "NEARER", 1e-30)  # so that only the first pass comes nearer
    graph, demand = random_city(2, 60, stops=150, lines=70, pairs=3000)
    found = solve_equilibrium(graph, demand, solver=SolverSettings(gap=1e-12))
    assert found.iterations == 1 + idle_passes
