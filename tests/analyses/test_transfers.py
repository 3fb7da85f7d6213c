from collections import Counter
from itertools import pairwise

import pytest
from support.feeds import Line, feed_tables, write_tables
from support.studies import write_study

from transit_equilibrium.analyses.transfers import transfers
from transit_equilibrium.network.types import ArcKind
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import run_study


def by_route(analysis):
    table = analysis.layers["route_transfers"]
    return table.set_index(["from_route_id", "to_route_id"])["transfers_per_hour"].to_dict()


def test_those_who_change_at_one_stop(four_lines):
    found = transfers(four_lines)
    assert by_route(found) == pytest.approx({("2", "4"): 25, ("2", "3"): 5})
    stops = found.layers["stops"].set_index("stop_id")["transfers_per_hour"]
    assert stops.to_dict() == pytest.approx({"A": 0, "B": 0, "X": 0, "Y": 30})


def test_a_transfer_over_two_walks(solved):
    stops = {"A": (0, 0), "B": (5000, 0), "C": (5200, 0), "D": (5400, 0), "E": (9000, 0)}
    lines = [Line("1", "A B", [5], 10), Line("2", "C A", [5], 10), Line("3", "D E", [5], 10)]
    assert by_route(transfers(solved(lines, {"A E": 40}, stops=stops))) == pytest.approx(
        {("1", "3"): 20}
    )


def changing_at(folder, east_m, names, stations=None):
    """30 an hour change at P, 40 at Q, 20 at R and 50 at the distant S, each between two routes."""
    per_hour = {"P": 30, "Q": 40, "R": 20, "S": 50}
    stops, lines = {}, []
    for row, (stop, east) in enumerate(zip(per_hour, (*east_m, 90_000), strict=True), 1):
        stops |= {stop: (east, 0), f"{stop}0": (0, -5000 * row), f"{stop}1": (0, 5000 * row)}
        lines += [Line(f"to {stop}", f"{stop}0 {stop}", [9], 10)]
        lines += [Line(f"from {stop}", f"{stop} {stop}1", [9], 10)]
    trips = {f"{stop}0 {stop}1": 2 * count for stop, count in per_hour.items()}
    study = write_study(folder, lines, trips, stops=stops, congestion="none")
    tables = feed_tables(lines, stops, stations)
    for row in tables["stops"]:
        row["stop_name"] = names.get(row["stop_id"], row["stop_name"])
    write_tables(folder / "feed.zip", tables)
    return transfers(run_study(read_study(study), threads=1))


def test_the_busiest_interchange_is_a_station_and_not_its_busiest_platform(tmp_path):
    found = changing_at(tmp_path, (0, 600, 3000), {"X": "Cross"}, {"X": ["P", "Q"]})
    assert found.headlines[-1] == "The busiest interchange is Cross, with 70 an hour."
    first = found.layers["stations"].iloc[0]
    assert (first["stop_id"], first["stops"], first["routes"]) == ("X", 2, "from Q, from P")
    assert found.layers["stops"]["transfers_per_hour"].max() == pytest.approx(50)


@pytest.mark.parametrize(
    ("east_m", "names", "stations", "expected"),
    [
        ((0, 50, 100), {"P": "Sé", "Q": "SÉ", "S": "Sé"}, None, {"P": 70, "R": 20}),
        ((0, 200, 500), dict.fromkeys("PQR", "High St"), None, {"P": 70, "R": 20}),
        ((0, 50, 3000), dict.fromkeys("PX", "Luz"), {"X": ["Q"]}, {"X": 70, "R": 20}),
        (
            (0, 50, 3000),
            dict.fromkeys("XY", "23 St"),
            {"X": ["P"], "Y": ["Q"]},
            {"X": 30, "Y": 40, "R": 20},
        ),
    ],
    ids=["neighbours", "no chain", "beside a station", "two stations"],
)
def test_stops_of_one_name_that_lie_together_are_a_station(
    tmp_path, east_m, names, stations, expected
):
    table = changing_at(tmp_path, east_m, names, stations).layers["stations"]
    counts = table.set_index("stop_id")["transfers_per_hour"]
    assert counts[counts > 0].to_dict() == pytest.approx({**expected, "S": 50})


def test_nobody_changes(example_1, tmp_path):
    found = transfers(example_1(100))
    found.save(tmp_path / "none.gpkg")
    assert (by_route(found), found.summary["transfers_per_hour"]) == ({}, 0)


def test_it_agrees_with_every_path_counted(crowded_town, every_path):
    arcs, route = crowded_town.network.arcs, crowded_town.segments["route_id"]
    boarded = {
        arc: route[arcs["segment"][arc]] for arc in arcs.index[arcs["kind"] == ArcKind.BOARD]
    }
    expected = Counter()
    for _, _, rate, path in every_path:
        for pair in pairwise(boarded[arc] for arc in path if arc in boarded):
            expected[pair] += rate
    assert sum(expected.values()) > 1
    assert by_route(transfers(crowded_town)) == pytest.approx(dict(expected), abs=1e-6)


def test_it_adds_up_to_each_lines_boardings(crowded_town):
    found = transfers(crowded_town)
    lines, pairs = found.layers["line_totals"].set_index("line_id"), found.layers["line_transfers"]
    for side, ends in (("to", "first_boardings"), ("from", "last_alightings")):
        changing = pairs.groupby(f"{side}_line_id")["transfers_per_hour"].sum()
        total = lines[f"{ends}_per_hour"] + changing.reindex(lines.index, fill_value=0)
        assert total.tolist() == pytest.approx(crowded_town.lines["boardings_per_hour"])
