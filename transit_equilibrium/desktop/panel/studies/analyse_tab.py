"""Analyse: a choice of questions, and the last answer to the chosen one."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path

from qgis.core import QgsLayerTreeGroup
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ....errors import InputError
from ....settings.outputs import OutputSettings, output_paths
from ....settings.study import from_saved
from ...i18n import tr
from ...layers import add_group
from ...results_file import read_metadata
from ...widgets import column, fill_combo, fold, label, narrow, show_text
from ...workspace import Workspace
from ..parts import notice, study_form
from . import geography, questions, to_counts
from .findings import Findings
from .many_runs import ReliefQuestion, SweepQuestion


class AnalyseTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._compare = questions.CompareQuestion(workspace)
        asked = [
            self._compare,
            questions.explain_trip(workspace),
            questions.explain_stop(workspace),
            questions.LineQuestion(workspace),
            questions.Select(workspace),
            geography.DistrictsQuestion(workspace),
            geography.AccessQuestion(workspace),
            geography.BandsQuestion(workspace),
            questions.Transfers(workspace),
            questions.SkimsQuestion(workspace),
            questions.Validate(workspace),
            to_counts.FitQuestion(workspace),
            to_counts.CalibrationQuestion(workspace),
            SweepQuestion(workspace),
            ReliefQuestion(workspace),
        ]
        self.questions = {question.name: question for question in asked}
        self._answers: dict[str, tuple[Path, QgsLayerTreeGroup | None]] = {}
        for question in asked:
            question.answered.connect(partial(self._take, question))
        self.choice, self.findings = narrow(QComboBox()), Findings(workspace)
        fill_combo(self.choice, {question.name: question.title for question in asked}, None)
        self.choice.currentIndexChanged.connect(self._show)
        self.subject, self.stale = label(), notice()
        self.outputs = study_form(workspace, "outputs", fold_title=None)
        note = label(tr("These are saved in the study, and written beside each result."))
        always = fold(tr("With every run"), note, self.outputs)
        layout = column(
            self.subject, self.choice, *asked, self.stale, self.findings, always, None, parent=self
        )
        layout.setStretchFactor(self.findings, 1)
        workspace.result_changed.connect(self._forget)
        workspace.study_replaced.connect(self._forget_of_study)
        workspace.result_shown.connect(self._take_outputs)
        workspace.extras_changed.connect(self._recall)
        workspace.study_changed.connect(self._show_subject)
        workspace.feed_changed.connect(self._show_subject)
        workspace.question_wanted.connect(self.come_forward)
        self._show()

    def choose(self, name: str) -> None:
        self.choice.setCurrentIndex(self.choice.findData(name))

    def come_forward(self, name: str) -> None:
        self.choose(name)
        self.workspace.page_wanted.emit(self)

    def compare(self, base: Path | None) -> None:
        """Come forward, and set the current result against `base`."""
        self.come_forward(self._compare.name)
        self._compare.set_base(base)
        self._compare.ask()

    def _show_subject(self) -> None:
        result, scenario = self.workspace.result, self.workspace.study.scenario
        question = self.questions[self.choice.currentData()]
        show_text(self.stale, question.doubt() if question.name in self._answers else "")
        if not question.of_study:
            named = tr("The current result: {}").format(result.name) if result else ""
            self.subject.setText(named or tr("There is no result yet."))
        elif scenario.edits and question.with_scenario:
            text = tr("The study as it is now, with the scenario: {}")
            self.subject.setText(text.format(scenario.name or tr("Scenario")))
        else:
            self.subject.setText(tr("The study as it is now."))

    def _show(self) -> None:
        chosen = self.choice.currentData()
        self._show_subject()
        for name, question in self.questions.items():
            question.setVisible(name == chosen)
        with self.workspace.reporting_errors():
            self.findings.show_file(self._answers[chosen][0] if chosen in self._answers else None)

    def _take(self, question: questions.Question, path: Path) -> None:
        with self.workspace.reporting_errors():
            is_passing = isinstance(question, questions.Explain) and not question.keep.isChecked()
            if is_passing or isinstance(question, geography.BandsQuestion):
                self._withdraw(question.name)
            group = self.workspace.show(path)
            self._record(question.name, path, group, question.is_about(self.workspace.result))

    def _record(
        self, name: str, path: Path, group: QgsLayerTreeGroup, in_report: bool = True
    ) -> None:
        self._answers[name] = path, group
        if in_report:
            self.workspace.set_extras([*self.workspace.extras, path])
        self._show()

    def _recall(self) -> None:
        """A project that is opened again knows its answers only as the report's extras."""
        known = set(self._answers)
        for path in reversed(self.workspace.extras):
            with suppress(InputError):  # the report says why
                self._answers.setdefault(read_metadata(path)["kind"], (path, None))
        if set(self._answers) != known:
            self._show()

    def _withdraw(self, name: str) -> None:
        """Take the last answer off the map and out of the report. Its file stays."""
        if name in self._answers:
            path, group = self._answers.pop(name)
            self.workspace.set_extras([extra for extra in self.workspace.extras if extra != path])
            if group is not None and not sip.isdeleted(group):
                self.workspace.project.removeMapLayers(group.findLayerIds())
                group.parent().removeChildNode(group)

    def _forget(self) -> None:
        self._answers.clear()
        self._show()

    def _forget_of_study(self) -> None:
        for name in (name for name, question in self.questions.items() if question.of_study):
            self._answers.pop(name, None)
        self._show()

    def _take_outputs(self, result: Path) -> None:
        """A new result's only answers are those that its run wrote."""
        with self.workspace.reporting_errors():
            outputs: OutputSettings = from_saved(read_metadata(result), result).outputs
            for name, path in output_paths(outputs, result).items():
                if path.suffix == ".gpkg" and path.is_file():
                    group = add_group(self.workspace.project, path)
                    group.setItemVisibilityChecked(False)
                    group.setExpanded(False)
                    self._record(name, path, group)
