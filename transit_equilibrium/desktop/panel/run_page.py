"""Run: where results go, the gap as it falls, and the log."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QLineEdit, QWidget

from ...settings import palette
from ..dialogs import ask_folder
from ..i18n import tr
from ..report.charts import Series, line_chart
from ..widgets import browse_button, column, label, row, tip
from ..workspace import Workspace
from .parts import ChartView, Log


class RunPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.passes: list[dict[str, Any]] = []
        self.folder = QLineEdit(readOnly=True)
        browse = browse_button(self._ask_folder, tr("Choose the folder for results"))
        self.chart, self.log = ChartView(18), Log(workspace)
        explanation = tr(
            "The gap is how much more passengers pay than on their best choices. "
            "The run ends when it and the capacity error are under their dashed limits."
        )
        column(
            label(tr("Folder for results"), bold=True),
            row(self.folder, browse),
            label(tr("Each run writes a new file, so earlier results stay as they are.")),
            label(tr("Progress"), bold=True),
            label(explanation),
            self.chart,
            self.log,
            parent=self,
        ).setStretchFactor(self.log, 1)
        workspace.folder_changed.connect(self._show_folder)
        workspace.project.homePathChanged.connect(self._show_folder)
        workspace.started.connect(lambda: self.passes.clear())
        workspace.solving.connect(lambda: self.chart.set_chart(None))
        workspace.told.connect(self._add_pass)
        self._show_folder()

    def _ask_folder(self) -> None:
        folder = ask_folder(self, tr("Folder for results"))
        if folder is not None:
            self.workspace.set_folder(folder)

    def _show_folder(self) -> None:
        self.folder.setText(str(self.workspace.folder))
        self.folder.setToolTip(tip(self.folder.text()))

    def _add_pass(self, event: dict[str, Any]) -> None:
        if event["event"] != "pass":
            return
        if self.passes and event["iteration"] <= self.passes[-1]["iteration"]:
            self.passes.clear()  # a sweep has begun its next run
        self.passes.append(event)
        limits = self.workspace.study.solver
        series = [
            Series(tr("Gap"), palette.BLUE, self._points("gap"), limits.gap),
            Series(
                tr("Capacity error"),
                palette.ORANGE,
                self._points("capacity_error"),
                limits.capacity_error,
            ),
        ]
        self.chart.set_chart(line_chart(series, tr("Pass"), logarithmic=True))

    def _points(self, key: str) -> list[tuple[float, float]]:
        return [(each["iteration"], each[key]) for each in self.passes if each[key] is not None]
