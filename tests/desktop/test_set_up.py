"""Set-up with real venv and pip, a tiny engine, and an index on the loopback address."""

import base64
import ensurepip
import hashlib
import os
import select
import shutil
import socket
import sys
import tarfile
from pathlib import Path

import pytest
from qgis.core import Qgis, QgsSettings
from qgis.PyQt.QtCore import QLockFile
from qgis.PyQt.QtWidgets import QApplication
from support.fake_index import serve, write_project
from support.processes import alive, script

from transit_equilibrium import __version__
from transit_equilibrium.desktop.engine import home, install, interpreters, preferences, standalone
from transit_equilibrium.desktop.engine.command import run_command
from transit_equilibrium.desktop.engine.diagnostics import diagnostics
from transit_equilibrium.desktop.engine.environment import Environment, State
from transit_equilibrium.desktop.engine.interpreters import NoFitPython, candidates
from transit_equilibrium.desktop.engine.process import Cancelled, DeadEngine, EngineError, Watcher
from transit_equilibrium.desktop.panel.set_up import SetUpPage

PYTHON = Path(sys.executable)
BUNDLED = (Path(ensurepip.__file__).with_name("_bundled"), Path("/usr/share/python-wheels"))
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


def amended(path, *lines, has_pip=True):
    """A Python whose environments have these lines in a .pth file."""
    return script(
        path,
        f"""
import pathlib
if not {has_pip} and sys.argv[-1] == "import pip":
    sys.exit(1)
status = subprocess.call([sys.executable, *sys.argv[1:]])
if "venv" in sys.argv:
    packages = next(pathlib.Path(sys.argv[-1]).glob("lib/*/site-packages"))
    (packages / "amended.pth").write_text({os.linesep.join(lines)!r})
sys.exit(status)
""",
    )


def lacking(path, module, *lines, has_pip=True):
    """A Python whose environments cannot import a module, as Debian's may not ensurepip."""
    return amended(path, f"import sys; sys.modules['{module}'] = None", *lines, has_pip=has_pip)


@pytest.fixture(scope="module")
def unpacked_pip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pip")
    shutil.unpack_archive(PIP_WHEEL, folder, "zip")
    return str(folder)


@pytest.fixture
def with_pip(tmp_path, unpacked_pip):
    """A Python whose environments are born with pip, for ensurepip takes most of a test's time."""
    return amended(tmp_path / "with-pip", unpacked_pip)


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
    assert sorted(environment.folder.parent.iterdir()) == [environment.folder, environment.log]

    # The version number stays, as between two builds of one release.
    upgraded = Environment(environment.folder, write_project(environment.source, 2))
    assert upgraded.state() is State.OUTDATED
    index.requests.clear()
    install.set_up(upgraded, [PYTHON], {}, Watcher())
    assert (upgraded.state(), edition(upgraded)) == (State.READY, 2)
    assert index.requests == []

    upgraded.python.unlink()
    assert upgraded.state() is State.BROKEN


def test_cancelling_leaves_no_process_and_no_folder(environment, index, with_pip):
    with pytest.raises(Cancelled):
        install.set_up(
            environment, [with_pip], {}, Watcher(is_cancelled=lambda: bool(index.requests))
        )
    assert environment.state() is State.MISSING
    assert alive(environment.folder) == []


def test_offline_is_explained(environment, dead_port, monkeypatch, with_pip):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{dead_port}/simple")
    with pytest.raises(EngineError, match=r"seems to be offline.*proxy") as raised:
        install.set_up(environment, [with_pip], {}, Watcher())
    assert "psutil" in raised.value.details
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
    python = lacking(tmp_path / "python", "ensurepip")
    install.set_up(environment, [python], proxy, Watcher(told.append))
    assert edition(environment) == 1
    assert any(PIP_WHEEL.name in target for target, _ in index.requests)
    login = "Basic " + base64.b64encode(b"zoe:p@ss/1").decode()
    assert {sent for _, sent in index.requests} == {login}
    assert "p%40ss" not in str(told)


def test_a_dead_proxy_is_explained(environment, dead_port, proxy_options, with_pip):
    proxy = proxy_options(proxyHost="127.0.0.1", proxyPort=dead_port)
    with pytest.raises(EngineError, match="proxy could not be reached"):
        install.set_up(environment, [with_pip], proxy, Watcher())


