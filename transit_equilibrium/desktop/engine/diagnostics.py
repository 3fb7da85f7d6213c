"""What someone who helps needs to know of this computer, as text without passwords."""

from __future__ import annotations

import os
import platform
import sys
from pathlib import Path
from urllib.parse import unquote

from qgis.core import Qgis
from qgis.PyQt.QtCore import qVersion

from ... import __version__
from ..resources import NAME, PLUGIN_FOLDER
from . import preferences
from .interpreters import candidates
from .process import without_passwords

LOG_LINES = 200
_PROXY_VARIABLES = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "PIP_PROXY")
_VARIABLES = ("PIP_", "UV_", "NUMBA_", "OSGEO4W_", "TRANSIT_EQUILIBRIUM_")


def diagnostics(last_log: str) -> str:
    """In English, whatever the user's language."""
    environment, proxy = preferences.private_environment(), preferences.proxy_variables()
    libraries = sorted(path.stem for path in _installed(environment.folder))
    proxies = [text for name, text in os.environ.items() if name.upper() in _PROXY_VARIABLES]
    proxies += [proxy["https_proxy"]] if proxy else []
    facts = {
        NAME: __version__,
        "QGIS": f"{Qgis.version()}, Qt {qVersion()}, Python {platform.python_version()}",
        "System": platform.platform(),
        "Plugin": PLUGIN_FOLDER,
        "QGIS's Python": sys.base_prefix,
        "Pythons found": ", ".join(map(str, candidates())),
        "Python named": preferences.named_python(),
        "Engine": f"{preferences.engine_state().name.lower()}, {environment.folder}",
        "Made from": ", ".join(map(str, environment.needs())),
        "Libraries": ", ".join(libraries),
        "Proxy": ", ".join(text.rpartition("@")[2] for text in dict.fromkeys(proxies)),
        # Values may be tokens.
        "Variables set": ", ".join(name for name in os.environ if name.startswith(_VARIABLES)),
    }
    parts = ["\n".join(f"{name}: {value or 'none'}" for name, value in facts.items())]
    set_up_log = environment.log.read_text("utf-8", "replace") if environment.log.exists() else ""
    for title, log in (("Last set-up", set_up_log), ("Last work", last_log)):
        if log.strip():
            parts.append("\n".join([f"{title}:", *log.splitlines()[-LOG_LINES:]]))
    text = without_passwords("\n\n".join(parts))
    for password in filter(None, map(_password, proxies)):
        text = text.replace(password, "****").replace(unquote(password), "****")
    return text


def _installed(folder: Path) -> list[Path]:
    places = ("Lib/site-packages/*.dist-info", "lib/*/site-packages/*.dist-info")
    return [path for place in places for path in folder.glob(place)]


def _password(proxy: str) -> str:
    return proxy.split("://")[-1].rpartition("@")[0].partition(":")[2]
