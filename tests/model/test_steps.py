"""A destination's step, with the anchors held still."""

import numpy as np
import pytest
from support.line_graphs import line_graph, with_cv
from support.responses import anchored, loaded

from transit_equilibrium.model.graph import Graph, OdRates
from transit_equilibrium.model.search.dijkstra import find_strategies
from transit_equilibrium.model.solver import steps
from transit_equilibrium.model.solver.destinations import ThreadMemory
from transit_equilibrium.model.solver.outlook import forecast, new_outlook
from transit_equilibrium.model.solver.shifts import shift_shares
from transit_equilibrium.model.solver.visits import Round


@pytest.mark.parametrize("cv", [0.1, 1.0])
@pytest.mark.parametrize("seed", range(5))
def test_the_forecast_of_a_small_move_is_what_a_row_of_full_stops_then_does(seed, cv):
    chance, stops = np.random.default_rng(seed), 6
    graph, (rides,) = line_graph([(range(stops + 1), [2] * stops, 6, 100)])
    graph, rides = with_cv(graph, cv), np.array(rides)
    adjacency, response = anchored(graph, -1.0, 10.0)

    def flows(boarders):
        """Per vehicle. A fifth of those aboard alight at each stop."""
        flow, aboard = np.zeros(graph.arc_count), 0.0
        for ride, count in zip(rides, boarders, strict=True):
            aboard = 0.8 * aboard + count
            flow[[ride - 1, ride]] = count / 10, aboard / 10
        return flow[adjacency.original]

    boarders = np.r_[102, chance.uniform(20, 22, stops - 1)]
    old, new = flows(boarders), flows(boarders + chance.uniform(-1e-3, 1e-3, stops))
    response.respond(old)
    before, outlook = response.costs(), new_outlook(adjacency)
    arcs = np.flatnonzero(old).astype(np.uint32)
    forecast(
        adjacency, before, np.zeros(graph.node_count), arcs, old[arcs], arcs, new[arcs], outlook
    )
    response.respond(new)
    boarding = response.boardings.arc
    change = 1 / response.costs().frequency[boarding] - 1 / before.frequency[boarding]
    assert outlook.arc_change[boarding] == pytest.approx(change, abs=0.05 * abs(change).max())


@pytest.mark.parametrize("cv", [0.1, 1.0])
@pytest.mark.parametrize("ways_back", [1, 3, 8])
def test_a_crowd_that_may_ride_back_to_the_terminus_settles(ways_back, cv):
    """The lines back tie with each other, and each seems to have room for the whole step."""
    out, back = (range(9), [1] * 8, 8, 500), (range(7, -1, -1), [1] * 7, 4, 1000)
    graph, _ = line_graph([out, *[back] * ways_back], penalty=1.0)
    demand = OdRates.build(range(8), [8] * 8, [55, *[20 / 7] * 7])
    state = loaded(with_cv(graph, cv), demand, -1.0, 10.0)
    state.improve(steps.step_at(1.0, 0.0), Round(np.zeros(600, np.intp), 1))
    assert state.measure(0.005).gap < 1e-9


@pytest.mark.parametrize(("line", "leaving"), [(1, 0.04), (2, 0.08)])
def test_a_step_is_cut_back_by_the_line_that_people_take_and_not_one_they_pass_up(line, leaving):
    """All wait 10 minutes for line 1 and ride 10, though the walk takes 12.

    At 1% for each of the 8 minutes, 8% would walk. If the forecast takes all 8 off line 1, half as
    many may. Line 2 is as good as line 1, but nobody is on it.
    """
    frequency = [0.1, np.inf, 0.1, np.inf, np.inf]
    graph = Graph.build([0, 1, 0, 2, 0], [1, 3, 2, 3, 3], [0, 10, 0, 10, 12], frequency)
    adjacency, response = anchored(graph, 0.0, 10.0)
    space, costs, arc = ThreadMemory(adjacency), response.costs(), np.argsort(adjacency.original)
    find_strategies(adjacency, costs.time, costs.frequency, 1.0, 3, space.best)
    space.outlook.change[line] = -8.0
    step = steps.Step(per_min=0.01, most=0.5, newton=np.inf, least=1.0, closing=0.5)
    flows, plan = (arc[:2].astype(np.uint32), np.ones(2)), space.plan
    shift_shares(adjacency, costs, space.best, space.outlook, step, *flows, space.scratch, plan)
    shares = np.bincount(plan.arc[: plan.end[0]], plan.share[: plan.end[0]], graph.arc_count)
    assert shares[arc[4]] == pytest.approx(leaving)
