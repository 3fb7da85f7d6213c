"""The report's type: fonts, the room that text takes, and users' text kept as text."""

from __future__ import annotations

import re
from dataclasses import dataclass

from qgis.core import QgsTextFormat
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ...settings import palette

MM_PER_POINT = 25.4 / 72
MEASURING_PX = 200  # large, so that hinting does not bend the measures


@dataclass(frozen=True)
class Type:
    """A size on an A4 page, a colour and a weight."""

    points: float
    colour: str = palette.INK
    bold: bool = False

    def font(self, zoom: float) -> QFont:
        font = QFont()
        font.setPointSizeF(self.points * zoom)
        font.setBold(self.bold)
        return font

    def text_format(self, zoom: float) -> QgsTextFormat:
        text_format = QgsTextFormat()
        text_format.setFont(self.font(zoom))
        text_format.setSize(self.points * zoom)
        text_format.setColor(QColor(self.colour))
        return text_format

    @property
    def line_mm(self) -> float:
        return self._to_mm(self._metrics().lineSpacing())

    def width_mm(self, text: str) -> float:
        return self._to_mm(self._metrics().horizontalAdvance(text))

    def wrapped(self, text: str, width_mm: float, most_lines: int = 60) -> list[str]:
        """The lines that the text takes. A word that is too long for one is cut."""
        lines = [""]
        for word in text.split(" "):
            joined = f"{lines[-1]} {word}" if lines[-1] else word
            if self.width_mm(joined) <= width_mm:
                lines[-1] = joined
                continue
            lines += [""] if lines[-1] else []
            for letter in word:
                lines += [""] if self.width_mm(lines[-1] + letter) > width_mm else []
                lines[-1] += letter
        return (
            lines
            if len(lines) <= most_lines
            else [*lines[: most_lines - 1], f"{lines[most_lines - 1][:-1]}…"]
        )

    def _metrics(self) -> QFontMetricsF:
        font = self.font(1)
        font.setPixelSize(MEASURING_PX)
        return QFontMetricsF(font)

    def _to_mm(self, pixels: float) -> float:
        return pixels / MEASURING_PX * self.points * MM_PER_POINT


TITLE = Type(16, bold=True)
HEADING = Type(10, bold=True)
FIGURE = Type(15, bold=True)
FINDING = Type(10)
BODY = Type(8.5)
NOTE = Type(8, palette.MUTED)
SMALL = Type(6.5, palette.MUTED)
CELL = Type(7)
CELL_HEADING = Type(7, bold=True)
CAVEAT = Type(7.5, palette.DARK_RED, bold=True)


def literal(text: str) -> str:
    """Text that a layout's label shows as typed: it would evaluate [% … %] and $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda sign: f"[%char({ord(sign[0])})%]", text)
