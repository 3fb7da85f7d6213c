from itertools import permutations

import gtfs_kit
import numpy as np
import pandas as pd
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


# One train makes four hops of 5 km and 30 minutes, and two of them from 07:00 to 08:00.
LONG = Line("1", "A B C D E", [30] * 4, departures=("06:30",))
RATES = {"cost_per_vehicle_hour": {"bus": 100}, "cost_per_vehicle_km": {"bus": 2}}


@pytest.mark.parametrize(
    ("edit", "drive_back", "fleet", "km"),
    [
        ({}, False, 1, 10),
        ({}, True, 2, 20),
        ({"frequency_factor": 3}, False, 3, 30),
        ({"speed_factor": 2}, False, 0.5, 10),
    ],
)
def test_a_trip_that_outlasts_the_window_costs_its_part(tmp_path, edit, drive_back, fleet, km):
    keys = {"operation": RATES | {"drive_back": drive_back}}
    keys["scenario"] = {"edits": [{"route": "1", **edit}]}
    feed = write_feed(tmp_path / "feed.zip", [LONG])
    summary = te.read_network(feed, date=DATE, window="07:00-08:00", settings=keys).summary
    found = [summary[key] for key in ("fleet", "vehicle_hours", "vehicle_km", "operating_cost")]
    assert found == pytest.approx([fleet, fleet, km, 100 * fleet + 2 * km], rel=1e-4)


def test_parts_of_trips_balance_at_the_termini(tmp_path):
    # Half a trip goes out, and a quarter comes back. A quarter of 120 minutes is driven empty.
    lines = [LONG, Line("1", "E D C B A", [30] * 4, departures=("07:30",))]
    timetable = timetable_of(write_feed(tmp_path / "feed.zip", lines), window="07:00-08:00")
    assert line_fleet(timetable, Study()).sum() == pytest.approx(1 + 0.5 + 0.5, rel=1e-4)
    assert frequency_factor(timetable, Study(), "1", 3) == pytest.approx(5 / 2, rel=1e-4)


@pytest.mark.parametrize(("start", "end"), [(420, 480), (450, 480)])
def test_a_short_window_has_the_vehicles_that_are_in_motion(real_data, start, end):
    path, window = real_data / "feeds/cairns.zip", f"07:{start - 420:02}-08:00"
    feed = gtfs_kit.read_feed(path, dist_units="km")
    calls = feed.get_stop_times("20140611").dropna(subset="departure_time")
    minutes = pd.to_timedelta(calls["departure_time"]).dt.total_seconds() / 60
    trips = minutes.clip(start, end).groupby(calls["trip_id"])
    keys = {"operation": {"drive_back": False}}
    fleet = te.read_network(path, date="2014-06-11", window=window, settings=keys).summary["fleet"]
    assert fleet == pytest.approx((trips.max() - trips.min()).sum() / (end - start), rel=0.01)
