"""What QGIS's profile and options say about the engine: its place, its Python and the proxy."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Callable
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

from ... import __version__
from ..i18n import tr
from .environment import Environment, State
from .home import clear_orphans, engine_home
from .install import set_up
from .interpreters import candidates, probe
from .process import DeadEngine, EngineError, Watcher
from .standalone import python_in

PYTHON_VARIABLE = "TRANSIT_EQUILIBRIUM_PYTHON"
PYTHON_KEY = "transit_equilibrium/python"


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "transit_equilibrium")


@cache
def private_environment() -> Environment:
    return Environment(engine_home(profile_folder()) / "engine")


def named_python() -> Path | None:
    """The interpreter that the user chose. The variable overrides the setting."""
    name = os.environ.get(PYTHON_VARIABLE) or QgsSettings().value(PYTHON_KEY, "", str)
    name = name.strip().strip('"')
    return Path(shutil.which(name) or name).expanduser() if name else None


def name_python(name: str) -> None:
    QgsSettings().setValue(PYTHON_KEY, name)
    _has_this_engine.cache_clear()


def engine_state() -> State:
    return State.READY if _named_engine() else private_environment().state()


def engine_python() -> Path:
    """The interpreter to run commands in. Raises EngineError if there is none yet."""
    if engine_state() is State.READY:
        return _named_engine() or private_environment().python
    message = tr(
        'The engine is not set up. Press "Set up the engine" in the Transit Equilibrium panel, '
        "or run the algorithm transit_equilibrium:set_up."
    )
    if named_python():
        lacks = tr("{} does not hold version {} of the engine.").format(named_python(), __version__)
        message = f"{lacks} {message}"
    raise EngineError(message)


def notice_failure(error: Exception) -> bool:
    """Whether the error shows that the engine is dead. It then no longer counts as ready."""
    if not isinstance(error, DeadEngine):
        return False
    if _named_engine():
        _has_this_engine.cache_clear()
    else:
        with suppress(OSError):
            private_environment().stamp.unlink()
    return True


def set_up_work(download: bool = False) -> Callable[[Watcher], None]:
    """The set-up with today's options, to be run in any thread. `download` may fetch a Python."""
    environment, profile, named = private_environment(), profile_folder(), named_python()
    pythons = [named] if named else candidates()
    fetched = python_in(environment.standalone_folder)
    if fetched.is_file():  # it was needed before, and no upgrade of QGIS takes it away
        pythons.insert(1 if named else 0, fetched)
    proxy = proxy_variables()
    # QGIS's Python for macOS knows no certificates of its own.
    certificates = QgsApplication.authManager().trustedCaCertsPemText() if download else b""

    def work(watcher: Watcher) -> None:
        clear_orphans(profile)
        set_up(environment, pythons, proxy, watcher, download, bytes(certificates).decode())

    return work


def proxy_variables() -> dict[str, str]:
    """QGIS's proxy, as pip and uv read it. They find the system's own proxy by themselves."""
    settings = QgsSettings()

    def option(key: str) -> str:
        return settings.value(f"proxy/{key}", "", str)

    enabled = settings.value("proxy/proxyEnabled", False, bool)
    if not enabled or not option("proxyHost") or option("proxyType") == "DefaultProxy":
        return {}
    login = QNetworkProxy()
    login.setUser(option("proxyUser"))
    login.setPassword(option("proxyPassword"))
    if option("authcfg"):
        QgsApplication.authManager().updateNetworkProxy(login, option("authcfg"))
    address = option("proxyHost").split("://")[-1].rstrip("/")
    if option("proxyPort"):
        address += f":{option('proxyPort')}"
    if login.user():
        address = f"{quote(login.user(), safe='')}:{quote(login.password(), safe='')}@{address}"
    url = f"{'socks5h' if option('proxyType') == 'Socks5Proxy' else 'http'}://{address}"
    variables = {"http_proxy": url, "https_proxy": url}
    direct = [_host(entry) for entry in settings.value("proxy/noProxyUrls", [], list) if entry]
    if direct:
        variables["no_proxy"] = ",".join(direct)
    return {**variables, **{name.upper(): value for name, value in variables.items()}}


def _host(url: str) -> str:
    return urlsplit(url).hostname or url


def _named_engine() -> Path | None:
    """A named interpreter that already has the engine is used as it is."""
    named = named_python()
    return named if named and _has_this_engine(named) else None


@cache
def _has_this_engine(python: Path) -> bool:
    interpreter = probe(python)
    return interpreter is not None and interpreter.engine_version == __version__
