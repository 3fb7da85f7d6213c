import h5py
import numpy as np
import openmatrix
import pandas as pd
import pytest
from shapely import Point, box
from support.feeds import Line
from support.geography import run_city, write_layer

from transit_equilibrium.analyses.skims import skim
from transit_equilibrium.errors import InputError
from transit_equilibrium.notices import Notices
from transit_equilibrium.study.verdict import judge

PARTS = ["cost_min", "ride_min", "wait_min", "walk_min", "boardings"]


def cell(skims, origin, destination):
    return skims.table().set_index(["origin", "destination"]).loc[origin, destination][PARTS]


def test_a_pair_with_demand(four_lines):
    # Ride 25 / 2 + (13 + 4 / 6 + 50 / 6) / 2; wait 3 + 2.5 / 2.
    assert cell(skim(four_lines), "A", "B").tolist() == pytest.approx([27.75, 23.5, 4.25, 0, 1.5])


def test_a_pair_without_demand(four_lines):
    # From X, 5 / 7 take line 2 and change at Y (ride 6 + 9), and 2 / 7 take line 3 (ride 8).
    wait = 0.5 / (1 / 12 + 1 / 30) + 5 / 7 * 2.5
    expected = [13 + wait, 13, wait, 0, 12 / 7]
    assert cell(skim(four_lines), "X", "B").tolist() == pytest.approx(expected)


def test_no_path_is_empty_and_the_diagonal_zero(four_lines):
    skims = skim(four_lines)
    assert cell(skims, "B", "X").isna().all()
    assert (cell(skims, "X", "X") == 0).all()
    assert skims.summary().summary["pairs_without_path"] == 3  # B to A and X, and X to A


def test_passengers_who_split_are_averaged(example_1):
    # 195.311 of 250 ride for 10 minutes and the others for 25, and all pay 25.
    ride = (195.311 * 10 + 54.689 * 25) / 250
    expected = [25, ride, 25 - ride, 0, 1]
    assert cell(skim(example_1(250)), "A", "B").tolist() == pytest.approx(expected, abs=2e-3)


def test_skims_add_up_to_the_assignment(crowded_town):
    skims, summary = skim(crowded_town), crowded_town.summary
    table = skims.table().dropna()
    sums = table[PARTS].mul(table["served_trips"], axis=0).sum()
    expected = [60 * summary[f"{part}_hours"] for part in ("riding", "waiting", "walking")]
    assert sums[1:].tolist() == pytest.approx([*expected, 2 * summary["boardings_per_hour"]])
    assert table["served_trips"].sum() == pytest.approx(summary["served"])
    weighted = sums @ [0, 1, 1.5, 4, 1]
    assert weighted == pytest.approx(sums["cost_min"], rel=1e-3)
    totals = skims.summary().layers["totals"]
    assert totals["skims"].tolist() == pytest.approx(totals["assignment"].tolist())


def test_omx_and_csv_hold_the_same(four_lines, tmp_path):
    skims = skim(four_lines)
    for name in ("skims.omx", "skims.csv"):
        skims.save(tmp_path / name)
    table = pd.read_csv(tmp_path / "skims.csv")
    with h5py.File(tmp_path / "skims.omx") as file:
        assert file.attrs["SHAPE"].tolist() == [3, 3]
        assert file["lookup/zone_id"].asstr()[:].tolist() == table["destination"][:3].tolist()
        for name in PARTS:
            np.testing.assert_allclose(file["data"][name][:].ravel(), table[name], atol=1e-6)
    with pytest.raises(InputError, match="OMX or CSV"):
        skims.save(tmp_path / "skims.txt")


def test_the_reference_library_reads_the_omx(four_lines, tmp_path):
    skim(four_lines).save(tmp_path / "skims.omx")
    with openmatrix.open_file(tmp_path / "skims.omx") as file:
        row = file.mapping("zone_id")
        assert set(PARTS) < set(file.list_matrices())
        assert file["cost_min"][row[b"A"], row[b"B"]] == pytest.approx(27.75)


