import gtfs_kit
import numpy as np
import pytest
import shapely

from transit_equilibrium.demo.city import write_demo
from transit_equilibrium.demo.large import write_large_city
from transit_equilibrium.demo.zones import demo_zones
from transit_equilibrium.errors import InputError
from transit_equilibrium.results.result import read_result
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import run_study


def contents(study):
    return {path.name: path.read_bytes() for path in study.parent.iterdir()}


def test_the_demo_solves_cleanly_with_a_few_lines_saturated(command, tmp_path):
    reply = command("demo", tmp_path / "ville démo", "--run", "--threads", 1, "--json")
    assert (reply.status, reply.json["warnings"], reply.json["unreachable"]) == (0, [], 0)
    assert 3 <= reply.json["saturated_lines"] <= 8
    result = read_result(reply.json["output"])
    assert set(result.lines["mode"]) == {"bus", "metro"}
    assert (result.corridors["routes"].str.count(",") >= 1).sum() > 20
    assert (shapely.get_num_points(result.segments.geometry) > 2).mean() > 0.9


def test_the_demo_is_the_same_every_time_and_spares_changed_files(tmp_path):
    first, second = write_demo(tmp_path / "a"), write_demo(tmp_path / "b")
    assert contents(first) == contents(second)
    first.write_text("# mine")
    with pytest.raises(InputError, match="--overwrite"):
        write_demo(first.parent)
    assert first.read_text() == "# mine"
    assert contents(write_demo(first.parent, overwrite=True)) == contents(second)


def test_another_reader_takes_the_feed(tmp_path):
    feed = gtfs_kit.read_feed(write_demo(tmp_path).with_name("feed.zip"), dist_units="km")
    assert len(feed.get_trips("20260311")) == len(feed.trips) == feed.shapes["shape_id"].nunique()
    assert feed.stop_times["stop_id"].isin(feed.stops["stop_id"]).all()
    assert feed.stops["stop_name"][feed.stops["location_type"] == 0].is_unique


def test_zones_are_sound_polygons_that_do_not_overlap():
    zones = demo_zones()
    shapes = zones["geometry"].to_numpy()
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes).sum() == pytest.approx(shapely.union_all(shapes).area)
    assert zones["name"].is_unique


def test_a_large_city_has_the_size_asked_for_and_is_connected(tmp_path):
    result = run_study(read_study(write_large_city(tmp_path, stops=700, zones=20)), threads=1)
    summary = result.summary
    assert summary["stops"] == pytest.approx(700, rel=0.15)
    assert len(result.segments) / summary["stops"] == pytest.approx(2, rel=0.15)
    assert (summary["zones"], summary["unreachable"], summary["converged"]) == (20, 0, True)
    assert np.isin(["bus", "metro"], result.lines["mode"]).all()
