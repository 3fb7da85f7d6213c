"""The questions that the Analyse tab puts to the current result, each with its own entries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLayout, QWidget

from ....errors import InputError
from ....settings import palette
from ....settings.declare import declared
from ....settings.outputs import OutputSettings
from ....settings.study import Study
from ...engine.command import Reply
from ...forms import Form
from ...i18n import tr
from ...outdated import changes_between, is_carried_on, is_run_of
from ...results_file import ranked_lines, read_table
from ...widgets import button, column, fill_combo, fold, label, narrow, row, searchable
from ...workspace import Workspace
from ..layer_editor import layer_editors
from ..parts import study_form
from .features import required_result, result_features
from .picking import Mark, PickButton


class Question(QWidget):
    """A sentence on what it answers, its entries, and a button that asks the engine."""

    answered = pyqtSignal(object)  # the GeoPackage
    ending = ".gpkg"
    of_study = False  # it runs the study as it is now, and does not read the current result
    with_scenario = False  # and with its scenario

    def __init__(self, workspace: Workspace, name: str, title: str, help: str, action: str) -> None:
        """`name` ends the names of its files."""
        super().__init__()
        self.workspace, self.name, self.title = workspace, name, title
        self.go = button(action, self.ask, "mActionStart.svg")
        self._entries = column()
        self._asked: tuple[Study, Path | None] = workspace.study, None
        self._answered: Study | None = None  # unknown for an answer that came with a project
        column(label(help), self._entries, self.go, parent=self)
        workspace.study_replaced.connect(self._forget_answer)
        workspace.busy_changed.connect(lambda: self.go.setEnabled(not workspace.busy))

    def add(self, *parts: QWidget | QLayout) -> None:
        self._entries.addLayout(column(*parts))

    def arguments(self) -> Sequence[object]:
        """The engine's command, without --out. Raises InputError."""
        raise NotImplementedError

    def ask(self) -> None:
        workspace = self.workspace
        with workspace.reporting_errors():
            workspace.look_again()
            arguments = self.arguments()
            study, result = workspace.study, workspace.result
            stem = result.stem if result and not self.of_study else workspace.name_of(study)
            out = workspace.new_output(f"{stem} {self.name}", self.ending)
            if not workspace.busy:
                self._asked = workspace.dated(study), result
            workspace.run(self.title, arguments, self._arrive, out)

    def _arrive(self, reply: Reply) -> None:
        self._answered = self._asked[0]
        self.take(reply)

    def is_about(self, result: Path | None) -> bool:
        """Whether the last answer belongs in this result's report."""
        study, asked_of = self._asked
        if self.of_study:
            return result is None or is_run_of(result, study)
        return result == asked_of

    def doubt(self) -> str:
        """Of the last answer about the study, if that has changed since."""
        then, now = self._answered, self.workspace.dated(self.workspace.study)
        if then is None or not self.of_study:
            return ""
        changed = ", ".join(f"“{it}”" for it in changes_between(then, now, self.with_scenario))
        text = tr("That answer is older than your change of {}, and may not hold.")
        return changed and text.format(changed)

    @contextmanager
    def adopting(self) -> Iterator[None]:
        """The block changes the study as the answer says, which does not outdate the answer."""
        doubt = self.doubt()
        self._answered = None
        yield
        self._answered = self.workspace.dated(self.workspace.study)
        if doubt:
            self.workspace.warn(doubt)

    def _forget_answer(self) -> None:
        self._answered = None

    def take(self, reply: Reply) -> None:
        self.answered.emit(reply.output)

    def result_rows(self, table: str) -> list[dict[str, Any]]:
        """No rows while there is no result, or if it cannot be read; the Results tab says why."""
        try:
            return read_table(required_result(self.workspace), table)
        except InputError:
            return []


def outputs_form(workspace: Workspace, *keys: str) -> Form:
    """These keys of the study's outputs, which are saved with it."""
    editors = layer_editors(workspace, OutputSettings, keys)
    return study_form(workspace, "outputs", keys, None, editors)


def output_flags(settings: OutputSettings, *keys: str) -> list[str]:
    """The flags that give a command these keys."""
    given = {key: getattr(settings, key) for key in keys}
    return [
        f"--{key.replace('_', '-')}={item}"
        for key, value in given.items()
        for item in (value if isinstance(value, tuple) else [value])
        if item
    ]


