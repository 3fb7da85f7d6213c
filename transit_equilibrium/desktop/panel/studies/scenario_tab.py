"""Scenario: a list of edits to the service, and a run that compares them with the base."""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidget, QMenu, QPushButton, QWidget

from ....errors import InputError
from ....files.stamps import input_stamps
from ....settings.outputs import OutputSettings
from ....settings.scenario import KEYS_OF_EDIT, Edit, ScenarioSettings, kind_of
from ....settings.sweep import SweepSettings
from ...dialogs import ask_save
from ...engine.command import Reply
from ...i18n import tr
from ...outdated import is_run_of
from ...report.edit_words import describe_all
from ...widgets import button, column, label, row
from ...workspace import Workspace
from ..parts import study_form
from .course_form import CourseForm
from .edit_forms import CloseStopForm, RouteForm, known_routes, route_names
from .many_runs import KEPT_RUNS
from .scenario_list import ScenarioList
from .side_by_side import SideBySide

NEW_HEADWAY_MIN = 10.0
LIST_ROWS = 5


class ScenarioTab(QWidget):
    def __init__(self, workspace: Workspace, compare: Callable[[Path | None], None]) -> None:
        """`compare` sets the current result against the one it is given."""
        super().__init__()
        self.workspace, self._compare = workspace, compare
        self._route = ""  # that of the line chosen under Results, with which new edits begin
        workspace.line_chosen.connect(lambda line: setattr(self, "_route", line["route_id"]))
        workspace.study_replaced.connect(lambda: setattr(self, "_route", ""))
        self.form = study_form(workspace, "scenario")
        self.list = QListWidget(wordWrap=True, alternatingRowColors=True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight((LIST_ROWS + 1) * self.fontMetrics().height())
        self.list.currentRowChanged.connect(lambda: self._show_edit(force=True))
        courses = (
            CourseForm(workspace, kind) for kind, keys in KEYS_OF_EDIT.items() if "stops" in keys
        )
        forms = (RouteForm(workspace), CloseStopForm(workspace), *courses)
        self.forms = {form.kind: form for form in forms}
        for form in forms:
            form.edited.connect(self._replace)
        self.add_menu = QMenu(self)
        for kind, text in (
            ("route", tr("Change or remove a route")),
            ("close_stop", tr("Close a stop")),
            ("new_route", tr("Add a route")),
            ("extend", tr("Extend a route")),
            ("shorten", tr("Shorten a route")),
            ("reroute", tr("Reroute a part of a route")),
            ("add_stops_to", tr("Add stops to a route")),
            ("skip_stops_of", tr("Skip stops of a route")),
        ):
            self.add_menu.addAction(text, partial(self.add, kind))
        add = QPushButton(tr("Add an edit"))
        add.setMenu(self.add_menu)
        self.remove = button(tr("Delete"), self._delete, "mActionDeleteSelected.svg")
        help = tr("Runs the study without the scenario too, unless that result is at hand.")
        self.run = button(tr("Run and compare"), self._run, "mActionStart.svg", help)
        self.hint = label(tr("Edits change the service without touching the feed."))
        help = tr("Runs the base and every scenario, and sets their verdicts side by side.")
        self.run_all = button(tr("Compare all"), self._run_all, help=help)
        help = tr("Writes the service of the time window, with these edits, for other tools.")
        self.export = button(tr("Export as GTFS…"), self._export, help=help)
        self.scenarios, self.verdicts = ScenarioList(workspace), SideBySide(workspace)
        parts = (self.scenarios, self.form, row(add, self.remove), self.hint, self.list, *forms)
        column(*parts, self.run, row(self.run_all, self.export), self.verdicts, None, parent=self)
        for changed in (workspace.study_changed, workspace.feed_changed):
            changed.connect(self._show_edits)
        workspace.busy_changed.connect(self._enable_buttons)
        workspace.checks.append(self._check)
        self._show_edits()

    @property
    def edits(self) -> tuple[Edit, ...]:
        return self.workspace.study.scenario.edits

    def add(self, kind: str) -> None:
        """Append an edit of one kind, and open its form."""
        taken = route_names(self.workspace)
        name = next(f"N{n}" for n in itertools.count(1) if f"N{n}" not in taken)
        blank: dict[str, Any] = {kind: "" if kind == "close_stop" else self._route}
        modes = [route.get("mode", "bus") for route in known_routes(self.workspace).values()]
        mode = None if "bus" in modes or not modes else max(modes, key=modes.count)
        edit = (
            Edit(new_route=name, headway_min=NEW_HEADWAY_MIN, mode=mode)
            if kind == "new_route"
            else Edit(**blank)
        )
        self.workspace.update("scenario", edits=(*self.edits, edit))
        self.list.setCurrentRow(len(self.edits) - 1)

    def _replace(self, *edits: Edit) -> None:
        """Put these in the place of the chosen edit."""
        place = self.list.currentRow()
        if place >= 0:
            edits = (*self.edits[:place], *edits, *self.edits[place + 1 :])
            self.workspace.update("scenario", edits=edits)

    def _delete(self) -> None:
        self._replace()
        self._show_edit(force=True)

    def _show_edits(self) -> None:
        place, routes = self.list.currentRow(), known_routes(self.workspace)
        names = {it["stop_id"]: it["stop_name"] for it in self.workspace.feed.get("stops", ())}
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addItems(list(describe_all(self.edits, routes, names)))
        self.list.setCurrentRow(min(max(place, 0), len(self.edits) - 1))
        self.list.blockSignals(False)
        self.list.setVisible(bool(self.edits))
        self.hint.setVisible(not self.edits)
        self.remove.setEnabled(bool(self.edits))
        self._show_edit()

    def _show_edit(self, force: bool = False) -> None:
        place = self.list.currentRow()
        shown = self.forms[kind_of(self.edits[place])] if place >= 0 else None
        if shown is not None:
            shown.show_edit(self.edits[place], force)
        for form in self.forms.values():
            form.setVisible(form is shown)

    def _check(self) -> None:
        for form in self.forms.values():
            if not form.isHidden():
                form.form.check()
        for number, edit in enumerate(self.edits, 1):
            if not getattr(edit, kind_of(edit)):
                cause = tr("Edit {} of the scenario names no route or stop.").format(number)
                raise InputError(cause, tr("Finish it under Scenario, or delete it."))

    def _run(self) -> None:
        workspace = self.workspace
        with workspace.reporting_errors():
            study = workspace.checked_study()
            name = study.scenario.name or tr("Scenario")
            study = replace(study, scenario=replace(study.scenario, name=name))
            base = replace(
                study, scenario=ScenarioSettings(name=tr("Base")), outputs=OutputSettings()
            )

            def run_scenario(start: Path | None) -> None:
                def compare(_: Reply) -> None:
                    if not workspace.was_stopped:
                        self._compare(start)

                workspace.run_study(study, start, compare)

            def go_on(reply: Reply) -> None:
                if not workspace.was_stopped:  # a verdict on half a run would be no verdict
                    run_scenario(reply.output)

            wanted = workspace.dated(base)
            solved = (path for path in self._results() if is_run_of(path, wanted, converged=True))
            if found := next(solved, None):
                run_scenario(found)
            else:
                workspace.run_study(base, None, go_on)

    def _run_all(self) -> None:
        workspace = self.workspace
        with workspace.reporting_errors():
            study = replace(workspace.checked_study(), sweep=SweepSettings(side_by_side=True))
            if not study.scenario.every:
                raise InputError(tr("There is no scenario yet."), tr("Add an edit."))
            arguments = ["sweep", study, "--runs", workspace.folder / KEPT_RUNS]
            out = workspace.new_output(tr("Scenarios"))
            take = partial(self.verdicts.take, study, input_stamps(study))
            workspace.run(tr("Comparing the scenarios"), arguments, take, out)

    def _export(self) -> None:
        workspace = self.workspace

        def tell(reply: Reply) -> None:
            told = " ".join([tr("The feed is written."), *reply.data["not_in_gtfs"]])
            workspace.told.emit({"event": "stage", "text": told})

        with workspace.reporting_errors():
            study = workspace.checked_study()
            name = workspace.new_output(study.scenario.name or "scenario", ".zip").name
            if path := ask_save(self, tr("Export as GTFS"), name, tr("GTFS feed (*.zip)")):
                workspace.run(tr("Writing the feed"), ["gtfs", study], tell, path)

    def _enable_buttons(self) -> None:
        for each in (self.run, self.run_all, self.export):
            each.setEnabled(not self.workspace.busy)

    def _results(self) -> list[Path]:
        """The current result, then the files in the folder for outputs, newest first."""
        files = sorted(self.workspace.folder.glob("*.gpkg"), key=lambda p: -p.stat().st_mtime)
        return [path for path in (self.workspace.result, *files) if path is not None]
