"""Home is 2 km by 1 km, with a stop in the middle of each half. The east's line is the slower."""

import numpy as np
import pytest
from shapely import MultiPolygon, Point, box
from support.feeds import Line, lon_lat
from support.geography import run_city, write_layer

import transit_equilibrium as te
from transit_equilibrium.analyses.access import access
from transit_equilibrium.analyses.benefit import hours_saved
from transit_equilibrium.analyses.coverage import coverage
from transit_equilibrium.analyses.explain_trip import explain_trip
from transit_equilibrium.analyses.select import select
from transit_equilibrium.analyses.skims import skim
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.outputs import OutputSettings

LINES = [Line("w", "W C", [10], headway_min=10), Line("e", "E C", [90], headway_min=10)]
STOPS = {"W": (500, 500), "E": (1500, 500), "C": (9000, 0)}
ZONES = {"home": box(0, 0, 2000, 1000), "work": Point(9000, 0)}


def run(folder, part_m=1000, trips=120, congestion="none", **settings):
    model = {"zone_part_m": part_m, "congestion": congestion}
    return run_city(
        folder, LINES, STOPS, ZONES, {"home work": trips, "home home": 5}, model=model, **settings
    )


def boardings(result):
    return result.stops.set_index("stop_id")["boardings_per_hour"][["W", "E"]].tolist()


def test_each_half_takes_its_own_stop(tmp_path):
    assert boardings(run(tmp_path, part_m=0)) == pytest.approx([60, 0])
    result = run(tmp_path)
    assert boardings(result) == pytest.approx([30, 30], abs=2)  # the halves, to a column of samples
    west = boardings(result)[0] / 60
    assert result.od["cost_min"].dropna().item() == pytest.approx(
        20 * west + 100 * (1 - west), abs=0.5
    )
    assert [result.summary[key] for key in ("trips", "served", "intrazonal")] == pytest.approx(
        [125, 120, 5]
    )
    assert skim(result).matrices["cost_min"][0, 1] == pytest.approx(result.od["cost_min"].max())
    pair = select(result, routes=["w"]).layers["pairs"].iloc[0]
    assert (pair["origin"], pair["share_of_pair"]) == ("home", pytest.approx(west))


def test_people_decide_the_shares(tmp_path):
    points = [Point(500, 500), Point(1500, 500), Point(-900, 0)]
    people = write_layer(tmp_path / "people.gpkg", points, POP2020=[30, 10, 99], night=[0, 1, 0])
    result = run(tmp_path, demand={"population": people})
    assert boardings(result) == pytest.approx([45, 15])
    assert result.od["cost_min"].max() == pytest.approx(0.75 * 20 + 0.25 * 100, abs=1e-3)
    assert 'nothing in 1 zone, whose trips are spread evenly instead: "work"' in " ".join(
        result.warnings
    )
    by_night = run(tmp_path, demand={"population": people, "start_field": "night"})
    assert boardings(by_night) == pytest.approx([0, 60])
    assert "does not spread" in " ".join(run(tmp_path, 0, demand={"population": people}).warnings)


def test_a_zone_that_loses_its_dearer_half_loses(tmp_path):
    people = write_layer(
        tmp_path / "p.gpkg", [Point(500, 500), Point(1500, 500)], population=[1, 1]
    )
    base = run(tmp_path, demand={"population": people})
    cut = {"edits": [{"route": "e", "remove": True}]}
    other = run(tmp_path, demand={"population": people}, scenario=cut)
    assert other.od["cost_min"].max() < base.od["cost_min"].max()  # of those who still travel
    assert hours_saved(base, other) == pytest.approx(-60)  # 60 trips give up, at 60 minutes more
    assert other.summary["unreachable"] == pytest.approx(60)


def test_a_zone_whose_busier_half_is_cut_off(tmp_path):
    people = write_layer(
        tmp_path / "p.gpkg", [Point(500, 500), Point(1500, 500)], population=[1, 3]
    )
    cut = {"edits": [{"route": "e", "remove": True}]}
    result = run(tmp_path, demand={"population": people}, scenario=cut)
    legs = explain_trip(result, "home", "work").layers["legs"]
    assert legs.query("kind == 'ride'")["caption"].tolist() == ["w · 100%"]
    told = coverage(result.supply, result.demand, Notices()).metadata["warnings"]
    assert any("may be cut off" in it and "home" in it for it in told)


def test_planning_spreads_and_the_file_keeps_the_parts(tmp_path):
    trips = {"home work": 400}
    result = run_city(
        tmp_path,
        LINES,
        STOPS,
        ZONES,
        trips,
        model={"preset": "planning", "congestion": "bulk-queue"},
    )
    assert result.summary["zone_parts"] == 8 + 1
    assert result.demand.parts.groupby("zone")["start_share"].sum().tolist() == pytest.approx(
        [1, 1]
    )
    assert result.equilibrium.converged and np.isclose(
        result.equilibrium.demand.rate.sum() * 120, 400
    )
    result.save(tmp_path / "r.gpkg")
    again = te.read_result(tmp_path / "r.gpkg")
    assert again.od.equals(result.od) and again.demand.parts.equals(result.demand.parts)


def test_no_part_lies_outside_its_zone(tmp_path):
    # Two islands and room for one part: their middle is water.
    islands = MultiPolygon([box(400, 400, 600, 600), box(1400, 400, 1600, 600)])
    people = write_layer(tmp_path / "p.gpkg", [Point(500, 500), Point(1500, 500)], pop=[3, 2])
    result = run_city(
        *(tmp_path, LINES, STOPS, ZONES | {"home": islands}, {"home work": 120}),
        model={"zone_part_m": 1000},
        demand={"population": people},
    )
    assert result.demand.parts[["lon", "lat"]].iloc[0].tolist() == pytest.approx(
        lon_lat(500, 500), abs=1e-7
    )


def test_access_takes_people_and_jobs_where_the_layer_has_them(tmp_path):
    # Trips start and end evenly. The west reaches C in 20 minutes, and the east in 100.
    points = [Point(500, 500), Point(1500, 500), Point(9000, 0)]
    fields = {"population": [90, 10, 0], "east": [0, 5, 0], "jobs": [50, 4000, 700]}
    land = write_layer(tmp_path / "land.gpkg", points, **fields)
    asked = OutputSettings(land_use=land, access_min=25, people_fields=("population", "east"))
    found = access(run(tmp_path), asked)
    mean = 0.9 * (50 + 700) + 0.1 * 4000
    assert found.layers["people"]["reach"].tolist() == pytest.approx([mean, 4000])
    assert found.layers["zones"]["reach"].tolist() == pytest.approx([mean, 700])
    assert not found.warnings


def test_access_tells_of_jobs_that_are_far_from_every_part(tmp_path):
    points = [Point(500, 500), Point(1900, 500), Point(9000, 0)]
    land = write_layer(tmp_path / "land.gpkg", points, population=[9, 0, 1], jobs=[1, 3, 0])
    found = access(run(tmp_path, demand={"population": land}), OutputSettings())
    assert '75% of the "jobs" lie over 600 m from every part' in " ".join(found.warnings)
