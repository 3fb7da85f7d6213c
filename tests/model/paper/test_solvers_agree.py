"""The exact solution, the networkx solver and the compiled solver, against each other."""

import numpy as np
import pytest
from support.feeds import Line as FeedLine
from support.random_lines import by_pair, random_network
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.model import general
from transit_equilibrium.model.common_lines import (
    Line,
    best_strategy,
    flat_ranges,
    solve_common_lines,
    strategy_time,
)
from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.graph import Graph, OdRates
from transit_equilibrium.model.hyperpath import shortest_hyperpath
from transit_equilibrium.model.queues import BulkQueue, PowerLaw
from transit_equilibrium.network.export import to_networkx
from transit_equilibrium.settings.model import ModelSettings, SolverSettings

TIGHT = SolverSettings(gap=1e-8, capacity_error=1e-7, max_iterations=5000)


@pytest.mark.parametrize("seed", range(5))
def test_hyperpath_times_solve_the_bellman_equations(seed):
    graph, _, _ = random_network(seed, stops=8, lines=8)
    times = shortest_hyperpath(graph, 0).time_to_destination
    onward = graph.time + times[graph.head]
    for node in range(1, graph.node_count):
        leaving = np.flatnonzero((graph.tail == node) & np.isfinite(onward))
        lines = [Line(onward[arc], graph.frequency[arc]) for arc in leaving]
        best = strategy_time(lines, best_strategy(lines)) if lines else np.inf
        assert times[node] == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_both_network_solvers_find_the_exact_solution(seed):
    random = np.random.default_rng(seed)
    count, power = random.integers(2, 6), seed % 3 == 2
    time, rate, places = random.uniform([5, 0.05, 5], [40, 0.3, 80], (count, 3)).T
    lines = [
        Line(t, PowerLaw(mu, k, 3) if power else BulkQueue(mu, k))
        for t, mu, k in zip(time, rate, places, strict=True)
    ]
    demand = random.uniform(0.1, 0.95) * rate @ places
    if seed % 2 and (ranges := flat_ranges(lines)):
        demand = random.uniform(ranges[-1].start, ranges[-1].end)
    exact = solve_common_lines(lines, demand)

    vehicle, none = 2 + np.arange(count), np.zeros(count)
    graph = Graph.build(
        [*none, *vehicle],
        [*vehicle, *none + 1],
        [*none, *time],
        [*rate, *none + np.inf],
        [*places, *none],
        [*count + np.arange(count), *none - 1],
    )
    model = ModelSettings(congestion="power" if power else "bulk-queue", beta=3, give_up_min=1e4)
    compiled = solve_equilibrium(graph, OdRates.build([0], [1], [demand]), model, TIGHT)
    assert compiled.converged
    assert compiled.flow[:count] == pytest.approx(exact.line_flows, abs=1e-4 * demand)
    assert compiled.cost[0] == pytest.approx(exact.time, rel=1e-4)
    found = general.solve_network(general.to_networkx(graph, model), {(0, 1): demand}, gap=1e-11)
    assert list(found.flow.values())[:count] == pytest.approx(exact.line_flows, abs=1e-7 * demand)
    assert found.cost[0, 1] == pytest.approx(exact.time, rel=1e-7)


@pytest.mark.parametrize(
    ("seed", "model"),
    [
        (0, ModelSettings()),
        (1, ModelSettings(standing_weight=1.5)),
        (2, ModelSettings(standing_weight=0.5, wait_factor=0.5, give_up_min=20)),
        (3, ModelSettings(congestion="power", standing_weight=1)),
        (4, ModelSettings(congestion="none", standing_weight=2)),
    ],
)
def test_the_network_solvers_agree_with_crowding_too(seed, model):
    graph, demand, seating = random_network(seed)
    compiled = solve_equilibrium(graph, demand, model, TIGHT, seating=seating)
    found = general.solve_network(
        general.to_networkx(graph, model, seating),
        by_pair(demand),
        give_up_after=model.give_up_min,
        wait_scale=model.wait_scale,
    )
    assert compiled.converged and found.converged
    assert list(found.cost.values()) == pytest.approx(compiled.cost, rel=1e-3)
    arcs = [arc for _, _, arc in found.flow]
    # Only on rides: where two pairs give up from one origin, walks are not unique.
    rides, flows = seating.places[arcs] > 0, np.array(list(found.flow.values()))
    assert flows[rides] == pytest.approx(compiled.flow[arcs][rides], abs=1e-2)
    assert list(found.time.values()) == pytest.approx(compiled.time[arcs], rel=1e-3)
    assert (compiled.time > graph.time).any() == (model.standing_weight > 0)


def test_an_exported_study_has_its_names_and_its_equilibrium(tmp_path):
    lines = [
        FeedLine("1", "A B C", [6, 6], headway_min=5),
        FeedLine("2", "A C", [25], headway_min=10),
    ]
    trips = {"A C": 450, "B C": 60, "A B": 40}
    solver = "[solver]\ngap = 1e-8\ncapacity_error = 1e-7\n"
    result = te.run(write_study(tmp_path, lines, trips, solver, standing_weight=0.5))
    graph = to_networkx(result.network, result.settings.model)
    origins, destinations = graph.graph["origins"], graph.graph["destinations"]
    demand = {(origins[pair[0]], destinations[pair[-1]]): n / 120 for pair, n in trips.items()}
    found = general.solve_network(graph, demand, give_up_after=60)
    loads = [
        (data["route_id"], data["minutes"], 60 * found.flow[tuple(edge)])
        for *edge, data in graph.edges(keys=True, data=True)
        if data["kind"] == "ride"
    ]
    assert [load[:2] for load in loads] == [("1", 6), ("1", 6), ("2", 25)]
    assert [load[2] for load in loads] == pytest.approx(result.segments["load_per_hour"], abs=0.01)
    assert graph.nodes[0]["stop_id"] == "A"
