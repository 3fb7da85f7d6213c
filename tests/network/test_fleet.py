from itertools import permutations

import numpy as np
import pytest
from support.feeds import DATE, Line, timetable_of, write_feed

import transit_equilibrium as te
from transit_equilibrium.network.fleet import frequency_factor, line_fleet
from transit_equilibrium.settings.study import Study

STOPS = {"A": (0, 0), "B": (10_000, 0), "b": (10_000, 100), "C": (5000, 5000)}
STOPS |= {"D": (1000, 0), "E": (9000, 0)}
OUT = Line("1", "A B", [30], 10)


@pytest.mark.parametrize(
    ("lines", "keys", "fleet"),
    [
        ([OUT], {}, 6),
        ([OUT, Line("1", "b A", [30], 10)], {}, 6),
        ([OUT, Line("2", "b A", [30], 10)], {}, 6),  # a route id for each direction
        ([OUT, Line("2", "b A", [30], 10, route_type=0)], {}, 12),  # a bus is no tram
        ([OUT, Line("1", "B A", [20], 20)], {}, 3 + 1 + 1.5),  # three an hour drive back
        ([OUT, Line("2", "B C", [5], 10), Line("2", "C B", [5], 10)], {}, 6 + 1),
        ([Line("1", "A B C A", [10] * 3, 10)], {}, 3),
        # Nearly a ring, of 19 km: the drive back is 1 km, times 1.3, at a kilometre a minute.
        ([Line("1", "A B D", [10, 9], 10)], {}, (19 + 1.3) / 10),
        # Route 2 takes the vehicles on for 1 km, and they still have 9 km to go back.
        ([OUT, Line("2", "B E", [3], 10)], {}, 3 + 0.3 + 2.7),
        ([OUT], {"operation": {"layover_share": 0.2}}, 6.6),
        ([OUT], {"model": {"preset": "planning"}}, 6.3),
        ([OUT], {"operation": {"drive_back": False}}, 3),
    ],
)
def test_the_fleet_is_that_of_the_whole_cycle(tmp_path, lines, keys, fleet):
    feed = write_feed(tmp_path / "feed.zip", lines, STOPS)
    summary = te.read_network(feed, date=DATE, settings=keys).summary
    assert (summary["fleet"], summary["vehicle_hours"]) == pytest.approx((fleet, 2 * fleet))


@pytest.mark.parametrize("seed", range(5))
def test_the_empty_running_is_the_least_of_all_ways_to_pair_ends_and_starts(tmp_path, seed):
    random = np.random.default_rng(seed)
    cells = random.choice(100, 10, replace=False)
    points = 1000.0 * np.column_stack(np.divmod(cells, 10))
    starts, ends, minutes = points[:5], points[5:], random.integers(10, 40, 5)
    lines = [Line(f"R{n}", f"P{n} P{n + 5}", [int(minutes[n])], 60) for n in range(5)]
    stops = {f"P{n}": tuple(point) for n, point in enumerate(points)}
    timetable = timetable_of(write_feed(tmp_path / "feed.zip", lines, stops))

    pace = minutes / np.hypot(*(ends - starts).T)
    empty = min(pace @ np.hypot(*(ends - starts[list(to)]).T) for to in permutations(range(5)))
    expected = (minutes.sum() + empty) / 60
    assert line_fleet(timetable, Study()).sum() == pytest.approx(expected, rel=1e-3)


def test_a_route_against_the_peak_gets_no_free_vehicles(tmp_path):
    timetable = timetable_of(
        write_feed(tmp_path / "f.zip", [OUT, Line("2", "b A", [30], 60)], STOPS)
    )
    # Half a vehicle runs it once an hour.
    assert frequency_factor(timetable, Study(), "2", 1) == pytest.approx(3)
    assert frequency_factor(timetable, Study(), "1", 1) == pytest.approx(7 / 6, rel=1e-3)
