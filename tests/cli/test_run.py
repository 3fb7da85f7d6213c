import json
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from pytest import approx
from support.feeds import Line
from support.studies import EXAMPLE_1, write_study

from transit_equilibrium.cli.main import COMMANDS
from transit_equilibrium.files import limits

# Outside scripts rely on these.
COLUMNS = {
    "lines": "line_id route_id vehicles_per_hour vehicle_capacity | boardings_per_hour "
    "max_load_factor saturated",
    "segments": "line_id route_id sequence from_stop_id to_stop_id ride_min capacity_per_hour | "
    "load_per_hour load_factor boardings_per_hour effective_headway_min",
    "corridors": "from_stop_id to_stop_id capacity_per_hour | load_per_hour load_factor",
    "stops": "stop_id stop_name | boardings_per_hour alightings_per_hour wait_min extra_wait_min",
}
FATES = ("served", "unserved", "unreachable", "intrazonal")
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, EXAMPLE_1, {"A B": 500})


@pytest.fixture
def out(tmp_path):
    return tmp_path / "result.gpkg"


def fields(path, layer):
    return set(pyogrio.read_info(path, layer=layer)["fields"])


def test_a_result_has_the_promised_and_documented_form(command, study, out):
    reply = command("run", study, "--out", out, "--json")
    assert reply.status == 0
    promised = "converged iterations gap capacity_error trips boardings_per_hour solve_seconds"
    assert {*promised.split(), *FATES, "warnings"} <= set(reply.json)
    for layer, columns in COLUMNS.items():
        assert set(columns.split()) - {"|"} <= fields(out, layer)
    assert {"origin", "destination", "trips", "unserved", "cost_min"} <= fields(out, "od")
    listed = set(pyogrio.list_layers(out)[:, 0]) - {"layer_styles"}
    assert listed == {*COLUMNS, "zones", "od", "convergence", "metadata"}
    documented = set(re.findall(r"`(\w+)`", (DOCS / "results.md").read_text(encoding="utf-8")))
    used = set(reply.json).union(*(fields(out, layer) for layer in listed))
    assert used - documented == set()
    with closing(sqlite3.connect(out)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
        styled = database.execute("SELECT f_table_name FROM layer_styles WHERE useAsDefault")
        assert set(COLUMNS) <= {name for (name,) in styled}


def test_network_leaves_out_what_needs_demand(command, study, out):
    reply = command("network", study.with_name("feed.zip"), "--out", out, "--json")
    assert reply.json["vehicles_per_hour"] == approx(18)
    assert reply.json["date"] in reply.err  # it was chosen, so it is told
    for layer, columns in COLUMNS.items():
        supply, demand = (set(part.split()) for part in columns.split("|"))
        assert supply <= fields(out, layer)
        assert not demand & fields(out, layer)


def test_flags_stand_for_a_study_and_override_one(command, study, out, monkeypatch):
    monkeypatch.chdir(study.parent)
    flags = ("--capacity", "bus=50", "--congestion", "none", "--window", "7-8", "--json")
    for inputs in (["study.toml"], ["feed.zip", "--demand", "od.csv"]):
        summary = command("run", *inputs, "--out", out, *flags).json
        # All 500 trips take the quick line in one hour: 12 vehicles of 50 places.
        assert summary["max_load_factor"] == approx(500 / 600)


def test_every_trip_is_accounted_for(command, tmp_path, out):
    trips = {"A B": 5000, "B A": 7, "A A": 3}
    reply = command("run", write_study(tmp_path, EXAMPLE_1, trips), "--out", out, "--json")
    served, unserved, unreachable, intrazonal = (reply.json[fate] for fate in FATES)
    assert (reply.json["trips"], unreachable, intrazonal) == (5010, 7, 3)
    assert served + unserved == approx(5000)
    assert 600 < served < 720  # two hours of 18 vehicles with 20 places
    assert any('"Stop B (B) to Stop A (A)"' in warning for warning in reply.json["warnings"])


@pytest.mark.parametrize("trips", [{"A B": 0}, {"A A": 5}, {"B A": 5}])
def test_a_demand_with_nothing_to_assign(command, tmp_path, out, trips):
    study = write_study(tmp_path, EXAMPLE_1, trips)
    reply = command("run", study, "--out", out, "--map", tmp_path / "map.png")
    assert reply.status == 0
    assert "nan" not in reply.out.lower()
    assert pyogrio.read_dataframe(out, layer="stops")["wait_min"].isna().all()
    assert command("run", study, "--out", out, "--start", out).status == 0


def test_a_scenario_is_applied(command, tmp_path, out):
    more = '[scenario]\ndemand_factor = 2\n[[scenario.edits]]\nroute = "1"\nremove = true'
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 10}, more, congestion="none")
    summary = command("run", study, "--out", out, "--json").json
    # Only the slow line is left: 10 min of waiting and 25 of riding.
    assert (summary["trips"], summary["mean_trip_min"]) == approx((20, 35))


