"""Keeps `workspace.feed` true to the study, without holding up any other work."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...settings.study import Study
from ...settings.supply import FeedSettings
from ..engine.environment import State
from ..engine.preferences import engine_python, engine_state
from ..engine.process import EngineError
from ..engine.task import EngineTask
from ..i18n import tr
from ..study_file import run_with_studies
from ..workspace import Workspace

SETTLE_MS = 300  # a date and a window that are changed together cause one reading


class FeedReader(QObject):
    changed = pyqtSignal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.workspace = workspace
        self.reading = False
        self.problem = ""
        self._settings = FeedSettings()
        self._task: EngineTask | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._read)
        workspace.study_changed.connect(self._follow)
        workspace.engine_changed.connect(self.read_again)
        workspace.closing.connect(self._timer.stop)

    def read_again(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task, self.problem = None, ""
        self.reading = bool(self._settings.paths) and engine_state() is State.READY
        self._timer.start(SETTLE_MS)
        self.changed.emit()

    def _follow(self) -> None:
        before, self._settings = self._settings, self.workspace.study.feed
        if before.paths != self._settings.paths:
            self.workspace.set_feed({})
        if before != self._settings:
            self.read_again()

    def _read(self) -> None:
        if self.reading:
            work = partial(run_with_studies, engine_python(), ["inspect", Study(self._settings)])
            self._task = task = EngineTask(tr("Reading the feed"), work)
            task.ended.connect(partial(self._take, task))
            self.workspace.launch(task)

    def _take(self, task: EngineTask, succeeded: bool, reply: Any, error: EngineError) -> None:
        if task is not self._task:
            return
        self._task, self.reading = None, False
        self.problem = error.message if error else ""
        if succeeded:
            self.workspace.set_feed(reply.data)
        self.changed.emit()
