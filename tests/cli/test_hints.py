"""The advice that ends a command, followed to the letter."""

import shlex

import pytest
from shapely import Point
from support.feeds import Line
from support.geography import write_layer
from support.studies import write_study

import transit_equilibrium as te

LINES, STOPS = [Line("1", "A B", [10], headway_min=5)], {"A": (0, 0), "B": (5000, 0)}


@pytest.fixture
def study(tmp_path):
    """Its own matrix is scaled, and its zones have a field of their own."""
    study = write_study(tmp_path, LINES, {"a b": 400}, stops=STOPS)
    places = [Point(*it) for it in STOPS.values()]
    write_layer(tmp_path / "taz.gpkg", places, TAZ=["a", "b"], population=[1, 1], jobs=[1, 1])
    keys = 'path = "od.csv"\nscale = 0.25\nzones = "taz.gpkg"\nzone_id_field = "TAZ"'
    study.write_text(study.read_text().replace('path = "od.csv"', keys))
    return study


def test_an_estimate_is_not_read_as_the_studys_matrix_was(study, command, tmp_path):
    told = command("gravity", study, "--trips", 60, "--out", tmp_path / "g.csv").out
    options, _, keys = told.partition("the options")[2].partition(", and take out")
    assert keys.strip().endswith(": zone_id_field.")
    study.write_text(study.read_text().replace('zone_id_field = "TAZ"', ""))
    run = command("run", study, *shlex.split(options), "--out", tmp_path / "r.gpkg", "--json")
    assert run.json["trips"] == pytest.approx(60)


def test_a_fit_keeps_the_flags_that_still_hold(study, command, tmp_path):
    (tmp_path / "counts.csv").write_text("stop_id,boardings\nA,120\n")
    flags = ["--scale", 1, "--zone-id-field", "TAZ", "--capacity", "bus=70", "--prior-weight", 1e-4]
    files = ["--counts", tmp_path / "counts.csv", "--out", tmp_path / "f.csv"]
    options = shlex.split(command("fit", study, *flags, *files).out.partition("give `run`")[2])
    assert "TAZ" in options and "bus=70" in options
    run = command("run", study, *options, "--out", tmp_path / "r.gpkg", "--json")
    assert run.json["trips"] == pytest.approx(120, abs=0.1)


@pytest.mark.parametrize("preset", ["paper", "planning"])
def test_an_exported_route_has_the_speed_that_its_preset_ran_it_at(command, tmp_path, preset):
    edit = '[[scenario.edits]]\nnew_route = "N"\nstops = ["A", "C"]\nheadway_min = 9'
    lines = [Line("1", "A B C", [10, 4], headway_min=5)]
    study = write_study(tmp_path, lines, {"A C": 9}, edit, stops=STOPS | {"C": (5300, 0)})
    assert command("gtfs", study, "--preset", preset, "--out", tmp_path / "n.zip").status == 0
    ran = te.run(study, settings={"model": {"preset": preset}})
    read = te.run(tmp_path / "n.zip", tmp_path / "od.csv")
    minutes = [it.lines.query("route_id == 'N'")["ride_min"].tolist() for it in (ran, read)]
    assert minutes[1] == pytest.approx(minutes[0], abs=1 / 60)
