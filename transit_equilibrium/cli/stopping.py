"""End promptly, and leave no partial file, when the user or QGIS asks to stop."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..files.atomic import discard_unfinished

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
