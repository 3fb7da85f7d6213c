"""Puts packages into an environment, with pip or uv, and says why that failed."""

from __future__ import annotations

import ast
import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Callable

from ..i18n import tr
from .interpreters import UnfitPython
from .process import EngineError, Finished, python_command, run_process, without_passwords

# Users have no compiler, so a Python that lacks one of these as a wheel is passed over at once.
_COMPILED = (
    "arro3-core,arro3-io,h5py,llvmlite,matplotlib,numba,numpy,pandas,psutil,pyogrio,pyproj,"
    "rtree,scipy,shapely"
)
# Python compiles the few modules that are used on first import, far sooner than pip does them all.
_PIP_INSTALL = ("install", "--prefer-binary", "--no-compile", "--no-input", "--retries", "2")
# A user's pip settings must not send the packages anywhere but into the environment.
_ELSEWHERE = ("target", "prefix", "root", "python")
_PIP_VARIABLES = {
    "PIP_USER": "0",
    "PIP_REQUIRE_VIRTUALENV": "0",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    "PIP_PROGRESS_BAR": "off",
    "PIP_ONLY_BINARY": _COMPILED,
    **{f"PIP_{key.upper()}": "" for key in _ELSEWHERE},
}


class Installer:
    """Installs for `python`, which was made from `base`. Debian's Python may lack ensurepip."""

    def __init__(
        self,
        python: Path,
        base: Path,
        variables: Mapping[str, str],
        is_cancelled: Callable[[], bool],
        log: Callable[[str], None],
    ) -> None:
        self._variables = {**_PIP_VARIABLES, **variables}
        self._is_cancelled, self._log = is_cancelled, log
        self._command = python_command(python, "-m", "pip", *_PIP_INSTALL)
        if self._has(python, "pip") or self._ensure_pip(python):
            self._follow_settings(python)
        elif self._has(base, "pip"):
            self._follow_settings(base)
            where = "import sysconfig; print(sysconfig.get_path('purelib'))"
            packages = self._ask(python, "-c", where).stdout.strip()
            self._require(python_command(base, "-m", "pip", *_PIP_INSTALL, "-t", packages, "pip"))
        elif uv := shutil.which("uv"):
            self._command = [uv, "pip", "install", "--python", str(python)]
        else:
            raise UnfitPython(
                tr("It has neither pip nor ensurepip: on Debian and Ubuntu, install python3-venv.")
            )

    def install(self, requirement: str | Path) -> None:
        self._require([*self._command, str(requirement)])

    def _ensure_pip(self, python: Path) -> bool:
        return self._ask(python, "-m", "ensurepip").status == 0 and self._has(python, "pip")

    def _follow_settings(self, python: Path) -> None:
        """No variable undoes a file's `target`. So the file's other settings become variables."""
        listed = self._ask(python, "-m", "pip", "config", "list").stdout
        found = sorted(re.findall(r"^(global|install)\.([\w-]+)=(.*)$", listed, re.M))
        if any(key in _ELSEWHERE for _, key, _ in found):
            named = {f"PIP_{key.upper().replace('-', '_')}": text for _, key, text in found}
            for name, text in named.items():
                if not os.environ.get(name):
                    self._variables.setdefault(name, ast.literal_eval(text))
            self._variables["PIP_CONFIG_FILE"] = os.devnull

    def _has(self, python: Path, module: str) -> bool:
        return self._ask(python, "-c", f"import {module}").status == 0

    def _ask(self, python: Path, *arguments: str) -> Finished:
        command = python_command(python, *arguments)
        return run_process(command, self._is_cancelled, variables=self._variables)

    def _require(self, command: list[str]) -> None:
        done = run_process(command, self._is_cancelled, self._log, self._log, self._variables)
        if done.status != 0:
            raise explain_failure(without_passwords(f"{done.stdout}\n{done.stderr}".strip()))


def explain_failure(output: str) -> EngineError:
    """The cause of a failed download and the way out, from what pip, uv or urllib said."""
    causes = {
        "No space left|not enough space": tr(
            "The disk is full. The engine needs about 1.5 GB while it is set up."
        ),
        "SOCKS": tr(
            "Nothing can be downloaded through a SOCKS proxy. Choose an HTTP proxy in "
            "Settings > Options > Network, and set up again."
        ),
        "ProxyError|Proxy Authentication|tunnel error|Tunnel connection": tr(
            "The proxy could not be reached, or it refused. Check its address, user and password "
            "in Settings > Options > Network, and set up again."
        ),
        "CERTIFICATE_VERIFY_FAILED|invalid peer certificate": tr(
            "The download's certificate is not trusted, which is common behind a company's "
            "firewall. Set the variable PIP_CERT to the company's certificate file in "
            "Settings > Options > System, restart QGIS and set up again."
        ),
        "connection broken|NewConnectionError|timed out|error sending request|urlopen error": tr(
            "The download failed: this computer seems to be offline. "
            "Connect it, or enter your proxy in Settings > Options > Network, and set up again. "
            "The user guide tells how to set up without a connection."
        ),
    }
    for pattern, message in causes.items():
        if re.search(pattern, output):
            return EngineError(message, output)
    if re.search("No matching distribution|No solution found|ResolutionImpossible", output):
        return UnfitPython(tr("A library that the engine needs is not to be had for it."), output)
    return EngineError(
        tr("The engine could not be set up. The log tells which step failed."), output
    )
