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
