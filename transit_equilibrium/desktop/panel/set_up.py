"""The first use: one button that sets up the engine, and the choice of another Python."""

from __future__ import annotations

import os
from typing import Callable

from qgis.core import Qgis
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDialogButtonBox, QLineEdit, QWidget

from ..dialogs import ask_file
from ..engine import preferences, standalone
from ..engine.diagnostics import diagnostics
from ..engine.environment import State
from ..engine.interpreters import NoFitPython
from ..i18n import tr
from ..resources import NAME
from ..widgets import browse_button, button, column, label, line_edit, row
from ..workspace import Workspace
from .parts import Log


def start_set_up(
    workspace: Workspace, then: Callable[[], object] = lambda: None, download: bool = False
) -> None:
    """Then go on; at once, if Processing or another QGIS has set up the engine meanwhile."""

    def finish(_: None = None) -> None:
        workspace.engine_changed.emit()
        then()

    if preferences.engine_state() is State.READY:
        finish()
    else:
        workspace.start(tr("Setting up the engine"), preferences.set_up_work(download), finish)


class SetUpPage(QWidget):
    def __init__(self, workspace: Workspace, open_demo: Callable[[], None]) -> None:
        super().__init__()
        self.workspace = workspace
        self.heading, self.text, self.log = label(bold=True), label(), Log(workspace)
        self.button = button("", lambda: start_set_up(workspace), "mActionStart.svg")
        self.download_button = button(
            tr("Download Python {} and set up").format(standalone.VERSION),
            lambda: start_set_up(workspace, download=True),
            "mActionStart.svg",
        )
        self._buttons = QWidget()
        column(
            self.download_button,
            self.button,
            button(tr("Set up, then open the demo city"), open_demo),
            button(tr("Engine settings…"), lambda: EngineDialog(workspace, self).exec()),
            button(tr("Copy diagnostics"), self.copy_diagnostics),
            parent=self._buttons,
        )
        column(self.heading, self.text, self._buttons, self.log, parent=self)
        workspace.busy_changed.connect(self._show)
        workspace.engine_changed.connect(self._show)
        self._show()

    def copy_diagnostics(self) -> None:
        QApplication.clipboard().setText(diagnostics(self.log.toPlainText()))
        told = tr("The diagnostics are on the clipboard. They name your folders, and no password.")
        self.workspace.iface.messageBar().pushMessage(NAME, told, Qgis.MessageLevel.Info, 8)

    def _show(self) -> None:
        self._buttons.setEnabled(not self.workspace.busy)
        first_use = tr(
            "The calculations run in an engine outside QGIS. Setting it up downloads its "
            "libraries into a private folder of about 700 MB, and takes a "
            "few minutes. QGIS's own packages are not touched, and you can go on working."
        )
        heading, text, action = {
            State.OUTDATED: (
                tr("The plugin has changed"),
                tr("The engine must follow. Most of its libraries are already here."),
                tr("Update the engine"),
            ),
            State.BROKEN: (
                tr("The engine needs repair"),
                tr(
                    "Its set-up was interrupted, or a part of it has gone, as happens when QGIS "
                    "is upgraded. The repair takes a few minutes. Your studies are not touched."
                ),
                tr("Repair the engine"),
            ),
        }.get(
            preferences.engine_state(),
            (tr("One step before you start"), first_use, tr("Set up the engine")),
        )
        offer = isinstance(self.workspace.error, NoFitPython) and bool(standalone.build_name())
        if offer:
            heading = tr("The engine needs a Python of its own")
            text = tr(
                "None on this computer can run it. Set-up can download one from the "
                "python-build-standalone project on GitHub, check it, and keep it in the engine's "
                "folder. Nothing else on the computer changes."
            )
        if not self.workspace.busy:
            self.download_button.setVisible(offer)
            self.heading.setText(heading)
            self.text.setText(text)
            self.button.setText(action)


class EngineDialog(QDialog):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.workspace = workspace
        self.setWindowTitle(tr("Engine settings"))
        self.setMinimumWidth(36 * self.fontMetrics().height())
        self.python = line_edit(tr("Automatic: QGIS's own, or another of this computer"))
        self.python.setText(str(preferences.named_python() or ""))
        browse = browse_button(self._ask_python, tr("Choose a Python"))
        explanation = tr(
            "Python 3.10 or newer. If this version of the engine is installed in it, it is used "
            "as it is. If not, the private environment is made from it."
        )
        if os.environ.get(preferences.PYTHON_VARIABLE):
            explanation += " " + tr("The variable {} names it.").format(preferences.PYTHON_VARIABLE)
            self.python.setEnabled(False)
            browse.setEnabled(False)
        folder = preferences.private_environment().folder
        self.again_button = button(tr("Set up from scratch"), self._set_up_again)
        self.again_button.setAutoDefault(False)
        self.again_button.setEnabled(not workspace.busy)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(
            label(tr("Python"), bold=True),
            row(self.python, browse),
            label(explanation),
            label(tr("Private environment"), bold=True),
            QLineEdit(str(folder), readOnly=True),
            None,
            row(self.again_button, None, buttons),
            parent=self,
        ).setContentsMargins(12, 12, 12, 12)

    def accept(self) -> None:
        if self.python.isEnabled():
            preferences.name_python(self.python.text())
        self.workspace.engine_changed.emit()
        super().accept()

    def _ask_python(self) -> None:
        self.python.setText(str(ask_file(self, tr("Python")) or self.python.text()))

    def _set_up_again(self) -> None:
        preferences.private_environment().stamp.unlink(missing_ok=True)
        self.accept()
        start_set_up(self.workspace)
