"""Route 1 runs A B C D at 500 m a minute, and back along the other side of the street."""

import pytest
from support.feeds import Line, lon_lat, timetable_of, write_feed

from transit_equilibrium.errors import InputError
from transit_equilibrium.network.edits import apply_edits
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.scenario import Edit
from transit_equilibrium.settings.supply import VehicleSettings

STOPS = {name: (1000 * n, 0) for n, name in enumerate("ABCDE")}
STOPS |= {name: (1000 * n, 20) for n, name in enumerate("abcd")}
STOPS |= {"M": (1250, 0), "N": (1500, 1200), "W": (-1500, 0)}
LINES = [
    Line("1", "A B C D", [2] * 3, 10),
    Line("1", "d c b a", [2] * 3, 10),
    Line("1", "A B", [2], 30),
]


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return timetable_of(write_feed(tmp_path_factory.mktemp("feed") / "feed.zip", LINES, STOPS))


def courses(base, notices=None, **keys):
    timetable = apply_edits(base, [Edit(**keys)], VehicleSettings(), notices or Notices())
    ids, found = timetable.stops["stop_id"].to_numpy(), {}
    for _, hops in timetable.segments.groupby("line"):
        assert hops["sequence"].tolist() == list(range(1, len(hops) + 1))
        assert hops["from_stop"][1:].tolist() == hops["to_stop"][:-1].tolist()
        calls = " ".join([*ids[hops["from_stop"]], ids[hops["to_stop"].iloc[-1]]])
        found[calls] = hops["ride_min"].round(1).tolist()
    return found


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            {"extend": "1", "stops": ("E",)},
            {"A B C D E": [2] * 4, "E d c b a": [2] * 4, "A B": [2]},
        ),
        (
            {"extend": "1", "stops": ("a", "W"), "speed_kmh": 15},
            {"W A B C D": [6, 2, 2, 2], "d c b a W": [2, 2, 2, 6], "W A B": [6, 2]},
        ),
        (
            {"extend": "1", "path": (lon_lat(3500, 0),)},
            {"A B C D 1-1": [2, 2, 2, 1], "1-1 d c b a": [1, 2, 2, 2], "A B": [2]},
        ),
        ({"shorten": "1", "stops": ("D", "B")}, {"B C D": [2, 2], "d c b": [2, 2]}),
        ({"shorten": "1", "stops": ("A", "C")}, {"A B C": [2, 2], "c b a": [2, 2], "A B": [2]}),
        (  # 1,300 m each side of N
            {"reroute": "1", "stops": ("B", "N", "C")},
            {"A B N C D": [2, 2.6, 2.6, 2], "d c N b a": [2, 2.6, 2.6, 2], "A B": [2]},
        ),
        (
            {"add_stops_to": "1", "stops": ("M",), "stop_loss_s": 30},
            {"A B M C D": [2, 1, 1.5, 2], "d c M b a": [2, 2, 0.5, 2], "A B": [2]},
        ),
        (
            {"skip_stops_of": "1", "stops": ("B", "C"), "stop_loss_s": 30},
            {"A D": [5], "d a": [5], "A B": [2]},
        ),
    ],
)
def test_both_directions_change(base, edit, expected):
    assert courses(base, **edit) == expected


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        ({"extend": "1"}, "needs stops or points"),
        ({"extend": "1", "stops": ("D",)}, "ends there already"),
        ({"shorten": "1", "stops": ("A",)}, "between two stops"),
        ({"shorten": "1", "stops": ("A", "N")}, 'no call at "Stop N"'),
        ({"reroute": "1", "stops": ("B", "N")}, 'no call at "Stop N"'),
        ({"add_stops_to": "1", "stops": ("N",)}, "does not pass within 150 m"),
        ({"skip_stops_of": "1", "stops": ("D",)}, "changes no line"),
        ({"skip_stops_of": "9", "stops": ("B",)}, 'No route with the id "9"'),
    ],
)
def test_what_cannot_be_done_is_said(base, edit, told):
    with pytest.raises(InputError, match=told):
        courses(base, **edit)


def route(tmp_path, stops, *variants):
    lines = [Line("1", calls, [2] * calls.count(" "), 10) for calls in variants]
    return timetable_of(write_feed(tmp_path / "feed.zip", lines, stops))


def outcome(base, **keys):
    notices = Notices()
    return sorted(courses(base, notices, **keys)), " ".join(notices.warnings)


def two_streets(apart_m):
    """A to F, and back from f to a along another street. The two meet at their ends."""
    stops = {name: (2000 * n, 0) for n, name in enumerate("ABCDEF")}
    stops |= {name: (2000 * n, apart_m if 0 < n < 5 else 20) for n, name in enumerate("abcdef")}
    return stops | {"N": (5000, -1000), "X": (11000, 0), "Y": (6000, 2500)}


@pytest.mark.parametrize("apart_m", [250, 900])
def test_the_way_back_is_shortened_on_its_own_street(tmp_path, apart_m):
    base = route(tmp_path, two_streets(apart_m), "A B C D E F", "f e d c b a", "f e d")
    found, told = outcome(base, shorten="1", stops=("B", "E"))
    assert found == ["B C D E", "e d", "e d c b"]
    assert f'"Stop e" (e), {apart_m} m from "Stop E" (E)' in told
    assert "removes" not in told


