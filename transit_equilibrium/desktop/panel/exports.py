"""The buttons that turn a result or an analysis into a report, a web map or tables."""

from __future__ import annotations

import html
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.core import Qgis
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QWidget

from ...settings.study import from_saved
from ..dialogs import ask_folder, ask_save
from ..engine.command import unused_path
from ..i18n import tr
from ..outdated import changed_settings
from ..report import new_document
from ..report.contents import Contents
from ..report.exporting import check_output
from ..resources import NAME
from ..results_file import read_metadata
from ..widgets import button, row
from ..workspace import Workspace
from .export_dialogs import ReportDialog, TablesDialog
from .report_job import ReportJob

MESSAGE_SECONDS = 15


class Exports(QWidget):
    def __init__(self, workspace: Workspace, subject: Callable[[], Path | None]) -> None:
        """`subject` gives the GeoPackage to export."""
        super().__init__()
        self.subject = subject
        self.workspace = workspace
        help = tr("One HTML file, for people without QGIS")
        self.report = button(
            tr("Report…"), partial(self._ask, self._ask_report), help=tr("PDF, PNG or SVG")
        )
        self.web = button(tr("Web map…"), partial(self._ask, self._ask_web_map), help=help)
        self.tables = button(tr("Tables…"), partial(self._ask, self._ask_tables))
        row(self.report, self.web, self.tables, parent=self)

    def write_report(
        self, result: Path, path: Path, page: str, contents: Contents | None = None
    ) -> None:
        workspace = self.workspace
        with workspace.reporting_errors():
            check_output(path)
            paths = [result, *(workspace.extras if result == workspace.result else ())]
            document = new_document(workspace.project, page, contents or Contents())
            done = partial(self._announce, more=tr("To edit it, see Project > Layouts."))
            ReportJob(workspace, document, paths, path, done).start()

    def write_tables(self, result: Path, path: Path, tables: Sequence[str] = ()) -> None:
        chosen = [f"--tables={name}" for name in ("about", *tables) if tables]
        self._run(tr("Writing the tables"), ["export", result, *chosen], path)

    def _run(self, title: str, arguments: Sequence[object], path: Path) -> None:
        self.workspace.run(title, arguments, lambda done: self._announce(done.output or path), path)

    def _ask(self, ask: Callable[[Path], None]) -> None:
        with self.workspace.reporting_errors():
            if result := self.subject():
                ask(result)

    def _title(self, result: Path) -> str:
        """Blank for another city's result, which keeps its own."""
        return self.workspace.study.results.title if self._is_own(result) else ""

    def _is_own(self, result: Path) -> bool:
        metadata, study = read_metadata(result), self.workspace.study
        return "settings" not in metadata or "feed.paths" not in changed_settings(
            from_saved(metadata, result), study, result.parent
        )

    def _ask_report(self, result: Path) -> None:
        workspace = self.workspace
        extras = workspace.extras if result == workspace.result else []
        is_own = self._is_own(result)
        dialog = ReportDialog(self, result, self._title(result), extras)

        def write() -> None:
            contents, page = dialog.contents(), dialog.size_name.currentData()
            if is_own:
                workspace.update("results", title=contents.title)
            if extras:
                workspace.set_extras([Path(it) for it in dialog.extras.checked()])
            kinds = "PDF (*.pdf);;PNG (*.png);;SVG (*.svg)"
            if path := ask_save(self, tr("Report"), result.with_suffix(".pdf"), kinds):
                self.write_report(result, path, page, contents)

        dialog.accepted.connect(write)
        dialog.open()

    def _ask_web_map(self, result: Path) -> None:
        if path := ask_save(self, tr("Web map"), result.with_suffix(".html"), "HTML (*.html)"):
            title = f"--title={self._title(result)}"
            self._run(tr("Writing the web map"), ["web", result, title], path)

    def _ask_tables(self, result: Path) -> None:
        dialog = TablesDialog(self, result)

        def write() -> None:
            tables = dialog.tables.checked() or ["about"]
            if dialog.as_workbook.currentData():
                path = ask_save(self, tr("Tables"), result.with_suffix(".xlsx"), "Excel (*.xlsx)")
            elif path := ask_folder(self, tr("Folder for the tables")):
                path = unused_path(path / f"{result.stem}-tables")
            if path:
                self.write_tables(result, path, tables)

        dialog.accepted.connect(write)
        dialog.open()

    def _announce(self, path: Path, more: str = "") -> None:
        """The message bar reads HTML, so the name is escaped."""
        address = bytes(QUrl.fromLocalFile(str(path)).toEncoded()).decode()
        link = f'<a href="{html.escape(address)}">{html.escape(path.name)}</a>'
        text = f"{tr('Saved {}.').format(link)} {html.escape(more)}"
        bar = self.workspace.iface.messageBar()
        bar.pushMessage(NAME, text, Qgis.MessageLevel.Success, MESSAGE_SECONDS)
