"""A print layout that is filled from the top of each page down.

Everything is placed in the millimetres of an A4 page, and enlarged for A3.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor

from ...settings import palette
from .. import enums
from ..i18n import tr
from . import words
from .contents import Contents
from .drawing import Chart, embedded_svg
from .typography import BODY, CAVEAT, FIGURE, HEADING, NOTE, SMALL, TITLE, Type, literal

PAGE_SIZES_MM = {"A4": (210.0, 297.0), "A3": (297.0, 420.0)}
MARGIN, WIDTH, TOP, BOTTOM = 14.0, 182.0, 11.0, 279.0
GAP = 4.0
TILE_HEIGHT = 17.0
CAVEAT_FILL = "#fdeecf"
LABEL_SLACK = 2.0  # lest QGIS wrap a line again that only just fits


class Document:
    """The layout, and the place `y` on its last page where the next item goes."""

    def __init__(self, project: QgsProject, page: str, contents: Contents = Contents()) -> None:  # noqa: B008 (frozen)
        self.layout = QgsPrintLayout(project)
        self.layout.undoStack().blockCommands(True)
        self._size_mm = PAGE_SIZES_MM[page]
        self.zoom = self._size_mm[0] / PAGE_SIZES_MM["A4"][0]
        self.metadata: Mapping[str, Any] = {}  # of the file that the pages are about
        self.contents = contents
        self.title = ""  # of the whole report
        self.y = TOP
        self._title = ""

    @property
    def page(self) -> int:
        return self.layout.pageCollection().pageCount() - 1

    @property
    def room(self) -> float:
        return BOTTOM - self.y

    def new_page(self, title: str, note: str = "") -> None:
        """A page with its heading, the result's caveats, the feed's credit and its number."""
        page = QgsLayoutItemPage(self.layout)
        page.setPageSize(QgsLayoutSize(*self._size_mm))
        self.layout.pageCollection().addPage(page)
        self.y, self._title = TOP, title
        running = (
            words.text(self.title),
            words.text(self.metadata.get("title")),
            words.period(self.metadata),
        )
        self.paragraph(
            " · ".join(each for each in dict.fromkeys(running) if each and each != title),
            SMALL,
            1.2,
            most_lines=2,
        )
        self.paragraph(title, TITLE, 1.5, most_lines=3)
        if note:
            self.paragraph(note, NOTE, 2, most_lines=4)
        for caveat in words.caveats(self.metadata):
            self.box(QRectF(MARGIN, self.y, WIDTH, 5.4), CAVEAT_FILL)
            self.label(QRectF(MARGIN + 2, self.y + 1.1, WIDTH - 4, 4), caveat, CAVEAT)
            self.y += 6.2
        self.y += 1.5
        self._footer()

    def wants(self, part: str) -> bool:
        return part in self.contents.pages

    def need(self, height: float) -> None:
        """Go on to another page unless this one has the room."""
        if height > self.room:
            self.new_page(self._title)

    def take(self, height: float, gap: float = GAP) -> QRectF:
        """The next stretch of the page, at its full width."""
        self.need(height)
        area = QRectF(MARGIN, self.y, WIDTH, height)
        self.y += height + gap
        return area

    def heading(self, text: str, keep: float = 20) -> None:
        """A heading, on the same page as the `keep` millimetres that follow it."""
        self.y += 1
        self.need(keep + 7)
        self.paragraph(text, HEADING, 2)

    def paragraph(
        self, text: str, style: Type = BODY, gap: float = 2, most_lines: int = 30
    ) -> None:
        lines = style.wrapped(words.text(text), WIDTH - LABEL_SLACK, most_lines)
        self.label(self.take(len(lines) * style.line_mm, gap), "\n".join(lines), style)

    def tiles(self, figures: Sequence[tuple[str, str]], per_row: int = 4) -> None:
        """Large figures, each above its caption."""
        width = (WIDTH + 2) / per_row - 2
        for start in range(0, len(figures), per_row):
            row = self.take(TILE_HEIGHT, 2)
            for column, (figure, caption) in enumerate(figures[start : start + per_row]):
                tile = QRectF(MARGIN + column * (width + 2), row.top(), width, TILE_HEIGHT)
                self.box(tile, palette.PANEL)
                self.label(tile.adjusted(2.5, 1.8, 0, -8), figure, FIGURE)
                self.label(tile.adjusted(2.5, 9, -1, 0), caption, SMALL)
        self.y += GAP - 2

    def chart(self, area: QRectF, chart: Chart) -> QgsLayoutItemPicture:
        picture = QgsLayoutItemPicture(self.layout)
        self.place(picture, area)
        svg = embedded_svg(chart, area.width(), area.height())
        picture.setPicturePath(svg, enums.SVG)
        return picture

    def label(self, area: QRectF, text: str, style: Type) -> QgsLayoutItemLabel:
        label = QgsLayoutItemLabel(self.layout)
        label.setText(literal(text))
        label.setMargin(0)
        label.setHAlign(Qt.AlignmentFlag.AlignLeft)
        if hasattr(label, "setTextFormat"):  # from QGIS 3.24
            label.setTextFormat(style.text_format(self.zoom))
        else:
            label.setFont(style.font(self.zoom))
            label.setFontColor(QColor(style.colour))
        self.place(label, area)
        return label

    def box(self, area: QRectF, colour: str) -> None:
        shape = QgsLayoutItemShape(self.layout)
        shape.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        shape.setSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
        self.place(shape, area)

    def place(self, item: QgsLayoutItem, area: QRectF) -> None:
        self.layout.addLayoutItem(item)
        self.move(item, area)

    def move(self, item: QgsLayoutItem, area: QRectF) -> None:
        zoom = self.zoom
        item.attemptResize(QgsLayoutSize(area.width() * zoom, area.height() * zoom))
        item.attemptMove(QgsLayoutPoint(area.left() * zoom, area.top() * zoom), page=self.page)

    def _footer(self) -> None:
        self.box(QRectF(MARGIN, BOTTOM + 3, WIDTH, 0.2), palette.GRID)
        credit = words.text(self.metadata.get("credit"))
        credit = tr("Timetable: {credit}").format(credit=credit) if credit else ""
        streets = self.metadata.get("settings", {}).get("walking", {}).get("streets") or ""
        if streets.endswith((".pbf", ".osm")):
            credit += f" · {tr('Streets © OpenStreetMap contributors')}"
        lines = SMALL.wrapped(credit, WIDTH - 50, most_lines=3)
        self.label(QRectF(MARGIN, BOTTOM + 4.5, WIDTH - 48, 9), "\n".join(lines), SMALL)
        folio = self.label(QRectF(MARGIN + WIDTH - 48, BOTTOM + 4.5, 48, 4), "", SMALL)
        folio.setText("Transit Equilibrium · [% @layout_page %] / [% @layout_numpages %]")
        folio.setHAlign(Qt.AlignmentFlag.AlignRight)
