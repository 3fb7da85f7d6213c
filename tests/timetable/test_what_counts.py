"""Vehicles that are listed twice, that are not for everyone, or that the user leaves out."""

import datetime

import gtfs_kit
import pytest
from support.feeds import DATE, WEEKDAYS, Line, feed_tables, write_feed, write_tables

import transit_equilibrium as te

TIMED = Line("1", "A B C", [5, 5], departures=("07:00", "07:30", "08:00", "08:30"))
REGULAR = Line("1", "A B C", [5, 5], 10)


def service(*feeds, date=DATE, **keys):
    supply = te.read_network(list(feeds), date=date, settings={"feed": keys})
    return supply.summary["vehicles_per_hour"], " ".join(supply.warnings)


@pytest.mark.parametrize(("line", "per_hour"), [(TIMED, 2), (REGULAR, 6)])
def test_a_vehicle_that_is_listed_twice_counts_once(tmp_path, line, per_hour):
    twice = write_feed(tmp_path / "twice.zip", [line, line])
    moved = {name: (5000 * n + 30, 0) for n, name in enumerate("xyz")}
    other = Line("one", "x y z", [5, 5], line.headway_min, line.departures)
    two_feeds = (
        write_feed(tmp_path / "a.zip", [line]),
        write_feed(tmp_path / "b.zip", [other], moved),
    )
    for feeds in ((twice,), two_feeds):
        found, told = service(*feeds)
        assert found == per_hour and f"left out {2 * per_hour} of the window's vehicles" in told
        assert service(*feeds, drop_duplicates=False) == (2 * per_hour, "")


@pytest.mark.parametrize(
    "other",
    [
        Line("2", "A B C", [5, 5], 10),
        Line("1", "A B C", [4, 6], 10),
        Line("1", "C B A", [5, 5], 10),
    ],
)
def test_vehicles_that_only_look_alike_both_count(tmp_path, other):
    assert service(write_feed(tmp_path / "feed.zip", [REGULAR, other])) == (12, "")


def test_templates_count_once_only_while_they_overlap(tmp_path):
    tables = feed_tables([REGULAR, REGULAR])
    tables["frequencies"][0]["end_time"], tables["frequencies"][1]["start_time"] = (
        "08:15:00",
        "07:45:00",
    )
    assert service(write_tables(tmp_path / "feed.zip", tables))[0] == pytest.approx(6)


def test_services_are_named_and_can_be_left_out(tmp_path):
    types = {"bus": 3, "school": 712, "dial": 3, "boat": 4}
    tables = feed_tables(
        [Line(name, "A B", [5], 60, route_type=kind) for name, kind in types.items()]
    )
    tables["stop_times"][4]["pickup_type"] = 2
    tables["agency"] = [
        {"agency_id": n, "agency_name": name} for n, name in enumerate(("City", "Port"))
    ]
    for route in tables["routes"]:
        route["agency_id"] = int(route["route_id"] == "boat")
    feed = write_tables(tmp_path / "feed.zip", tables)
    per_hour, told = service(feed)
    assert per_hour == 4 and 'school ("school"), book-ahead ("dial")' in told
    choices = {
        "restricted": (True, 2),
        "routes": (["BUS"], 3),
        "agencies": (["City"], 1),
        "modes": (["ferry"], 3),
    }
    for key, (value, left) in choices.items():
        per_hour, told = service(feed, **{f"exclude_{key}": value})
        assert per_hour == left and "left out, as asked" in told
    with pytest.raises(te.InputError, match=r'no "Harbour"\. There are "Port", "City"'):
        service(feed, exclude_agencies=["Harbour"])


@pytest.mark.parametrize(
    ("spans", "info", "expected"),
    [
        (
            [("20250303", "20250411"), ("20250331", "20250530")],
            {},
            "2025-03-04",
        ),  # not in the overlap
        ([("20250101", "20251231")], {}, "2025-01-07"),
        ([("20040101", "20991231")], {"feed_start_date": "20250601"}, "2025-06-03"),
        ([("20040101", "20991231")], {"feed_version": "export 2025-09-08"}, "2025-09-09"),
        ([("20040101", "20250630")], {}, "2024-07-02"),
    ],
)
def test_the_default_date_is_typical_and_of_the_feeds_time(tmp_path, spans, info, expected):
    tables = feed_tables([Line("1", "A B", [5 + n], 10) for n in range(len(spans))])
    days = dict(zip(WEEKDAYS, "1111100", strict=True))
    tables["calendar"] = [
        {"service_id": n, **days, "start_date": start, "end_date": end}
        for n, (start, end) in enumerate(spans)
    ]
    for n, trip in enumerate(tables["trips"]):
        trip["service_id"] = n
    tables["feed_info"] = [{"feed_publisher_name": "x", **info}]
    feed = write_tables(tmp_path / "feed.zip", tables)
    assert te.read_network(feed).summary["date"] == expected
    if len(spans) == 2:
        assert "may both run" in service(feed, date=datetime.date(2025, 4, 2))[1]


def test_quiet_faults_are_told(tmp_path):
    tables = feed_tables([REGULAR, Line("2", "A C", [9], 10)], stations={"S": ["A"]})
    tables["trips"][1]["service_id"] = "never"
    tables["calendar_dates"] = [{"service_id": "never", "date": "20250312", "exception_type": 2}]
    tables["stop_times"][1] |= {"arrival_time": "", "departure_time": ""}
    tables["stops"][1] |= {"stop_lon": 0.00001, "stop_lat": 0.00005}
    feed = write_tables(tmp_path / "feed.zip", tables)
    supply = te.read_network(feed, date=DATE)
    assert supply.lines["length_km"].item() == pytest.approx(10)
    for words in (
        "runs on no day",
        "1 of the window's 3 (33%)",
        "between the stops before and after",
    ):
        assert words in " ".join(supply.warnings)
    assert "cannot hold this table" in service(gtfs_kit.read_feed(feed, "km"))[1]
