"""A report in the making, while QGIS goes on working. The panel's Cancel ends it."""

from __future__ import annotations

import queue
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.core import QgsFeedback
from qgis.PyQt.QtCore import QObject, QTimer

from ...errors import InputError
from ..engine.process import POLL_SECONDS, Cancelled, Watcher
from ..i18n import tr
from ..layers import VIEW_PROPERTY, file_of
from ..report import lay_out, withdraw
from ..report.apart import NoSecondQgis, export_apart, packed
from ..report.document import Document
from ..report.exporting import export_layout
from ..workspace import Workspace


class ReportJob(QObject):
    """Pages are laid out in the main thread, a step at a time. A task waits for them."""

    def __init__(
        self,
        workspace: Workspace,
        document: Document,
        paths: Sequence[Path],
        output: Path,
        on_done: Callable[[Path], None],
    ) -> None:
        super().__init__(workspace)
        self._workspace, self._document = workspace, document
        self._output, self._on_done = output, on_done
        self._paths = {Path(it).resolve() for it in paths}
        self._steps = lay_out(document, paths)
        self._laid_out: queue.Queue[str | Exception] = queue.Queue()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._step)

    def start(self) -> None:
        workspace, was_busy = self._workspace, self._workspace.busy
        workspace.start(tr("Making the report"), self._work, self._finish)
        if not was_busy:
            for ended in (workspace.busy_changed, workspace.closing, workspace.project.cleared):
                ended.connect(self._timer.stop)
            workspace.project.layersWillBeRemoved.connect(self._notice_removal)
            workspace.told.connect(self._notice_end)
            self._timer.start(0)

    def _notice_removal(self, ids: list[str]) -> None:
        """Pages would lose their maps."""
        layers = map(self._workspace.project.mapLayer, ids)
        if self._timer.isActive() and any(
            it.customProperty(VIEW_PROPERTY) and file_of(it) in self._paths for it in layers
        ):
            self._timer.stop()
            cause = tr("The report's layers were removed while its pages were laid out.")
            # Later, for a project that is being closed cancels the work instead.
            error = InputError(cause, tr("Make it again."))
            QTimer.singleShot(0, partial(self._laid_out.put, error))

    def _notice_end(self, event: dict[str, object]) -> None:
        if event["event"] == "cancelled":
            withdraw(self._document.layout)
        if event["event"] in ("cancelled", "failed", "done"):
            self._workspace.told.disconnect(self._notice_end)
            self._workspace.project.layersWillBeRemoved.disconnect(self._notice_removal)

    def _step(self) -> None:
        try:
            next(self._steps)
        except StopIteration:
            self._timer.stop()
            self._laid_out.put(packed(self._document.layout))
        except Exception as error:  # the task reports it
            self._timer.stop()
            self._laid_out.put(error)

    def _work(self, watcher: Watcher) -> list[Path]:
        layout = None
        while layout is None:
            with suppress(queue.Empty):
                layout = self._laid_out.get(timeout=POLL_SECONDS)
            if watcher.is_cancelled():
                raise Cancelled
        if isinstance(layout, Exception):
            raise layout
        watcher.stage(tr("Drawing the pages"), 0.4)
        try:
            return export_apart(layout, self._output, watcher)
        except NoSecondQgis as error:
            watcher.log(error.details)
            watcher.tell(
                {"event": "warning", "text": f"{error.message} {tr('QGIS draws it itself.')}"}
            )
            return []

    def _finish(self, written: list[Path]) -> None:
        written = written or export_layout(self._document.layout, self._output, QgsFeedback())
        self._on_done(written[0])
        self.deleteLater()
