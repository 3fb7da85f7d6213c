"""Results: the headline figures, the lines, one line's loads, and the way to a report."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from ...errors import InputError
from ...settings.study import from_saved
from ..dialogs import ask_file
from ..i18n import tr
from ..outdated import changes_since, missing_files
from ..report import words
from ..results_file import ranked_lines, read_metadata
from ..table import TableView, ViewColumn
from ..widgets import button, column, fold, label, line_edit, row, show_text, tip
from ..workspace import Workspace
from .exports import Exports
from .line_details import LineDetails
from .parts import Warnings, notice
from .studies.features import result_features
from .studies.picking import PickButton

FIGURES_IN_A_ROW = 3
MOST_CHANGES = 4  # that are named
LEAST_LINES = 8  # with the heading


class ResultsPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.title, self.period, self.caveats = label(bold=True), label(), notice()
        self.figures, self.remarks, self.warnings = _Figures(), label(), Warnings()
        lost = tr("Hours of extra waiting, because its vehicles come too full to board")
        self.lines = TableView(
            [
                ViewColumn("name", tr("Line")),
                ViewColumn("max_load_factor", tr("Full"), 0, tr("On its fullest stretch"), True),
                ViewColumn("lost_hours", tr("Lost h"), 0, lost),
            ]
        )
        self.lines.setMinimumHeight(LEAST_LINES * self.lines.verticalHeader().defaultSectionSize())
        self.lines.chosen.connect(self._choose_line)
        self.search, self.details = line_edit(tr("Find a line")), LineDetails(workspace)
        self.search.textChanged.connect(self.lines.set_filter)
        choices = partial(result_features, workspace, "lines")
        self.pick = PickButton(workspace, "", tr("Click a line on the map."), choices)
        self.pick.setAccessibleName(tr("Pick a line on the map"))
        self.pick.picked.connect(lambda line: self._select(line["line_id"]))
        self.totals = fold(
            tr("The whole network"),
            self.figures,
            fold(tr("More"), self.period, self.remarks),
            self.warnings,
            folded=False,
        )
        self.exports = Exports(workspace, lambda: workspace.result)
        go_on = tr("Finish this run, from its flows and with its settings")
        self.continue_button = button(tr("Continue"), self._continue, help=go_on)
        self.outdated = notice()
        self.content = QWidget()
        column(
            self.outdated,
            self.caveats,
            self.continue_button,
            self.totals,
            row(self.search, self.pick),
            self.lines,
            self.details,
            parent=self.content,
        ).setStretchFactor(self.lines, 1)
        self.empty = label(tr("Run the study, or open an earlier result."))
        opening = button(
            tr("Open…"), self._ask_result, "mActionFileOpen.svg", tr("Any earlier output")
        )
        heading = row(self.title, opening)
        heading.setStretchFactor(self.title, 1)
        layout = column(heading, self.exports, self.empty, self.content, None, parent=self)
        layout.setStretchFactor(self.content, 1)
        workspace.result_changed.connect(self._show)
        for changed in (workspace.study_changed, workspace.feed_changed, workspace.looked_again):
            changed.connect(self._show_outdated)
        self._show()

    def _show_outdated(self) -> None:
        result, study, changes = self.workspace.result, self.workspace.study, []
        if result is not None and study.feed.paths:
            with suppress(InputError):  # the page says why
                changes = changes_since(result, self.workspace.dated(study))
        names = ", ".join(changes[:MOST_CHANGES])
        if len(changes) > MOST_CHANGES:
            names = tr("{} and more").format(names)
        text = tr("The study differs from this result in: {}. Run it for new figures.")
        show_text(self.outdated, text.format(names) if changes else "")

    def _continue(self) -> None:
        """Only the solver's limits are the panel's, which may have moved on to another study."""
        workspace, result = self.workspace, self.workspace.result
        with workspace.reporting_errors():
            if result is not None:
                workspace.check()
                own = from_saved(read_metadata(result), result)
                if gone := missing_files(own):
                    cause = tr("This run cannot go on, as some of its files are gone: {}.")
                    raise InputError(cause.format(", ".join(gone)), tr("Run the study again."))
                if changed := changes_since(result, own):
                    text = tr("The run goes on with files that have changed since: {}.")
                    workspace.warn(text.format(", ".join(changed)))
                study = replace(own, solver=workspace.study.solver)
                workspace.run_study(study, result, name=result.stem)

    def _ask_result(self) -> None:
        path = ask_file(self, tr("Open a result"), "GeoPackage (*.gpkg)")
        if path is not None:
            with self.workspace.reporting_errors():
                self.workspace.show(path)

    def _show(self) -> None:
        path = self.workspace.result
        self.content.hide()
        self.title.clear()
        self.details.forget()
        if path is not None:
            with self.workspace.reporting_errors():
                self._fill(path)
                self.content.show()
        self.empty.setVisible(self.content.isHidden())
        self.exports.setEnabled(not self.content.isHidden())

    def _fill(self, path: Path) -> None:
        metadata = read_metadata(path)
        self.title.setText(metadata["title"] or path.stem)
        self.title.setToolTip(tip(str(path)))
        preset = tr("{} preset").format(words.preset(metadata))
        self.period.setText(f"{words.period(metadata)} · {preset}")
        show_text(self.caveats, "\n".join(words.caveats(metadata)))
        self._show_outdated()
        self.continue_button.setVisible(not metadata["summary"]["converged"])
        self.figures.set_summary(metadata["summary"])
        show_text(self.remarks, _remarks(metadata["summary"]))
        self.warnings.set_warnings(metadata["warnings"])
        lines = ranked_lines(path)
        for line in lines:
            line["bold"] = ["max_load_factor"] if line["saturated"] else []
        self.search.clear()
        self.lines.set_rows(lines)
        self.totals.setCollapsed(False)
        self.details.show_line(path, lines[0])

    def _select(self, line_id: str) -> None:
        self.search.clear()
        self.lines.selectRow([line["line_id"] for line in self.lines.rows].index(line_id))

    def _choose_line(self, line: dict[str, Any]) -> None:
        path = self.workspace.result
        with self.workspace.reporting_errors():
            if path is not None:
                self.totals.setCollapsed(True)  # to make room for the answer
                self.workspace.line_chosen.emit(line)
                self.details.follow(path, line)


class _Figures(QWidget):
    """A few large numbers, each over its meaning."""

    def __init__(self) -> None:
        super().__init__()
        self.values: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for place, (key, meaning) in enumerate(_meanings().items()):
            self.values[key] = value = label(bold=True)
            font = value.font()
            font.setPointSizeF(1.35 * font.pointSizeF())
            value.setFont(font)
            cell = column(value, label(meaning), None)
            cell.setSpacing(0)
            grid.addLayout(cell, *divmod(place, FIGURES_IN_A_ROW))
            grid.setColumnStretch(place % FIGURES_IN_A_ROW, 1)

    def set_summary(self, summary: dict[str, Any]) -> None:
        summary = {**summary, **words.mean_minutes(summary)}
        for key, value in self.values.items():
            minutes = tr("{} min").format(words.tenths(summary[key]))
            value.setText(minutes if key.endswith("_min") else words.whole(summary[key]))


def _meanings() -> dict[str, str]:
    return {
        "served": tr("trips served"),
        "unserved": tr("unserved"),
        "saturated_lines": tr("lines saturated"),
        "mean_trip_min": tr("mean trip"),
        "mean_wait_min": tr("of it waiting"),
        "mean_extra_wait_min": tr("from crowding"),
    }


def _remarks(summary: dict[str, Any]) -> str:
    texts = {
        "unreachable": tr("{} trips have no path at all."),
        "intrazonal": tr("{} trips stay within one zone."),
    }
    remarks = [text.format(words.number(summary[k])) for k, text in texts.items() if summary[k]]
    remarks += words.riding(summary)
    if summary["converged"]:
        remarks.append(tr("Converged at pass {iterations}, gap {gap:.1e}.").format(**summary))
    return " ".join(remarks)
