"""Fixtures for the tests that run in QGIS's Python; scripts/test-qgis.sh starts them."""

import importlib.util
import json
import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# The engine's own test run has no QGIS. pytest.ini here requires it, so nothing is ever skipped.
collect_ignore_glob = [] if importlib.util.find_spec("pytest_qgis") else ["*"]


@pytest.fixture(autouse=True, scope="session")
def project_kept(request, qgis_app):
    """Were its wrapper collected, PyQt would drop the slot that pytest-qgis disconnects at last."""
    from qgis.core import QgsProject

    request.config.qgis_project = QgsProject.instance()


@pytest.fixture(scope="session")
def engine_python():
    """An interpreter that has the engine: the development environment's, unless one is named."""
    return os.environ.get("TRANSIT_EQUILIBRIUM_PYTHON") or str(ROOT / ".venv/bin/python")


@pytest.fixture(scope="session")
def engine(engine_python):
    """engine("run", study, "--out", path) runs a command and returns what --json prints."""

    def run(*arguments):
        command = [engine_python, "-I", "-m", "transit_equilibrium", *map(str, arguments), "--json"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def demo_study(engine, tmp_path_factory):
    """The demo city's study file, in a folder with a space and an accent in its name."""
    folder = tmp_path_factory.mktemp("demo") / "ville démo"
    engine("demo", folder)
    return folder / "study.toml"


@pytest.fixture(scope="session")
def demo_result(engine, demo_study):
    """The demo city's result. Copy it before changing it."""
    path = demo_study.with_name("résultat.gpkg")
    engine("run", demo_study, "--out", path, "--threads", "1")
    return path


@pytest.fixture
def wait_until(qgis_app):
    """wait_until(condition) turns Qt's event loop until the condition holds."""

    def wait(condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "The condition never came true."
            qgis_app.processEvents()
            time.sleep(0.01)

    return wait


@pytest.fixture
def workspace(qgis_iface, engine_python, tmp_path, monkeypatch):
    """An empty Workspace that has the engine and writes to tmp_path.

    Wait for a command with wait_until(lambda: not workspace.busy). The messages of those that
    failed are in workspace.failures.
    """
    from qgis.core import QgsProject

    from transit_equilibrium.desktop.workspace import Workspace

    monkeypatch.setenv("TRANSIT_EQUILIBRIUM_PYTHON", engine_python)
    QgsProject.instance().clear()
    workspace = Workspace(qgis_iface)
    workspace.set_folder(tmp_path / "results")
    workspace.failures = []
    workspace.failed.connect(lambda message, details: workspace.failures.append(message))
    yield workspace
    workspace.close()
    QgsProject.instance().clear()


@pytest.fixture
def dock(qgis_iface, engine_python, wait_until, tmp_path, monkeypatch):
    """With 100 passengers an hour from A to B. `dock.settle()` waits for all work to end well."""
    from qgis.core import QgsProject
    from qgis.PyQt import sip
    from support.panel import AWKWARD
    from support.studies import EXAMPLE_1, write_study

    from transit_equilibrium.desktop.panel.dock import Dock

    monkeypatch.setenv("TRANSIT_EQUILIBRIUM_PYTHON", engine_python)
    QgsProject.instance().clear()
    dock = Dock(qgis_iface)

    def settle():
        wait_until(lambda: not (dock.workspace.busy or dock.network.reader.reading))
        assert dock.footer.error.isHidden(), dock.footer.error.toPlainText()

    dock.settle = settle
    lines = [replace(EXAMPLE_1[0], route=AWKWARD), EXAMPLE_1[1]]
    dock.study.open(write_study(tmp_path / "mon étude", lines, {"A B": 200}))
    settle()
    yield dock
    dock.workspace.close()
    sip.delete(dock)
    QgsProject.instance().clear()


@pytest.fixture
def warned(qgis_iface, monkeypatch):
    told, bar = [], qgis_iface.messageBar()
    monkeypatch.setattr(bar, "pushWarning", lambda _, text: told.append(text), False)
    return told
