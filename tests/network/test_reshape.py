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


def courses(base, **keys):
    timetable = apply_edits(base, [Edit(**keys)], VehicleSettings(), Notices())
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
