"""The two ways to start the command as a process, and `main` inside somebody else's."""

import gc
import json
import runpy
import shutil
import subprocess
import sys
import sysconfig

import pytest

SCRIPT = shutil.which("transit-equilibrium", path=sysconfig.get_path("scripts"))


@pytest.mark.parametrize(
    "program", [[SCRIPT], [sys.executable, "-m", "transit_equilibrium"]], ids=["script", "module"]
)
def test_the_answer_and_the_status_reach_the_caller(program, tmp_path):
    words = [*program, "run", tmp_path / "absent.toml", "--out", tmp_path / "r.gpkg", "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 2
    assert "absent.toml" in json.loads(done.stdout)["error"]


def test_only_a_process_that_ends_stops_collecting_garbage(command, monkeypatch, tmp_path):
    words, frozen = ["run", str(tmp_path / "absent.toml"), "--out", str(tmp_path / "r.gpkg")], []
    monkeypatch.setattr(gc, "freeze", lambda: frozen.append(True))
    assert (command(*words).status, frozen) == (2, [])
    monkeypatch.setattr(sys, "argv", ["transit-equilibrium", *words])
    with pytest.raises(SystemExit):
        runpy.run_module("transit_equilibrium", run_name="__main__")
    assert frozen == [True]
