"""The release's files open whole, and today's files have all that those had."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pyogrio
import pytest
from pytest import approx
from support import surface
from support.surface import KINDS, RELEASED, released, unpack

import transit_equilibrium as te
from transit_equilibrium.results.geopackage import opened
from transit_equilibrium.results.result import LAYERS


@pytest.fixture
def city(tmp_path, monkeypatch):
    surface.write_city(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def columns(path):
    """Each listed table's columns and their types, as another program finds them."""
    with closing(sqlite3.connect(path)) as database:
        return set(
            database.execute(
                "SELECT table_name, name, type FROM gpkg_contents, pragma_table_info(table_name)"
            )
        )


@pytest.mark.parametrize("kind", KINDS)
def test_a_released_file_opens_and_exports(kind, command, tmp_path):
    path = unpack(kind, tmp_path)
    before = path.read_bytes()
    with opened(path, kind) as file:
        layers = file.layers()
    for name, layer in layers.items():
        stored = pyogrio.read_dataframe(path, layer=name)
        pd.testing.assert_frame_equal(layer[stored.columns], stored)
    assert command("export", path, "--out", tmp_path / "tables").status == 0
    assert {table.stem for table in (tmp_path / "tables").iterdir()} == {"about", *layers}
    assert path.read_bytes() == before


@pytest.mark.parametrize("kind", KINDS)
def test_columns_and_figures_keep_their_names(kind, command, city):
    surface.write_kind("result", command)
    reply, new = surface.write_kind(kind, command)
    old = unpack(kind, city)
    assert columns(old) <= columns(new)
    assert set(released("printed")[kind]) <= reply.json.keys()
    with opened(old) as was, opened(new) as now:
        assert was.metadata.keys() <= now.metadata.keys()
        assert was.metadata["summary"].keys() <= now.metadata["summary"].keys()


def test_a_released_result_gives_the_figures_that_it_holds(tmp_path):
    path = unpack("result", tmp_path)
    result = te.read_result(path)
    for name in LAYERS:
        stored = pyogrio.read_dataframe(path, layer=name, read_geometry=False)
        derived = pd.DataFrame(getattr(result, name)[stored.columns])
        pd.testing.assert_frame_equal(derived, stored, check_dtype=False)


@pytest.mark.parametrize("kind", [kind for kind, words in KINDS.items() if "result.gpkg" in words])
def test_a_released_result_can_be_analysed(kind, command, city):
    unpack("result", city).rename("result.gpkg")
    reply, _ = surface.write_kind(kind, command)
    with opened(unpack(kind, city)) as file:
        figures = file.metadata["summary"]
    for key, figure in figures.items():
        now = reply.json[key]
        assert ({k: now[k] for k in figure} if isinstance(figure, dict) else now) == approx(
            figure
        ), key


def test_the_released_equilibrium_is_still_one_of_its_study(city):
    old = unpack("result", city)
    with opened(old) as file:
        figures = file.metadata["summary"]
    in_service = {"operation": {"drive_back": False}}  # the release left the drive back out
    summary = te.run("study.toml", settings=in_service, start=old, threads=1).summary
    assert summary["iterations"] == 0
    for key in figures.keys() - {"solve_seconds", "iterations"}:
        assert summary[key] == approx(figures[key]), key


def test_a_study_file_that_the_release_saved_runs(city):
    shutil.copy(RELEASED / "study.toml", "saved.toml")
    result = te.run("saved.toml", settings={"model": {"congestion": "none"}}, threads=1)
    # Route 9 comes every 5 min in its scenario. To N: 2 x 6.5 on foot, 5 waiting and 10 riding.
    assert result.settings.scenario.name == "More nines"
    assert result.od.set_index(["origin", "destination"])["cost_min"]["W", "N"] == approx(28)
