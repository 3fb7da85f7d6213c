"""What a comparison's web map says of each line. No stop is within a walk of another."""

import math
import re
from dataclasses import replace

import pytest
from support.feeds import Line
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.notices import Notices
from transit_equilibrium.study.verdict import judge
from transit_equilibrium.study.web import write_web_map

STOPS = {name: (4000 * place, 0) for place, name in enumerate("ABCDE")} | {"X": (6000, 4000)}
OUT, BACK = (Line("1", calls, [5] * 4, 10) for calls in ("A B C D E", "E D C B A"))
# An hour's loads on the way out are 10 + 50, 10 + 20, 10 + 20 + 5 and 20 + 5.
TRIPS = {"A B": 100, "A D": 20, "B E": 40, "C E": 10, "E A": 14}
NEW = math.nan


def run(folder, lines=(OUT, BACK), trips=TRIPS, **settings):
    study = write_study(folder, lines, trips, stops=STOPS, congestion="none")
    return te.run(study, settings={"demand": {"unknown_ids": "skip"}, **settings}, threads=1)


def page(comparison, folder):
    comparison.save(folder / "c.gpkg")
    write_web_map(folder / "c.gpkg", folder / "c.html", Notices())
    return (folder / "c.html").read_text(encoding="utf-8")


def peaks(comparison, folder):
    found = re.findall(r"heaviest load goes from (\d+) to (\d+)", page(comparison, folder))
    return [(int(before), int(after)) for before, after in found]


def loads_before(comparison):
    """Of the line that ends at E, by the stop that is left."""
    for _, hops in comparison.layers["profiles"].groupby("line_id"):
        if hops["to_stop_id"].iloc[-1] == "E":
            return dict(zip(hops["from_stop_id"], hops["base_load_per_hour"], strict=True))


@pytest.mark.parametrize(
    ("edit", "before", "peak"),
    [
        ({"skip_stops_of": "1", "stops": ["B"]}, {"A": 60, "C": 35, "D": 25}, 15),
        ({"close_stop": "B"}, {"A": 60, "B": 30, "C": 35, "D": 25}, 15),
        ({"shorten": "1", "stops": ["B", "E"]}, {"B": 30, "C": 35, "D": 25}, 25),
    ],
)
def test_an_edited_line_keeps_its_loads_before(tmp_path, edit, before, peak):
    comparison = judge(run(tmp_path), run(tmp_path, scenario={"edits": [edit]}))
    assert loads_before(comparison) == pytest.approx(before)
    assert peaks(comparison, tmp_path)[0] == (60, peak)


def test_a_line_with_other_stops_in_another_feed_is_one_line(tmp_path):
    other = run(tmp_path / "other", [Line("1", "A X C D E", [5] * 4, 10), BACK])
    comparison = judge(run(tmp_path), other)
    before = {"A": 60, "X": NEW, "C": 35, "D": 25}
    assert loads_before(comparison) == pytest.approx(before, nan_ok=True)
    # Only the way back calls at B now: 50 an hour reach it by C, and 20 leave it by A.
    assert peaks(comparison, tmp_path) == [(7, 7 + 50), (60, 10 + 50 + 20)]


def test_the_way_back_and_another_route_are_other_lines(tmp_path):
    other = run(tmp_path / "other", [BACK, replace(OUT, route="2")])
    found = peaks(judge(run(tmp_path, [OUT]), other), tmp_path)
    assert sorted(found) == [(0, 7), (0, 60), (60, 0)]


def test_a_loop_keeps_its_two_calls_at_one_stop_apart(tmp_path):
    loop, trips = [Line("1", "A B C X B E", [5] * 5, 10)], {"A C": 20, "X E": 60}
    skip = {"edits": [{"skip_stops_of": "1", "stops": ["C"]}]}
    comparison = judge(run(tmp_path, loop, trips), run(tmp_path, loop, trips, scenario=skip))
    assert comparison.layers["profiles"]["base_load_per_hour"].tolist() == [10, 10, 30, 30]


def test_a_file_without_the_peaks_before_states_none(tmp_path):
    comparison = judge(run(tmp_path), run(tmp_path))
    profiles = comparison.layers["profiles"].drop(columns="base_max_load_per_hour")
    text = page(replace(comparison, layers={**comparison.layers, "profiles": profiles}), tmp_path)
    assert "heaviest load" not in text and "change most" not in text


def test_lines_of_one_name_keep_their_numbers_whichever_changes_most(tmp_path):
    lines, found = [OUT, Line("1", "C D E", [5] * 2, 10)], []
    base = run(tmp_path, lines, {"A B": 2, "C D": 2})
    for trips in ({"A B": 40, "C D": 2}, {"A B": 2, "C D": 40}):
        comparison = judge(base, run(tmp_path, lines, trips), ("result", "result"))
        assert comparison.title == "Scenario against base"
        named = re.findall(r'"name":"(1[^"]*)","stops":(\[[^]]*])', page(comparison, tmp_path))
        found.append(dict(named))
    assert len(found[0]) == 2 and found[0] == found[1]
