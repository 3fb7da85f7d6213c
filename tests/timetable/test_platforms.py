"""A route whose platform varies from trip to trip."""

import pytest
from support.feeds import DATE, Line, write_feed
from support.networks import cost_min, network_of

from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.supply import FeedSettings, VehicleSettings
from transit_equilibrium.timetable.build import load_timetable
from transit_equilibrium.timetable.types import calls_of

STOPS = {"A": (0, 0), "P": (5000, 0), "Q": (5020, 0), "B": (9000, 0), "C": (5000, 4000)}


def loaded(folder, lines, join):
    path, notices = write_feed(folder / "feed.zip", lines, STOPS, {"S": ["P", "Q"]}), Notices()
    feed = FeedSettings(paths=(path,), date=DATE, join_platforms=join)
    return load_timetable(feed, VehicleSettings(), notices), notices


def patterns(timetable):
    ids, per_hour = timetable.stops.stop_id, timetable.lines.vehicles_per_hour
    hops = timetable.segments.groupby("line")
    return {" ".join(ids[calls_of(own)]): per_hour[line] for line, own in hops}


def lines_of(headways, routes="111"):
    own = zip(routes, headways.items(), strict=False)
    return [Line(route, stops, [5] * stops.count(" "), every) for route, (stops, every) in own]


def test_platforms_stay_apart_unless_asked_and_a_warning_says_so(tmp_path):
    timetable, notices = loaded(tmp_path, lines_of({"A P B": 30, "A Q B": 15}), join=False)
    assert patterns(timetable) == {"A P B": 2, "A Q B": 4}
    assert cost_min(network_of(timetable, "S B")) == pytest.approx(15 + 5)
    (warning,) = notices.warnings
    assert 'at 1 station ("Stop S"), on 1 route ("1")' in warning
    assert "`join_platforms`" in warning


def test_joined_passengers_take_the_next_vehicle_at_the_commonest_platform(tmp_path):
    timetable, notices = loaded(tmp_path, lines_of({"A P B": 30, "A Q B": 15}), join=True)
    assert patterns(timetable) == {"A Q B": 6}
    assert cost_min(network_of(timetable, "S B")) == pytest.approx(10 + 5)
    assert not notices.warnings
    assert any("moved, as asked, 4 calls" in text for text in notices.inputs)


def test_an_arrival_joins_too_but_is_no_cause_for_a_warning(tmp_path):
    lines = lines_of({"A P": 15, "A Q": 30})
    assert not loaded(tmp_path, lines, join=False)[1].warnings
    assert patterns(loaded(tmp_path, lines, join=True)[0]) == {"A P": 6}


@pytest.mark.parametrize(
    ("headways", "routes"),
    [
        ({"A P B": 30, "B Q A": 15}, "11"),
        ({"A P B": 30, "A Q C": 15}, "11"),
        ({"A P B": 30, "A Q B": 15}, "12"),
        ({"A P Q B": 30, "A P B": 15}, "11"),
        ({"A P B C Q B": 30}, "1"),
    ],
    ids=["directions", "branches", "routes", "both in a row", "a spiral"],
)
@pytest.mark.parametrize("join", [False, True])
def test_platforms_that_differ_for_a_reason_are_left_alone(tmp_path, headways, routes, join):
    timetable, notices = loaded(tmp_path, lines_of(headways, routes), join)
    assert patterns(timetable) == {stops: 60 / every for stops, every in headways.items()}
    assert not notices.warnings
