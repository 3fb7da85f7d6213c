"""Below every page: what went wrong, what is under way, and the ways to start or end it."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from qgis.PyQt.QtGui import QResizeEvent, QTextDocument
from qgis.PyQt.QtWidgets import QPlainTextEdit, QProgressBar, QWidget

from ..engine.environment import State
from ..engine.preferences import engine_state
from ..events import pass_text, percent_done
from ..i18n import tr
from ..labels import in_labels
from ..widgets import button, column, label, row, show_text
from ..workspace import Workspace, busy_text

MOST_ERROR_LINES = 8  # a longer message scrolls


class Footer(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.error = QPlainTextEdit(readOnly=True)
        self.error.setStyleSheet("QPlainTextEdit { background: #fde7e7; color: #6b1111 }")
        self.status, self.bar = label(), QProgressBar(textVisible=False)
        self.cancel_button = button(tr("Cancel"), workspace.cancel)
        self.run_button = button(tr("Run the study"), workspace.run_study, "mActionStart.svg")
        kept = tr("End with the best answer so far. You can continue a run from it later.")
        self.keep_button = button(tr("Stop and keep"), workspace.stop_and_keep, help=kept)
        rough = tr("A rough answer in a part of the time. You can continue from it later.")
        self.draft_button = button(
            tr("Quick draft"), partial(workspace.run_study, draft=True), help=rough
        )
        self._progress, self._starting = QWidget(), QWidget()
        row(self.bar, self.keep_button, self.cancel_button, parent=self._progress)
        starting = row(self.run_button, self.draft_button, parent=self._starting)
        starting.setStretchFactor(self.run_button, 1)
        column(self.error, self.status, self._progress, self._starting, parent=self)
        workspace.started.connect(self._start)
        workspace.told.connect(self._tell)
        workspace.failed.connect(self._fail)
        workspace.study_changed.connect(self.error.hide)
        workspace.study_replaced.connect(self._forget_outcome)
        for changed in (workspace.busy_changed, workspace.engine_changed):
            changed.connect(self._show_buttons)
        self.error.hide()
        self.status.hide()
        self._show_buttons()

    def _show_buttons(self) -> None:
        self._progress.setVisible(self.workspace.busy)
        self.keep_button.hide()
        self._starting.setVisible(not self.workspace.busy and engine_state() is State.READY)

    def _forget_outcome(self) -> None:
        if not self.workspace.busy:
            self.status.hide()

    def _start(self, title: str) -> None:
        self.error.hide()
        show_text(self.status, title)
        self.bar.reset()
        self.bar.setRange(0, 0)

    def _tell(self, event: dict[str, Any]) -> None:
        texts = {
            "done": "",
            "failed": "",
            "cancelled": tr("Cancelled."),
            "stage": event.get("text"),
        }
        text = pass_text(event) if event["event"] == "pass" else texts.get(event["event"])
        if text is not None:
            show_text(self.status, text)
        if event["event"] in ("done", "cancelled") and self.error.toPlainText() == busy_text():
            self.error.hide()
        if event["event"] in ("pass", "stage"):
            self.keep_button.setVisible(event["event"] == "pass" and self.workspace.can_keep)
        percent = percent_done(event)
        if percent is not None:
            self.bar.setRange(0, 100)
            self.bar.setValue(max(percent, self.bar.value()))

    def _fail(self, message: str) -> None:
        self.error.setPlainText(in_labels(message))
        self._fit_error()
        self.error.show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_error()

    def _fit_error(self) -> None:
        """By a copy of its text: the box wraps its own only once it is drawn."""
        error, text = self.error, QTextDocument(self.error.toPlainText())
        frame = 2 * error.frameWidth()
        text.setDefaultFont(error.font())
        text.setTextWidth(self.width() - frame - error.verticalScrollBar().sizeHint().width())
        most = (MOST_ERROR_LINES + 1) * error.fontMetrics().lineSpacing()
        error.setFixedHeight(min(math.ceil(text.size().height()), most) + frame + 2)
