from collections import Counter
from itertools import combinations_with_replacement

import pytest
from support.feeds import Line
from support.studies import write_study

from transit_equilibrium.notices import Notices
from transit_equilibrium.results.geopackage import opened
from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.relief import propose_relief
from transit_equilibrium.study.run import run_study
from transit_equilibrium.study.verdict import judge

# Two routes apart, each with 3 vehicles in motion. With n, the wait is 30 / n minutes.
APART = [Line("1", "A B", [30], headway_min=10), Line("2", "C D", [30], 10, route_type=0)]
IN_SERVICE = "[operation]\ndrive_back = false\n"


@pytest.fixture
def relieve(command, tmp_path):
    def run(*flags, trips=None):
        trips = trips or {"A B": 120, "C D": 60}
        study = write_study(
            tmp_path, APART, trips, "[relief]\nvehicles = 3\n" + IN_SERVICE, congestion="none"
        )
        return command("relieve", study, "--out", tmp_path / "r.gpkg", "--json", *flags)

    return run


def test_vehicles_go_where_they_save_the_most(relieve, command, tmp_path):
    # A 4th vehicle saves 2.5 min a trip, a 5th 1.5 and a 6th 1. Route 1's 120 trips gain 5, 3 and
    # 2 hours, and route 2's 60 gain 2.5 from their first.
    reply = relieve("--save-study", tmp_path / "new/plan.toml", "--chart", tmp_path / "chart.png")
    with opened(reply.json["output"], "relief") as file:
        steps, routes = (file.layers()[name] for name in ("steps", "routes"))
        assert "heuristic" in file.metadata["headlines"][-1]
    assert steps["route_id"].tolist() == ["1", "1", "2"]
    assert steps["hours_saved"].tolist() == pytest.approx([5, 3, 2.5])
    assert routes["headway_after_min"].tolist() == pytest.approx([6, 7.5])
    plan = command("run", tmp_path / "new/plan.toml", "--out", tmp_path / "plan.gpkg", "--json")
    assert plan.json["cost_hours"] == pytest.approx(180 * 40 / 60 - 10.5)
    assert plan.json["fleet"] == pytest.approx(6 + 3)


@pytest.mark.parametrize(
    ("flags", "placed"),
    [
        (("--modes", "tram"), {"2": 3}),
        (("--routes", "1"), {"1": 3}),
        (("--batch", 2), {"1": 2, "2": 1}),
        (("--candidates", 1), {"1": 2, "2": 1}),
    ],
)
def test_the_search_can_be_narrowed(relieve, flags, placed):
    assert {r["route_id"]: r["extra_vehicles"] for r in relieve(*flags).json["routes"]} == placed


def test_the_headline_does_not_depend_on_the_steps_taken(tmp_path):
    # The base has 240 places. Giving up is priced by the better run, which differs by step.
    study = read_study(write_study(tmp_path, APART[:1], {"A B": 250}, IN_SERVICE))
    single, together = (
        propose_relief(with_changes(study, {"relief": {"vehicles": 3, "batch": it}}), Notices(), 1)
        for it in (1, 3)
    )
    saved = together.summary["hours_saved"]
    assert single.summary["hours_saved"] == pytest.approx(saved, rel=2e-3)
    assert single.steps["hours_saved"].sum() > 1.02 * saved


def test_a_vehicle_on_a_one_way_route_must_drive_back(command, tmp_path):
    # Both come every 20 min, and a cycle takes an hour: one more vehicle makes that 15 min. The
    # 130 trips of route 2 then gain more than the 100 of route 1.
    lines = [Line("1", "A B", [30], 20), Line("2", "C D", [30], 20), Line("2", "D C", [30], 20)]
    study = write_study(tmp_path, lines, {"A B": 100, "C D": 130}, congestion="none")
    reply = command("relieve", study, "--vehicles", 1, "--out", tmp_path / "r.gpkg", "--json").json
    assert [(it["route_id"], it["frequency_factor"]) for it in reply["routes"]] == [
        ("2", pytest.approx(4 / 3))
    ]
    assert reply["hours_saved"] == pytest.approx(130 * 5 / 60)


def test_vehicles_that_help_nobody_stay_unplaced(relieve):
    reply = relieve("--routes", "2", trips={"A B": 10})
    assert (reply.status, reply.json["vehicles"]) == (0, 0)
    assert "3 stayed unplaced" in reply.err


@pytest.mark.parametrize(("flag", "value"), [("routes", "9"), ("modes", "ferry")])
def test_a_choice_that_names_nothing_is_an_error(relieve, flag, value):
    reply = relieve(f"--{flag}", value)
    assert reply.status == 2
    assert f"relief.{flag}" in reply.json["error"]


def test_on_a_crowded_city_it_finds_the_best_of_all_allocations(tmp_path):
    """The 20 ways to share 3 vehicles among 4 routes, each solved from nothing."""
    lines = [
        Line("trunk", "A B C", [12, 12], 6),
        Line("express", "A C", [18], 12),
        Line("feeder", "D B", [15], 10),
        Line("cross", "D C", [36], 12),
    ]
    fleet = {line.route: sum(line.ride_min) / line.headway_min for line in lines}
    trips = {"A C": 420, "A B": 60, "B C": 80, "D C": 320, "D B": 90}
    # So swamped a city's cost moves with the capacity error, which must therefore be small.
    search = "[relief]\nvehicles = 3\n[solver]\ngap = 1e-6\ncapacity_error = 1e-4\n"
    study = read_study(write_study(tmp_path, lines, trips, search + IN_SERVICE))
    relief = propose_relief(study, Notices(), threads=1)

    def cost_hours(allocation):
        extra = Counter(allocation).items()
        edits = [{"route": name, "frequency_factor": 1 + n / fleet[name]} for name, n in extra]
        scenario = with_changes(study, {"scenario": {"edits": edits}})
        return run_study(scenario, threads=1).summary["cost_hours"]

    costs = {way: cost_hours(way) for way in combinations_with_replacement(fleet, 3)}
    best = min(costs, key=costs.get)
    assert relief.summary["saturated_lines_before"] >= 2
    assert Counter(relief.steps["route_id"]) == Counter(best)
    assert relief.summary["cost_hours_after"] == pytest.approx(costs[best], rel=1e-3)
    verdict = judge(relief.base, relief.relieved, threads=1).summary
    for key in ("hours_saved", "noise_hours"):
        assert relief.summary[key] == pytest.approx(verdict[key])
    assert 0 < relief.summary["noise_hours"] < relief.summary["hours_saved"] / 25
    assert "give or take" in relief.headlines[0]
