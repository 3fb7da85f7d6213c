"""A Windows user's first hour, from the zip. `make test-windows` runs it, in this order."""

import json
import shutil
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from package_plugin import ROOT, build
from wine_machine import USER, Machine

PROFILE = "AppData/Roaming/QGIS/QGIS3/profiles/default"


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("windows")
    machine = Machine(folder)
    zipfile.ZipFile(build(folder, {})).extractall(machine.home / PROFILE / "python/plugins")
    yield machine
    machine.shut_down()


@pytest.fixture(scope="module")
def step(machine):
    def take(*arguments, **options):
        done = machine.in_qgis(Path(__file__).with_name("as_qgis.py"), *arguments, **options)
        assert done.returncode == 0, done.stderr
        return SimpleNamespace(**json.loads(done.stdout))

    return take


@pytest.fixture(scope="module")
def engine(machine, step):
    """The engine's folder, after a set-up over the remains of release 0.1.0's."""
    (machine.home / PROFILE / "transit_equilibrium/engine/Lib").mkdir(parents=True)
    assert step("state").value[0] == "MISSING"
    done = step("set_up", PIP_TARGET=r"C:\elsewhere")
    assert done.error is None, "\n".join([*(e["text"] for e in done.events), done.details])
    state, folder = step("state").value
    assert state == "READY"
    return machine.local(folder)


@pytest.fixture(scope="module")
def study(machine, engine, step):
    folder = machine.home / "Documents/Étude de cas"
    assert step("demo", folder).error is None
    return folder / "study.toml"


def test_the_machine_is_as_awkward_as_windows(machine):
    done = machine.in_qgis("-c", "import os; print(os.environ['APPDATA']); open('x' * 250, 'w')")
    assert USER in done.stdout
    assert "too long" in done.stderr


def test_the_engine_is_local_and_on_short_paths(machine, engine):
    assert engine.is_relative_to(machine.home / "AppData/Local")
    assert not (machine.home / PROFILE / "transit_equilibrium/engine").exists()
    assert not (machine.drive / "elsewhere").exists()
    # A cache file has 21 characters more while it is written.
    assert max(len(machine.path(path)) for path in engine.rglob("*.nbc")) + 21 <= 259
    assert machine.path(machine.qgis / "bin") in (engine / "needs.txt").read_text()


def test_the_demo_converges_without_compiling_again(step, study):
    done = step("run", study, study.with_name("résultat.gpkg"))
    assert done.error is None and done.value["converged"]
    assert not [event for event in done.events if "Compiling" in event.get("text", "")]


def test_cancelling_leaves_no_process_and_no_file(machine, step, study):
    before = sorted(study.parent.iterdir())
    assert step("run", study, study.with_name("never.gpkg"), "cancel").error == "Cancelled: "
    assert sorted(study.parent.iterdir()) == before
    assert "python" not in machine.run("tasklist").stdout


def test_a_folder_that_denies_writing_is_refused_at_once(machine, engine, step, study):
    denied = ROOT / "result.gpkg"  # the checkout is mounted read-only
    assert "Nothing can be written" in step("run", study, denied, seconds=120).error
    command = ["-m", "transit_equilibrium", "run", study, "--out", denied]
    done = machine.run(engine / "Scripts/python.exe", *command, seconds=120)
    assert done.returncode == 2 and "cannot be written" in done.stderr


def test_a_python_that_only_the_registry_knows_is_found(machine, step):
    programs = [machine.drive / f"Python3{minor}/python.exe" for minor in (13, 9)]
    for program, tag in zip(programs, ("3.13", "3.9"), strict=True):
        program.parent.mkdir()
        program.touch()
        key = rf"HKCU\Software\Python\PythonCore\{tag}\InstallPath"
        machine.run("reg", "add", key, "/ve", "/d", program.parent, "/f").check_returncode()
    assert step("pythons").value[-2:] == [machine.path(program) for program in programs]


def test_the_engines_own_tests_of_files_and_commands(machine, engine):
    python, tests = engine / "Scripts/python.exe", machine.home / "Documents/tests"
    tools = ["pytest", "pytest-xdist", "hypothesis", "openmatrix"]
    done = machine.run(python, "-m", "pip", "install", "--no-compile", *tools)
    assert done.returncode == 0, done.stderr
    for name in ("tests", "docs"):
        shutil.copytree(ROOT / name, tests / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tests)
    done = machine.run(python, "-m", "pytest", "-qn2", "tests/files", "tests/cli", cwd=tests)
    print(done.stdout)
    assert done.returncode == 0, done.stderr


def test_after_an_upgrade_of_qgis_one_step_repairs_the_engine(machine, step, study):
    machine.qgis = machine.qgis.rename(machine.qgis.with_name("QGIS 3.44.17"))
    assert step("state").value[0] == "BROKEN"
    assert step("set_up").error is None
    assert step("run", study, study.with_name("after.gpkg")).value["converged"]
