"""The study's scenarios by name: which one is edited and run, and making and deleting them."""

from __future__ import annotations

import itertools
from dataclasses import replace

from qgis.PyQt.QtWidgets import QComboBox, QMenu, QMessageBox, QToolButton, QWidget

from ....settings.scenario import NamedScenario, ScenarioSettings
from ...i18n import tr
from ...resources import NAME
from ...widgets import fill_combo, narrow, row
from ...workspace import Workspace


class ScenarioList(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.names = narrow(QComboBox())
        self.names.activated.connect(lambda: self.switch(self.names.currentData()))
        self.menu = QMenu(self)
        self.menu.addAction(tr("New scenario"), lambda: self._add(NamedScenario()))
        self.menu.addAction(tr("Copy this one"), lambda: self._add(self._scenario.own))
        self.menu.addAction(tr("Delete this one"), self._delete)
        more = QToolButton(text=tr("Scenarios"))
        more.setMenu(self.menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        row(self.names, more, parent=self)
        workspace.study_changed.connect(self._show)
        self._show()

    @property
    def _scenario(self) -> ScenarioSettings:
        return self.workspace.study.scenario

    def switch(self, place: int) -> None:
        """To one of the others. By place, since the user may have given two the same name."""
        others = self._scenario.others
        if place >= 0:
            self._set(others[place], (*self._kept(), *others[:place], *others[place + 1 :]))

    def _add(self, like: NamedScenario) -> None:
        others = (*self._kept(), *self._scenario.others)
        self._set(replace(like, name=_free_name(others)), others)

    def _delete(self) -> None:
        question = tr("Delete this scenario and its edits?")
        yes = QMessageBox.StandardButton.Yes
        if not self._scenario.edits or QMessageBox.question(self, NAME, question) == yes:
            others = self._scenario.others
            self._set(others[0] if others else NamedScenario(), others[1:])

    def _kept(self) -> tuple[NamedScenario, ...]:
        """The present one, under some name, unless it is blank."""
        own = self._scenario.own
        named = replace(own, name=own.name or _free_name(self._scenario.others))
        return () if own == NamedScenario() else (named,)

    def _set(self, own: NamedScenario, others: tuple[NamedScenario, ...]) -> None:
        self.workspace.update("scenario", others=others, **vars(own))

    def _show(self) -> None:
        own = self._scenario.name or tr("Unnamed scenario")
        names = {-1: own, **{place: one.name for place, one in enumerate(self._scenario.others)}}
        fill_combo(self.names, dict(sorted(names.items(), key=lambda entry: entry[1])), -1)


def _free_name(others: tuple[NamedScenario, ...]) -> str:
    names = (tr("Scenario {}").format(number) for number in itertools.count(1))
    return next(name for name in names if name not in [one.name for one in others])
