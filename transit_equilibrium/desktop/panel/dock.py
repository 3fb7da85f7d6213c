"""The dock: a toolbar, the pages in the order of the work, and the footer."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsApplication
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QAction, QSizePolicy, QStackedWidget, QToolBar, QWidget

from ..engine.environment import State
from ..engine.preferences import engine_state
from ..i18n import tr
from ..resources import NAME
from ..widgets import button, column, label, row, tip
from ..workspace import Workspace
from .demand_page import DemandPage
from .footer import Footer
from .guide import show_guide
from .model_page import ModelPage
from .network_page import NetworkPage
from .pages import Pages
from .project_link import ProjectLink
from .results_page import ResultsPage
from .run_page import RunPage
from .set_up import EngineDialog, SetUpPage
from .studies import study_tabs
from .study_actions import StudyActions

WIDTH_EM = 24  # of the dock as it first opens, in lines of text


class Dock(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(NAME)
        self.setObjectName("TransitEquilibriumDock")
        self.workspace = workspace = Workspace(iface)
        self.study = StudyActions(workspace, self)
        self.network, self.demand = NetworkPage(workspace), DemandPage(workspace)
        self.model, self.run = ModelPage(workspace), RunPage(workspace)
        self.results = ResultsPage(workspace)
        scenario, *analyses = study_tabs(workspace)
        inputs = [(tr("Network"), self.network), (tr("Demand"), self.demand)]
        self.pages = Pages(
            [*inputs, (tr("Model"), self.model), scenario],
            [(tr("Run"), self.run), (tr("Results"), self.results), *analyses],
        )
        self.set_up = SetUpPage(workspace, self.study.open_demo)
        self.footer = Footer(workspace)
        self.demo_button = button(
            tr("Open the demo city"), self.study.open_demo, "mActionNewMap.svg"
        )
        self._name = label()
        self._name.setWordWrap(False)
        self._name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._working = QWidget()
        heading = row(self._toolbar(), self._name)
        heading.setStretchFactor(self._name, 1)
        column(heading, self.demo_button, self.pages, parent=self._working)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.set_up)
        self._stack.addWidget(self._working)
        body = _Body()
        layout = column(self._stack, self.footer, parent=body)
        layout.setContentsMargins(4, 2, 4, 4)
        layout.setStretchFactor(self._stack, 1)
        self.setWidget(body)

        for changed in (
            workspace.engine_changed,
            workspace.study_changed,
            workspace.folder_changed,
        ):
            changed.connect(self._show_state)
        workspace.study_replaced.connect(lambda: self.pages.show_page(self.network))
        workspace.solving.connect(lambda: self.pages.show_page(self.run))
        workspace.page_wanted.connect(self.pages.show_page)
        workspace.result_changed.connect(self._show_results)
        self.pages.clicked.connect(workspace.look_again)
        QgsApplication.instance().applicationStateChanged.connect(self._look_again)
        self._link = ProjectLink(workspace)
        QgsApplication.instance().aboutToQuit.connect(workspace.close)
        self._show_state()

    def _toolbar(self) -> QToolBar:
        study, bar = self.study, QToolBar()
        bar.setIconSize(QSize(1, 1) * round(1.2 * self.fontMetrics().height()))
        bar.addActions(
            [
                self._action(tr("New study"), "mActionFileNew.svg", study.new),
                self._action(tr("Open a study…"), "mActionFileOpen.svg", study.ask_open),
                self._action(tr("Save the study"), "mActionFileSave.svg", study.save),
                self._action(tr("Save the study as…"), "mActionFileSaveAs.svg", study.save_as),
            ]
        )
        bar.addSeparator()
        self.menu_actions = [
            self._action(tr("Open the demo city"), "mActionNewMap.svg", self._open_demo),
            self._action(tr("Engine settings…"), "mActionOptions.svg", self._ask_engine),
            self._action(tr("User guide"), "mActionHelpContents.svg", lambda: show_guide(self)),
            self._action(
                tr("Copy diagnostics"), "mActionEditCopy.svg", self.set_up.copy_diagnostics
            ),
        ]
        bar.addActions(self.menu_actions[1:])
        return bar

    def _action(self, text: str, icon: str, act: Callable[[], object]) -> QAction:
        action = QAction(QgsApplication.getThemeIcon(icon), text, self)
        action.triggered.connect(lambda: act())
        return action

    def _open_demo(self) -> None:
        self.setUserVisible(True)
        self.study.open_demo()

    def _ask_engine(self) -> None:
        EngineDialog(self.workspace, self).exec()

    def _show_state(self) -> None:
        workspace = self.workspace
        self._stack.setCurrentWidget(
            self._working if engine_state() is State.READY else self.set_up
        )
        self.demo_button.setVisible(not workspace.study.feed.paths)
        name = workspace.study_path.name if workspace.study_path else tr("New study")
        self._name.setText(f"{name}{'' if workspace.study == workspace.saved_study else ' *'}")
        self._name.setToolTip(tip(str(workspace.study_path or "")))

    def _look_again(self, state: Qt.ApplicationState) -> None:
        """Back from another program, which may have replaced an input."""
        if state == Qt.ApplicationState.ApplicationActive and self.isVisible():
            self.workspace.look_again()

    def _show_results(self) -> None:
        if self.workspace.result is not None:
            self.pages.show_page(self.results)


class _Body(QWidget):
    def sizeHint(self) -> QSize:
        return QSize(WIDTH_EM * self.fontMetrics().height(), super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(self.sizeHint().width() * 7 // 8, super().minimumSizeHint().height())
