"""Set-up with real venv and pip, a tiny engine, and an index on the loopback address."""

import base64
import ensurepip
import os
import socket
import sys
from pathlib import Path

import pytest
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QLockFile
from support.fake_index import serve, write_project
from support.processes import alive, script

from transit_equilibrium import __version__
from transit_equilibrium.desktop.engine import install, preferences
from transit_equilibrium.desktop.engine.command import run_command
from transit_equilibrium.desktop.engine.environment import Environment, State
from transit_equilibrium.desktop.engine.interpreters import candidates, choose
from transit_equilibrium.desktop.engine.process import Cancelled, EngineError, Watcher

PYTHON = Path(sys.executable)
BUNDLED = (Path("/usr/share/python-wheels"), Path(ensurepip.__file__).with_name("_bundled"))
PIP_WHEEL = next(wheel for folder in BUNDLED for wheel in folder.glob("pip-*.whl"))


@pytest.fixture
def index(monkeypatch):
    """pip knows of no index, proxy or cache but this one."""
    for name in list(os.environ):
        if name.startswith(("PIP_", "UV_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    with serve([PIP_WHEEL]) as server:
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
        monkeypatch.setenv("PIP_INDEX_URL", f"{server.url}/simple")
        yield server


@pytest.fixture
def dead_port():
    """A port of ours on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def environment(tmp_path, index):
    return Environment(tmp_path / "profil é/engine", write_project(tmp_path / "my plugin-1", 1))


@pytest.fixture
def proxy_options(qgis_app):
    def choose_options(**options):
        for key, value in {"proxyEnabled": True, "proxyType": "HttpProxy", **options}.items():
            QgsSettings().setValue(f"proxy/{key}", value)
        return preferences.proxy_variables()

    yield choose_options
    QgsSettings().remove("proxy")


def edition(environment):
    return run_command(environment.python, [], Watcher()).data["edition"]


def without_ensurepip(path, has_pip):
    """As on Debian without python3-venv: the environments that it makes cannot import ensurepip."""
    return script(
        path,
        f"""
import pathlib
if not {has_pip} and sys.argv[-1] == "import pip":
    sys.exit(1)
status = subprocess.call([sys.executable, *sys.argv[1:]])
if "venv" in sys.argv:
    packages = next(pathlib.Path(sys.argv[-1]).glob("lib/*/site-packages"))
    (packages / "hide.pth").write_text("import sys; sys.modules['ensurepip'] = None")
sys.exit(status)
""",
    )


def test_a_set_up_survives_interruption_and_follows_an_upgrade(environment, index):
    # What a power cut leaves: some files, no stamp, and the lock of a process that has gone.
    (environment.folder / "lib").mkdir(parents=True)
    (environment.folder / "lib/half-written").touch()
    Path(f"{environment.folder}.lock").write_text(f"{2**22 + 1}\nqgis\n{socket.gethostname()}\n")
    assert environment.state() is State.BROKEN
    source_before = sorted(environment.source.rglob("*"))
    install.set_up(environment, [PYTHON], {}, Watcher())
    assert (environment.state(), edition(environment)) == (State.READY, 1)
    assert not (environment.folder / "lib/half-written").exists()
    assert sorted(environment.source.rglob("*")) == source_before
    assert list(environment.folder.parent.iterdir()) == [environment.folder]

    # The version number stays, as between two builds of one release.
    upgraded = Environment(environment.folder, write_project(environment.source, 2))
    assert upgraded.state() is State.OUTDATED
    index.requests.clear()
    install.set_up(upgraded, [PYTHON], {}, Watcher())
    assert (upgraded.state(), edition(upgraded)) == (State.READY, 2)
    assert index.requests == []

    upgraded.python.unlink()
    assert upgraded.state() is State.BROKEN


def test_cancelling_leaves_no_process_and_no_folder(environment, index):
    with pytest.raises(Cancelled):
        install.set_up(
            environment, [PYTHON], {}, Watcher(is_cancelled=lambda: bool(index.requests))
        )
    assert environment.state() is State.MISSING
    assert alive(environment.folder) == []


def test_offline_is_explained(environment, dead_port, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{dead_port}/simple")
    with pytest.raises(EngineError, match=r"seems to be offline.*proxy") as raised:
        install.set_up(environment, [PYTHON], {}, Watcher())
    assert "tiny-library" in raised.value.details
    assert environment.state() is State.MISSING


def test_without_ensurepip_and_behind_a_proxy(
    environment, index, dead_port, proxy_options, tmp_path, monkeypatch
):
    # The index's own address is dead, so only what goes through the proxy arrives.
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{dead_port}/simple")
    proxy = proxy_options(
        proxyHost="127.0.0.1", proxyPort=index.server_port, proxyUser="zoe", proxyPassword="p@ss/1"
    )
    told = []
    python = without_ensurepip(tmp_path / "python", has_pip=True)
    install.set_up(environment, [python], proxy, Watcher(told.append))
    assert edition(environment) == 1
    assert any(PIP_WHEEL.name in target for target, _ in index.requests)
    login = "Basic " + base64.b64encode(b"zoe:p@ss/1").decode()
    assert {sent for _, sent in index.requests} == {login}
    assert "p%40ss" not in str(told)


def test_a_dead_proxy_is_explained(environment, dead_port, proxy_options):
    proxy = proxy_options(proxyHost="127.0.0.1", proxyPort=dead_port)
    with pytest.raises(EngineError, match="proxy could not be reached"):
        install.set_up(environment, [PYTHON], proxy, Watcher())


def test_proxy_options_become_variables(proxy_options):
    variables = proxy_options(
        proxyHost="http://127.0.0.1", proxyPort=3128, noProxyUrls=["http://localhost:8/a", ""]
    )
    assert variables["HTTPS_PROXY"] == variables["http_proxy"] == "http://127.0.0.1:3128"
    assert variables["no_proxy"] == "localhost"
    assert proxy_options(proxyType="DefaultProxy") == {}
    assert proxy_options(proxyEnabled=False) == {}


def test_without_any_pip_uv_is_used_or_the_package_is_named(environment, tmp_path, monkeypatch):
    python = without_ensurepip(tmp_path / "python", has_pip=False)
    monkeypatch.setenv("PATH", str(tmp_path / "tools"))
    with pytest.raises(EngineError, match="python3-venv"):
        install.set_up(environment, [python], {}, Watcher())
    as_pip = "[sys.executable, '-m', 'pip', '--python', sys.argv[4], 'install', sys.argv[5]]"
    script(tmp_path / "tools/uv", f"sys.exit(subprocess.call({as_pip}))")
    install.set_up(environment, [python], {}, Watcher())
    assert edition(environment) == 1


def test_an_engine_that_does_not_run_is_not_ready(environment):
    (environment.source / "transit_equilibrium/__main__.py").write_text("raise SystemExit(7)")
    with pytest.raises(EngineError, match="status 7"):
        install.set_up(environment, [PYTHON], {}, Watcher())
    assert environment.state() is State.MISSING


def test_a_python_that_is_too_old_is_explained_or_passed_over(environment, tmp_path):
    old = script(tmp_path / "python3.9", "print(json.dumps({'version': [3, 9], 'engine': None}))")
    with pytest.raises(EngineError, match=r"Python 3\.9, which is too old.*3\.10 or newer"):
        install.set_up(environment, [old], {}, Watcher())
    assert environment.state() is State.MISSING
    no_python = script(tmp_path / "qgis", "print('QGIS')")
    assert choose([tmp_path / "absent", no_python, old, PYTHON], Watcher()).path == PYTHON
    assert choose(candidates(), Watcher()).version == sys.version_info[:2]


def test_two_set_ups_do_not_mix(environment):
    environment.folder.parent.mkdir()
    lock = QLockFile(f"{environment.folder}.lock")
    lock.lock()
    with pytest.raises(EngineError, match="Another QGIS"):
        install.set_up(environment, [PYTHON], {}, Watcher())


def test_the_variable_overrides_the_setting(qgis_app, engine_python, tmp_path, monkeypatch):
    monkeypatch.delenv(preferences.PYTHON_VARIABLE, raising=False)
    try:
        preferences.name_python(engine_python)
        assert preferences.engine_python() == Path(engine_python)
        other = script(
            tmp_path / "python", "print(json.dumps({'version': [3, 12], 'engine': '0'}))"
        )
        monkeypatch.setenv(preferences.PYTHON_VARIABLE, str(other))
        with pytest.raises(EngineError, match=f"does not hold version {__version__}"):
            preferences.engine_python()
    finally:
        preferences.name_python("")
