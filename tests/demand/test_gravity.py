import math
import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from support.demand import save
from support.feeds import DATE, Line, lon_lat, write_feed
from support.studies import write_study

from transit_equilibrium.demand.gravity import distribute
from transit_equilibrium.demand.land_use import under_true_names
from transit_equilibrium.errors import InputError
from transit_equilibrium.results.result import read_result
from transit_equilibrium.settings.demand import GravitySettings

CROSS = np.array([[10.0, 30.0], [30.0, 10.0]])
EVEN = np.ones(2)


def test_two_zones_by_hand():
    # With a share p on each near pair the mean is 20 p + 60 (1/2 - p): 15 min for p = 3/8.
    # Near over far is then 3 = exp(20 deterrence).
    gravity = distribute(CROSS, EVEN, 7 * EVEN, 15)
    assert gravity.shares == pytest.approx(np.array([[3, 1], [1, 3]]) / 8, rel=1e-5)
    assert gravity.deterrence_per_min == pytest.approx(math.log(3) / 20, rel=1e-5)


def test_without_a_mean_trips_halve_every_quarter_hour():
    shares = distribute(np.array([[10.0, 25.0], [25.0, 10.0]]), EVEN, EVEN, None).shares
    assert shares[0, 0] / shares[0, 1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("mean", "message"), [(21, "at most 20 min"), (9, r"at least 10(\.1)? min")]
)
def test_a_mean_out_of_reach_names_the_bound(mean, message):
    with pytest.raises(InputError, match=message):
        distribute(CROSS, EVEN, EVEN, mean)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_it_is_the_matrix_of_greatest_entropy(seed, size):
    random = np.random.default_rng(seed)
    cost = random.uniform(5, 60, (size, size))
    starts, ends = random.dirichlet(np.full(size, 5), 2)
    mean = distribute(cost, starts, ends, None).mean_cost_min

    def misfit(flat):
        shares = flat.reshape(size, size)
        sums = [shares.sum(axis=1) - starts, (shares.sum(axis=0) - ends)[1:]]
        return np.concatenate([*sums, [(shares * cost).sum() / mean - 1]])

    best = minimize(
        lambda x: x @ np.log(x),
        np.outer(starts, ends).ravel(),
        jac=lambda x: np.log(x) + 1,
        bounds=[(1e-9, 1)] * size**2,
        constraints={"type": "eq", "fun": misfit},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert distribute(cost, starts, ends, mean).shares.ravel() == pytest.approx(best.x, abs=1e-4)


def test_separate_networks_keep_their_own_trips():
    cost = np.array([[5, np.inf, np.inf], [np.inf, 5, np.inf], [np.inf] * 3])
    gravity = distribute(cost, np.array([3.0, 1, 4]), np.array([1.0, 1, 0]), None)
    assert gravity.shares.diagonal() == pytest.approx([0.75, 0.25, 0])
    assert gravity.imbalance == pytest.approx(0.25)


def test_ends_that_cannot_be_met_leave_the_starts_right():
    # The first zone's 3/4 can only end in the first, which wants 1/2.
    gravity = distribute(np.array([[5, np.inf], [5, 5]]), np.array([3.0, 1]), EVEN, None)
    assert gravity.shares == pytest.approx(np.diag([0.75, 0.25]), abs=1e-4)
    assert gravity.imbalance == pytest.approx(0.25, abs=1e-4)


@pytest.fixture
def feed(tmp_path):
    """Stops A to D, 5 km apart, with a bus each way every 10 min; B and C have a second pair."""
    lines = [Line("1", stops, [10] * 3, 10) for stops in ("A B C D", "D C B A")]
    lines += [Line("2", stops, [10], 20) for stops in ("B C", "C B")]
    return write_feed(tmp_path / "feed.zip", lines)


@pytest.fixture
def zones(tmp_path):
    figures = {"a": "400,100", "b": "300,300", "c": "200,300", "d": "100,300"}
    rows = [
        "{},{},{},{}".format(name, *lon_lat(5000 * number, 0), figures[name])
        for number, name in enumerate(figures)
    ]
    return save(tmp_path / "land use.csv", "\n".join(["zone_id,lon,lat,population,jobs", *rows]))


def assigned(command, feed, made, *more):
    out = feed.with_name("result.gpkg")
    files = ["--demand", made["demand"], "--zones", made["zones"], "--out", out]
    reply = command("run", feed, "--date", DATE, *files, "--threads", 1, *more)
    assert "estimated" in reply.out.lower()
    return read_result(out)


@pytest.mark.parametrize("name", ["Plans! od.csv", "od.omx"])
def test_a_run_finds_the_stated_trips_mean_and_mark(command, feed, zones, name):
    stated = ["--trips", 500, "--mean-trip-min", 26, "--out", feed.with_name(name)]
    made = command("gravity", feed, "--date", DATE, "--zones", zones, *stated, "--json").json
    result = assigned(command, feed, made, "--congestion", "none")
    od = result.od
    assert list(od.groupby("origin")["trips"].sum()) == pytest.approx([200, 150, 100, 50])
    assert list(od.groupby("destination")["trips"].sum()) == pytest.approx([50, 150, 150, 150])
    assert np.average(od["cost_min"], weights=od["trips"]) == pytest.approx(26, rel=1e-5)
    assert result.demand.estimated == made["estimated"]
    assert "population and jobs" in made["estimated"]


def test_the_options_that_it_hands_on_give_the_stated_time(command, feed, zones):
    words = ["gravity", feed, "--date", DATE, "--zones", zones, "--out", feed.with_name("od.csv")]
    assert "No preset is stated" in command(*words).err
    made = command(*words, "--preset", "planning", "--mean-clock-min", 19)
    assert "No preset is stated" not in made.err
    options = shlex.split(made.out.partition("the options")[2])
    more = ["--congestion", "none", "--out", feed.with_name("result.gpkg"), "--json"]
    summary = command("run", feed, "--date", DATE, *options, *more).json
    assert summary["rider_trip_min"] == pytest.approx(19, abs=0.05)


def test_a_sketch_follows_the_service(command, feed):
    made = command(
        "gravity", feed, "--capacity", "bus=50", "--out", feed.with_name("od.csv"), "--json"
    ).json
    grid = gpd.read_file(made["zones"]).set_index("name")
    # 12 buses an hour call at A and D, and 18 at B and C.
    shares = grid["trips_from"][[f"Stop {stop}" for stop in "ABCD"]] / made["trips"]
    assert list(shares) == pytest.approx([0.2, 0.3, 0.3, 0.2])
    assert list(grid.to_crs(32632).area) == pytest.approx([500**2] * 4, rel=0.01)
    # In two hours, 24 buses ride 30 min and 12 ride 10 min, with 50 places: 42,000 place-minutes.
    result = assigned(command, feed, made, "--congestion", "none")
    assert 60 * result.summary["riding_hours"] == pytest.approx(42_000 / 4, rel=0.01)
    assert any("assumed" in warning for warning in made["warnings"])
    # The mark outlasts a spreadsheet's sorting and its way of saving.
    rows = pd.read_csv(made["demand"]).sort_values("trips")
    rows.to_csv(made["demand"], sep=";", decimal=",", index=False)
    assert "sketch" in assigned(command, feed, made).demand.estimated


def test_a_study_gives_its_zones_and_needs_no_demand(command, feed, zones):
    text = f'[feed]\npaths = ["feed.zip"]\n[demand]\nzones = "{zones.name}"\n'
    words = ["gravity", save(feed.with_name("study.toml"), text), "--out", feed.with_name("od.csv")]
    assert "population and jobs" in command(*words, "--json").json["estimated"]
    assert "sketch" in command(*words, "--from-service", "--json").json["estimated"]
    before = feed.with_name("od.csv").read_bytes()
    for flag, value, message in [("--mean-trip-min", 500, "at most"), ("--trips", -1, "--trips")]:
        reply = command(*words, flag, value)
        assert (reply.status, message in reply.err) == (2, True)
    assert feed.with_name("od.csv").read_bytes() == before
    assert "also an input" in command(*words[:-1], zones).err


def test_porto_alegre_from_its_hexagons(command, real_data, tmp_path):
    hexagons = real_data / "demand/porto-alegre-hexgrid.csv"
    made = command(
        *("gravity", real_data / "feeds/porto-alegre.zip", "--date", "2019-04-17"),
        *("--zones", hexagons, "--trips", 60_000, "--mean-trip-min", 45),
        *("--out", tmp_path / "od.omx", "--json"),
    ).json
    assert (made["trips"], made["mean_trip_min"]) == pytest.approx((60_000, 45), rel=1e-5)
    cells, written = pd.read_csv(hexagons).fillna(0), gpd.read_file(made["zones"])
    for figure, end in (("population", "trips_from"), ("jobs", "trips_to")):
        misplaced = (written[end] / 60_000 - cells[figure] / cells[figure].sum()).abs().sum() / 2
        assert misplaced < 0.005


def test_the_estimate_ignores_the_scenario(command, tmp_path):
    lines = [Line("1", "A B C", [5, 5], 10), Line("1", "C B A", [5, 5], 10)]
    for name, more in (("base", ""), ("plan", '[[scenario.edits]]\nroute = "1"\nheadway_min = 1')):
        study = write_study(tmp_path / name, lines, {}, more)
        reply = command("gravity", study, "--out", tmp_path / f"{name}.csv")
    assert (tmp_path / "plan.csv").read_text() == (tmp_path / "base.csv").read_text()
    assert "without the scenario" in reply.err


def test_an_estimate_makes_and_replaces_the_one_that_its_study_names(command, feed, zones):
    text = '[feed]\npaths = ["feed.zip"]\n[demand]\npath = "od.csv"\nzones = "od-zones.gpkg"\n'
    study, out = save(feed.with_name("study.toml"), text), feed.with_name("od.csv")
    assert command("gravity", study, "--zones", zones, "--trips", 5, "--out", out).status == 0
    assert command("gravity", study, "--zones", zones, "--trips", 7, "--out", out).status == 0
    assert pd.read_csv(out)["trips"].sum() == pytest.approx(7)


def test_the_evening_keeps_people_and_jobs_under_their_own_names(command, feed, zones):
    def written(starts, ends):
        fields = ["--population-field", starts, "--jobs-field", ends, "--trips", 1000]
        more = ["--out", feed.with_name("od.csv"), "--json"]
        return gpd.read_file(
            command("gravity", feed, "--zones", zones, *fields, *more).json["zones"]
        )

    evening = written("jobs", "population")
    assert evening["trips_from"].tolist() == pytest.approx([100, 300, 300, 300])
    assert evening["population"].tolist() == [400, 300, 200, 100]
    assert evening["jobs"].tolist() == [100, 300, 300, 300]
    assert "population" not in written("jobs", "jobs")


@pytest.mark.parametrize(
    ("starts", "ends", "kept"),
    [
        ("employees", "jobs", {"jobs": [2]}),
        ("jobs", "schools", {"jobs": [1]}),
        ("pupils", "residents", {"population": [2]}),
        ("jobs", None, {"jobs": [2]}),
        ("pupils", "schools", {"population": [1], "jobs": [2]}),
    ],
)
def test_no_field_is_passed_on_as_what_its_name_says_it_is_not(starts, ends, kept):
    places = pd.DataFrame({"population": [1], "jobs": [2]})
    settings = GravitySettings(population_field=starts, jobs_field=ends)
    assert under_true_names(places, settings).to_dict("list") == kept


@pytest.mark.parametrize("field", ["population", "heads"])
def test_a_run_tells_of_people_who_came_after_the_estimate(command, feed, field):
    def write(*people):
        rows = (
            "{},{},{},{},50\n".format(name, *lon_lat(5000 * place, 0), count)
            for place, (name, count) in enumerate(zip("abcd", people, strict=True))
        )
        return save(feed.with_name("z.csv"), f"zone_id,lon,lat,{field},jobs\n{''.join(rows)}")

    def told():
        files = ["--demand", out, "--zones", zones, "--out", feed.with_name("r.gpkg")]
        warnings = command("run", feed, *files, "--json").json["warnings"]
        return [text for text in warnings if "changed since" in text]

    zones, out = write(10, 20, 30, 40), feed.with_name("od.csv")
    command("gravity", feed, "--zones", zones, "--population-field", field, "--out", out)
    assert told() == []
    write(10, 20, 3000, 40)
    (warning,) = told()
    assert 'The population of 1 zone changed since od.csv was estimated: "c".' in warning


def test_stated_trips_that_will_walk_are_told(command, feed):
    # All start in a. A quarter of the jobs are in b, 50 m away.
    rows = [("a", 0, 300, 0), ("b", 50, 0, 100), ("c", 15_000, 0, 300)]
    text = "".join("{},{},{},{},{}\n".format(n, *lon_lat(x, 0), p, j) for n, x, p, j in rows)
    zones = save(feed.with_name("z.csv"), f"zone_id,lon,lat,population,jobs\n{text}")
    reply = command(
        "gravity", feed, "--zones", zones, "--trips", 900, "--out", feed.with_name("o.csv")
    )
    assert "About 25% of the 900 trips are best made on foot" in reply.err
    assert "state about 1,200 trips" in reply.err
