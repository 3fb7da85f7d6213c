"""Pages under rows of buttons: one row of tabs would not fit a narrow dock."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import QEvent, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QApplication,
    QButtonGroup,
    QFrame,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from ..widgets import column, row

_TAB_STYLE = """
QToolButton { border: none; border-bottom: 2px solid palette(mid); padding: 4px 0 }
QToolButton:hover { background: palette(midlight) }
QToolButton:checked { background: palette(highlight); color: palette(highlighted-text) }
"""


class Pages(QWidget):
    clicked = pyqtSignal()  # the user has turned to a page

    def __init__(self, *rows: Sequence[tuple[str, QWidget]]) -> None:
        super().__init__()
        self.buttons: dict[QWidget, QToolButton] = {}
        self._group, self._stack = QButtonGroup(self), QStackedWidget()
        tabs = column(*(row(*(self._add(*page) for page in pages)) for pages in rows))
        tabs.setSpacing(2)
        column(tabs, self._stack, parent=self)
        self.show_page(rows[0][0][1])

    @property
    def current(self) -> QWidget:
        return self._stack.currentWidget().widget()

    def show_page(self, wanted: QWidget) -> None:
        """A page, or the page that holds this part, scrolled to it."""
        page = next(it for it in self.buttons if it is wanted or it.isAncestorOf(wanted))
        self.buttons[page].setChecked(True)
        if page is not wanted:
            self._reveal(wanted)

    def _reveal(self, part: QWidget) -> None:
        area = self._stack.currentWidget()
        for _ in range(2):  # the page grows first, and then the range of its scroll bar
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        area.ensureWidgetVisible(part, 0, 0)

    def _add(self, title: str, page: QWidget) -> QToolButton:
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(page)
        self._stack.addWidget(area)
        self.buttons[page] = tab = QToolButton(text=title, checkable=True, styleSheet=_TAB_STYLE)
        tab.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        tab.toggled.connect(lambda checked: checked and self._stack.setCurrentWidget(area))
        tab.clicked.connect(self.clicked)
        self._group.addButton(tab)
        return tab
