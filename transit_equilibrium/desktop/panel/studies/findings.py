"""What an analysis found: its sentences, chart and tables, and whether the report has it."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QMouseEvent, QPixmap, QResizeEvent
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDialog, QLabel, QSizePolicy, QWidget

from ...i18n import tr
from ...report import words
from ...resources import NAME
from ...results_file import read_metadata, read_table
from ...table import TableView
from ...widgets import column, fill_combo, label, narrow, show_text, tip
from ...workspace import Workspace
from ..exports import Exports
from ..parts import Warnings, notice
from .columns import Shown, shown_tables
from .features import WGS84, file_features

MOST_ROWS = 2000  # sorting more would stall the panel; the layers and exports have them all
ENLARGED_SHARE = 0.75  # of the screen
_SMOOTH = Qt.TransformationMode.SmoothTransformation


class Findings(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.path: Path | None = None
        self._tables: list[Shown] = []
        self.title, self.caveats, self.headlines = label(bold=True), notice(), label()
        self.warnings, self.picture = Warnings(), _Picture()
        self.tables, self.table, self.cut_short = narrow(QComboBox()), TableView(), label()
        self.tables.activated.connect(self._show_table)
        self.table.chosen.connect(self._flash)
        self.in_report = QCheckBox(tr("Also in the result's report"))
        self.in_report.clicked.connect(self._set_in_report)
        self.exports = Exports(workspace, lambda: self.path)
        column(
            *(self.title, self.caveats, self.headlines, self.warnings, self.picture),
            *(self.tables, self.table, self.cut_short, self.in_report, self.exports),
            parent=self,
        ).setStretchFactor(self.table, 1)
        workspace.extras_changed.connect(self._show_in_report)
        self.hide()

    def show_file(self, path: Path | None) -> None:
        self.path = path
        self.hide()
        if path is None:
            return
        metadata = read_metadata(path)
        self.exports.web.setVisible(metadata["kind"] == "comparison")
        self.title.setText(metadata["title"])
        self.title.setToolTip(tip(str(path)))
        show_text(self.caveats, "\n".join(words.caveats(metadata)))
        self.headlines.setText(" ".join(metadata["headlines"]))
        self.warnings.set_warnings(metadata["warnings"])
        self.picture.set_png(_chart_png(path, metadata))
        present = {style["f_table_name"] for style in read_table(path, "layer_styles")}
        self._tables = [shown for shown in shown_tables(metadata["kind"]) if shown.table in present]
        fill_combo(self.tables, dict(enumerate(shown.title for shown in self._tables)), 0)
        self._show_table()
        self._show_in_report()
        self.show()

    def _show_table(self) -> None:
        shown = self._tables[self.tables.currentIndex()]
        with self.workspace.reporting_errors():
            rows = read_table(self.path or "", shown.table)
            first = shown.columns[0].key
            self.table.unsort()  # each table has an order of its own
            self.table.set_rows([_named(row, first) for row in rows[:MOST_ROWS]], shown.columns)
            note = tr("The first {} of {} rows.").format(*map(words.whole, (MOST_ROWS, len(rows))))
            show_text(self.cut_short, note if len(rows) > MOST_ROWS else "")

    def _flash(self, row: dict[str, Any]) -> None:
        if self.path is not None:
            table = self._tables[self.tables.currentIndex()].table
            shapes = [one.geometry() for one in file_features(self.path, table, row["fid"])]
            self.workspace.iface.mapCanvas().flashGeometries(shapes, WGS84, flashes=2, duration=900)

    def _show_in_report(self) -> None:
        self.in_report.setVisible(self.workspace.result is not None)
        self.in_report.setChecked(self.path in self.workspace.extras)

    def _set_in_report(self, wanted: bool) -> None:
        others = [path for path in self.workspace.extras if path != self.path]
        self.workspace.set_extras([*others, self.path] if wanted and self.path else others)


def _named(row: dict[str, Any], key: str) -> dict[str, Any]:
    if row.get("kind") == "walk":
        row["route_name"] = tr("Walk")
    row["noise_mark"] = words.noise_mark(row)
    return row if key in row else {**row, key: key.format_map(row)}


def _chart_png(path: Path, metadata: dict[str, Any]) -> bytes:
    """A validation's plot lies beside its file. Other charts are inside, if there are any."""
    plot = path.with_suffix(".png")
    if metadata["kind"] == "validation" and plot.is_file():
        return plot.read_bytes()
    return base64.b64decode(metadata.get("chart_png", ""))


class _Picture(QLabel):
    """A chart that the engine drew, as wide as the dock. A click opens it larger."""

    def __init__(self) -> None:
        super().__init__()
        self._whole = QPixmap()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(tr("Click to enlarge"))

    def set_png(self, data: bytes) -> None:
        self._whole = QPixmap()
        self.setVisible(self._whole.loadFromData(data))
        self._fit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dialog, large = QDialog(self, windowTitle=NAME), QLabel()
        room = self.window().screen().availableSize() * ENLARGED_SHARE
        large.setPixmap(self._whole.scaled(room, Qt.AspectRatioMode.KeepAspectRatio, _SMOOTH))
        column(large, parent=dialog)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        if not self._whole.isNull():
            self.setPixmap(self._whole.scaledToWidth(self.width(), _SMOOTH))
