"""Sets up the private environment. Nothing outside its folder is changed."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from ..i18n import tr
from .command import run_command
from .environment import Environment, State
from .interpreters import choose, probe
from .process import EngineError, Finished, Watcher, python_command, run_process, temporary_files_in

# Wheels before newer source releases, since users have no compiler. Python compiles the few
# modules that are used on first import, far sooner than pip compiles them all.
_PIP_INSTALL = ("install", "--prefer-binary", "--no-compile", "--no-input", "--retries", "2")

# A user's pip settings must not send the packages anywhere but into the environment.
_PIP_VARIABLES = {
    "PIP_USER": "0",
    "PIP_REQUIRE_VIRTUALENV": "0",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    "PIP_PROGRESS_BAR": "off",
}


def set_up(
    environment: Environment, pythons: Sequence[Path], proxy: Mapping[str, str], watcher: Watcher
) -> None:
    """Make, repair or update the environment, from the first suitable one of `pythons`.

    Raises EngineError or Cancelled. What is left then is nothing, or an older whole environment.
    """
    try:
        environment.folder.parent.mkdir(parents=True, exist_ok=True)
        lock = QLockFile(f"{environment.folder}.lock")
        lock.setStaleLockTime(0)  # stale only once its owner has died
        if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
            raise EngineError(tr("Another QGIS is setting up the engine. Wait until it is done."))
        try:
            with tempfile.TemporaryDirectory(prefix="transit-equilibrium-") as scratch:
                _SetUp(environment, proxy, watcher, Path(scratch)).run(pythons)
        finally:
            lock.unlock()
    except OSError as error:
        message = tr("{file} could not be written: {reason}. Check its rights and the free space.")
        file = error.filename or environment.folder
        raise EngineError(message.format(file=file, reason=error.strerror)) from error


class _SetUp:
    def __init__(
        self, environment: Environment, proxy: Mapping[str, str], watcher: Watcher, scratch: Path
    ) -> None:
        self.environment = environment
        self.watcher = watcher
        self.scratch = scratch
        self.variables = {**_PIP_VARIABLES, **proxy, **temporary_files_in(scratch)}

    def run(self, pythons: Sequence[Path]) -> None:
        environment = self.environment
        self._stage(tr("Looking for Python"), 0)
        base = choose(pythons, self.watcher).path
        updating = environment.state() is State.OUTDATED and probe(environment.python) is not None
        try:
            if not updating:
                self._create(base)
            self._install(base)
            self._stage(tr("Compiling the solver, which happens only once"), 0.7)
            self._try_out()
            environment.stamp.write_text(environment.fingerprint)
        except BaseException:
            if not environment.stamp.exists():
                shutil.rmtree(environment.folder, ignore_errors=True)
            raise

    def _create(self, base: Path) -> None:
        self._stage(tr("Making a private environment"), 0.03)
        self.environment.stamp.unlink(missing_ok=True)
        folder = self.environment.folder
        self._require(python_command(base, "-m", "venv", "--clear", "--without-pip", folder))

    def _install(self, base: Path) -> None:
        installer = self._installer(base)
        self._stage(tr("Downloading the engine's libraries"), 0.1)
        source = self.scratch / "source"
        self.environment.copy_source(source)
        self._require([*installer, str(source)])
        self.environment.stamp.unlink(missing_ok=True)

    def _installer(self, base: Path) -> list[str]:
        """The command that installs into the environment. Debian's Python may lack ensurepip."""
        python = self.environment.python
        own_pip = python_command(python, "-m", "pip", *_PIP_INSTALL)
        if self._has(python, "pip"):
            return own_pip
        ensurepip = python_command(python, "-m", "ensurepip")
        if self._has(python, "ensurepip") and self._run(ensurepip).status == 0:
            return own_pip
        if self._has(base, "pip"):
            where = "import sysconfig; print(sysconfig.get_path('purelib'))"
            packages = self._require(python_command(python, "-c", where)).stdout.strip()
            self._require(python_command(base, "-m", "pip", *_PIP_INSTALL, "-t", packages, "pip"))
            return own_pip
        uv = shutil.which("uv")
        if uv:
            return [uv, "pip", "install", "--python", str(python)]
        message = tr(
            "{} has neither pip nor ensurepip. On Debian and Ubuntu, install the package "
            "python3-venv and set up again. Elsewhere, name another Python in the engine settings."
        )
        raise EngineError(message.format(base))

    def _try_out(self) -> None:
        """Solving the demo city compiles the solver, and proves every library."""
        quiet = Watcher(
            lambda event: self.watcher.log(event["text"]) if "text" in event else None,
            self.watcher.is_cancelled,
        )
        run_command(self.environment.python, ["demo", self.scratch / "demo", "--run"], quiet)

    def _has(self, python: Path, module: str) -> bool:
        command = python_command(python, "-c", f"import {module}")
        return run_process(command, self.watcher.is_cancelled).status == 0

    def _run(self, command: list[str]) -> Finished:
        return run_process(command, self.watcher.is_cancelled, self._log, self._log, self.variables)

    def _require(self, command: list[str]) -> Finished:
        done = self._run(command)
        if done.status != 0:
            output = _without_passwords(f"{done.stdout}\n{done.stderr}".strip())
            raise EngineError(explain_failure(output), output)
        return done

    def _log(self, line: str) -> None:
        if line.startswith("Installing collected packages") and "transit" in line:
            # From here on, an interruption would leave a mixture of two versions.
            self.environment.stamp.unlink(missing_ok=True)
            self._stage(tr("Installing the engine"), 0.45)
        self.watcher.log(_without_passwords(line))

    def _stage(self, text: str, done: float) -> None:
        self.watcher.tell({"event": "stage", "text": text, "done": done})


def _without_passwords(text: str) -> str:
    return re.sub(r"://[^/@\s]+@", "://****@", text)


def explain_failure(output: str) -> str:
    """The cause of a failed step and the way out, from what pip or uv printed."""
    causes = {
        "No space left|not enough space": tr(
            "The disk is full. The engine needs about 1.5 GB while it is set up."
        ),
        "SOCKS": tr(
            "Libraries cannot be downloaded through a SOCKS proxy. Choose an HTTP proxy in "
            "Settings > Options > Network, and set up again."
        ),
        "ProxyError|Proxy Authentication|tunnel error": tr(
            "The proxy could not be reached, or it refused. Check its address, user and password "
            "in Settings > Options > Network, and set up again."
        ),
        "CERTIFICATE_VERIFY_FAILED|invalid peer certificate": tr(
            "The download's certificate is not trusted, which is common behind a company's "
            "firewall. Set the variable PIP_CERT to the company's certificate file in "
            "Settings > Options > System, restart QGIS and set up again."
        ),
        "connection broken|NewConnectionError|timed out|error sending request": tr(
            "The engine's libraries could not be downloaded: this computer seems to be offline. "
            "Connect it, or enter your proxy in Settings > Options > Network, and set up again. "
            "The user guide tells how to set up without a connection."
        ),
        "No matching distribution|No solution found|Failed building wheel|subprocess-exited": tr(
            "A library that the engine needs is not to be had for this Python. Name another "
            "Python, preferably a release that is a year or two old, in the engine settings."
        ),
    }
    for pattern, message in causes.items():
        if re.search(pattern, output):
            return message
    return tr("The engine could not be set up. The log tells which step failed.")
