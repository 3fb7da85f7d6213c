"""The plugin's name and the files that come with it."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

NAME = "Transit Equilibrium"
PLUGIN_FOLDER = Path(__file__).parents[2]


def plugin_icon() -> QIcon:
    return QIcon(str(PLUGIN_FOLDER / "resources" / "icon.svg"))
