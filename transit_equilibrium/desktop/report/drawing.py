"""What all charts share: a canvas measured in font sizes, axes with round ticks, and SVG output."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

from qgis.PyQt.QtCore import QBuffer, QPointF, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF
from qgis.PyQt.QtSvg import QSvgGenerator

from ...settings import palette
from . import words

SVG_UNITS_PER_MM = 10
SVG_FONT_UNITS = 25  # about 7 points
SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
ON_DARK = {
    palette.INK: "#f0f2f4",
    palette.MUTED: "#b9c0c7",
    palette.GRID: "#4a5057",
    palette.RED: "#ff6b6b",
    palette.SERIES[0]: palette.SERIES[5],
    palette.WAIT[4]: palette.WAIT[2],
}

# A chart is a function of the painter, the rectangle to fill and the font's size in pixels.
Chart = Callable[[QPainter, QRectF, float], None]


def embedded_svg(chart: Chart, width_mm: float, height_mm: float) -> str:
    """A picture path that holds the chart itself, so that a saved project needs no other file."""
    size = QSize(round(width_mm * SVG_UNITS_PER_MM), round(height_mm * SVG_UNITS_PER_MM))
    area = QRectF(0, 0, size.width(), size.height())
    buffer, generator = QBuffer(), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setSize(size)
    generator.setViewBox(area)
    painter = QPainter(generator)
    try:
        chart(painter, area, SVG_FONT_UNITS)
    finally:
        painter.end()
    return "base64:" + base64.b64encode(bytes(buffer.data())).decode("ascii")


class Canvas:
    """A painter's few strokes that charts need. `em` is the font's size."""

    def __init__(self, painter: QPainter, font_px: float) -> None:
        self.painter, self.em = painter, font_px
        self._colours = ON_DARK if painter.background().color().lightness() < 128 else {}
        font = QFont()
        font.setPixelSize(max(1, round(font_px)))
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._metrics = QFontMetricsF(font)

    def width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(text)

    def elided(self, text: str, width: float) -> str:
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideRight, width + 1)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: float = LEFT,
        colour: str = palette.INK,
        degrees: float = 0,
    ) -> None:
        """Plain text whose middle is at height y."""
        self.painter.save()
        self.painter.setPen(self._colour(colour))
        self.painter.translate(x, y)
        self.painter.rotate(degrees)
        self.painter.drawText(QPointF(-align * self.width(text), 0.35 * self.em), text)
        self.painter.restore()

    def line(
        self,
        points: Sequence[tuple[float, float]],
        colour: str,
        width_em: float = 0.07,
        style: Qt.PenStyle = SOLID,
    ) -> None:
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.painter.setPen(
            QPen(self._colour(colour), width_em * self.em, style, Qt.PenCapStyle.FlatCap)
        )
        self.painter.drawPolyline(QPolygonF([QPointF(*point) for point in points]))

    def polygon(self, points: Sequence[tuple[float, float]], colour: str) -> None:
        self._fill_with(colour)
        self.painter.drawPolygon(QPolygonF([QPointF(*point) for point in points]))

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        self.polygon([(left, top), (right, top), (right, bottom), (left, bottom)], colour)

    def dot(self, x: float, y: float, colour: str, radius_em: float = 0.25) -> None:
        self._fill_with(colour)
        self.painter.drawEllipse(QPointF(x, y), radius_em * self.em, radius_em * self.em)

    def key(self, area: QRectF, entries: Sequence[tuple[str, str]]) -> float:
        """A legend of labels and colours along the top of an area. Returns its height."""
        x, y, em = area.left(), area.top() + 0.7 * self.em, self.em
        for label, colour in entries:
            label = self.elided(label, area.width() - 2 * em)
            if x > area.left() and x + 1.2 * em + self.width(label) > area.right():
                x, y = area.left(), y + 1.4 * em
            self.box(x, y - 0.4 * em, x + 0.8 * em, y + 0.4 * em, colour)
            self.text(x + 1.2 * em, y, label)
            x += 2.8 * em + self.width(label)
        return y + em - area.top() if entries else 0.0

    def _fill_with(self, colour: str) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(self._colour(colour))

    def _colour(self, name: str) -> QColor:
        return QColor(self._colours.get(name, name))


@dataclass(frozen=True)
class Axis:
    """A range of values that runs from its first tick to its last."""

    ticks: tuple[float, ...]
    logarithmic: bool = False

    @classmethod
    def covering(cls, low: float, high: float, most_steps: int = 5, least_step: float = 0) -> Axis:
        rough = max((high - low) / most_steps or abs(high) or 1.0, least_step)
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next(each for each in (1, 2, 5, 10) if each * power >= rough * (1 - 1e-9))
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        return cls(tuple(index * step for index in range(first, last + 1)))

    @classmethod
    def of_decades(cls, low: float, high: float) -> Axis:
        first, last = math.floor(math.log10(low)), math.floor(math.log10(high)) + 1
        step = math.ceil((last - first) / 7)
        return cls(tuple(10.0**power for power in range(first, last + step, step)), True)

    def share(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        if self.logarithmic:
            return math.log(max(value, low) / low) / math.log(high / low)
        return (value - low) / (high - low)


class Plot:
    """Two axes in a frame."""

    def __init__(self, canvas: Canvas, frame: QRectF, x_axis: Axis, y_axis: Axis) -> None:
        self.canvas, self.frame, self.x_axis, self.y_axis = canvas, frame, x_axis, y_axis

    def at(self, x: float, y: float) -> tuple[float, float]:
        return (
            self.frame.left() + self.x_axis.share(x) * self.frame.width(),
            self.frame.bottom() - self.y_axis.share(y) * self.frame.height(),
        )

    def level(
        self, y: float, colour: str, width_em: float = 0.07, style: Qt.PenStyle = SOLID
    ) -> None:
        """A line across the frame."""
        ends = [self.at(self.x_axis.ticks[index], y) for index in (0, -1)]
        self.canvas.line(ends, colour, width_em, style)

    def draw_y_axis(self) -> None:
        for tick in self.y_axis.ticks:
            self.level(tick, palette.GRID)
            x, y = self.at(self.x_axis.ticks[0], tick)
            self.canvas.text(x - 0.7 * self.canvas.em, y, words.exact(tick), RIGHT, palette.MUTED)

    def draw_x_axis(self, title: str) -> None:
        em, bottom = self.canvas.em, self.frame.bottom()
        self.level(self.y_axis.ticks[0], palette.MUTED)
        for tick in self.x_axis.ticks:
            x, _ = self.at(tick, self.y_axis.ticks[0])
            self.canvas.line([(x, bottom), (x, bottom + 0.3 * em)], palette.MUTED)
            self.canvas.text(x, bottom + 1.1 * em, words.exact(tick), CENTRE, palette.MUTED)
        self.canvas.text(self.frame.center().x(), bottom + 2.5 * em, title, CENTRE, palette.MUTED)


def tick_width(canvas: Canvas, axis: Axis) -> float:
    """The room that an axis's numbers need to the left of a frame."""
    return max(canvas.width(words.exact(tick)) for tick in axis.ticks) + canvas.em
