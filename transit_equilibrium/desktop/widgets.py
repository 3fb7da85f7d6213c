"""Small widgets for a narrow dock. None of them reads a user's text as rich text."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QEvent, QObject, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QCompleter,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

DARK_THEMES = ("Night Mapping", "Blend of Gray")


def label(text: str = "", bold: bool = False) -> QLabel:
    """Plain text that wraps, and never widens the dock."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setMinimumWidth(1)
    widget.setText(text)
    if bold:
        font = widget.font()
        font.setBold(True)
        widget.setFont(font)
    return widget


def show_text(widget: QLabel, text: str) -> None:
    """Set a label's text, and let it take no room while it has none."""
    widget.setText(text)
    widget.setVisible(bool(text))


def tip(text: str) -> str:
    """A tooltip that wraps and shows the text as typed; Qt would guess whether it is HTML."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def button(text: str, action: Callable[[], object], icon: str = "", help: str = "") -> QPushButton:
    """`icon` names one of QGIS's own, such as "mActionFileOpen.svg"."""
    widget = QPushButton(QgsApplication.getThemeIcon(icon), text) if icon else QPushButton(text)
    widget.setToolTip(tip(help))
    widget.clicked.connect(lambda: action())
    return widget


def is_dark() -> bool:
    """QGIS's dark themes are style sheets, which leave the palette light."""
    window = QgsApplication.palette().color(QPalette.ColorRole.Window)
    return QgsApplication.themeName() in DARK_THEMES or window.lightness() < 128


def plain(text: str) -> str:
    """As searches compare it: without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def searchable(combo: QComboBox) -> QComboBox:
    """Typing any part of a name offers the entries that hold it."""
    combo.setEditable(True)
    combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    completer, line = combo.completer(), combo.lineEdit()
    completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)

    def show_the_choice() -> None:
        if not completer.popup().isVisible():
            line.setText(combo.itemText(combo.currentIndex()))
            line.setCursorPosition(0)

    line.editingFinished.connect(show_the_choice)
    combo.installEventFilter(_SelectsOnFocus(combo))
    return combo


class _SelectsOnFocus(QObject):
    """So that typing replaces the entry on show."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            QTimer.singleShot(0, watched.lineEdit().selectAll)
        return False


def line_edit(placeholder: str) -> QLineEdit:
    """Under QGIS's style sheet, a placeholder would be too faint to read."""
    widget = QLineEdit(placeholderText=placeholder)
    colours = widget.palette()
    colour = "#c4c4c4" if is_dark() else "#767676"
    if QgsApplication.themeName() in DARK_THEMES:
        colour = "#2b2b2b"  # their fields are mid-grey
    colours.setColor(QPalette.ColorRole.PlaceholderText, QColor(colour))
    widget.setPalette(colours)
    return widget


def browse_button(action: Callable[[], object], help: str) -> QToolButton:
    widget = QToolButton(text="…", toolTip=tip(help), accessibleName=help)
    widget.clicked.connect(lambda: action())
    return widget


class _NoWheel(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()
        return True


def narrow(combo: QComboBox) -> QComboBox:
    """Keep a combo box from widening the dock, and from changing as the page scrolls past it."""
    combo.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    combo.installEventFilter(_NoWheel(combo))
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(6)
    combo.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return combo


def column(*parts: QWidget | QLayout | None, parent: QWidget | None = None) -> QVBoxLayout:
    """Parts from top to bottom. None is room that stretches."""
    return _filled(QVBoxLayout(parent), parts)


def row(*parts: QWidget | QLayout | None, parent: QWidget | None = None) -> QHBoxLayout:
    """Parts from left to right. None is room that stretches."""
    return _filled(QHBoxLayout(parent), parts)


def _filled(layout: Any, parts: Sequence[QWidget | QLayout | None]) -> Any:
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def fold(title: str, *parts: QWidget | QLayout, folded: bool = True) -> QgsCollapsibleGroupBoxBasic:
    """A titled group that opens on a click."""
    box = QgsCollapsibleGroupBoxBasic(title)
    content = QWidget()  # opening shows every direct child, even those that were hidden
    column(*parts, parent=content)
    column(content, parent=box).setContentsMargins(6, 6, 6, 6)
    box.setCollapsed(folded)
    return box


def fill_combo(combo: QComboBox, entries: Mapping[Any, str], current: Any) -> None:
    """Replace the entries (value: text), choose one, and tell nobody."""
    blocked = combo.blockSignals(True)
    combo.clear()
    for value, text in entries.items():
        combo.addItem(text, value)
    combo.setCurrentIndex(list(entries).index(current) if current in entries else 0)
    if combo.isEditable():
        combo.lineEdit().setCursorPosition(0)
    combo.blockSignals(blocked)
