"""Tables whose cells can be edited in the layout, continued over as many pages as they need."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable

from qgis.core import QgsLayoutFrame, QgsLayoutItemManualTable, QgsTableCell
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor

from ...settings import palette
from . import words
from .document import GAP, WIDTH, Document
from .typography import CELL, CELL_HEADING

Row = Mapping[str, Any]

PADDING, RULE = 1.2, 0.15


@dataclass(frozen=True)
class PrintedColumn:
    """A heading, the key of the rows' values, and how to write them. Numbers align right."""

    title: str
    key: str
    write: Callable[[Any], str] = words.text
    weight: float = 1.0  # its share of the width


@dataclass(frozen=True)
class Ranking:
    """A short table under a heading."""

    heading: str
    columns: Sequence[PrintedColumn]
    rows: Sequence[Row]
    needed: bool = False  # a map above it shrinks to leave it room


def largest(rows: Sequence[Row], *factors: str, most: int = 10) -> list[Row]:
    """The rows with the largest magnitude of the product of some columns, if it is not nothing."""

    def size(row: Row) -> float:
        return abs(math.prod(row[key] or 0 for key in factors))

    return sorted(filter(size, rows), key=size, reverse=True)[:most]


def told_apart(rows: Sequence[Row], name: str = "stop_name") -> list[Row]:
    """Rows that share a name, as platforms do, get their id after it."""
    uses = Counter(row[name] for row in rows)
    return [
        {**row, name: f"{row[name]} · {row['stop_id']}"} if uses[row[name]] > 1 else row
        for row in rows
    ]


def add_table(
    document: Document, columns: Sequence[PrintedColumn], rows: Sequence[Row], *, cut: bool = False
) -> None:
    """A table as wide as the page, with a row of headings unless they are all empty.

    With `cut`, it ends with the page.
    """
    spare = WIDTH - 2 * PADDING * len(columns)
    widths = [spare * column.weight / sum(c.weight for c in columns) for column in columns]

    def wrapped(texts: Sequence[str], heading: bool) -> _Wrapped:
        style = CELL_HEADING if heading else CELL
        cells = [style.wrapped(text, width) for text, width in zip(texts, widths)]
        return _Wrapped(cells, max(map(len, cells)) * style.line_mm + 2 * PADDING + RULE, heading)

    titles = [column.title for column in columns]
    head = [wrapped(titles, True)] if any(titles) else []
    waiting = [wrapped([c.write(row[c.key]) for c in columns], False) for row in rows]
    while waiting:
        part = [*head, waiting.pop(0)]
        document.need(_height(part))
        while waiting and _height([*part, waiting[0]]) <= document.room:
            part.append(waiting.pop(0))
        _place(document, document.take(_height(part), GAP), columns, widths, part)
        if cut:
            return


@dataclass(frozen=True)
class _Wrapped:
    cells: list[list[str]]  # the lines of each cell
    height: float
    heading: bool


def _height(rows: Sequence[_Wrapped]) -> float:
    return sum(row.height for row in rows) + RULE


def _cell(lines: list[str], column: PrintedColumn, heading: bool, zoom: float) -> QgsTableCell:
    cell = QgsTableCell("\n".join(lines))
    if column.write is not words.text:
        cell.setHorizontalAlignment(Qt.AlignmentFlag.AlignRight)
    if heading:
        cell.setTextFormat(CELL_HEADING.text_format(zoom))
        cell.setBackgroundColor(QColor(palette.PANEL))
    return cell


def _place(
    document: Document,
    area: QRectF,
    columns: Sequence[PrintedColumn],
    widths: Sequence[float],
    rows: Sequence[_Wrapped],
) -> None:
    zoom = document.zoom
    table = QgsLayoutItemManualTable.create(document.layout)  # Python cannot call its constructor
    document.layout.addMultiFrame(table)
    table.setContentTextFormat(CELL.text_format(zoom))
    table.setCellMargin(PADDING * zoom)
    table.setVerticalGrid(False)
    table.setGridColor(QColor(palette.GRID))
    table.setGridStrokeWidth(RULE * zoom)
    table.setTableContents(
        [[_cell(*pair, row.heading, zoom) for pair in zip(row.cells, columns)] for row in rows]
    )
    table.setColumnWidths([width * zoom for width in widths])
    table.setRowHeights([(row.height - RULE - 2 * PADDING) * zoom for row in rows])
    frame = QgsLayoutFrame(document.layout, table)
    table.addFrame(frame, False)
    document.move(frame, area.adjusted(0, 0, 0, GAP / 2))  # a frame hides a row that barely fits
    table.recalculateFrameSizes()
