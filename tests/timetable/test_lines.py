"""Trips to lines: rates, ride times, rules and vehicles."""

import datetime

import gtfs_kit
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.feeds import DATE, Line, clock, feed_tables, timetable_of, write_feed, write_tables

from transit_equilibrium.errors import InputError
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.supply import FeedSettings, VehicleSettings
from transit_equilibrium.timetable.build import load_timetable


@pytest.fixture
def path(tmp_path):
    return tmp_path / "feed.zip"


def rate(path, **options):
    return timetable_of(path, **options).lines.vehicles_per_hour.sum()


def by_frequencies(path, *rows):
    """A 20-minute trip, run by rows of (start, end, headway, exact_times)."""
    keys = ("start_time", "end_time", "headway_secs", "exact_times")
    frequencies = [{"trip_id": "L0-0"} | dict(zip(keys, row, strict=False)) for row in rows]
    return write_feed(path, [Line("1", "A B", [20], 10)], frequencies=frequencies)


def test_a_trip_belongs_to_the_window_of_its_halfway_moment(path):
    # Halfway at 06:59, 07:00, 08:59 and 09:00: the middle two count, in two hours.
    write_feed(path, [Line("1", "A B", [60], departures=("06:29", "06:30", "08:29", "08:30"))])
    assert rate(path) == 1
    assert rate(path, window="06:00-07:00") == 1


def test_trips_of_the_days_before_and_after_count(path):
    line = Line("1", "A B", [10], departures=("00:30", "25:10"))
    only_wednesday = [{"service_id": "daily", "date": "20250312", "exception_type": 1}]
    write_feed(path, [line], calendar=b"", calendar_dates=only_wednesday)
    day = datetime.timedelta(days=1)
    assert rate(path, date=DATE + day, window="01:00-02:00") == 1
    assert rate(path, window="25:00-26:00") == 1
    assert rate(path, date=DATE - day, window="23:00-25:00") == 0.5


def test_variants_and_rules_make_separate_lines(path):
    lines = [
        Line("1", "A B C", [5, 5], 10),
        Line("1", "C B A", [5, 5], 20),
        Line("1", "A B C", [5, 5], 30, no_pickup=("B",)),
        # Rules that bind nobody: this is the first line again.
        Line("1", "A B C", [8, 5], 20, no_pickup=("C",), no_drop_off=("A",)),
    ]
    timetable = timetable_of(write_feed(path, lines))
    hops = timetable.segments.join(timetable.lines.vehicles_per_hour, on="line")
    assert sorted(timetable.lines.vehicles_per_hour) == [2, 3, 9]
    # (6 x 5 + 3 x 8) / 9 = 6
    assert hops.ride_min[hops.vehicles_per_hour == 9].tolist() == pytest.approx([6, 5])
    assert hops.can_board[hops.vehicles_per_hour == 2].tolist() == [True, False]


def test_line_ids_do_not_depend_on_the_window_or_on_other_lines(tmp_path):
    line = Line("1", "M N", [5], 10)
    alone = timetable_of(write_feed(tmp_path / "a", [line]), window="10:00-11:00")
    among = timetable_of(write_feed(tmp_path / "b", [Line("1", "A M", [5], 10), line]))
    assert alone.lines.line_id[0] in set(among.lines.line_id)


def test_mean_ride_times_can_be_finer_than_a_second(path):
    timetable = timetable_of(write_feed(path, [Line("1", "A B C", [24.01, 20.01], 3.75)]))
    assert timetable.segments.ride_min.tolist() == pytest.approx([24.01, 20.01], abs=1e-12)
    assert timetable.lines.vehicles_per_hour.tolist() == pytest.approx([16])


@pytest.mark.parametrize(
    ("rows", "vehicles"),
    [
        # Shifted by 10 min, the row covers 07:00-08:10 of the window: 70 / 15.
        ([("06:00:00", "08:00:00", 900)], 70 / 15),
        # Leaving 07:00, 07:15, 07:30 and 07:45, and not at end_time.
        ([("07:00:00", "08:00:00", 900, 1)], 4),
        ([("05:00:00", "23:00:00", 43_200)], 120 / 720),
        ([("07:30:00", "09:00:00", 0)], 1),
        ([("07:30:00", "07:30:00", 600)], 1),
        ([("22:00:00", "07:50:00", 600)], 6),  # since yesterday
        ([("06:00:00", "10:00:00", 600, 0), ("06:00:00", "10:00:00", 600, "")], 12),
        # A peak of 30 min at 5 within a day at 10: 30 / 5 + 90 / 10.
        ([("05:00:00", "23:00:00", 600), ("07:30:00", "08:00:00", 300)], 15),
        # 07:00, then 07:10 and 07:15, and the first row again at 07:30.
        ([("07:00:00", "08:00:00", 1800, 1), ("07:10:00", "07:20:00", 300, 1)], 4),
        ([("06:00:00", "10:00:00", "1,800"), ("07:00:00", "08:00:00", "")], 4),
    ],
)
def test_frequency_rows(path, rows, vehicles):
    assert rate(by_frequencies(path, *rows)) == pytest.approx(vehicles / 2)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(start=st.integers(0, 100_000), headway=st.integers(60, 7200), count=st.integers(1, 60))
