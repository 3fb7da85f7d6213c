"""A study's folder can move, and an estimate remembers what it was asked for."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from support.studies import EXAMPLE_1, write_study

import transit_equilibrium as te
from transit_equilibrium.demo.city import write_demo


def test_a_result_finds_its_inputs_after_a_move(tmp_path):
    te.run(write_study(tmp_path / "a", EXAMPLE_1, {"A B": 10})).save(tmp_path / "a/out/r.gpkg")
    moved = shutil.move(tmp_path / "a", tmp_path / "b") / "out/r.gpkg"
    with closing(sqlite3.connect(moved)) as database:
        metadata = dict(database.execute("SELECT key, value FROM metadata"))
    assert json.loads(metadata["settings"])["feed"]["paths"] == ["../feed.zip"]
    assert tmp_path.name not in str(metadata)
    assert te.read_result(moved).settings.demand.path == tmp_path.resolve() / "b/od.csv"


def test_a_mean_trip_time_comes_back_from_the_run(tmp_path, command):
    study = write_demo(tmp_path)
    study.write_text(study.read_text() + "[estimate]\ntrips = 900\nmean_clock_min = 33\n")
    assert command("gravity", study, "--out", tmp_path / "od.omx").status == 0
    summary = te.run(study, tmp_path / "od.omx", settings={"model": {"congestion": "none"}}).summary
    assert summary["rider_trip_min"] == pytest.approx(33, abs=0.05)
    assert "900 stated trips, to a mean of 33 min on the clock" in summary["estimated_demand"]
