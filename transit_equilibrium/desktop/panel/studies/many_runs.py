"""The questions that take many runs of the study: sweeps and relief."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QLineEdit

from ....errors import InputError
from ....settings.declare import declared
from ....settings.scenario import Edit
from ....settings.sweep import SweepSettings
from ...dialogs import ask_file
from ...editors import PairsEditor, PathEditor, typed
from ...engine.command import Reply
from ...i18n import tr
from ...results_file import read_table
from ...widgets import button, fold, label
from ...workspace import Workspace
from ..parts import study_form
from .questions import Question

KEPT_RUNS = "sweep-runs"


class _StudiesEditor(PathEditor):
    def value(self) -> Any:
        parts = (part.strip().strip('"') for part in self.line.text().split(";"))
        return tuple(Path(part) for part in parts if part)

    def _browse(self) -> None:
        """Each file chosen joins the list."""
        if path := ask_file(self, tr(self.setting.label), tr("Study (*.toml)")):
            self.set_value((*self.value(), path))
            self.edited.emit()


class SweepQuestion(Question):
    of_study = with_scenario = True

    def __init__(self, workspace: Workspace) -> None:
        help = tr(
            "Runs the study for each level of demand, period and other study. "
            "A sweep that is cancelled goes on from where it was."
        )
        super().__init__(workspace, "sweep", tr("Sweep"), help, tr("Run the sweep"))
        settings = declared(SweepSettings)
        editors = {
            "periods": PairsEditor(
                settings["periods"], f"07:00-09:00 = 1; 12:00-14:00 = {typed(0.4)}", 1
            ),
            "scenarios": _StudiesEditor(settings["scenarios"]),
        }
        self.form = study_form(workspace, "sweep", editors=editors)
        self.scheduler = QLineEdit(placeholderText="tcp://host:8786")
        note = label(tr("The address of a Dask scheduler. Without one, the runs are made here."))
        self.add(self.form, fold(tr("Cluster"), note, self.scheduler))

    def arguments(self) -> Sequence[object]:
        study, address = self.workspace.checked_study(), self.scheduler.text().strip()
        if study.sweep == SweepSettings():
            remedy = tr("Give demand factors, periods or other studies.")
            raise InputError(tr("There is nothing to sweep over."), remedy)
        cluster = [f"--scheduler={address}"] if address else []
        return ["sweep", study, "--runs", self.workspace.folder / KEPT_RUNS, *cluster]


class ReliefQuestion(Question):
    of_study = with_scenario = True

    def __init__(self, workspace: Workspace) -> None:
        help = tr("Which routes should get extra vehicles. It is a heuristic.")
        super().__init__(workspace, "relief", tr("Relieve crowding"), help, tr("Propose routes"))
        self.form = study_form(workspace, "relief")
        self._proposal: list[Edit] = []
        self.adopt = button(tr("Add the proposal to the scenario"), self._adopt)
        self.add(self.form)
        self.layout().addWidget(self.adopt)
        self.adopt.hide()
        workspace.study_replaced.connect(self.adopt.hide)

    def arguments(self) -> Sequence[object]:
        return ["relieve", self.workspace.checked_study()]

    def take(self, reply: Reply) -> None:
        super().take(reply)
        self._proposal = [
            Edit(
                route=route["route_id"],
                frequency_factor=round(route["frequency_factor"], 6),
            )
            for route in read_table(reply.output or "", "routes")
        ]
        self.adopt.setVisible(bool(self._proposal))

    def _adopt(self) -> None:
        edits = self.workspace.study.scenario.edits
        with self.adopting():
            self.workspace.update("scenario", edits=(*edits, *self._proposal))
        self.adopt.hide()