def test_a_short_run_says_so_and_can_be_continued(command, study, out):
    reply = command("run", study, "--out", out, "--max-iterations", 2)
    assert reply.status == 3
    assert "NOT CONVERGED" in reply.out
    assert "Not converged" in reply.err
    assert command("run", study, "--out", out, "--start", out).status == 0


def test_a_start_from_the_answer_saves_passes(command, study, out):
    cold = command("run", study, "--out", out, "--json").json
    warm = command("run", study, "--out", out, "--start", out, "--json").json
    assert warm["iterations"] < cold["iterations"] / 2


def test_the_audit_holds_the_reachable_pairs_per_minute(command, tmp_path, out):
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 120, "B A": 7}, wait_factor=0.5, wait_weight=3)
    command("run", study, "--out", out, "--audit", tmp_path / "audit")
    with np.load(tmp_path / "audit") as audit:
        assert (audit["od_rate"].tolist(), audit["wait_scale"], audit["beta"]) == ([1], 1.5, 0)
        arrivals = audit["head"][audit["flow_arc"]] == audit["flow_destination"]
        assert audit["flow"][arrivals].sum() == approx(1)
        assert sorted(audit["frequency"][audit["ride_arc"] >= 0]) == approx([0.1, 0.2])


def test_progress_as_json_lines(command, study, out):
    reply = command("run", study, "--out", out, "--progress", "json", "--json")
    events = [json.loads(line) for line in reply.err.splitlines()]
    passes = [event for event in events if event["event"] == "pass"]
    assert {event["event"] for event in events} == {"stage", "note", "pass"}
    assert (passes[-1]["iteration"], passes[-1]["done"]) == (reply.json["iterations"], 1)


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["missing.toml"], "missing.toml: The study cannot be read"),
        (["missing.zip", "--demand", "od.csv"], "missing.zip"),
        (["feed.zip"], "gravity"),
        (["study.toml", "feed.zip"], "only feeds"),
        (["study.toml", "--wait-factor", "x"], "--wait-factor"),
        (["study.toml", "--capacity", "80"], "bus=80"),
        (["study.toml", "--threads", "0"], "at least 1"),
        (["study.toml", "--audit", "od.csv"], "also an input"),
        (["study.toml", "--audit", "od.csv/audit.npz"], "cannot be written"),
        (["study.toml", "--counts", "missing.csv"], "missing.csv: There is no such file"),
        (["study.toml", "--map", "map.doc"], ".png"),
        (["study.toml", "--start", "od.csv"], "not a file that Transit Equilibrium wrote"),
    ],
)
def test_bad_input_is_status_2_and_changes_nothing(command, study, out, monkeypatch, words, told):
    monkeypatch.chdir(study.parent)
    out.write_text("earlier")
    before = {path: path.read_bytes() for path in study.parent.iterdir()}
    reply = command("run", *words, "--out", out)
    assert reply.status == 2
    assert told in reply.err
    assert "Finding the equilibrium" not in reply.err
    assert {path: path.read_bytes() for path in study.parent.iterdir()} == before