def test_proxy_options_become_variables(proxy_options):
    variables = proxy_options(
        proxyHost="http://127.0.0.1", proxyPort=3128, noProxyUrls=["http://localhost:8/a", ""]
    )
    assert variables["HTTPS_PROXY"] == variables["http_proxy"] == "http://127.0.0.1:3128"
    assert variables["no_proxy"] == "localhost"
    assert proxy_options(proxyType="DefaultProxy") == {}
    assert proxy_options(proxyEnabled=False) == {}


def test_without_any_pip_uv_is_used_or_the_package_is_named(environment, tmp_path, monkeypatch):
    python = lacking(tmp_path / "python", "ensurepip", has_pip=False)
    monkeypatch.setenv("PATH", str(tmp_path / "tools"))
    with pytest.raises(EngineError, match="python3-venv"):
        install.set_up(environment, [python], {}, Watcher())
    as_pip = "[sys.executable, '-m', 'pip', '--python', sys.argv[4], 'install', sys.argv[5]]"
    script(tmp_path / "tools/uv", f"sys.exit(subprocess.call({as_pip}))")
    install.set_up(environment, [python], {}, Watcher())
    assert edition(environment) == 1


def test_an_engine_that_does_not_run_is_not_ready(environment, with_pip):
    (environment.source / "transit_equilibrium/__main__.py").write_text("raise SystemExit(7)")
    with pytest.raises(EngineError, match="status 7"):
        install.set_up(environment, [with_pip], {}, Watcher())
    assert environment.state() is State.MISSING


def test_a_python_that_is_too_old_is_explained_or_passed_over(environment, tmp_path):
    old = script(tmp_path / "python3.9", "print(json.dumps({'version': [3, 9], 'engine': None}))")
    with pytest.raises(EngineError, match=r"3\.10 or newer.*\n.*Python 3\.9, which is too old"):
        install.set_up(environment, [old], {}, Watcher())
    assert environment.state() is State.MISSING
    no_python = script(tmp_path / "qgis", "print('QGIS')")
    install.set_up(environment, [tmp_path / "absent", no_python, old, *candidates()], {}, Watcher())
    assert environment.needs()[0] == PYTHON.resolve()


@pytest.mark.parametrize("module", ["sqlite3", "ssl", "ctypes", "psutil"])
def test_an_unfit_python_is_passed_over_before_the_download(
    environment, index, tmp_path, module, with_pip, unpacked_pip
):
    """psutil stands for the compiled wheels that the Python of QGIS for macOS refuses."""
    unfit = lacking(tmp_path / "python", module, unpacked_pip)
    with pytest.raises(NoFitPython, match=f"{unfit}: Its environment does not work .*{module}"):
        install.set_up(environment, [unfit], {}, Watcher())
    assert not [target for target, _ in index.requests if "tiny" in target]
    if module == "psutil":
        install.set_up(environment, [unfit, with_pip], {}, Watcher())
        assert edition(environment) == 1


def test_on_macos_homebrews_and_python_orgs_are_found(tmp_path, monkeypatch):
    places = [f"{tmp_path}{place}" for place in interpreters.MACOS_PLACES]
    installed = [
        script(tmp_path / "opt/homebrew/bin/python3.13", ""),
        script(tmp_path / "Library/Frameworks/Python.framework/Versions/3.12/bin/python3.12", ""),
    ]
    monkeypatch.setattr(interpreters, "MACOS_PLACES", places)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert candidates()[-2:] == installed


def test_pips_own_settings_hold_but_cannot_send_packages_elsewhere(
    environment, index, tmp_path, monkeypatch, with_pip
):
    settings = f"[global]\nindex-url = {index.url}/simple\ntarget = {tmp_path}/target\n"
    (tmp_path / "pip.conf").write_text(f"{settings}[install]\nroot = {tmp_path}/root\n")
    monkeypatch.delenv("PIP_INDEX_URL")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    monkeypatch.setenv("PIP_PREFIX", str(tmp_path / "prefix"))
    install.set_up(environment, [with_pip], {}, Watcher())
    assert edition(environment) == 1
    assert not [name for name in ("target", "root", "prefix") if (tmp_path / name).exists()]


def test_a_dead_engine_is_noticed_and_repaired(
    environment, workspace, wait_until, monkeypatch, with_pip
):
    monkeypatch.delenv(preferences.PYTHON_VARIABLE)
    monkeypatch.setattr(preferences, "private_environment", lambda: environment)
    install.set_up(environment, [with_pip], {}, Watcher())
    page = SetUpPage(workspace, lambda: None)
    next(environment.folder.glob("lib/*/site-packages/tiny_library.py")).unlink()
    workspace.run("Working", [], print)
    wait_until(lambda: not workspace.busy)
    assert isinstance(workspace.error, DeadEngine)
    assert (environment.state(), page.button.text()) == (State.BROKEN, "Repair the engine")
    page.button.click()
    wait_until(lambda: not workspace.busy)
    assert (environment.state(), edition(environment)) == (State.READY, 1)

    environment.rest_on([environment.folder / "QGIS 3.34.4"])
    assert environment.state() is State.BROKEN


