"""End promptly, and leave no partial file, when the user or QGIS asks to stop."""

from __future__ import annotations

import argparse
import itertools
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..files.atomic import discard_unfinished
from ..notices import Notices

# Time to unwind in good order, after which the process ends whatever it is doing. The compiler and
# some libraries swallow an interrupt, and Python itself is slow to shut down after a large run.
_GRACE_S = 1.0
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Stopped(KeyboardInterrupt):
    """A signal asked the process to end. Its status is the shell's: 128 plus the signal."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Turn the signals into `Stopped`, unless the parent process has them ignored."""
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    heard = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, _stop) for number in heard}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _stop(number: int, _frame: object) -> None:
    stopped = Stopped(number)
    threading.Timer(_GRACE_S, _end_now, [stopped.status]).start()
    raise stopped


def _end_now(status: int) -> None:
    discard_unfinished()
    os._exit(status)


def add_stop_argument(parser: argparse.ArgumentParser, kept: str) -> None:
    parser.add_argument(
        "--stop-file",
        type=Path,
        metavar="FILE",
        help=f"once this file exists, stop and write {kept} so far",
    )


def spare_earlier_files(args: argparse.Namespace) -> None:
    """Ctrl+C may mean that the run was a mistake, so what it keeps replaces nothing."""
    wanted = {key: path for key in ("out", "audit", "map") if (path := getattr(args, key, None))}
    for mark in itertools.chain(["", "-stopped"], (f"-stopped-{n}" for n in itertools.count(2))):
        marked = {key: path.with_stem(path.stem + mark) for key, path in wanted.items()}
        if not any(path.exists() for path in marked.values()):
            vars(args).update(marked)
            return


class KeepRequest:
    """Whether the user has asked the solver to stop, and keep what it has.

    A script asks by making `file`. A person at a terminal presses Ctrl+C, which means this only
    from the solver's first question on, when there is something to keep, and only once.
    """

    def __init__(self, file: Path | None, notices: Notices, kept: str) -> None:
        self.interrupted = False
        self._file, self._notices, self._kept = file, notices, kept
        self._usual: Any = None
        in_main = threading.current_thread() is threading.main_thread()
        self._may_listen = (
            in_main and sys.stderr.isatty() and signal.getsignal(signal.SIGINT) is _stop
        )

    def __call__(self) -> bool:
        if self._may_listen:
            self._may_listen = False
            self._usual = signal.signal(signal.SIGINT, self._interrupt)
            self._notices.stage(f"Ctrl+C now stops and keeps {self._kept} so far")
        return self.is_asked()

    def is_asked(self) -> bool:
        return self.interrupted or (self._file is not None and self._file.exists())

    def __enter__(self) -> KeepRequest:
        return self

    def __exit__(self, *_: object) -> None:
        if self._usual is not None:
            signal.signal(signal.SIGINT, self._usual)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
        self.__exit__()
        # Not through the notices: the signal may have come in the middle of their printing.
        os.write(sys.stderr.fileno(), b"\nStopping. Press Ctrl+C again to keep nothing.\n")
