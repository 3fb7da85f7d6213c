"""A destination's step, with the anchors held still."""

import numpy as np
import pytest
from support.line_graphs import line_graph, with_cv
from support.responses import anchored, loaded

from transit_equilibrium.model.graph import OdRates
from transit_equilibrium.model.solver import steps
from transit_equilibrium.model.solver.outlook import forecast, new_outlook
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
