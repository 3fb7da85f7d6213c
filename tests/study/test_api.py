import re
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import gtfs_kit
import pandas as pd
import pytest
from pytest import approx
from support.feeds import DATE, Line, lon_lat, write_feed

import transit_equilibrium as te

LONG = pd.DataFrame({"origin": ["NA", "007"], "destination": ["007", "NA"], "trips": [1.234, 0]})
UNCROWDED = {"model": {"congestion": "none"}}


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path / "feed.zip", [Line("1", "NA 007", [10], headway_min=5)])


@pytest.mark.parametrize(
    "demand",
    [
        LONG,
        LONG.iloc[[1, 0]],
        LONG.set_index(["origin", "destination"])["trips"],
        LONG.pivot(index="origin", columns="destination", values="trips").fillna(0),
        pd.DataFrame([[0, 1.234], [0, 0]], ["NA", "007"], ["NA", "007"]),
    ],
)
def test_demand_as_frames(feed, demand):
    result = te.run(feed, demand, date=DATE, settings=UNCROWDED)
    # 5 min of waiting, 1 for boarding and 10 of riding.
    found = result.od[["origin", "destination", "trips", "cost_min"]].to_numpy().tolist()
    assert found == [["NA", "007", 1.234, approx(16)]]
    assert result.settings.demand.path is None


def test_a_gtfs_kit_feed_and_projected_zones(tmp_path):
    path = write_feed(tmp_path / "feed.zip", [Line("1", "A B", [10], headway_min=5)])
    points = gpd.points_from_xy(*zip(lon_lat(0, 0), lon_lat(5000, 0), strict=True))
    zones = gpd.GeoDataFrame({"zone_id": [1, 2]}, geometry=points, crs=4326).to_crs(3857)
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [8]})
    feed = gtfs_kit.read_feed(path, dist_units="km")
    result = te.run(feed, demand, zones=zones, window="7-8", settings=UNCROWDED)
    assert result.segments["load_per_hour"].tolist() == approx([8])
    assert result.segments.crs == "EPSG:4326"
    assert te.read_network([feed]).lines["vehicles_per_hour"].tolist() == approx([12])


@pytest.mark.parametrize(
    ("name", "trips"),
    [
        ("trips_per_hour", 20),
        ("AM flow (pax/h) 2030", 20),
        ("thousands", 10_000),
        (0, 10),
        ("x", 10),
    ],
)
@pytest.mark.parametrize("levels", [["origin", "destination"], None])
def test_the_name_of_a_series_may_give_its_unit(feed, name, trips, levels):
    demand = pd.Series([10], pd.MultiIndex.from_tuples([("NA", "007")], names=levels), name=name)
    assert te.run(feed, demand, date=DATE, settings=UNCROWDED).summary["trips"] == approx(trips)
    with pytest.raises(te.InputError, match="`scale`"):
        te.run(feed, demand.rename("daily_trips"), date=DATE)


def two_zones(index, form="shapes", **fields):
    """The first lies at the line's start, and the second at its end."""
    lon, lat = zip(lon_lat(0, 0), lon_lat(5000, 0), strict=True)
    if form == "table":
        return pd.DataFrame({**fields, "lon": lon, "lat": lat}, index)
    shapes = gpd.GeoDataFrame(fields, index, geometry=gpd.points_from_xy(lon, lat), crs=4326)
    return shapes.geometry if form == "series" else shapes


@pytest.mark.parametrize(
    ("zones", "pair"),
    [
        (two_zones([2, 1]), (2, 1)),
        (two_zones([2, 1], "series"), (2, 1)),
        (two_zones([2, 1], "table"), (2, 1)),
        (two_zones([2, 1], name=["West", "East"]), (2, 1)),
        (two_zones(["w", "e"]), ("w", "e")),
        (two_zones([0, 1]), (0, 1)),
        (two_zones([0, 1]), (1, 2)),  # numbered as the features of a file are
        (two_zones([1, 2], ID=[2, 1]), (2, 1)),  # the index is only left over from a selection
        (two_zones([1, 2], "table", ID=[2, 1]), (2, 1)),
        (two_zones([1, 0], SA2_CODE=[0, 1]), (0, 1)),  # or from sorting, whatever the ids' name
        (two_zones([1, 0], "table", SA2_CODE=[0, 1]), (0, 1)),
        (two_zones([0, 1], taz=[2, 1]).set_index("taz", drop=False), (2, 1)),
    ],
)
def test_the_ids_of_zones_may_be_their_index(feed, zones, pair):
    demand = pd.DataFrame([[*pair, 8]], columns=["origin", "destination", "trips"])
    result = te.run(feed, demand, zones=zones, date=DATE, settings=UNCROWDED)
    assert result.segments["load_per_hour"].tolist() == approx([4])


def test_a_fault_in_a_frame_names_no_temporary_file(feed):
    with pytest.raises(te.InputError, match=r"^the demand table.*nowhere"):
        te.run(feed, LONG.assign(origin="nowhere"))


def test_warnings_are_logged(feed, caplog):
    te.run(feed, LONG.assign(trips=5), date=DATE)
    assert "5.0 trips have no path" in caplog.text


def test_importing_the_package_loads_none_of_the_engine():
    script = "import sys, transit_equilibrium as te; te.Study(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
    assert all(getattr(te, name) for name in te.__all__)


def test_the_examples_in_the_docs(command, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    command("demo", "demo-city")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["busier"].summary["trips"] == approx(1.05 * names["result"].summary["trips"])
    assert te.read_result("base.gpkg").lines["saturated"].any()
