"""Parts that several pages use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor, QFontInfo, QPainter, QPaintEvent
from qgis.PyQt.QtWidgets import QLabel, QPlainTextEdit, QWidget

from ...settings import palette
from ..events import pass_text
from ..forms import Form
from ..i18n import tr
from ..labels import in_labels
from ..widgets import column, fold, is_dark, label
from ..workspace import Workspace

LOG_LINES = 2000
DARK_PAPER = "#2b2f33"


def study_form(workspace: Workspace, section: str, *arguments: Any, **options: Any) -> Form:
    """A form that shows, and edits, a section of the workspace's study."""
    form = Form(getattr(workspace.study, section), *arguments, **options)
    form.edited.connect(lambda key, value: workspace.update(section, **{key: value}))
    workspace.study_changed.connect(lambda: form.set_value(getattr(workspace.study, section)))
    workspace.study_replaced.connect(
        lambda: form.set_value(getattr(workspace.study, section), True)
    )
    workspace.checks.append(form.check)
    return form


def notice() -> QLabel:
    """Text that must not be missed. The colours are fixed, so it reads in dark themes too."""
    widget = label()
    widget.setStyleSheet("QLabel { background: #fff3cd; color: #4d3800; padding: 6px }")
    widget.hide()
    return widget


class Warnings(QWidget):
    """A count that unfolds into the whole sentences. It takes no room while there are none."""

    def __init__(self) -> None:
        super().__init__()
        self.text = label()
        self._fold = fold("", self.text)
        column(self._fold, parent=self)
        self.hide()

    def set_warnings(self, warnings: Sequence[str]) -> None:
        self.text.setText("\n\n".join(map(in_labels, warnings)))
        self._fold.setTitle(tr("Warnings ({})").format(len(warnings)))
        self.setVisible(bool(warnings))


class Log(QPlainTextEdit):
    """Everything that the last piece of work said."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setMaximumBlockCount(LOG_LINES)
        self.setPlaceholderText(tr("The log appears here."))
        workspace.started.connect(self.setPlainText)
        workspace.told.connect(self._add_event)
        workspace.failed.connect(self._add_failure)
        self._end = 0
        self.verticalScrollBar().rangeChanged.connect(self._follow)

    def _follow(self, _: int, end: int) -> None:
        """Qt stops following once the log shrinks, as it does when the chart appears."""
        if self.verticalScrollBar().value() >= self._end:
            self.verticalScrollBar().setValue(end)
        self._end = end

    def _add_event(self, event: dict[str, Any]) -> None:
        if event["event"] == "pass":
            self.appendPlainText(pass_text(event))
        elif event["event"] == "warning":
            self.appendPlainText(tr("Warning: {}").format(in_labels(event["text"])))
        elif event.get("text"):
            self.appendPlainText(event["text"])

    def _add_failure(self, message: str, details: str) -> None:
        if details and details.splitlines()[-1] not in self.toPlainText():
            self.appendPlainText(details)
        self.appendPlainText(in_labels(message))


class ChartView(QWidget):
    """Shows one of the report's charts. It takes no room while it has none."""

    def __init__(self, height_em: int) -> None:
        super().__init__()
        self._font_px = 0.9 * QFontInfo(self.font()).pixelSize()
        self._chart: Callable[[QPainter, QRectF, float], None] | None = None
        self.setMinimumHeight(round(height_em * self._font_px))
        self.hide()

    def set_chart(self, chart: Callable[[QPainter, QRectF, float], None] | None) -> None:
        self._chart = chart
        self.setVisible(chart is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._chart is not None:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setBackground(QColor(DARK_PAPER if is_dark() else palette.WHITE))
                painter.eraseRect(self.rect())
                self._chart(painter, QRectF(self.rect()).adjusted(4, 4, -4, -4), self._font_px)