def _labelled(*rows: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    for text, widget in rows:
        layout.addRow(text, widget)
    return layout


def _filled(form: Form, key: str, cause: str) -> Any:
    """The form's settings, provided that `key` is given."""
    form.check()
    if not getattr(form.value(), key):
        raise InputError(cause, tr("Choose a file."))
    return form.value()


class CompareQuestion(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr("What changes from an earlier result to the current one.")
        super().__init__(workspace, "comparison", tr("Compare results"), help, tr("Compare"))
        self.form = Form(OutputSettings, ["compare_with"])
        self.form.editors["compare_with"].file_filter = "GeoPackage (*.gpkg)"
        self.sums = outputs_form(
            workspace, "districts", "district_field", "people_fields", "land_use"
        )
        self.add(self.form, fold(tr("By district and by people"), self.sums))
        self._current: Path | None = None
        self._stops: set[tuple[str, str]] = set()
        workspace.result_changed.connect(self._offer_the_last)

    def set_base(self, base: Path | None) -> None:
        self.form.set_value(OutputSettings(compare_with=base), force=True)

    def arguments(self) -> Sequence[object]:
        result = required_result(self.workspace)
        settings = _filled(self.form, "compare_with", tr("There is no result to compare with."))
        self.sums.check()
        sums = output_flags(self.workspace.study.outputs, *self.sums.editors)
        return ["compare", settings.compare_with, result, *sums]

    def _offer_the_last(self) -> None:
        """Unless it is of another city, or only an earlier stage of the same run."""
        if self._current != self.workspace.result:
            stops = {(it["stop_id"], it["stop_name"]) for it in self.result_rows("stops")}
            if not is_carried_on(self._current, self.workspace.result):
                self.set_base(self._current if stops & self._stops else None)
            self._current, self._stops = self.workspace.result, stops


class SkimsQuestion(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr("Cost, ride, wait, walk and boardings between every pair of zones.")
        super().__init__(workspace, "skims", tr("Skims"), help, tr("Write the skims"))
        self.format = narrow(QComboBox())
        fill_combo(self.format, {".omx": tr("OMX matrices"), ".csv": tr("CSV table")}, ".omx")
        self.add(_labelled((tr("Format"), self.format)))

    def ask(self) -> None:
        self.ending = self.format.currentData()
        super().ask()

    def arguments(self) -> Sequence[object]:
        return ["skims", required_result(self.workspace), "--summary"]

    def take(self, reply: Reply) -> None:
        if reply.output is not None:
            self.answered.emit(reply.output.with_name(Path(reply.data["summary_file"]).name))


class Select(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr("Who rides a route, a line or a segment, from where to where.")
        title = tr("Select a line or segment")
        super().__init__(workspace, "selection", title, help, tr("Follow the passengers"))
        self.service, self.segment = searchable(narrow(QComboBox())), label()
        self._ends: list[str] = []
        self.pick = PickButton(
            workspace,
            tr("Pick a segment"),
            tr("Click its band, on the side of travel."),
            partial(result_features, workspace, "corridors"),
        )
        self.pick.picked.connect(self._set_segment)
        self.clear = button(tr("Whole length"), lambda: self._set_segment(None))
        entries = _labelled((tr("On"), self.service), (tr("Along"), self.segment))
        self.add(entries, row(self.pick, self.clear))
        workspace.result_changed.connect(self._offer)
        workspace.line_chosen.connect(self._follow)
        self._offer()

    def _follow(self, line: dict[str, Any]) -> None:
        self.service.setCurrentIndex(max(self.service.findData(f"--line={line['line_id']}"), 0))

    def arguments(self) -> Sequence[object]:
        result, flag = required_result(self.workspace), self.service.currentData()
        sums = output_flags(self.workspace.study.outputs, "districts", "district_field")
        return ["select", result, *([flag] if flag else []), *self._ends, *sums]

    def _offer(self) -> None:
        entries = {"": tr("Any line")}
        lines = self.result_rows("lines")
        for line in sorted(lines, key=lambda line: (len(line["route_name"]), line["route_name"])):
            route = tr("Route {}").format(line["route_name"])
            entries.setdefault(f"--route={line['route_id']}", route)
            course = f"{line['from_stop_name']} → {line['to_stop_name']}"
            entries[f"--line={line['line_id']}"] = f"    {line['route_name']}: {course}"
        fill_combo(self.service, entries, self.service.currentData())
        self._set_segment(None)

    def _set_segment(self, corridor: QgsFeature | None) -> None:
        self.pick.end()
        self.clear.setEnabled(corridor is not None)
        if corridor is None:
            self._ends = []
            self.segment.setText(tr("Its whole length"))
        else:
            self._ends = [f"--{end}-stop={corridor[f'{end}_stop_id']}" for end in ("from", "to")]
            self.segment.setText(f"{corridor['from_stop_name']} → {corridor['to_stop_name']}")


class LineQuestion(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr("Why it is full, who is left waiting, and a map of where others go instead.")
        super().__init__(workspace, "line", tr("Explain a line"), help, tr("Explain"))
        self.lines = searchable(narrow(QComboBox(maxVisibleItems=20)))
        self.add(_labelled((tr("Line"), self.lines)))
        workspace.result_changed.connect(self._offer)
        workspace.line_chosen.connect(
            lambda line: self.lines.setCurrentIndex(self.lines.findData(line["line_id"]))
        )

    def arguments(self) -> Sequence[object]:
        return ["explain", required_result(self.workspace), f"--line={self.lines.currentData()}"]

    def _offer(self) -> None:
        with suppress(InputError):  # the Results page says why
            lines = ranked_lines(required_result(self.workspace))
            fill_combo(self.lines, {line["line_id"]: line["name"] for line in lines}, None)


class Transfers(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr("Who changes from which line to which, and where.")
        super().__init__(workspace, "transfers", tr("Transfers"), help, tr("Count the transfers"))

    def arguments(self) -> Sequence[object]:
        return ["transfers", required_result(self.workspace)]


class Validate(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr(
            "The model against passengers counted in the window: a table of boardings, alightings "
            "or loads by route, direction, trip or stop, or a GTFS-ride feed."
        )
        super().__init__(workspace, "validation", tr("Validate on counts"), help, tr("Validate"))
        self._options = [key for key in declared(OutputSettings) if key.startswith("counts_")]
        # Its own form: counts in the study are held against every later run.
        self.form = Form(OutputSettings, ["counts", *self._options])
        self._followed: list[object] = []
        workspace.study_changed.connect(self._follow_study)
        workspace.study_replaced.connect(partial(self._follow_study, anew=True))
        self._follow_study()
        self.form.editors["counts"].file_filter = tr(
            "Tables (*.csv *.txt *.xlsx *.zip *.gz *.parquet *.dbf)"
        )
        self.add(self.form)

    def _follow_study(self, anew: bool = False) -> None:
        """Begin from the study's counts, whenever those change."""
        outputs = self.workspace.study.outputs
        now = [getattr(outputs, key) for key in ("counts", *self._options)]
        if anew or now != self._followed:
            self._followed = now
            self.form.set_value(outputs, True)

    def arguments(self) -> Sequence[object]:
        result = required_result(self.workspace)
        settings = _filled(self.form, "counts", tr("There are no counts yet."))
        return ["validate", result, settings.counts, *output_flags(settings, *self._options)]


class Explain(Question):
    """Asks as soon as the map has been clicked once for each of its places."""

    def __init__(
        self, workspace: Workspace, name: str, title: str, help: str, roles: dict[str, str]
    ) -> None:
        """`roles` are the flags that name the places, with their labels."""
        super().__init__(workspace, name, title, help, tr("Explain"))
        self._table, self._id, self._name = (
            ("stops", "stop_id", "stop_name") if name == "stop" else ("zones", "zone_id", "name")
        )
        self.places = {role: searchable(narrow(QComboBox(maxVisibleItems=20))) for role in roles}
        choices = partial(result_features, workspace, self._table)
        self.pick = PickButton(workspace, tr("Pick on the map"), help, choices)
        self.pick.picked.connect(self._picked)
        self.pick.toggled.connect(self._start_again)
        self.keep = QCheckBox(tr("Keep earlier answers"))
        self._clicks, self._first = 0, Mark(workspace, palette.SERIES[2], 12)
        entries = _labelled(*((text, self.places[role]) for role, text in roles.items()))
        self.add(entries, self.keep, self.pick)
        workspace.result_changed.connect(self._offer)

    def arguments(self) -> Sequence[object]:
        flags = [f"--{role}={combo.currentData()}" for role, combo in self.places.items()]
        return ["explain", required_result(self.workspace), *flags]

    def _offer(self) -> None:
        rows = sorted(self.result_rows(self._table), key=lambda place: place[self._name])
        named = ((place[self._id], place[self._name]) for place in rows)
        entries = {key: name if name == key else f"{name} ({key})" for key, name in named}
        for combo in self.places.values():
            fill_combo(combo, entries, combo.currentData())

    def _picked(self, place: QgsFeature) -> None:
        combo = list(self.places.values())[self._clicks]
        combo.setCurrentIndex(combo.findData(place[self._id]))
        self._clicks += 1
        self._first.show(place.geometry())
        if self._clicks == len(self.places):
            self._start_again()
            self.ask()

    def _start_again(self) -> None:
        self._clicks = 0
        self._first.clear()


def explain_trip(workspace: Workspace) -> Explain:
    help = tr("Click an origin, then a destination, for the branches, their shares and the time.")
    roles = {"origin": tr("From"), "destination": tr("To")}
    return Explain(workspace, "trip", tr("Explain a trip"), help, roles)


def explain_stop(workspace: Workspace) -> Explain:
    help = tr("Click a stop for its lines, their nominal and effective headways, and its queue.")
    return Explain(workspace, "stop", tr("Explain a stop"), help, {"stop": tr("Stop")})
