"""Model: the few choices that matter to most, and the rest folded away."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtWidgets import QWidget

from ...settings.study import SECTIONS
from ..i18n import tr
from ..widgets import button, column, fold, label
from ..workspace import Workspace
from .parts import study_form

_SECTIONS = ("model", "walking", "results", "solver")


class ModelPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.forms = {name: study_form(workspace, name, fold_title=None) for name in _SECTIONS[1:]}
        self.forms["model"] = study_form(workspace, "model", fold_title=tr("What passengers mind"))
        self.forms["model"].explain("congestion", "wait_factor")
        column(
            label(tr("The defaults suit most cities. Click a setting to read what it does.")),
            self.forms["model"],
            fold(tr("Walking"), self.forms["walking"]),
            fold(tr("Maps and reports"), self.forms["results"]),
            fold(tr("When to stop solving"), self.forms["solver"]),
            button(tr("Restore the defaults"), self._restore),
            None,
            parent=self,
        )

    def _restore(self) -> None:
        defaults = {name: SECTIONS[name]() for name in _SECTIONS}
        self.workspace.set_study(replace(self.workspace.study, **defaults))
        for name, form in self.forms.items():
            form.set_value(defaults[name], force=True)