def test_a_branch_keeps_only_the_trunk(tmp_path):
    base = route(tmp_path, two_streets(20), "A B C D E", "A B C Y", "e d c b a")
    assert outcome(base, shorten="1", stops=("A", "D")) == (["A B C", "A B C D", "d c b a"], "")


def test_lines_that_go_and_a_way_back_that_is_lost_are_told(tmp_path):
    base = route(tmp_path, two_streets(5000), "A B C D E F", "f e d c b a")
    found, told = outcome(base, shorten="1", stops=("D", "B"))
    assert found == ["B C D"]
    assert 'from "Stop B" (B) to "Stop D" (D), and no line of it runs all the way back' in told
    assert "removes 1 line of its 2" in told


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({"shorten": "1", "stops": ("B", "D")}, "B C D d c b"),
        ({"shorten": "1", "stops": ("B", "d")}, "B C D d c b"),
        ({"shorten": "1", "stops": ("A", "C")}, "A B C c b a"),
        ({"shorten": "1", "stops": ("D", "F")}, "D E F e d"),
        ({"reroute": "1", "stops": ("C", "N", "d")}, "A B C N D E F e d N c b a"),
        ({"skip_stops_of": "1", "stops": ("C", "d")}, "A B E F e b a"),
        ({"skip_stops_of": "1", "stops": ("F",)}, "A B C D E e d c b a"),
        ({"add_stops_to": "1", "path": (lon_lat(1000, 0),)}, "A 1-1 B C D E F e d c b 1-1 a"),
        ({"extend": "1", "stops": ("X",)}, "A B C D E F X F e d c b a"),
    ],
)
def test_a_trip_that_runs_out_and_back_changes_both_ways(tmp_path, edit, expected):
    base = route(tmp_path, two_streets(20), "A B C D E F e d c b a")
    assert outcome(base, **edit) == ([expected], "")


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({"shorten": "1", "stops": ("B", "D")}, "B C D"),
        ({"reroute": "1", "stops": ("B", "D")}, "A B D A"),
        ({"skip_stops_of": "1", "stops": ("C",)}, "A B D A"),
        ({"add_stops_to": "1", "path": (lon_lat(120, 0),)}, "A 1-1 B C D A"),
    ],
)
def test_a_ring_that_passes_each_place_once_changes_once(tmp_path, edit, expected):
    corners = {"A": (0, 0), "B": (2000, 0), "C": (2000, 2000), "D": (-1000, 2000)}
    found, told = outcome(route(tmp_path, corners, "A B C D A"), **edit)
    assert found == [expected]
    assert ("all the way back" in told) == ("shorten" in edit)


@pytest.mark.parametrize(
    ("edit", "missed"),
    [
        ({"skip_stops_of": "1", "stops": ("C",)}, '"Stop c" (c), 250 m from "Stop C" (C)'),
        ({"skip_stops_of": "1", "stops": ("C", "c", "D")}, '"Stop d" (d), 250 m from "Stop D" (D)'),
        ({"skip_stops_of": "1", "stops": ("C", "c")}, None),
        ({"reroute": "1", "stops": ("C", "N", "D")}, '"Stop c" (c), 250 m from "Stop C" (C)'),
        ({"add_stops_to": "1", "path": (lon_lat(4300, 0),)}, '"Stop c" (c)'),
        ({"add_stops_to": "1", "path": (lon_lat(4300, 0), lon_lat(4300, 250))}, None),
    ],
)
def test_an_edit_that_misses_the_way_back_by_a_block_says_so(tmp_path, edit, missed):
    base = route(tmp_path, two_streets(250), "A B C D E F e d c b a")
    _, told = outcome(base, **edit)
    assert f"does not hold where it passes {missed}" in told if missed else not told


def test_a_line_that_calls_twice_is_shortened_to_the_nearer_call(tmp_path):
    base = route(tmp_path, two_streets(20), "A B C Y b N E F")
    assert outcome(base, shorten="1", stops=("B", "E"))[0] == ["b N E"]


def test_a_loop_is_rerouted_the_way_round_that_its_listed_stops_go(tmp_path):
    base = route(tmp_path, two_streets(20), "A B C D Y c b a")
    found, _ = outcome(base, reroute="1", stops=("B", "C", "N", "Y", "c"))
    assert found == ["A B C N Y c b a"]


def slow_then_fast(folder):
    """Four hops at 250 m a minute, and four at 2,000, each way."""
    stops = {f"{side}{n}": (1000 * n, 0) for side in "Ss" for n in range(9)}
    stops |= {"W": (-1000, 0), "E": (9000, 0), "N": (1500, 1200), "P": (6500, 1200)}
    minutes = [4] * 4 + [0.5] * 4
    lines = [
        Line("1", " ".join(f"S{n}" for n in range(9)), minutes, 10),
        Line("1", " ".join(f"s{8 - n}" for n in range(9)), minutes[::-1], 10),
    ]
    return timetable_of(write_feed(folder / "feed.zip", lines, stops))


