"""The user guide, which comes with the plugin and needs no connection."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from ..resources import NAME, PLUGIN_FOLDER


def show_guide(parent: QWidget) -> QTextBrowser:
    browser = QTextBrowser(parent)
    browser.setWindowFlag(Qt.WindowType.Window)
    browser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    browser.setWindowTitle(NAME)
    browser.setOpenExternalLinks(True)
    browser.setSource(QUrl.fromLocalFile(str(PLUGIN_FOLDER / "docs" / "user-guide.md")))
    browser.resize(1000, 760)
    browser.show()
    return browser
