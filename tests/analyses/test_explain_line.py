"""The paper's Example 1: a quick line and a slow one from A to B."""

import pytest
from support.feeds import Line
from support.studies import EXAMPLE_1, write_study

import transit_equilibrium as te
from transit_equilibrium.analyses.explain_line import explain_line


def explained(result, route):
    return explain_line(result, result.lines.set_index("route_id")["line_id"][route])


def test_those_driven_off_the_quick_line_are_all_the_slow_ones_passengers(tmp_path):
    # Without crowding nobody takes line 2: waiting 5 and riding 10 beats riding 25.
    result = te.run(write_study(tmp_path, EXAMPLE_1, {"A B": 560}))
    on_slow = result.lines["boardings_per_hour"][1]
    found = explained(result, "1")
    assert on_slow > 40 and found.summary["diverted_per_hour"] == pytest.approx(on_slow)
    assert found.layers["instead"].to_numpy().tolist() == [["2", "2", pytest.approx(on_slow)]]
    assert (
        "fullest from Stop A to Stop B" in found.headlines[0]
        and "waiting at Stop A" in found.headlines[0]
    )
    assert explained(result, "2").headlines[1] == "Crowding drives next to nobody off it."
    assert result.lines["lost_hours"].sum() == pytest.approx(result.summary["extra_waiting_hours"])


def test_a_feeder_that_both_ways_share_is_no_alternative(tmp_path):
    feeder = Line("f", "F A", [5], headway_min=1)
    result = te.run(write_study(tmp_path, [feeder, *EXAMPLE_1], {"F B": 560}))
    assert explained(result, "1").layers["instead"]["route_id"].tolist() == ["2"]


def test_with_no_other_way_they_give_up(tmp_path):
    result = te.run(write_study(tmp_path, EXAMPLE_1[:1], {"A B": 600}))
    found = explained(result, "1")
    assert found.summary["given_up_per_hour"] == pytest.approx(result.summary["unserved"] / 2)
    assert found.layers["instead"].empty and "give up" in found.headlines[1]


def test_a_rare_full_bus_ranks_below_a_busy_one(tmp_path, command):
    lines = [Line("rare", "C D", [9], headway_min=120), *EXAMPLE_1[:1]]
    study = write_study(tmp_path, lines, {"A B": 450, "C D": 30})
    text = command("run", study, "--out", tmp_path / "r.gpkg").out
    assert text.index("1 to Stop B") < text.index("rare to Stop D")
