"""Full disks, and results that are locked, damaged or added to: one sentence, and nothing left."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import pairwise

import pandas as pd
import pyogrio
import pytest
from support.feeds import Line
from support.studies import write_study

import transit_equilibrium as te

STOPS = [f"s{n}" for n in range(60)]
LIMITED = """
import resource, signal, sys
from transit_equilibrium.cli.main import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))
sys.exit(main())
"""


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    trips = {f"{a} {b}": 0.1 for a, b in pairwise(STOPS)}
    study = write_study(tmp_path_factory.mktemp("city"), [Line("1", STOPS, [2] * 59, 5)], trips)
    return study, te.run(study)


@pytest.fixture
def result(solved, tmp_path):
    solved[1].save(tmp_path / "r.gpkg")
    return tmp_path / "r.gpkg"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of files")
@pytest.mark.parametrize(
    "words",
    [
        "skims a.omx",
        "skims a.csv",
        "export a.xlsx",
        "transfers a.gpkg",
        "gravity a.omx",
        "run a.gpkg",
    ],
)
def test_a_full_disk(solved, result, tmp_path, words):
    name, out = words.split()
    source = solved[0] if name in ("gravity", "run") else result
    arguments = [name, source, "--out", tmp_path / out, "--progress", "none"]
    done = subprocess.run(
        [sys.executable, "-Bc", LIMITED, *arguments], capture_output=True, text=True
    )
    told = [line for line in done.stderr.splitlines() if not line.startswith("Warning: ")]
    assert (done.returncode, len(told)) == (2, 1), done.stderr
    assert out in told[0] or "a-zones" in told[0]
    assert ".partial" not in told[0]
    assert list(tmp_path.iterdir()) == [result]


def test_a_users_own_layer_is_exported_and_never_replaced(solved, result, command, tmp_path):
    own = pd.DataFrame({"when": pd.to_datetime(["2025-03-12 07:00"], utc=True)})
    pyogrio.write_dataframe(own, result, layer="Stops: wait > 5/x")
    assert command("export", result, "--out", tmp_path / "t.xlsx").status == 0
    assert (
        pd.read_excel(tmp_path / "t.xlsx", "Stops_ wait _ 5_x")["when"]
        .item()
        .startswith("2025-03-12")
    )
    reply = command("run", solved[0], "--out", result)
    assert reply.status == 2 and 'lose the layers added to it: "Stops: wait > 5/x"' in reply.err


def test_a_locked_result_is_in_use(result, command, tmp_path):
    with closing(sqlite3.connect(result)) as other:
        other.execute("BEGIN EXCLUSIVE")
        reply = command("export", result, "--out", tmp_path / "t.xlsx")
    assert reply.status == 2 and "in use by another program" in reply.err


def test_a_damaged_layer_is_named(result, command, tmp_path):
    with closing(sqlite3.connect(result)) as database:
        ((page,),) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'segments'")
        ((size,),) = database.execute("PRAGMA page_size")
    with result.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    reply = command("export", result, "--out", tmp_path / "t.xlsx")
    assert reply.status == 2 and '"segments" is damaged' in reply.err


def test_a_run_says_what_it_took_and_doubts_a_daily_matrix(command, tmp_path):
    study = write_study(tmp_path, [Line("1", "-Z B", [5], 10)], {"-Z B": 1000})
    reply = command("run", study, "--out", tmp_path / "r.gpkg")
    assert "feed.zip: 12 vehicle trips on Wednesday 2025-03-12, 07:00-09:00." in reply.out
    assert 'od.csv: 1 row, with origins from "origin"' in reply.out
    assert "whole day, set `scale`" in reply.err
    assert len(te.read_result(tmp_path / "r.gpkg").inputs) == 2
    command("skims", tmp_path / "r.gpkg", "--out", tmp_path / "s.csv", "--verbatim")
    assert "\n-Z,B," in (tmp_path / "s.csv").read_text(encoding="utf-8")
