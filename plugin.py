"""The plugin's place in QGIS: a menu, a toolbar button, the panel and the Processing provider."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, Qt
from qgis.PyQt.QtWidgets import QAction

from .transit_equilibrium.desktop.algorithms.provider import Provider
from .transit_equilibrium.desktop.i18n import load_translator, tr
from .transit_equilibrium.desktop.panel.dock import Dock
from .transit_equilibrium.desktop.resources import NAME, plugin_icon


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None in qgis_process
        self.provider: Provider | None = None
        self.dock: Dock | None = None
        self._actions: list[QAction] = []
        self._translator = load_translator(QgsApplication.locale())
        if self._translator:
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.dock = dock = Dock(self.iface)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        if self.provider is not None:
            self.provider.engine_set_up.connect(dock.workspace.engine_changed)
        toggle = QAction(plugin_icon(), tr("Transit Equilibrium panel"), dock)
        dock.setToggleVisibilityAction(toggle)
        self.iface.addToolBarIcon(toggle)
        self._actions = [toggle, *dock.menu_actions]
        for action in self._actions:
            self.iface.addPluginToMenu(NAME, action)

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.workspace.close()
            self.iface.removeToolBarIcon(self._actions[0])
            for action in self._actions:
                self.iface.removePluginMenu(NAME, action)
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
        if self.provider is not None:
            self.provider.shut_down()
            self.provider = None
        if self._translator:
            QCoreApplication.removeTranslator(self._translator)
