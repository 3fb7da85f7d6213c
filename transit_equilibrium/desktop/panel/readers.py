"""Keep what the panel knows of the inputs true to the study, without holding up other work."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...files.stamps import dates_of
from ...settings.declare import declared
from ...settings.demand import DemandSettings, ZoneSettings
from ...settings.study import Study
from ..engine.environment import State
from ..engine.preferences import engine_python, engine_state, notice_failure
from ..engine.process import EngineError
from ..engine.task import EngineTask
from ..i18n import tr
from ..study_file import run_with_studies
from ..workspace import Workspace

SETTLE_MS = 300  # a date and a window that are changed together cause one reading


class InputReader(QObject):
    """Runs a command in the background whenever the part of the study that it reads changes."""

    changed = pyqtSignal()

    def __init__(self, workspace: Workspace, command: str, title: str) -> None:
        super().__init__(workspace)
        self.workspace = workspace
        self.reading = False
        self.problem = ""
        self._command, self._title = command, title
        self._read_now: Study | None = None
        self._dates = ""  # of its files
        self._task: EngineTask | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._read)
        workspace.study_changed.connect(self.follow)
        workspace.looked_again.connect(self.follow)
        workspace.engine_changed.connect(self.read_again)
        workspace.closing.connect(self._timer.stop)

    def wanted(self) -> Study | None:
        """That part, or None if there is nothing to read."""
        raise NotImplementedError

    def take(self, data: dict[str, Any]) -> None:
        raise NotImplementedError

    def files(self, study: Study) -> Sequence[Path]:
        """What is known is forgotten at once when these change."""
        raise NotImplementedError

    def read_again(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task, self.problem = None, ""
        self.reading = self._read_now is not None and engine_state() is State.READY
        self._timer.start(SETTLE_MS)
        self.changed.emit()

    def follow(self) -> None:
        before, self._read_now = self._read_now, self.wanted()
        files = self.files(self._read_now or Study())
        dates, self._dates = self._dates, dates_of(files) if files else ""
        if is_other := self.files(before or Study()) != files or dates != self._dates:
            self.take({})
        if is_other or before != self._read_now:
            self.read_again()

    def _read(self) -> None:
        if self.reading and engine_state() is State.READY:
            work = partial(run_with_studies, engine_python(), [self._command, self._read_now])
            self._task = task = EngineTask(self._title, work)
            task.ended.connect(partial(self._end, task))
            self.workspace.launch(task)

    def _end(self, task: EngineTask, succeeded: bool, reply: Any, error: EngineError) -> None:
        if task is not self._task:
            return
        self._task, self.reading = None, False
        self.problem = error.message if error else ""
        if succeeded:
            self.take(reply.data)
        elif error and notice_failure(error) and engine_state() is not State.READY:
            self.workspace.engine_changed.emit()
        self.changed.emit()


class FeedReader(InputReader):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "inspect", tr("Reading the feed"))

    def wanted(self) -> Study | None:
        feed, demand = self.workspace.study.feed, self.workspace.study.demand
        zones = {
            key: getattr(demand, key) for key in declared(ZoneSettings) if feed.area_from_zones
        }
        return Study(feed, DemandSettings(**zones)) if feed.paths else None

    def take(self, data: dict[str, Any]) -> None:
        self.workspace.set_feed(data)

    def files(self, study: Study) -> Sequence[Path]:
        return study.feed.paths


class DemandReader(InputReader):
    """It reads only while it is `active`, as a large file takes a while."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "preview", tr("Reading the demand"))
        self.active = False
        self.data: dict[str, Any] = {}

    def wanted(self) -> Study | None:
        study = self.workspace.study
        now = Study(study.feed, study.demand) if study.demand.path else None
        return now if self.active or now == self._read_now else None

    def take(self, data: dict[str, Any]) -> None:
        self.data = data

    def files(self, study: Study) -> Sequence[Path]:
        demand = study.demand
        return list(filter(None, (demand.path, demand.zones, demand.id_map)))
