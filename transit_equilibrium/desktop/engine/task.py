"""Work in the background, which QGIS's task manager shows and can cancel."""

from __future__ import annotations

import threading
import traceback
from typing import Any, Callable

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ...errors import InputError
from ..i18n import tr
from .process import Cancelled, EngineError, Watcher

CLEAN_UP_SECONDS = 10  # the longest that closing waits for a cancelled task to remove its files


class EngineTask(QgsTask):
    """Runs `work(watcher)` in a thread. Its signals arrive in the main thread."""

    told = pyqtSignal(object)  # an event
    ended = pyqtSignal(bool, object, object)  # whether it succeeded, its value, its EngineError

    def __init__(self, title: str, work: Callable[[Watcher], Any]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt)
        self._work = work
        self._succeeded = False
        self._value: Any = None
        self._error: EngineError | None = None
        self._stop = threading.Event()
        self._working = threading.Lock()

    def run(self) -> bool:
        with self._working:
            try:
                self._value = self._work(Watcher(self.told.emit, self._stop.is_set))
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
        # The panel tells of failures; False would add a desktop notification to each.
        return True

    def cancel(self) -> None:
        self._stop.set()
        super().cancel()

    def cancel_and_wait(self) -> None:
        """Return once the child has ended and its files are gone."""
        self.cancel()
        if self._working.acquire(timeout=CLEAN_UP_SECONDS):
            self._working.release()

    def finished(self, result: bool) -> None:
        self.ended.emit(self._succeeded, self._value, self._error)
