"""Model: the few choices that matter to most, and the rest folded away."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtWidgets import QWidget

from ...settings.declare import declared
from ...settings.model import ModelSettings
from ...settings.supply import WalkingSettings
from ..i18n import tr
from ..widgets import button, column, fold, label
from ..workspace import NEW_STUDY, Workspace
from .by_route import costs_tables, rates_table
from .parts import study_form

_SECTIONS = ("model", "walking", "results", "solver", "operation")


class ModelPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.forms = {name: study_form(workspace, name, fold_title=None) for name in _SECTIONS[2:]}
        walking = [key for key in declared(WalkingSettings) if key != "streets"]
        self.forms["walking"] = study_form(workspace, "walking", walking, None)
        keys = list(dict.fromkeys(["preset", *declared(ModelSettings)]))
        self.forms["model"] = study_form(workspace, "model", keys, tr("What passengers mind"))
        self.forms["model"].explain("preset", "congestion")
        self.forms["model"].edited.connect(self._follow_preset)
        self.costs = costs_tables(workspace)
        self.rates = rates_table(workspace)
        column(
            label(tr("The defaults suit most cities. Click a setting to read what it does.")),
            self.forms["model"],
            fold(tr("Penalties and regularity"), self.costs),
            fold(tr("Walking"), self.forms["walking"]),
            fold(tr("Fleet and operating cost"), self.forms["operation"], self.rates),
            fold(tr("Maps and reports"), self.forms["results"]),
            fold(tr("When to stop solving"), self.forms["solver"]),
            button(tr("Restore the defaults"), self._restore),
            None,
            parent=self,
        )

    def _follow_preset(self, key: str) -> None:
        """A saved study may state every key, and choosing a preset would then change little."""
        if key == "preset":
            settings = declared(ModelSettings).items()
            blank = {key: it.default for key, it in settings if it.planning is not None}
            self.workspace.update("model", **blank)
            self.forms["model"].set_value(self.workspace.study.model)

    def _restore(self) -> None:
        defaults = {name: getattr(NEW_STUDY, name) for name in _SECTIONS[:-1]}
        defaults["walking"] = WalkingSettings(streets=self.workspace.study.walking.streets)
        self.workspace.update("vehicles", headway_cv={}, route_headway_cv={})
        self.workspace.set_study(replace(self.workspace.study, **defaults))
        for name, section in defaults.items():  # the user's own rates are no defaults
            self.forms[name].set_value(section, force=True)
