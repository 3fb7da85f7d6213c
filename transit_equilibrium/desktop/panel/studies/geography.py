"""The questions about places: districts, accessibility, and travel times from a point."""

from __future__ import annotations

from collections.abc import Sequence

from ....errors import InputError
from ....settings.outputs import OutputSettings
from ...forms import Form
from ...i18n import tr
from ...workspace import Workspace
from .features import required_result
from .picking import PickButton
from .questions import Question, output_flags, outputs_form


class DistrictsQuestion(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr(
            "Trips, costs and losses by any polygons with names, and desire lines between them. "
            "Comparisons and selections then use them too."
        )
        super().__init__(workspace, "districts", tr("Districts"), help, tr("Sum by district"))
        self.form = outputs_form(workspace, "districts", "district_field")
        self.add(self.form)

    def arguments(self) -> Sequence[object]:
        result = required_result(self.workspace)
        self.form.check()
        outputs = self.workspace.study.outputs
        if outputs.districts is None:
            raise InputError(tr("There are no districts yet."), tr("Choose a file or a layer."))
        return ["districts", result, outputs.districts, *output_flags(outputs, "district_field")]


class AccessQuestion(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr("The jobs that each zone reaches in time, and those that crowding takes away.")
        super().__init__(
            workspace, "access", tr("Accessibility"), help, tr("Count what is in reach")
        )
        self.form = outputs_form(
            workspace, "access_min", "access_field", "people_fields", "land_use"
        )
        self.base = Form(OutputSettings, ["compare_with"])
        self.base.editors["compare_with"].file_filter = "GeoPackage (*.gpkg)"
        self.add(self.form, self.base)

    def arguments(self) -> Sequence[object]:
        result = required_result(self.workspace)
        self.form.check()
        base = self.base.value().compare_with
        flags = output_flags(self.workspace.study.outputs, *self.form.editors)
        return ["access", result, *flags, *([f"--base={base}"] if base else [])]


class BandsQuestion(Question):
    def __init__(self, workspace: Workspace) -> None:
        help = tr(
            "Click the map for how far one gets from there, and what crowding takes off that."
        )
        super().__init__(
            workspace, "bands", tr("Travel times from a point"), help, tr("Draw again")
        )
        self.form = outputs_form(workspace, "bands_min")
        self.pick = PickButton(workspace, tr("Pick on the map"), help)
        self.pick.picked.connect(self.ask_from)
        self._point: tuple[float, float] | None = None
        self.add(self.form, self.pick)

    def ask_from(self, point: tuple[float, float]) -> None:
        self._point = point
        self.ask()

    def arguments(self) -> Sequence[object]:
        result = required_result(self.workspace)
        self.form.check()
        if self._point is None:
            raise InputError(tr("There is no point yet."), tr("Pick one on the map."))
        place = [f"--{axis}={value}" for axis, value in zip(("lon", "lat"), self._point)]
        return ["bands", result, *place, *output_flags(self.workspace.study.outputs, "bands_min")]