def two_halves(folder, west, east, trips=120, **settings):
    """So many people live at each stop of home. Work is 10 + 10 minutes from W, 10 + 90 from E."""
    lines = [Line("w", "W C", [10], 10), Line("e", "E C", [90], 10)]
    stops = {"W": (500, 500), "E": (1500, 500), "C": (9000, 0)}
    zones = {"home": box(0, 0, 2000, 1000), "work": Point(stops["C"])}
    homes = [Point(stops["W"]), Point(stops["E"])]
    people = write_layer(folder / "people.gpkg", homes, population=[west, east])
    settings["model"] = {"zone_part_m": 1000, **settings.get("model", {})}
    demand = {"population": people}
    return run_city(folder, lines, stops, zones, {"home work": trips}, demand=demand, **settings)


def test_parts_that_all_have_a_path_need_no_warning(tmp_path):
    skims = skim(two_halves(tmp_path, 1, 2))
    assert skims.matrices["path_share"].tolist() == [[1, 1], [0, 1]]
    assert skims.matrices["cost_min"][0, 1] == pytest.approx((20 + 2 * 100) / 3, abs=1e-3)
    assert skims.warnings == []


@pytest.mark.parametrize(("west", "cost"), [(3, 20), (2, 20), (1, np.nan)])
def test_a_pair_that_is_partly_cut_off_says_so_and_one_that_is_mostly_has_no_cost(
    tmp_path, west, cost
):
    cut = {"edits": [{"route": "e", "remove": True}]}
    skims, notices = skim(two_halves(tmp_path, west, 4 - west, scenario=cut)), Notices()
    found = cell(skims, "home", "work").tolist()
    assert found == pytest.approx([cost, 10, 10, 0, 1], abs=1e-3, nan_ok=True)
    assert skims.matrices["path_share"][0, 1] == west / 4
    summary = skims.summary()
    assert summary.figures["pairs_without_path"] == 1  # from work
    assert summary.layers["totals"]["skims"][0] == pytest.approx(120 * west / 4 * 10 / 60)
    home = summary.layers["zones"].iloc[0]
    assert home["cost_min"] == pytest.approx(cost, abs=1e-3, nan_ok=True)
    assert home["unreachable"] == pytest.approx(120 - 30 * west)
    skims.save(tmp_path / "s.omx", notices)
    with h5py.File(tmp_path / "s.omx") as file:
        assert notices.warnings == summary.warnings
        assert "For 1 pair, only some parts" in str(file.attrs["warnings"])
    assert notices.warnings[0].startswith("For 1 pair, only some parts")


def test_minutes_are_those_of_the_parts_that_are_served(tmp_path):
    """Each line has 240 places, for the west's 100 trips and the east's 900."""
    model = {"congestion": "bulk-queue", "give_up_min": 30}
    result = two_halves(tmp_path, 1, 9, 1000, model=model)
    west, east = 2 * result.lines.set_index("route_id")["boardings_per_hour"][["w", "e"]]
    assert west == pytest.approx(100) and east < 240
    skims = skim(result)
    found = cell(skims, "home", "work")
    assert found["ride_min"] == pytest.approx((10 * west + 90 * east) / (west + east))
    totals = skims.summary().layers["totals"]
    assert totals["skims"].tolist() == pytest.approx(totals["assignment"].tolist())
    # The cost is of all who would go. In the east it has risen to that of giving up.
    wait = result.stops.set_index("stop_id")["wait_min"]["W"]
    assert found["cost_min"] == pytest.approx(0.1 * (10 + wait) + 0.9 * (100 + 30), rel=1e-2)


def test_a_comparison_tells_of_zones_that_are_spread_otherwise(tmp_path):
    base, same, other = (two_halves(tmp_path, 1, east) for east in (1, 1, 3))
    assert judge(base, same).warnings == []
    assert "spread trips over their zones differently" in " ".join(judge(base, other).warnings)
