"""A sortable table of plain values."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QSize,
    QSortFilterProxyModel,
    Qt,
    pyqtSignal,
)
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from .editors import typed
from .report import words
from .widgets import plain, tip

Role = Qt.ItemDataRole
SORT_ROLE, SEARCH_ROLE = Role.UserRole, Role.UserRole + 1


@dataclass(frozen=True)
class ViewColumn:
    key: str
    title: str
    decimals: int | None = None  # None for text
    help: str = ""
    percent: bool = False  # shows 0.5 as 50%
    editable: bool = False
    signed: bool = False  # a change: with its sign, and never rounded to 0


class TableView(QTableView):
    """Rows are dicts. One that holds "bold": [keys] shows those cells in bold."""

    chosen = pyqtSignal(object)  # a row
    edited = pyqtSignal(object, str, str)  # the row, the key and what was typed

    def __init__(self, columns: Sequence[ViewColumn] = ()) -> None:
        super().__init__()
        self._rows = _Rows(self)
        self._sorted = QSortFilterProxyModel(self)
        self._sorted.setSourceModel(self._rows)
        self._sorted.setSortRole(SORT_ROLE)
        self._sorted.setFilterKeyColumn(-1)
        self._sorted.setFilterRole(SEARCH_ROLE)
        self.setModel(self._sorted)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        # Qt keeps room for the arrow in every heading, which names can use until it is needed.
        self.horizontalHeader().setSortIndicatorShown(False)
        self.horizontalHeader().sectionClicked.connect(self._show_sort_arrow)
        self.setMinimumHeight(self.fontMetrics().height() * 8)
        self.selectionModel().selectionChanged.connect(self._tell_choice)
        self.set_rows([], columns)

    @property
    def rows(self) -> list[Mapping[str, Any]]:
        """As shown: sorted and filtered."""
        return [self._row(self._sorted.index(row, 0)) for row in range(self._sorted.rowCount())]

    def set_rows(
        self, rows: Sequence[Mapping[str, Any]], columns: Sequence[ViewColumn] | None = None
    ) -> None:
        self._rows.reset(rows, self._rows.columns if columns is None else columns)
        # In a narrow dock, a first column of names takes the room that the others leave.
        few = 0 < len(self._rows.columns) <= 5
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if few:
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def unsort(self) -> None:
        self.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorShown(False)

    def sizeHint(self) -> QSize:
        """A page should give up rows before it scrolls as a whole."""
        return QSize(super().sizeHint().width(), self.minimumHeight())

    def refresh(self) -> None:
        """Show rows that were changed in place, and keep the selection and the scroll position."""
        self.viewport().update()

    def fit_height(self) -> None:
        """For a few rows, which should neither scroll nor leave a gap."""
        header = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(header + self.verticalHeader().length() + 2 * self.frameWidth())

    def fit_contents(self) -> None:
        """For a few rows whose columns matter alike, and may scroll sideways."""
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.fit_height()
        self.setFixedHeight(self.minimumHeight() + self.horizontalScrollBar().sizeHint().height())

    def set_filter(self, text: str) -> None:
        self._sorted.setFilterFixedString(plain(text))

    def _show_sort_arrow(self) -> None:
        self.horizontalHeader().setSortIndicatorShown(True)

    def _row(self, index: QModelIndex) -> Mapping[str, Any]:
        return self._rows.rows[self._sorted.mapToSource(index).row()]

    def _tell_choice(self) -> None:
        for index in self.selectionModel().selectedRows():
            self.chosen.emit(self._row(index))


class _Rows(QAbstractTableModel):
    def __init__(self, table: TableView) -> None:
        super().__init__(table)
        self.rows: Sequence[Mapping[str, Any]] = ()
        self.columns: Sequence[ViewColumn] = ()

    def reset(self, rows: Sequence[Mapping[str, Any]], columns: Sequence[ViewColumn]) -> None:
        self.beginResetModel()
        self.rows, self.columns = rows, columns
        self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Any, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or not 0 <= section < len(self.columns):
            return None
        column = self.columns[section]
        return {Role.DisplayRole: column.title, Role.ToolTipRole: tip(column.help)}.get(role)

    def flags(self, index: QModelIndex) -> Any:
        flags = super().flags(index)
        editable = index.isValid() and self.columns[index.column()].editable
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> Any:
        row, column = self.rows[index.row()], self.columns[index.column()]
        value, is_text = row.get(column.key), column.decimals is None
        if role == Role.DisplayRole:
            return _cell_text(value, column)
        if role == SEARCH_ROLE:
            return plain(_cell_text(value, column)) if is_text else ""
        if role == Role.EditRole:
            return "" if value is None else str(value) if is_text else typed(value)
        if role == SORT_ROLE:
            return _natural(value) if is_text else float("-inf" if value is None else value)
        if role == Role.ToolTipRole:
            return tip(_cell_text(value, column) if is_text else column.help)
        if role == Role.TextAlignmentRole and not is_text:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.FontRole and column.key in row.get("bold", ()):
            font = QFont(self.parent().font())
            font.setBold(True)
            return font
        return None

    def setData(self, index: QModelIndex, value: Any, role: int = Role.EditRole) -> bool:
        key = self.columns[index.column()].key
        self.parent().edited.emit(self.rows[index.row()], key, str(value))
        return True


def _cell_text(value: Any, column: ViewColumn) -> str:
    if value is None:
        return ""
    if column.decimals is None:
        return str(value)
    if column.percent:
        return words.percent(value, column.decimals)
    return words.signed(value) if column.signed else words.number(value, column.decimals)


def _natural(value: Any) -> str:
    """Sorts route 9 before route 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(value or "").casefold())
