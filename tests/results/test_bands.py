import pytest
from support.feeds import Line
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.study.verdict import judge

STOPS = {"A": (0, 0), "B": (2000, 100), "C": (4000, 0), "D": (6000, 0)}
LOCAL = Line("local", "A B C D", [5, 5, 5], 10)
AROUND = ((0, 0), (2000, -1500), (4000, 0))


def run(folder, other, more=""):
    trips = {"A C": 120, "A B": 20}
    return te.run(write_study(folder, [LOCAL, other], trips, more, STOPS, congestion="none"))


def by_hop(table, column):
    return table.set_index(table["from_stop_id"] + table["to_stop_id"])[column].dropna().to_dict()


def test_an_express_is_drawn_in_the_band_of_its_local(tmp_path):
    express = Line("express", "A C", [8], 10)
    base = run(tmp_path, express)
    assert by_hop(base.corridors, "load_per_hour") == pytest.approx(
        {"AB": 40, "BC": 30, "CD": 0, "AC": 30}
    )
    assert by_hop(base.corridors, "band_load_per_hour") == pytest.approx(
        {"AB": 70, "BC": 60, "CD": 0}
    )
    assert by_hop(base.corridors, "band_load_factor")["BC"] == pytest.approx(60 / 240)
    # Those who change from the local to the express stay on the track.
    other = run(tmp_path, express, '[[scenario.edits]]\nroute = "express"\nheadway_min = 5')
    corridors = judge(base, other).layers["corridors"]
    assert by_hop(corridors, "load_change_per_hour")["AC"] == pytest.approx(10)
    assert by_hop(corridors, "band_change_per_hour") == pytest.approx({"AB": 0, "BC": 0, "CD": 0})


@pytest.mark.parametrize("keys", [{"shape": AROUND}, {"route_type": 1}])
def test_another_street_or_mode_keeps_its_own_band(tmp_path, keys):
    corridors = run(tmp_path, Line("express", "A C", [8], 10, **keys)).corridors
    assert corridors["band_load_per_hour"].equals(corridors["load_per_hour"])
