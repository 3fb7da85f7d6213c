"""Files with many pairs, whose `od` is a view and whose arrays are residuals."""

import lzma
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from support.feeds import Line, lon_lat
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.results import od_view, store

LINES = [Line("9", "A B C", [6, 4], headway_min=10), Line("10", "A B", [6], headway_min=20)]
STOPS = {"A": (0, 0), "B": (3000, 0), "C": (3000, 2000)}
ZONES = {"007": (-400, 0), "M": (3000, 0), "N": (3000, 2000), "O'Hare": (-500, 0)}
# Two that overfill the lines, one with no path, one within a zone, a walk, and a plain one.
TRIPS = {"007 M": 900, "007 N": 100, "N 007": 7, "M M": 3, "007 O'Hare": 5, "M N": 2.1}
PINNED = Path(__file__).with_name("formats") / "3-large.gpkg.xz"


def solve(folder):
    study = write_study(folder, LINES, TRIPS, stops=STOPS)
    points = [lon_lat(*point) for point in ZONES.values()]
    zones = pd.DataFrame(points, columns=["lon", "lat"]).assign(zone_id=list(ZONES))
    return te.run(study, zones=zones, threads=1)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("city"))


@pytest.fixture
def large(result, tmp_path, monkeypatch):
    result.save(tmp_path / "plain.gpkg")
    monkeypatch.setattr(od_view, "FEWEST_PAIRS", 1)
    result.save(tmp_path / "large.gpkg")
    return tmp_path / "large.gpkg"


@pytest.mark.filterwarnings("error")
def test_the_view_reads_like_the_table(large):
    plain = large.with_name("plain.gpkg")
    view, table = (pyogrio.read_dataframe(path, layer="od") for path in (large, plain))
    assert (table[["unserved", "unreachable", "intrazonal", "walk_only"]].max() > 0).all()
    pd.testing.assert_frame_equal(view, table, check_exact=True)
    assert pyogrio.list_layers(large).tolist() == pyogrio.list_layers(plain).tolist()
    assert pyogrio.read_info(large, layer="od")["features"] == len(TRIPS)
    for path, kind in ((large, "view"), (plain, "table")):
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT type FROM sqlite_master WHERE name = 'od'"
            assert database.execute(query).fetchall() == [(kind,)]


def arrays(result):
    found = result.equilibrium
    values = [*vars(found).values(), *vars(found.demand).values()]
    values += [*vars(found.by_destination).values(), result.demand.pairs["trips"].to_numpy()]
    return [(it.dtype, it.tobytes()) for it in values if isinstance(it, np.ndarray)]


def test_every_bit_comes_back(result, large):
    assert arrays(te.read_result(large)) == arrays(result)


@pytest.mark.parametrize("part_bytes", [5, 8, 64])
def test_so_it_does_where_parts_cut_across_rows(result, tmp_path, monkeypatch, part_bytes):
    monkeypatch.setattr(od_view, "FEWEST_PAIRS", 1)
    monkeypatch.setattr(store, "_PART_BYTES", part_bytes)
    result.save(tmp_path / "large.gpkg")
    assert arrays(te.read_result(tmp_path / "large.gpkg")) == arrays(result)
    with closing(sqlite3.connect(tmp_path / "large.gpkg")) as database:
        parts = database.execute("SELECT data FROM vgpkg_state").fetchall()
    assert max(len(zlib.decompress(data)) for (data,) in parts) == part_bytes


def test_so_it_does_where_zones_have_parts(tmp_path, monkeypatch):
    study = write_study(tmp_path, LINES, {"W E": 500, "E W": 20}, stops=STOPS, zone_part_m=400)
    boxes = [shapely.box(*lon_lat(x - 600, -600), *lon_lat(x + 600, 600)) for x in (0, 3000)]
    result = te.run(
        study, zones=gpd.GeoDataFrame({"zone_id": ["W", "E"]}, geometry=boxes, crs=4326)
    )
    assert len(result.equilibrium.cost) > len(result.od)
    monkeypatch.setattr(od_view, "FEWEST_PAIRS", 1)
    result.save(tmp_path / "large.gpkg")
    assert arrays(te.read_result(tmp_path / "large.gpkg")) == arrays(result)


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE vgpkg_od SET cost_min = cost_min + 1",
        "DELETE FROM vgpkg_od WHERE trips = 7",
        "DROP TABLE vgpkg_od",
    ],
)
def test_a_change_under_the_view_is_refused(large, sql):
    with closing(sqlite3.connect(large)) as database, database:
        database.execute(sql)
    with pytest.raises(te.InputError, match="missing or damaged"):
        te.read_result(large)


def test_the_pinned_file_stays_readable(tmp_path):
    """It is this module's city. Its checksum fails if a guess changes; never rewrite it."""
    (tmp_path / "old.gpkg").write_bytes(lzma.decompress(PINNED.read_bytes()))
    assert sorted(te.read_result(tmp_path / "old.gpkg").od["trips"]) == sorted(TRIPS.values())
