"""Work in the background, which QGIS's task manager shows and can cancel."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ...errors import InputError
from ..i18n import tr
from .process import Cancelled, EngineError, Watcher

CLEAN_UP_SECONDS = 10  # the longest that closing waits for a cancelled task to remove its files


class Supervisor:
    """Lets one thread stop the work of others, and wait until they have cleaned up."""

    def __init__(self) -> None:
        self.stopped = threading.Event()
        self._workers = 0
        self._idle = threading.Condition()

    @contextmanager
    def working(self) -> Iterator[None]:
        with self._idle:
            self._workers += 1
        try:
            yield
        finally:
            with self._idle:
                self._workers -= 1
                self._idle.notify_all()

    def stop_and_wait(self) -> None:
        self.stopped.set()
        with self._idle:
            self._idle.wait_for(lambda: not self._workers, CLEAN_UP_SECONDS)


class EngineTask(QgsTask):
    """Runs `work(watcher)` in a thread. Its signals arrive in the main thread."""

    told = pyqtSignal(object)  # an event
    ended = pyqtSignal(bool, object, object)  # whether it succeeded, its value, its EngineError

    def __init__(self, title: str, work: Callable[[Watcher], Any]) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        # The panel tells how work ended. From 3.26, QGIS can be asked not to say it again.
        super().__init__(title, flags | getattr(QgsTask.Flag, "Silent", flags))
        self._work = work
        self._succeeded = False
        self._value: Any = None
        self._error: EngineError | None = None
        self.supervisor = Supervisor()

    def run(self) -> bool:
        with self.supervisor.working():
            try:
                self._value = self._work(Watcher(self.told.emit, self.supervisor.stopped.is_set))
                self._succeeded = True
            except Cancelled:
                pass
            except EngineError as error:
                self._error = error
            except InputError as error:
                self._error = EngineError(str(error))
            except Exception as error:  # anything that left this thread would abort QGIS
                message = tr("Something unexpected went wrong: {}").format(error)
                self._error = EngineError(message, traceback.format_exc())
        return self._succeeded

    def cancel(self) -> None:
        self.supervisor.stopped.set()
        super().cancel()

    def finished(self, result: bool) -> None:
        self.ended.emit(self._succeeded, self._value, self._error)