@pytest.mark.parametrize(
    ("edit", "added_min"),
    [
        ({"extend": "1", "stops": ("W",)}, 4),
        ({"extend": "1", "stops": ("E",)}, 0.5),
        # 1,600 m farther, at the pace of the hops around.
        ({"reroute": "1", "stops": ("S1", "N", "S2")}, 6.4),
        ({"reroute": "1", "stops": ("S6", "P", "S7")}, 0.8),
        # The same, with hops listed that the route runs already.
        ({"reroute": "1", "stops": ("S0", "S1", "N", "S2", "S3")}, 6.4),
        ({"reroute": "1", "stops": ("S2", "S6")}, 0),
    ],
)
def test_new_hops_take_the_pace_of_their_place(tmp_path, edit, added_min):
    for minutes in courses(slow_then_fast(tmp_path), **edit).values():
        assert sum(minutes) == pytest.approx(18 + added_min, abs=0.11)


def test_the_course_that_a_route_has_is_no_change(tmp_path):
    with pytest.raises(InputError, match="changes no line"):
        courses(slow_then_fast(tmp_path), reroute="1", stops=("S3", "S4", "S5"))


def test_that_the_other_side_of_a_closed_stop_stays_open_is_told(base):
    def told(*stops):
        notices = Notices()
        apply_edits(base, [Edit(close_stop=it) for it in stops], VehicleSettings(), notices)
        return " ".join(notices.warnings)

    assert 'opposite a closed stop, at "Stop c" (c).' in told("C")
    assert told("C", "c") == ""


def after_closing(base, stop, *edits):
    """The routes that people may board or leave at the stop, and the warnings."""
    notices, edits = Notices(), [Edit(close_stop=stop), *(Edit(**keys) for keys in edits)]
    timetable = apply_edits(base, edits, VehicleSettings(), notices)
    hops, here = timetable.segments, timetable.stops["stop_id"].to_numpy() == stop
    used = (here[hops["from_stop"]] & hops["can_board"]) | (
        here[hops["to_stop"]] & hops["can_alight"]
    )
    return set(timetable.lines["route_id"][hops["line"][used]]), " ".join(notices.warnings)


@pytest.mark.parametrize(
    ("stop", "edit", "is_named"),
    [
        ("D", {"extend": "1", "stops": ("E",)}, False),
        ("d", {"extend": "1", "stops": ("E",)}, False),
        ("B", {"reroute": "1", "stops": ("B", "N", "C")}, True),
        ("c", {"reroute": "1", "stops": ("B", "N", "C")}, False),
        ("C", {"reroute": "1", "stops": ("B", "N", "C", "D")}, True),
        ("C", {"shorten": "1", "stops": ("A", "C")}, True),
        ("B", {"add_stops_to": "1", "stops": ("B", "M")}, True),
    ],
)
def test_a_route_that_runs_through_a_closed_stop_still_does(base, stop, edit, is_named):
    routes, told = after_closing(base, stop, edit)
    assert not routes and f"({stop})" not in told
    assert (f'names "{stop}", which an earlier edit closed' in told) == is_named


SHUTTLE = {"new_route": "S", "stops": ("W", "N"), "headway_min": 10, "speed_kmh": 20}


@pytest.mark.parametrize(
    "edits",
    [
        [SHUTTLE | {"stops": ("C", "N")}],
        [SHUTTLE, {"extend": "S", "stops": ("C",)}],
        [SHUTTLE, {"reroute": "S", "stops": ("W", "C", "N")}],
        [SHUTTLE | {"stops": ("B", "D")}, {"add_stops_to": "S", "stops": ("C",)}],
        [SHUTTLE | {"stops": ("N", "C")}, {"extend": "S", "stops": ("D",)}],
    ],
)
def test_a_route_that_is_brought_to_a_closed_stop_serves_it_with_a_warning(base, edits):
    routes, told = after_closing(base, "C", *edits)
    assert routes == {"S"} and 'Stop "C" is closed, but is served by "S"' in told
    assert "(C)" not in told
    routes, told = after_closing(base, "C", *edits, {"close_stop": "C"})
    assert not routes and "is served by" not in told


def test_a_new_stop_where_a_closed_one_stands_is_told(base):
    drawn = SHUTTLE | {"stops": (), "path": (lon_lat(2000, -5), lon_lat(2000, 900)), "snap_m": 10}
    routes, told = after_closing(base, "C", drawn)
    assert not routes and 'a drawn line has a new stop beside it: "S-1".' in told


def test_a_new_course_keeps_the_feeds_rules_at_its_ends(tmp_path):
    line = Line("1", "A B C D", [2] * 3, 10, no_pickup=("B",), no_drop_off=("C",))
    base = timetable_of(write_feed(tmp_path / "feed.zip", [line], STOPS))
    edits = [Edit(reroute="1", stops=("B", "N", "C"))]
    hops = apply_edits(base, edits, VehicleSettings(), Notices()).segments
    assert hops["can_board"].tolist() == [True, False, True, True]  # at A, B, N and C
    assert hops["can_alight"].tolist() == [True, True, False, True]  # at B, N, C and D
