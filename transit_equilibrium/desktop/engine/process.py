"""Child processes that are isolated from QGIS's Python and can be ended at any moment."""

from __future__ import annotations

import os
import queue
import re
import signal
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Callable

from ..i18n import tr

POLL_SECONDS = 0.05  # how soon a cancellation is noticed

# QGIS sets these for its own libraries. The engine's are other builds, which they would mislead.
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "VIRTUAL_ENV", "__PYVENV_LAUNCHER__")


class Cancelled(Exception):
    """The user ended the work."""


class EngineError(Exception):
    """A failure, as a message with the way out, and the details for a log."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.details = details
        self.kept: Path | None = None  # a result that was written before the failure

    def __str__(self) -> str:
        return self.message


class DeadEngine(EngineError):
    """The engine cannot start, whatever it is asked."""


@dataclass(frozen=True)
class Watcher:
    """Whoever waits for some work: is told its events, and says when to give it up.

    Events are the engine's (stage, warning, pass, error) and `log`, a line of any other output.
    """

    tell: Callable[[dict[str, Any]], None] = lambda event: None
    is_cancelled: Callable[[], bool] = lambda: False

    def log(self, text: str) -> None:
        self.tell({"event": "log", "text": without_passwords(text)})

    def stage(self, text: str, done: float) -> None:
        self.tell({"event": "stage", "text": text, "done": done})


@dataclass(frozen=True)
class Finished:
    status: int
    stdout: str
    stderr: str


def python_command(python: str | Path, *arguments: str | Path) -> list[str]:
    """An isolated interpreter that speaks UTF-8 whatever the system's code page."""
    return [str(python), "-I", "-X", "utf8", *map(str, arguments)]


def without_passwords(text: str) -> str:
    """The text with no login in any address."""
    return re.sub(r"://\S*@", "://****@", text)


def temporary_files_in(folder: str | Path) -> dict[str, str]:
    """Variables that keep a child's temporary files where they can be removed after a kill."""
    return dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))


def run_process(
    command: Sequence[str],
    is_cancelled: Callable[[], bool],
    on_stdout: Callable[[str], None] | None = None,
    on_stderr: Callable[[str], None] | None = None,
    variables: Mapping[str, str] | None = None,
) -> Finished:
    """Run a command to its end, handing on each line. If that fails, no descendant is left."""
    if is_cancelled():
        raise Cancelled
    child = _start(command, variables or {})
    lines: queue.Queue[tuple[int, str | None]] = queue.Queue()
    for stream, pipe in enumerate((child.stdout, child.stderr)):
        threading.Thread(target=_forward, args=(pipe, stream, lines), daemon=True).start()
    kept: tuple[list[str], list[str]] = ([], [])
    open_pipes = 2
    try:
        while open_pipes or child.poll() is None:
            if is_cancelled():
                raise Cancelled
            with suppress(queue.Empty):
                stream, line = lines.get(timeout=POLL_SECONDS if open_pipes else 0.005)
                if line is None:
                    open_pipes -= 1
                    continue
                kept[stream].append(line)
                listener = (on_stdout, on_stderr)[stream]
                if listener is not None:
                    listener(line)
    except BaseException:
        _kill_with_descendants(child)
        raise
    return Finished(child.returncode, "\n".join(kept[0]), "\n".join(kept[1]))


def _start(command: Sequence[str], variables: Mapping[str, str]) -> subprocess.Popen[str]:
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(_QGIS_VARIABLES)
    }
    try:
        return subprocess.Popen(  # nosec B603
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**inherited, **variables},
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # its own process group, so that all of it can be ended
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        message = tr("{program} could not be started: {reason}")
        kind = DeadEngine if isinstance(error, FileNotFoundError) else EngineError
        raise kind(message.format(program=command[0], reason=error.strerror)) from error


def _forward(pipe: IO[str], stream: int, lines: queue.Queue[tuple[int, str | None]]) -> None:
    with pipe:
        for line in pipe:
            lines.put((stream, line.rstrip("\n")))
    lines.put((stream, None))


def _kill_with_descendants(child: subprocess.Popen[str]) -> None:
    if sys.platform == "win32":
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        run_process([str(taskkill), "/F", "/T", "/PID", str(child.pid)], lambda: False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()