def test_on_windows_engines_are_local_and_none_is_orphaned(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    kept, deleted, away = (tmp_path / name / "te" for name in ("p/a", "p/b", "share/c"))
    for profile in (kept, deleted, away):
        (profile / "engine").mkdir(parents=True)
        (profile / "results").mkdir()
        home.clear_orphans(profile)
        assert [path.name for path in profile.iterdir()] == ["results"]
    shutil.rmtree(deleted.parent)
    shutil.rmtree(tmp_path / "share")
    home.clear_orphans(kept)
    assert set(tmp_path.glob("Local/*/*")) == {home.engine_home(kept), home.engine_home(away)}


@pytest.fixture
def mirror(index, tmp_path, monkeypatch):
    """The index also has a standalone Python, whose digest is the pinned one."""
    program = script(
        tmp_path / "build/python/bin/python3.13",
        "os.execv(sys.executable, [sys.executable, *sys.argv[1:]])",
    )
    program.with_name("python3").symlink_to(program.name)
    with tarfile.open(tmp_path / "build.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "build/python", "python")
    build = standalone.build_name()
    name = f"cpython-{standalone.VERSION}+{standalone.RELEASE}-{build}-install_only_stripped.tar.gz"
    index.files[name] = (tmp_path / "build.tar.gz").read_bytes()
    monkeypatch.setitem(standalone.DIGESTS, build, hashlib.sha256(index.files[name]).hexdigest())
    monkeypatch.setenv(standalone.MIRROR_VARIABLE, index.url)
    return name


def test_a_python_is_offered_and_then_fetched_through_the_proxy(
    environment,
    index,
    mirror,
    workspace,
    wait_until,
    dead_port,
    proxy_options,
    tmp_path,
    monkeypatch,
):
    monkeypatch.setenv(standalone.MIRROR_VARIABLE, f"http://127.0.0.1:{dead_port}")
    proxy_options(
        proxyHost="127.0.0.1", proxyPort=index.server_port, proxyUser="zoe", proxyPassword="p@ss/1"
    )
    monkeypatch.delenv(preferences.PYTHON_VARIABLE)
    monkeypatch.setattr(preferences, "private_environment", lambda: environment)
    monkeypatch.setattr(preferences, "candidates", lambda: [lacking(tmp_path / "python", "ssl")])
    page = SetUpPage(workspace, lambda: None)
    assert page.download_button.isHidden()
    page.button.click()
    wait_until(lambda: not workspace.busy)
    assert not page.download_button.isHidden() and index.requests == []
    page.download_button.click()
    wait_until(lambda: not workspace.busy)
    assert edition(environment) == 1
    target, login = index.requests[0]
    assert f"/{standalone.RELEASE}/cpython" in target
    assert login == "Basic " + base64.b64encode(b"zoe:p@ss/1").decode()

    text = diagnostics("http://zoe:p%40ss%2F1@host and p@ss/1 were refused")
    for fact in (__version__, Qgis.version(), environment.folder, "tiny_library-1.0", "refused"):
        assert str(fact) in text
    assert f"Proxy: 127.0.0.1:{index.server_port}" in text and "Downloading Python" in text
    assert "p@ss" not in text and "p%40ss" not in text
    page.copy_diagnostics()
    assert QApplication.clipboard().text().startswith("Transit Equilibrium: ")


def test_a_download_that_is_not_the_pinned_file_is_never_unpacked(environment, index, mirror):
    index.files[mirror] += b"\0"
    with pytest.raises(EngineError, match="not the expected file"):
        install.set_up(environment, [], {}, Watcher(), download=True)
    assert list(environment.folder.parent.iterdir()) == [environment.log]
    index.status = 404
    with pytest.raises(EngineError, match=r"refused.*404"):
        install.set_up(environment, [], {}, Watcher(), download=True)


def test_a_download_from_a_silent_server_can_be_cancelled(environment, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv(standalone.MIRROR_VARIABLE, "http://{}:{}".format(*silent.getsockname()))
        watcher = Watcher(is_cancelled=lambda: bool(select.select([silent], [], [], 0)[0]))
        with pytest.raises(Cancelled):
            install.set_up(environment, [], {}, watcher, download=True)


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
