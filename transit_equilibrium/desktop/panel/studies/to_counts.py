"""The questions that bring the study nearer to counts: by its demand, or by its settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ....errors import InputError
from ....settings.declare import declared
from ....settings.demand import DemandSettings, SpreadSettings
from ....settings.outputs import COUNT_OPTIONS
from ....settings.study import Study
from ....settings.varying import varied
from ...engine.command import Reply
from ...i18n import tr
from ...widgets import button, fold, label, line_edit
from ...workspace import Workspace
from ..parts import study_form
from .questions import Question


class _ToCounts(Question):
    """Its answer changes the study only when the user adopts it."""

    of_study = True

    def add_entries(self, keys: Sequence[str], adopting: str) -> None:
        counts = ["counts", *(f"counts_{key}" for key in COUNT_OPTIONS)]
        self.counts = study_form(self.workspace, "outputs", counts, tr("How to read the counts"))
        self.form = study_form(self.workspace, "fit", keys)
        self.add(self.counts, self.form)
        self.adopt = button(adopting, self._adopt_and_tell)
        self.layout().addWidget(self.adopt)
        self.adopt.hide()
        self.workspace.study_replaced.connect(self.adopt.hide)

    def counted_study(self) -> Study:
        study = self.workspace.checked_study()
        if study.outputs.counts is None:
            raise InputError(tr("There are no counts yet."), tr("Choose a file."))
        return study

    def take(self, reply: Reply) -> None:
        self._reply = reply
        self.answered.emit(Path(reply.data["analysis"]))
        self.adopt.show()

    def _adopt_and_tell(self) -> None:
        with self.adopting():
            self._adopt()

    def _adopt(self) -> None:
        raise NotImplementedError


class FitQuestion(_ToCounts):
    ending = ".csv"

    def __init__(self, workspace: Workspace) -> None:
        help = tr(
            "Adjusts the study's demand until it meets the counts. With no demand it starts from "
            "boardings and alightings, or else from a gravity model."
        )
        super().__init__(
            workspace, "fit", tr("Fit the demand to counts"), help, tr("Fit the demand")
        )
        self.add_entries(
            ["left_out_share", "rounds", "prior_weight", "seed"], tr("Use the fitted demand")
        )

    def arguments(self) -> Sequence[object]:
        return ["fit", self.counted_study()]

    def _adopt(self) -> None:
        study, zones = self.workspace.study, self._reply.data["zones"]
        kept = {key: getattr(study.demand, key) for key in declared(SpreadSettings)}
        demand = DemandSettings(path=self._reply.output, zones=zones and Path(zones), **kept)
        self.workspace.set_study(replace(study, demand=demand))
        self.adopt.hide()


class CalibrationQuestion(_ToCounts):
    ending = ".toml"

    def __init__(self, workspace: Workspace) -> None:
        help = tr("Runs the study with each combination of some settings, and saves the best.")
        super().__init__(workspace, "calibration", tr("Calibrate on counts"), help, tr("Calibrate"))
        self.add_entries(["vary", "left_out_share", "seed"], tr("Use the best settings"))
        self.form.editors["vary"].line.setPlaceholderText("wait_weight=1 2 3; walk_weight=1.5 2")
        self.scheduler = line_edit("tcp://host:8786")
        note = label(tr("The address of a Dask scheduler. Without one, the runs are made here."))
        self.add(fold(tr("Cluster"), note, self.scheduler))

    def arguments(self) -> Sequence[object]:
        address = self.scheduler.text().strip()
        return ["calibrate", self.counted_study(), *([f"--scheduler={address}"] if address else [])]

    def _adopt(self) -> None:
        with self.workspace.reporting_errors():
            self.workspace.set_study(varied(self.workspace.study, self._reply.data["best"]))
            self.adopt.hide()
