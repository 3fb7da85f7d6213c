"""Which destinations a round visits."""

import numpy as np
import pytest
from support.line_graphs import line_graph, random_city
from support.responses import loaded

from transit_equilibrium.model.graph import OdRates
from transit_equilibrium.model.solver.steps import USUAL
from transit_equilibrium.model.solver.visits import Round, Visits


def visits_in_100_passes(trips, overpaid, unsettled, lag):
    visits = Visits(trips)
    rounds = [visits.next_round(overpaid, unsettled, lag) for _ in range(100 * visits.rounds)]
    return np.bincount(np.concatenate([one.order for one in rounds]))


def test_visits_go_by_need_and_leave_nobody_out():
    trips = np.r_[1e12, np.full(398, 1e6), 1e-6]
    counts = visits_in_100_passes(trips, trips, np.sqrt(trips), 1.0)
    assert counts[0] == pytest.approx(16 * 8 * 100, abs=1)
    assert 100 / 4 - 1 <= counts[-1] < counts[1]
    assert counts.sum() <= 100 * len(trips) + len(trips)


@pytest.mark.parametrize(("lag", "focus"), [(0.0, 3.0), (0.5, 1.5), (1e300, 0.0)])
def test_unsettled_boarders_are_visited_more_unless_the_gap_lags(lag, focus):
    alike, unsettled = np.ones(200), np.repeat([1.0, 0.0], [10, 190])
    # All have 1.3 parts, and a twentieth of them share the rest.
    rates = np.repeat([1.3 + 20 * focus, 1.3], [10, 190]) / (1.3 + focus)
    assert visits_in_100_passes(alike, alike, unsettled, lag) == pytest.approx(100 * rates, abs=1)


def test_an_overloaded_bus_draws_as_many_visits_as_a_metro_and_a_line_with_room_none():
    bus, metro, roomy = ([0, 1], [5], 2, 50), ([2, 3], [5], 30, 1000), ([4, 5], [5], 6, 500)
    graph, _ = line_graph([bus, metro, roomy])
    by_hour = np.array([1.5 * 2 * 50, 1.5 * 30 * 1000, 6])
    state = loaded(graph, OdRates.build([0, 2, 4], [1, 3, 5], by_hour / 60), 0.0, 10.0)
    # Both errors count as four tolerances, for 1.5 vehicles' boarders out of 1.55.
    assert state.unsettled(0.005) == pytest.approx([4 * 1.5 / 1.55, 4 * 1.5 / 1.55, 0])


def test_a_round_tells_how_many_share_its_visits():
    alike, unsettled = np.ones(200), np.repeat([1.0, 0.0], [10, 190])
    assert Visits(alike).next_round(alike, alike, 0.0).sharing == pytest.approx(200)
    chances = np.repeat([1.3 + 20 * 3, 1.3], [10, 190]) / 4.3 / 200
    assert Visits(alike).next_round(alike, unsettled, 0.0).sharing == pytest.approx(
        1 / sum(chances**2)
    )


def test_only_the_first_measurement_stands_in_for_the_visits_estimate_of_the_gap():
    state = loaded(*random_city(1, 30), 0.0, 10.0)
    nobody, everyone = Round(np.arange(0), 1), Round(np.arange(len(state.trips)), 1)
    first = state.measure(0.005, first=True).gap
    assert state.improve(USUAL, nobody)[0] == first > 0
    estimate = state.improve(USUAL, everyone)[0]
    assert state.measure(0.005).gap != estimate
    assert state.improve(USUAL, nobody)[0] == estimate
