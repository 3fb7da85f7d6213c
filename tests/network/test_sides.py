"""A local runs A to E, and back across the street. An express passes B and C, and ends at D."""

from dataclasses import replace

import pytest
from support.feeds import Line, lon_lat, timetable_of, write_feed
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.errors import InputError
from transit_equilibrium.network.edits import apply_edits
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.scenario import Edit
from transit_equilibrium.settings.supply import VehicleSettings
from transit_equilibrium.timetable.types import calls_of

STOPS = {name: (2000 * n, 0) for n, name in enumerate("ABCDE")}
STOPS |= {name: (2000 * n, 20) for n, name in enumerate("abcde")}
STOPS |= {"M": (2000, 5), "N": (6000, 5)}  # of a metro below the street, which runs only west
LOCAL = [Line("L", calls, [4] * 4, 10) for calls in ("A B C D E", "e d c b a")]
STOPS |= {"K": (2010, 0), "J": (2010, -3000)}
LOCAL += [Line("K", "J K", [5], 10)]  # a bus from the south
LOCAL += [Line("M", "N M", [3], 10, route_type=1)]
EXPRESS = [Line("X", calls, [9], 10) for calls in ("A D", "d a")]


def edited(tmp_path, edits, express=EXPRESS, preset="planning", notices=None):
    """The hops of each line of X or Y, by its calls."""
    stations = {"S": ["B", "K", "M", "b"]} if "S" in edits[0].stops else {}
    base = timetable_of(write_feed(tmp_path / "feed.zip", LOCAL + express, STOPS, stations))
    new = apply_edits(base, edits, VehicleSettings(), notices or Notices(), preset)
    ids, route = new.stops["stop_id"].to_numpy(), new.lines["route_id"]
    lines = [hops for line, hops in new.segments.groupby("line") if route[line] in "XY"]
    for hops in lines:
        assert hops["from_stop"][1:].tolist() == hops["to_stop"][:-1].tolist()
        ends = new.stops.loc[hops["to_stop"], ["lon", "lat"]].to_numpy().ravel()
        assert [x for way in hops["geometry"] for x in way.coords[-1]] == pytest.approx(ends)
    return {"".join(ids[calls_of(hops)]): hops for hops in lines}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        *((Edit(add_stops_to="X", stops=it), "ABD dba") for it in (("B",), ("b",), ("B", "b"))),
        (Edit(add_stops_to="X", path=(lon_lat(4000, -10),)), "ACD dca"),
        (Edit(add_stops_to="X", stops=("S",)), "ABD dba"),
        (Edit(extend="X", stops=("E",)), "ADE eda"),
        (Edit(extend="X", stops=("e",)), "ADE eda"),
        (Edit(reroute="X", stops=("A", "b", "C", "D")), "ABCD dcba"),
    ],
)
def test_each_direction_calls_where_the_local_does(tmp_path, edit, expected):
    assert sorted(edited(tmp_path, [edit])) == expected.split()


def test_a_trip_that_turns_has_one_call_at_its_new_end(tmp_path):
    there_and_back = [Line("X", "A B C b a", [4] * 4, 10)]
    assert list(edited(tmp_path, [Edit(extend="X", stops=("D", "E"))], there_and_back)) == [
        "ABCDEdCba"
    ]


@pytest.mark.parametrize(
    ("stops", "one_way", "preset", "expected"),
    [
        ("AcE", False, "planning", "ACE eca"),
        ("AcE", False, "paper", "AcE EcA"),
        ("AcE", True, "planning", "AcE"),
        ("eSa", True, "planning", "eba"),
        ("JS", True, "planning", "JK"),
        ("eSa", True, "paper", "eBa"),
        ("ACA", False, "planning", "ACA"),
    ],
)
def test_a_new_route(tmp_path, stops, one_way, preset, expected):
    edit = Edit(new_route="Y", stops=tuple(stops), one_way=one_way, headway_min=10, speed_kmh=30)
    notices = Notices()
    assert sorted(edited(tmp_path, [edit], [], preset, notices)) == expected.split()
    told = 'Route "Y" calls at 3 stops that its edit does not list'
    assert any(told in text for text in notices.inputs) == ("eca" in expected)


def test_a_stop_that_is_served_on_both_sides_gets_no_second_call(tmp_path):
    with pytest.raises(InputError, match="changes no line"):
        edited(tmp_path, [Edit(add_stops_to="L", stops=("B",))])


def test_a_stop_that_the_feed_lists_as_passed_is_opened(tmp_path):
    passing = replace(EXPRESS[0], stops="A B D", ride_min=[3, 6])
    passing = [replace(passing, no_pickup=("B",), no_drop_off=("B",))]
    add = Edit(add_stops_to="X", stops=("B",), stop_loss_s=30)
    hops = edited(tmp_path, [add], passing)["ABD"]
    assert hops[["can_board", "can_alight"]].all(axis=None)
    assert hops["ride_min"].tolist() == [3.5, 6]
    with pytest.raises(InputError, match="changes no line"):
        edited(tmp_path, [Edit(close_stop="B"), add], passing)
    with pytest.raises(InputError, match="changes no line"):
        edited(tmp_path, [Edit(skip_stops_of="X", stops=("B",))], passing)


def test_a_rare_line_on_the_wrong_side_draws_no_others_there(tmp_path):
    rare = Edit(new_route="Z", stops=("E", "C", "A"), one_way=True, headway_min=120, speed_kmh=30)
    new = Edit(new_route="Y", stops=("A", "C", "E"), headway_min=10, speed_kmh=30)
    assert sorted(edited(tmp_path, [rare, new], [])) == ["ACE", "eca"]


def test_a_new_route_shares_the_wait_in_both_directions(tmp_path):
    study = write_study(tmp_path, LOCAL, {"A C": 10, "c a": 10}, stops=STOPS, congestion="none")
    edit = {"new_route": "Y", "stops": ["A", "C"], "headway_min": 10, "speed_kmh": 30}
    keys = {"model": {"preset": "planning"}, "vehicles": {"headway_cv": {"bus": 1}}}
    result = te.run(study, settings={"scenario": {"edits": [edit]}, **keys}, threads=1)
    # Twelve vehicles an hour come at random, and all take 8 min.
    assert result.summary["waiting_hours"] == pytest.approx(20 * 5 / 60)
