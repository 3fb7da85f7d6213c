"""Sets up the private environment. Nothing outside its folder's parent is changed."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QLockFile

from ..i18n import tr
from . import fitness, standalone
from .command import run_command
from .environment import Environment, State
from .installer import Installer, explain_failure
from .interpreters import OLDEST_PYTHON, NoFitPython, UnfitPython, require_recent
from .process import (
    Cancelled,
    DeadEngine,
    EngineError,
    Watcher,
    python_command,
    run_process,
    temporary_files_in,
)


def set_up(
    environment: Environment,
    pythons: Sequence[Path],
    proxy: Mapping[str, str],
    watcher: Watcher,
    download: bool = False,
    certificates: str = "",
) -> None:
    """Make, repair or update the environment, from the first of `pythons` that proves fit.

    With `download`, one is fetched if none does. Raises EngineError or Cancelled. What is left
    then is no environment, or an older whole one.
    """
    try:
        environment.folder.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            stack.enter_context(_alone(environment))
            watcher = stack.enter_context(_logged(environment.log, watcher))
            scratch = stack.enter_context(tempfile.TemporaryDirectory("", "transit-equilibrium-"))
            work = _SetUp(environment, proxy, watcher, Path(scratch))
            try:
                work.run(pythons)
            except NoFitPython:
                if not download:
                    raise
                folder = environment.standalone_folder
                work.run([standalone.fetch(folder, proxy, certificates, watcher)])
    except OSError as error:
        message = tr("{file} could not be written: {reason}. Check its rights and the free space.")
        file = error.filename or environment.folder
        raise EngineError(message.format(file=file, reason=error.strerror)) from error


@contextmanager
def _alone(environment: Environment) -> Iterator[None]:
    lock = QLockFile(f"{environment.folder}.lock")
    lock.setStaleLockTime(0)  # stale only once its owner has died
    if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
        raise EngineError(tr("Another QGIS is setting up the engine. Wait until it is done."))
    try:
        yield
    finally:
        lock.unlock()


@contextmanager
def _logged(path: Path, watcher: Watcher) -> Iterator[Watcher]:
    with path.open("w", buffering=1, encoding="utf-8") as file:

        def tell(event: dict[str, Any]) -> None:
            print(event["text"], file=file)
            watcher.tell(event)

        try:
            yield Watcher(tell, watcher.is_cancelled)
        except EngineError as error:
            print(error.details, error.message, sep="\n", file=file)
            raise


class _SetUp:
    def __init__(
        self, environment: Environment, proxy: Mapping[str, str], watcher: Watcher, scratch: Path
    ) -> None:
        self.environment = environment
        self.watcher = watcher
        self.scratch = scratch
        self.variables = {**proxy, **temporary_files_in(scratch)}

    def run(self, pythons: Sequence[Path]) -> None:
        environment = self.environment
        try:
            if not self._update():
                self._make_from_first_fit(pythons)
            environment.stamp.write_text(environment.fingerprint)
        except BaseException:
            if not environment.stamp.exists():
                shutil.rmtree(environment.folder, ignore_errors=True)
            raise

    def _update(self) -> bool:
        """Whether there was an older engine, and it could be brought up to date."""
        if self.environment.state() is State.OUTDATED:
            with suppress(UnfitPython):
                self._fill(self.environment.python)
                return True
        return False

    def _make_from_first_fit(self, pythons: Sequence[Path]) -> None:
        self.watcher.stage(tr("Looking for Python"), 0)
        reasons = []
        for python in pythons:
            if self.watcher.is_cancelled():
                raise Cancelled
            try:
                require_recent(python)
                self._create(python)
                self._fill(python)
                return
            except UnfitPython as error:
                reasons.append(f"{python}: {error.message}")
                self.watcher.log(f"{error.details}\n{reasons[-1]}".strip())
        message = tr(
            "No Python was found that can run the engine. Let set-up download one, or install "
            "Python {}.{} or newer and name it in the engine settings."
        )
        raise NoFitPython("\n".join([message.format(*OLDEST_PYTHON), *reasons]))

    def _create(self, base: Path) -> None:
        self.watcher.stage(tr("Making a private environment"), 0.03)
        self.environment.stamp.unlink(missing_ok=True)
        folder = self.environment.folder
        command = python_command(base, "-m", "venv", "--clear", "--without-pip", folder)
        done = run_process(command, self.watcher.is_cancelled)
        if "[Errno" in done.stderr or "[WinError" in done.stderr:  # the folder's fault
            raise explain_failure(done.stderr)
        if done.status != 0:
            raise UnfitPython(tr("It cannot make an environment."), done.stderr)

    def _fill(self, base: Path) -> None:
        environment, watcher = self.environment, self.watcher
        python = environment.python
        environment.rest_on(fitness.require_standard_library(python, watcher))
        installer = Installer(python, base, self.variables, watcher.is_cancelled, self._log)
        installer.install(fitness.COMPILED_WHEEL)
        fitness.require_compiled_wheel(python, watcher)

        watcher.stage(tr("Downloading the engine's libraries"), 0.1)
        environment.copy_source(self.scratch / "source")
        installer.install(self.scratch / "source")
        environment.stamp.unlink(missing_ok=True)

        # Solving the demo city compiles the solver, and proves every library.
        watcher.stage(tr("Compiling the solver, which happens only once"), 0.7)
        quiet = Watcher(
            lambda event: watcher.log(event["text"]) if "text" in event else None,
            watcher.is_cancelled,
        )
        try:
            run_command(python, ["demo", self.scratch / "demo", "--run", "--overwrite"], quiet)
        except DeadEngine as error:
            raise UnfitPython(tr("It cannot load the engine's libraries."), error.details) from None

    def _log(self, line: str) -> None:
        if line.startswith("Installing collected packages") and "transit" in line:
            # From here on, an interruption would leave a mixture of two versions.
            self.environment.stamp.unlink(missing_ok=True)
            self.watcher.stage(tr("Installing the engine"), 0.45)
        self.watcher.log(line)
