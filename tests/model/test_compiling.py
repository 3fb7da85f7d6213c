import os
import shutil
import subprocess
import sys
from pathlib import Path

import transit_equilibrium
from transit_equilibrium.model import compiling

PROGRAM = """
from transit_equilibrium.model import compiling, hyperpath, graph
with compiling.announcing(lambda: print("compiling")):
    path = hyperpath.shortest_hyperpath(graph.Graph.build([0], [1], [3], [0.5]), 1)
print(path.time_to_destination[0])
"""
AFTER_WARMING_UP = """
import gc, numba
from support.line_graphs import random_city, with_cv
from transit_equilibrium.model import equilibrium, warm_up
def loaded():
    kernels = (one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher)
    return {(one.__name__, str(types)) for one in kernels for types in one.signatures}
warm_up.warm_up(lambda: None)
before = loaded()
graph, demand = random_city(1, 10, stops=100, lines=45, pairs=900)
print(equilibrium.solve_equilibrium(with_cv(graph, 0.2), demand).iterations > 1, loaded() - before)
"""


def test_warming_up_leaves_a_crowded_run_nothing_to_compile():
    command, tests = [sys.executable, "-c", AFTER_WARMING_UP], Path(__file__).parents[1]
    assert subprocess.check_output(command, cwd=tests, text=True).split() == ["True", "set()"]


def test_compiles_once_and_says_so_though_the_installation_cannot_be_written(tmp_path):
    package = tmp_path / "transit_equilibrium"
    source = Path(transit_equilibrium.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "model" / "__pycache__").touch()  # unlike permissions, a file stops root as well
    environment = {**os.environ, "HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run():
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run() == ["compiling", "5.0"]
    assert run() == ["5.0"]
    with (package / "model" / "search" / "buckets.py").open("a") as helper:
        helper.write("# as after an upgrade that leaves the calling kernel's file alone\n")
    assert run() == ["compiling", "5.0"]


def test_a_cache_that_cannot_be_saved_does_not_end_the_run(tmp_path):
    refuse = (
        "import sys\n"
        "def refuse(event, arguments):\n"
        "    if event == 'open' and '.tmp.' in str(arguments[0]):\n"
        "        raise OSError(28, 'No space left on device')\n"
        "sys.addaudithook(refuse)\n"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", refuse + PROGRAM]
    assert subprocess.check_output(command, env=environment).split() == [b"compiling", b"5.0"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_another_run_may_clear_its_scratch_folder_meanwhile(monkeypatch):
    folder, scandir = compiling.cache_folder(), os.scandir
    scratch = Path(compiling.__file__).parent / "__pycache__" / ".partial-of-another-run"
    scratch.mkdir(parents=True, exist_ok=True)

    def vanishing(path):
        if str(path) == str(scratch):
            raise FileNotFoundError(path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", vanishing)
    try:
        assert compiling.cache_folder.__wrapped__() == folder
    finally:
        scratch.rmdir()


def test_a_place_whose_names_would_be_too_long_is_passed_over(tmp_path, monkeypatch):
    place = tmp_path / ("x" * 200)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(place))
    assert compiling.cache_folder.__wrapped__().parent == place
    monkeypatch.setattr(compiling, "LONGEST_FOLDER", 199)
    assert len(str(compiling.cache_folder.__wrapped__())) <= 199
