"""Whether a new environment can run the engine, found out before its libraries are downloaded."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path

from ..i18n import tr
from .interpreters import UnfitPython
from .process import EngineError, Watcher, python_command, run_process

# A small library of the engine's with compiled code, which a hardened macOS Python refuses to load.
COMPILED_WHEEL = "psutil"

_STANDARD_LIBRARY = """
import ctypes, json, os, sqlite3, ssl, sys, sysconfig, zlib
assert sys.maxsize > 2**32, "a 32-bit Python"
assert sys.prefix != sys.base_prefix, "it ignores its environment"
if sys.platform == "win32":
    ctypes.WinDLL("msvcp140.dll")  # numba needs it
print(json.dumps([os.path.realpath(sys._base_executable), sysconfig.get_path("stdlib")]))
"""
_PACKAGES = "import sysconfig; print(sysconfig.get_path('purelib'))"


def require_standard_library(python: Path, watcher: Watcher) -> list[Path]:
    """Raises UnfitPython. Returns the files and folders elsewhere that it turns out to need."""
    link = Path(_run(python, _PACKAGES, watcher), "qgis-libraries.pth")
    link.unlink(missing_ok=True)
    folders: list[Path] = []
    try:
        answer = _run(python, _STANDARD_LIBRARY, watcher)
    except UnfitPython:
        # Only now, since QGIS's copies would hide any newer ones of Windows's own.
        folders = library_folders()
        if not folders:
            raise
        names = ascii([str(folder) for folder in folders])  # Python reads the file in any code page
        link.write_text(
            f"import os; [*map(os.add_dll_directory, filter(os.path.isdir, {names}))]\n"
        )
        answer = _run(python, _STANDARD_LIBRARY, watcher)
    return [*map(Path, json.loads(answer)), *folders]


def require_compiled_wheel(python: Path, watcher: Watcher) -> None:
    _run(python, f"import {COMPILED_WHEEL}", watcher)


def library_folders() -> list[Path]:
    """Where QGIS for Windows keeps sqlite3.dll and the C++ runtime, unknown to an environment."""
    if sys.platform != "win32":
        return []
    root = os.environ.get("OSGEO4W_ROOT") or Path(sys.executable).parents[1]
    folders = (Path(root, "bin"), Path(sys.base_prefix, "Library", "bin"))  # the second is conda's
    return [folder for folder in folders if folder.is_dir()]


def _run(python: Path, program: str, watcher: Watcher) -> str:
    """The last line that the program prints."""
    try:
        done = run_process(python_command(python, "-c", program), watcher.is_cancelled)
    except EngineError as error:
        raise UnfitPython(error.message) from error
    if done.status != 0:
        cause = done.stderr.strip().rpartition("\n")[2] or done.status
        raise UnfitPython(tr("Its environment does not work ({}).").format(cause), done.stderr)
    return done.stdout.strip().rpartition("\n")[2]