def test_a_bad_edit_names_the_study_file(command, tmp_path, out):
    more = '[[scenario.edits]]\nroute = "9"\nremove = true'
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 1}, more)
    reply = command("run", study, "--out", out, "--json")
    assert reply.status == 2
    assert reply.json["error"].startswith(str(study))


def test_a_run_too_large_for_memory_is_refused_before_solving(command, study, out, monkeypatch):
    needed = 2 * limits.available_memory()
    monkeypatch.setattr("transit_equilibrium.study.run.memory_needed", lambda *_: needed)
    reply = command("run", study, "--out", out)
    assert (reply.status, out.exists()) == (2, False)
    assert "of memory" in reply.err


def test_odd_folder_names(command, tmp_path):
    folder = tmp_path / "São Paulo #1; 50% a!b [x].zip"
    study = write_study(folder, [Line("1", "A B", [5], headway_min=5)], {"A B": 1})
    out = folder / ("é!.gpkg" if sys.platform == "win32" else "é?.gpkg")
    assert command("run", study, "--out", out).status == 0
    assert command("export", out, "--out", folder / "é.xlsx").status == 0


# Stops the run once its GeoPackage is all but written. `swallow` stands for a deaf library.
SIGNALLED = """
import signal, sys, time
from transit_equilibrium.cli.main import main
from transit_equilibrium.results import state

def interrupted(*_, **__):
    try:
        signal.raise_signal({number})
    except KeyboardInterrupt:
        if not {swallow}:
            raise
        time.sleep(60)

state.write = interrupted
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(main())
"""


@pytest.mark.parametrize(("number", "swallow"), [(signal.SIGINT, False), (signal.SIGTERM, True)])
def test_a_signal_leaves_the_earlier_result_and_nothing_else(study, out, number, swallow):
    if number == signal.SIGTERM and sys.platform == "win32":
        pytest.skip("nothing sends this signal on Windows")
    out.write_text("earlier")
    before = set(study.parent.iterdir())
    script = SIGNALLED.format(number=int(number), swallow=swallow)
    words = ["run", study, "--out", out, "--audit", out.with_suffix(".npz")]
    ended = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert ended.returncode == 128 + number
    assert "Traceback" not in ended.stderr
    assert out.read_text() == "earlier"
    assert set(study.parent.iterdir()) == before


def test_study_makes_a_file_that_it_reads_back(command, study, monkeypatch):
    monkeypatch.chdir(study.parent)
    command("study", "feed.zip", "--demand", "od.csv", "--beta", 2, "--out", "plans/new.toml")
    data = command("study", "plans/new.toml", "--json").json
    assert Path(data["demand"]["path"]).samefile("od.csv")
    assert (data["model"]["beta"], data["warnings"]) == (2, [])


def test_help_is_whole_and_loads_nothing_heavy(command):
    page = (DOCS / "command-line.md").read_text(encoding="utf-8")
    for name in COMMANDS:
        assert f"`{name}" in page
        assert "--json" in command(name, "--help").out
    script = (
        "import sys; from transit_equilibrium.cli.main import build_parser; build_parser(); "
        "print(*{'numpy', 'pandas', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize(("city", "trips"), [("bart", 420_286 / 4), ("porto-alegre", None)])
def test_real_studies(command, real_data, out, city, trips):
    folder = real_data / "studies" / city
    trips = trips or np.genfromtxt(folder / "od.csv", delimiter=",")[1:, 1:].sum()  # square
    reply = command("run", folder / "study.toml", "--out", out, "--json")
    assert reply.status == 0
    assert reply.json["trips"] == approx(trips, rel=1e-5)
    assert sum(reply.json[fate] for fate in FATES) == approx(reply.json["trips"], rel=1e-12)
    stops = pyogrio.read_dataframe(out, layer="stops")
    assert stops["boardings_per_hour"].sum() == approx(stops["alightings_per_hour"].sum())
