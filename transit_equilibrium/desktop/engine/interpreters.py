"""Finds a Python that can run the engine. Inside QGIS, sys.executable is often QGIS itself."""

from __future__ import annotations

import json
import shutil
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..i18n import tr
from .process import Cancelled, EngineError, Watcher, python_command, run_process

OLDEST_PYTHON = (3, 10)  # requires-python in pyproject.toml
NEWEST_TRIED_MINOR = 14  # names up to python3.14 are looked for on the PATH
ANSWER_SECONDS = 15  # a program that takes longer to tell its version is no Python

_PROBE = """
import json, sys
try:
    from transit_equilibrium import __version__ as engine
except ImportError:
    engine = None
print(json.dumps({"version": sys.version_info[:2], "engine": engine}))
"""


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
    """QGIS's own Python first, then those on the PATH. Not all of them need be Pythons."""
    own = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    prefix, application = Path(sys.base_prefix), Path(sys.executable).parent
    paths = [prefix / "python.exe", prefix / "bin" / own, prefix / own, prefix / "bin" / "python3"]
    paths += [application / own, application / "bin" / "python3", application / "python"]
    minors = range(OLDEST_PYTHON[1], NEWEST_TRIED_MINOR + 1)
    for name in ("python3", *(f"python3.{minor}" for minor in reversed(minors)), "python"):
        found = shutil.which(name)
        if found:
            paths.append(Path(found))
    return [path for path in dict.fromkeys(paths) if path.is_file()]


def choose(paths: Iterable[Path], watcher: Watcher) -> Interpreter:
    """The first that is new enough. Raises EngineError, which says what was found instead."""
    found = []
    for path in paths:
        if watcher.is_cancelled():
            raise Cancelled
        interpreter = probe(path)
        if interpreter is None:
            found.append(tr("{} does not run as Python.").format(path))
        elif interpreter.version < OLDEST_PYTHON:
            version = _dotted(interpreter.version)
            found.append(tr("{} is Python {}, which is too old.").format(path, version))
        else:
            return interpreter
    way_out = tr(
        "The engine needs Python {} or newer. Install one, name it in the engine settings, "
        "and set up again."
    )
    message = " ".join([*found[:1], way_out.format(_dotted(OLDEST_PYTHON))])
    raise EngineError(message, "\n".join(found[1:]))


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
