"""Runs inside QGIS for real_desktop.py: does what a user would, with the real widgets."""

from __future__ import annotations

import os
import runpy
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, QMetaObject, Qt, QThread, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit, QMessageBox

PLUGIN = "transit_equilibrium"


class Desktop:
    def __init__(self) -> None:
        self.iface = qgis.utils.iface
        self.window = self.iface.mainWindow()
        self.window.setGeometry(QApplication.primaryScreen().geometry())

    @property
    def dock(self) -> Any:
        return qgis.utils.plugins[PLUGIN].dock

    def install(self, plugin_zip: str) -> None:
        """As Plugins > Install from ZIP does."""
        import pyplugin_installer

        pyplugin_installer.instance().installFromZipFile(plugin_zip)
        self.wait_until(lambda: PLUGIN in qgis.utils.active_plugins, 20)

    def pause(self, seconds: float) -> None:
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec()

    def wait_until(self, condition: Callable[[], object], seconds: float = 1200) -> None:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError
            self.pause(0.05)

    def wait_for_work(self) -> None:
        """Raises if the panel shows an error then."""
        dock = self.dock
        self.wait_until(lambda: not (dock.workspace.busy or dock.network.reader.reading))
        if dock.footer.error.isVisible():
            raise RuntimeError(dock.run.log.toPlainText())

    def click(self, text: str) -> None:
        """The panel's one visible, enabled button with this text."""
        self.pause(0.05)
        buttons = self.dock.findChildren(QAbstractButton)
        (found,) = (b for b in buttons if b.text() == text and b.isVisible() and b.isEnabled())
        QTest.mouseClick(found, Qt.MouseButton.LeftButton)

    def answer_file_dialog(self, path: str | Path) -> None:
        """Type this path into the next file dialog that opens."""
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QFileDialog):
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            QMetaObject.invokeMethod(dialog, "accept")
        else:
            QTimer.singleShot(100, lambda: self.answer_file_dialog(path))

    def save_picture(self, path: str | Path, widget: Any = None) -> None:
        self.pause(0.6)
        self.wait_until(lambda: not self.iface.mapCanvas().isDrawing())
        (widget or self.window).grab().save(str(path))


def _give_up(*error: Any) -> None:
    """QGIS would show a dialog, and wait for ever."""
    traceback.print_exception(*error, file=sys.__stderr__)
    sys.__stderr__.flush()
    os._exit(1)


def _refuse_questions() -> None:
    box = QApplication.activeModalWidget()
    if isinstance(box, QMessageBox):
        raise RuntimeError(f"QGIS asks: {box.text()}")
    QTimer.singleShot(1000, _refuse_questions)


def _main() -> None:
    if not QThread.currentThread().loopLevel():  # QGIS is still starting, and could not be closed
        QTimer.singleShot(100, _main)
        return
    _refuse_questions()
    desktop = Desktop()
    runpy.run_path(os.environ["DRIVER_STEPS"])["steps"](desktop)
    Path(os.environ["DRIVER_DONE"]).touch()
    QgsProject.instance().setDirty(False)
    desktop.iface.actionExit().trigger()


sys.excepthook = _give_up
qgis.utils.showException = lambda kind, error, trace, *_, **__: _give_up(kind, error, trace)
QTimer.singleShot(0, _main)
