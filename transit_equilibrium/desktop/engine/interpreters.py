"""Finds a Python that can run the engine. Inside QGIS, sys.executable is often QGIS itself."""

from __future__ import annotations

import importlib
import json
import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..i18n import tr
from .process import Cancelled, EngineError, python_command, run_process

OLDEST_PYTHON = (3, 10)  # requires-python in pyproject.toml
NEWEST_TRIED_MINOR = 14  # names up to python3.14 are looked for
ANSWER_SECONDS = 15  # a program that takes longer to tell its version is no Python
MACOS_PLACES = (
    "/Library/Frameworks/Python.framework/Versions/{0}/bin/python{0}",  # python.org
    "/opt/homebrew/bin/python{0}",
    "/usr/local/bin/python{0}",  # Homebrew on Intel
    "/opt/local/bin/python{0}",  # MacPorts
)

_PROBE = """
import json, sys
try:
    from transit_equilibrium import __version__ as engine
except ImportError:
    engine = None
print(json.dumps({"version": sys.version_info[:2], "engine": engine}))
"""


class UnfitPython(EngineError):
    """This Python cannot run the engine. Another may."""


class NoFitPython(EngineError):
    """None of the computer's can, but one that is downloaded may."""


@dataclass(frozen=True)
class Interpreter:
    path: Path
    version: tuple[int, ...]
    engine_version: str | None  # of the engine installed in it


def probe(path: Path) -> Interpreter | None:
    """Ask a program what Python it is. None if it is no Python."""
    deadline = time.monotonic() + ANSWER_SECONDS
    try:
        done = run_process(python_command(path, "-c", _PROBE), lambda: time.monotonic() > deadline)
        answer = json.loads(done.stdout.splitlines()[-1])
        return Interpreter(path, tuple(answer["version"]), answer["engine"])
    except (Cancelled, EngineError, ValueError, LookupError, TypeError):
        return None


def candidates() -> list[Path]:
    """QGIS's own Python first, then the computer's others. Not all of them need be Pythons."""
    own = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    prefix, application = Path(sys.base_prefix), Path(sys.executable).parent
    paths = [prefix / "python.exe", prefix / "bin" / own, prefix / own, prefix / "bin" / "python3"]
    paths += [application / own, application / "bin" / "python3", application / "python"]
    minors = range(NEWEST_TRIED_MINOR, OLDEST_PYTHON[1] - 1, -1)
    names = ("python3", *(f"python3.{minor}" for minor in minors), "python")
    paths += map(Path, filter(None, map(shutil.which, names)))
    # QGIS resets the PATH on Windows, and macOS gives its applications a bare one.
    if sys.platform == "win32":
        paths += registered_pythons()
    elif sys.platform == "darwin":
        paths += (Path(place.format(f"3.{minor}")) for minor in minors for place in MACOS_PLACES)
        # Apple's is 3.9, and where it is absent it opens a dialog that offers Xcode.
        paths = [path for path in paths if path != Path("/usr/bin/python3")]
    distinct: dict[str, Path] = {}
    for path in filter(os.path.isfile, paths):
        distinct.setdefault(os.path.realpath(path), path)
    return list(distinct.values())


def registered_pythons() -> list[Path]:
    """Those that Windows's registry lists (PEP 514), the newest first."""
    registry: Any = importlib.import_module("winreg")

    def inside(key: Any) -> Iterator[tuple[str, Any]]:
        for place in range(registry.QueryInfoKey(key)[0]):
            name = registry.EnumKey(key, place)
            with suppress(OSError), registry.OpenKey(key, name) as child:
                yield name, child

    def program(release: Any) -> Path:
        with registry.OpenKey(release, "InstallPath") as key:
            with suppress(OSError):
                return Path(registry.QueryValueEx(key, "ExecutablePath")[0])
            return Path(registry.QueryValueEx(key, "")[0], "python.exe")

    found = []
    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        with suppress(OSError), registry.OpenKey(hive, r"Software\Python") as root:
            for _, company in inside(root):
                for tag, release in inside(company):
                    with suppress(OSError):
                        found.append(([*map(int, re.findall(r"\d+", tag))], program(release)))
    return [path for _, path in sorted(found, reverse=True)]


def require_recent(path: Path) -> None:
    """Raises UnfitPython unless this is a Python that is new enough."""
    interpreter = probe(path)
    if interpreter is None:
        raise UnfitPython(tr("It does not run as Python."))
    if interpreter.version < OLDEST_PYTHON:
        raise UnfitPython(tr("It is Python {}.{}, which is too old.").format(*interpreter.version))
