"""Trips between stops that mind taking another stop, by hand. Vehicles come at random."""

import pandas as pd
import pytest
from pytest import approx
from support.audit import assert_verified
from support.feeds import DATE, Line, lon_lat, write_feed

import transit_equilibrium as te
from transit_equilibrium.results.audit import audit_arrays

# The slow line takes 10 + 20 from A to B. The quick one takes 5 + 10, a minute's walk from each.
STOPS = {"A": (0, 0), "a": (80, 0), "B": (5000, 0), "b": (5080, 0)}
LINES = [Line("slow", "A B", [20], 10), Line("quick", "a b", [10], 5)]
CHANGE_AT_B = {"from_stop_id": "B", "to_stop_id": "b", "transfer_type": 2, "min_transfer_time": 300}


@pytest.fixture
def run(tmp_path):
    def solve(trips, penalty, lines=LINES, model=None, tables=None, zones=None, **sections):
        feed = write_feed(tmp_path / "feed.zip", lines, STOPS, **tables or {})
        rows = [(*pair.split(), count) for pair, count in trips.items()]
        demand = pd.DataFrame(rows, columns=["origin", "destination", "trips"])
        plain = {"congestion": "none", "boarding_penalty_min": 0, "walk_weight": 1}
        sections["model"] = plain | {"other_stop_penalty_min": penalty} | (model or {})
        settings = {"walking": {"detour": 1}} | sections
        return te.run(feed, demand, zones=zones, date=DATE, settings=settings, threads=1)

    return solve


def boardings(result):
    return result.lines.set_index("route_id")["boardings_per_hour"].to_dict()


def told(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("tables", [{}, {"transfers": [CHANGE_AT_B]}], ids=["plain", "ruled"])
@pytest.mark.parametrize(
    ("pair", "penalty", "cost"),
    [
        ("A B", 0, 17),
        ("A B", 6, 17 + 2 * 6),
        ("A B", 7, 30),
        ("a b", 30, 15),
        ("A b", 9, 16 + 9),
        ("a B", 9, 16 + 9),
        ("A a", 9, 1 + 2 * 9),
    ],
)
def test_each_end_at_another_stop_pays_once(run, tables, pair, penalty, cost):
    result = run({pair: 2}, penalty, tables=tables)
    assert result.od["cost_min"].tolist() == approx([cost], abs=1e-3)


def test_the_penalty_is_no_time_on_the_clock(run):
    summary = run({"A B": 2}, 6).summary
    assert (summary["rider_trip_min"], summary["rider_walk_min"]) == approx((17, 2), abs=1e-3)


def test_any_platform_of_a_station_is_its_own(run):
    result = run({"S T": 2}, 30, tables={"stations": {"S": ["A", "a"], "T": ["B", "b"]}})
    assert result.od["cost_min"].tolist() == approx([15])


def test_stepping_on_and_off_a_vehicle_does_not_evade_it(run):
    passing = Line("passing", "b A B", [90, 90], 1)
    result = run({"A b": 2}, 9, [LINES[1], passing])
    assert result.od["cost_min"].tolist() == approx([16 + 9], abs=1e-3)


def test_a_full_line_still_sends_people_to_another_stop(run):
    """At a wait of 27 the slow line takes 47, as the quick one does with its two penalties."""
    crowded = {"congestion": "power", "beta": 1}
    result = run(
        {"A B": 400},
        15,
        model=crowded,
        vehicles={"route_capacity": {"slow": 20, "quick": 1e9}},
        solver={"gap": 1e-8, "capacity_error": 1e-6},
    )
    slow = 120 * (1 - 10 / 27)
    assert boardings(result) == approx({"slow": slow, "quick": 200 - slow}, rel=1e-3)
    found = result.equilibrium
    assert_verified(audit_arrays(found, result.settings.model), found.gap, found.capacity_error)


def test_a_scenario_is_warned_of(run):
    def edited(penalty, edit):
        return run({"A B": 2}, penalty, scenario={"edits": [edit]})

    removed = {"route": "slow", "remove": True}
    result = edited(30, removed)
    assert result.od["cost_min"].tolist() == approx([17 + 2 * 30], abs=1e-3)
    assert told(result, "a lost stop to cost too much")
    assert not told(edited(0, removed), "other_stop_penalty_min")
    assert told(edited(30, {"route": "quick", "headway_min": 1}), "seems to draw too few")
    assert not told(run({"A B": 2}, 30), "other_stop_penalty_min")


def test_recorded_trips_that_only_walk_are_told_of(run):
    def doubted(trips, penalty):
        return told(run(trips, penalty, model={"preset": "planning"}), "3% of the trips go from")

    assert doubted({"A a": 3, "a b": 97}, 0)
    assert not doubted({"A a": 3, "a b": 97}, 30)


def test_with_zones_it_is_said_to_have_no_effect(run):
    points = [("x", *lon_lat(0, 0)), ("y", *lon_lat(5000, 0))]
    result = run({"x y": 2}, 30, zones=pd.DataFrame(points, columns=["zone_id", "lon", "lat"]))
    assert result.od["cost_min"].tolist() == approx([17], abs=1e-3)
    assert told(result, "other_stop_penalty_min has no effect")
