"""The line that was clicked: on the map, in sentences, and as a chart."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ...settings import palette
from ..canvas import zoom_to_line
from ..engine.command import Reply, run_command
from ..engine.preferences import engine_python
from ..engine.process import EngineError
from ..engine.task import EngineTask
from ..i18n import tr
from ..report.profile import load_profile, paint_profile
from ..widgets import column, label, show_text
from ..workspace import Workspace
from .parts import ChartView
from .studies.picking import Mark

HIGHLIGHT = f"#90{palette.HIGHLIGHT[1:]}"  # lets the loads show through


class LineDetails(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self.mark = workspace, Mark(workspace, HIGHLIGHT, 9)
        self.title, self.why, self.instead = label(bold=True), label(), label()
        self.profile = ChartView(20)
        self._task: EngineTask | None = None
        column(self.title, self.why, self.instead, self.profile, parent=self)

    def show_line(self, path: Path, line: dict[str, Any]) -> None:
        self.forget()
        profile = load_profile(path, line["line_id"])
        self.title.setText(tr("{name}, from {from_stop_name}").format(**line))
        show_text(self.why, line["finding"])
        self.profile.set_chart(lambda painter, area, px: paint_profile(painter, area, profile, px))

    def follow(self, path: Path, line: dict[str, Any]) -> None:
        """Show it on the map too, and have the engine trace those whom it turns away."""
        self.show_line(path, line)
        self.mark.show(zoom_to_line(self._workspace.iface.mapCanvas(), path, line["line_id"]))
        if line["saturated"] or line["lost_hours"] >= 0.5:
            arguments = ["explain", path, f"--line={line['line_id']}"]
            work = partial(run_command, engine_python(), arguments)
            self._task = task = EngineTask(tr("Explaining the line"), work)
            task.ended.connect(partial(self._end, task))
            show_text(self.instead, tr("Finding where its passengers go instead…"))
            self._workspace.launch(task)

    def forget(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task = None
        self.mark.clear()
        show_text(self.instead, "")

    def _end(
        self, task: EngineTask, succeeded: bool, reply: Reply, error: EngineError | None
    ) -> None:
        if task is self._task:
            self._task = None
            show_text(self.instead, reply.data["headlines"][1] if succeeded else str(error or ""))
            if succeeded:
                show_text(self.why, reply.data["headlines"][0])
