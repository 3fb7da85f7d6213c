"""The buttons that turn a result or an analysis into a report or into tables."""

from __future__ import annotations

import html
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.core import Qgis, QgsFeedback
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QMenu, QProgressDialog, QPushButton, QWidget

from ..dialogs import ask_folder, ask_save
from ..engine.command import unused_path
from ..i18n import tr
from ..report import export_report
from ..resources import NAME
from ..widgets import row
from ..workspace import Workspace

MESSAGE_SECONDS = 15


class Exports(QWidget):
    def __init__(self, workspace: Workspace, subject: Callable[[], Path | None]) -> None:
        """`subject` gives the GeoPackage to export."""
        super().__init__()
        self.subject = subject
        self.workspace = workspace
        self.report_menu, self.tables_menu = QMenu(self), QMenu(self)
        for page in ("A4", "A3"):
            text = tr("{} pages, as PDF, PNG or SVG…").format(page)
            self.report_menu.addAction(text, partial(self._ask_report, page))
        self.tables_menu.addAction(tr("As an Excel workbook…"), self._ask_workbook)
        self.tables_menu.addAction(tr("As CSV files…"), self._ask_csv_folder)
        report, tables = QPushButton(tr("Report")), QPushButton(tr("Tables"))
        report.setMenu(self.report_menu)
        tables.setMenu(self.tables_menu)
        row(report, tables, parent=self)

    def write_report(self, result: Path, path: Path, page: str) -> None:
        """Print layouts live in the main thread; the modal dialog keeps QGIS painting meanwhile."""
        workspace, feedback = self.workspace, QgsFeedback()
        dialog = QProgressDialog(tr("Laying out the report…"), tr("Cancel"), 0, 100, self)
        dialog.setWindowTitle(NAME)
        dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
        dialog.setMinimumDuration(0)
        dialog.setAutoReset(False)
        dialog.canceled.connect(feedback.cancel)
        feedback.progressChanged.connect(lambda percent: dialog.setValue(round(percent)))
        dialog.show()
        dialog.setValue(1)
        try:
            with workspace.reporting_errors():
                extras = workspace.extras if result == workspace.result else ()
                written = export_report(result, path, page, workspace.project, feedback, extras)
                if written:
                    self._announce(written[0], tr("To edit it, see Project > Layouts."))
        finally:
            dialog.hide()
            dialog.deleteLater()

    def write_tables(self, result: Path, path: Path) -> None:
        title = tr("Writing the tables")
        self.workspace.run(
            title, ["export", result], lambda done: self._announce(done.output or path), path
        )

    def _ask_report(self, page: str) -> None:
        result, kinds = self.subject(), "PDF (*.pdf);;PNG (*.png);;SVG (*.svg)"
        if result and (path := ask_save(self, tr("Report"), result.with_suffix(".pdf"), kinds)):
            self.write_report(result, path, page)

    def _ask_workbook(self) -> None:
        result, kinds = self.subject(), "Excel (*.xlsx)"
        if result and (path := ask_save(self, tr("Tables"), result.with_suffix(".xlsx"), kinds)):
            self.write_tables(result, path)

    def _ask_csv_folder(self) -> None:
        result = self.subject()
        if result and (folder := ask_folder(self, tr("Folder for the tables"))):
            self.write_tables(result, unused_path(folder / f"{result.stem}-tables"))

    def _announce(self, path: Path, more: str = "") -> None:
        """The message bar reads HTML, so the name is escaped."""
        address = bytes(QUrl.fromLocalFile(str(path)).toEncoded()).decode()
        link = f'<a href="{html.escape(address)}">{html.escape(path.name)}</a>'
        text = f"{tr('Saved {}.').format(link)} {html.escape(more)}"
        bar = self.workspace.iface.messageBar()
        bar.pushMessage(NAME, text, Qgis.MessageLevel.Success, MESSAGE_SECONDS)