def test_exact_times_equal_a_count_of_single_departures(tmp_path_factory, start, headway, count):
    row = clock(start), clock(start + count * headway - 1), headway, 1
    path = by_frequencies(tmp_path_factory.mktemp("feed") / "feed.zip", row)
    halfway_min = [(start + 600 + i * headway) % 86_400 / 60 for i in range(count)]
    hour = int(halfway_min[0] // 60)
    expected = sum(60 * hour <= moment < 60 * hour + 60 for moment in halfway_min)
    assert rate(path, window=f"{hour}:00-{hour + 1}:00") == expected


def with_times(path, *times, **columns):
    """A trip along A, B, C, D at 0, 1, 4 and 6 km, with these (arrival, departure) times."""
    stops = {"A": (0, 0), "B": (1000, 0), "C": (4000, 0), "D": (6000, 0)}
    tables = feed_tables([Line("1", "A B C D", [1, 1, 1], departures=("07:00",))], stops)
    for i, (call, time) in enumerate(zip(tables["stop_times"], times, strict=True)):
        call["arrival_time"], call["departure_time"] = (time, time) if type(time) is str else time
        call.update({name: values[i] for name, values in columns.items()})
    return write_tables(path, tables)


@pytest.mark.parametrize(
    ("times", "ride_min"),
    [
        (["7:00:00", "", "", "07:12"], [2, 6, 4]),
        (["7:00", "", ("7:08", "7:10"), "7:12"], [2, 8, 2]),
        # Standing at the two ends is no part of the ride.
        ([("6:50", "7:00"), ("7:02", "7:03"), ("7:05", ""), ("7:09", "7:30")], [3, 2, 4]),
        (["7:00", "7:00", "7:05", "7:05"], [0, 5, 0]),
        (["7:00", "7:00", "7:00", "7:00"], [3, 9, 6]),  # at 20 km/h
        (["7:00", "7:02:30", "7:02:00", "7:05"], [2.5, 0, 2.5]),
        (["7:00:00 AM", "7:01 am", "7:02:30.0", "7:04:00"], [1, 1.5, 1.5]),
    ],
)
def test_ride_times(path, times, ride_min):
    timetable = timetable_of(with_times(path, *times))
    assert timetable.segments.ride_min.tolist() == pytest.approx(ride_min, abs=1e-4)


@pytest.mark.parametrize("last", ["00:10:00", "24:10:00", "12:10 AM", "1900-01-01 00:10:00"])
def test_a_clock_that_passes_midnight(path, last):
    timetable = timetable_of(
        with_times(path, "23:40", "23:45", "23:50", last), window="23:00-24:00"
    )
    assert timetable.segments.ride_min.tolist() == [5, 5, 20]


def test_the_feeds_own_distances_guide_blank_times(path):
    with_times(path, "7:00", "", "", "7:10", shape_dist_traveled=[0, 5, 6, 10])
    assert timetable_of(path).segments.ride_min.tolist() == pytest.approx([5, 1, 4])


def test_a_loop_calls_twice_and_a_repeated_call_once(path):
    timetable = timetable_of(write_feed(path, [Line("1", "A B B C A", [3, 2, 4, 5], 10)]))
    hops = timetable.segments
    assert timetable.stops.stop_id[hops.to_stop].tolist() == ["B", "C", "A"]
    assert hops.ride_min.tolist() == [5, 4, 5]


def test_capacity_comes_from_the_route_then_the_mode_then_the_default(path):
    types = {"a": 3, "b": 704, "c": 900, "d": 401, "e": 109, "f": 1200, "g": 99, "h": 405}
    write_feed(path, [Line(route, "A B", [5], 10, route_type=t) for route, t in types.items()])
    timetable = timetable_of(
        path, capacity={"bus": 60}, route_capacity={"b": 120}, seats={"bus": 70}
    )
    modes = ["bus", "bus", "tram", "metro", "rail", "ferry", "other", "monorail"]
    assert timetable.routes["mode"].tolist() == modes
    assert timetable.lines.vehicle_capacity.tolist() == [60, 120, 200, 1000, 1000, 300, 80, 400]
    assert timetable.lines.seats[:3].tolist() == [60, 70, 60]


def test_a_capacity_for_no_route_is_an_error(path):
    write_feed(path, [Line("1", "A B", [5], 10)])
    with pytest.raises(InputError, match=r'route_capacity.*no route with the id "01"'):
        timetable_of(path, route_capacity={"01": 50})


def test_a_gtfs_kit_feed_gives_the_same_timetable_and_is_left_alone(path):
    write_feed(path, [Line("1", "A B C", [5, 7], 10), Line("2", "C A", [9], departures=("07:30",))])
    feed = gtfs_kit.read_feed(path, dist_units="km")
    before = feed.copy()
    adopted = load_timetable(FeedSettings(date=DATE), VehicleSettings(), Notices(), [feed])
    read = timetable_of(path)
    for table in ("stops", "routes", "lines", "segments"):
        pd.testing.assert_frame_equal(getattr(adopted, table), getattr(read, table))
    assert feed == before
