"""Stations, pathways and transfers.txt, resolved to pairs of served stops."""

import math

import pytest
from support.feeds import Line, feed_tables, timetable_of, write_tables

from transit_equilibrium.notices import Notices

STOPS = {"A": (0, 0), "P": (5000, 0), "Q": (5060, 0), "B": (9000, 0)}


@pytest.fixture
def tables():
    return feed_tables(
        [Line("1", "A P", [5], 10), Line("2", "Q B", [5], 10)], STOPS, {"S": ["P", "Q"]}
    )


def pairs(folder, tables, column="minimum_min"):
    """{"PQ": value}, infinite where the change is forbidden."""
    timetable = timetable_of(write_tables(folder, tables))
    ids = timetable.stops.stop_id
    return {
        ids[row.from_stop] + ids[row.to_stop]: math.inf if row.forbidden else getattr(row, column)
        for row in timetable.transfers.itertuples()
    }


def link(ends, **columns):
    return dict(zip(("from_stop_id", "to_stop_id"), ends.split(), strict=True)) | columns


def rule(ends, transfer_type, seconds="", **columns):
    return link(ends, transfer_type=transfer_type, min_transfer_time=seconds, **columns)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([], {}),
        ([rule("P Q", 2, 300), rule("A B", "")], {"PQ": 5, "AB": 0}),
        ([rule("P Q", 3), rule("A A", 3), rule("B B", 1)], {"PQ": math.inf, "AA": math.inf}),
        ([rule("P Q", 2, 60), rule("S S", 2, 180)], {"PQ": 1, "QP": 3, "PP": 3, "QQ": 3}),
        ([rule("P Q", 3, from_route_id="1"), rule("A B", 2, 120, to_trip_id="L1-0")], {"AB": 2}),
        ([rule("P nowhere", 3), rule("A B", 4, from_trip_id="L0-0", to_trip_id="L1-0")], {}),
    ],
)
def test_rules(tmp_path, tables, rules, expected):
    assert pairs(tmp_path, tables | {"transfers": rules}) == {"PQ": 0, "QP": 0} | expected


def test_a_timed_transfer_is_told_to_be_an_ordinary_one(tmp_path, tables):
    notices, rules = Notices(), [rule("A B", 0), rule("P Q", 1)]
    timetable_of(write_tables(tmp_path, tables | {"transfers": rules}), notices=notices)
    (warning,) = notices.warnings
    assert "1 rule of type 1 as ordinary changes" in warning
    assert '"P" (row 3)' in warning


def test_pathways_give_the_quickest_walk_each_way(tmp_path, tables):
    tables["stops"] += [
        {"stop_id": "hall", "location_type": 3, "parent_station": "S"},
        {"stop_id": "front", "location_type": 4, "parent_station": "Q"},
    ]
    tables["pathways"] = [
        link("P hall", is_bidirectional=1, traversal_time=90),
        link("P hall", is_bidirectional=0, traversal_time=30),  # an escalator
        link("hall front", is_bidirectional=1, length=72),  # 60 s at 1.2 m/s
    ]
    assert pairs(tmp_path, tables, "walk_min") == pytest.approx({"PQ": 1.5, "QP": 2.5})


def test_an_undefined_parent_is_a_station_only_if_its_stops_lie_together(tmp_path, tables):
    tables["stops"].pop()
    for stop in tables["stops"]:
        stop["parent_station"] = stop["parent_station"] or "0"
    assert pairs(tmp_path, tables) == {"PQ": 0, "QP": 0}
    assert timetable_of(tmp_path).known_stops.stop_id.tolist() == ["A", "B", "P", "Q", "S"]


def test_a_platform_without_a_position_lies_at_its_station(tmp_path, tables):
    tables["stops"][2].update(stop_lon="", stop_lat="")
    stops = timetable_of(write_tables(tmp_path, tables)).stops.set_index("stop_id")
    assert stops.lon["Q"] == stops.lon["P"]


def test_rules_for_certain_routes_are_told_with_each_stop_once(tmp_path, tables):
    rules = [rule(ends, 1, from_route_id="1") for ends in ("P Q", "P P", "A B")]
    notices = Notices()
    timetable_of(
        write_tables(tmp_path / "feed.zip", tables | {"transfers": rules}), notices=notices
    )
    timed, told = (text for text in notices.warnings if "transfers.txt" in text)
    assert "3 rules of type 1" in timed
    assert "named in 3 rules" in told
    assert told.endswith('"P" (row 2), "A" (row 4) and 1 more.')
