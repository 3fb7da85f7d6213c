"""A button that lets the user click on the map, and marks drawn over the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
    QgsSpatialIndex,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QHideEvent, QKeyEvent
from qgis.PyQt.QtWidgets import QPushButton

from ....settings import palette
from ... import enums
from ...i18n import tr
from ...widgets import tip
from ...workspace import Workspace
from .features import WGS84, lon_lats, reprojected

# The two directions of a street lie this close, so the side of the click tells them apart.
SAME_STREET_PX = 4
SNAP_PX = 10


class Mark:
    """Points or a line over the map. It is no layer, and goes when the plugin does."""

    def __init__(
        self, workspace: Workspace, colour: str, size_px: int, diamonds: bool = False
    ) -> None:
        """`diamonds` stand out from the circles of a result's stops."""
        self._canvas: QgsMapCanvas = workspace.iface.mapCanvas()
        self._colour, self._size_px = QColor(colour), size_px
        self._diamonds = diamonds
        self._band: QgsRubberBand | None = None
        workspace.closing.connect(self.clear)

    def show(self, geometry: QgsGeometry) -> None:
        """`geometry` is in WGS84."""
        self.clear()
        if geometry.isEmpty():
            return
        self._band = band = QgsRubberBand(self._canvas, geometry.type())
        band.setColor(self._colour)
        band.setIconSize(self._size_px)
        if self._diamonds:
            band.setIcon(QgsRubberBand.IconType.ICON_FULL_DIAMOND)
            band.setStrokeColor(QColor(palette.WHITE))
            band.setWidth(2)
        if geometry.type() == enums.LINE:
            band.setWidth(self._size_px)
        band.setToGeometry(geometry, WGS84)

    def clear(self) -> None:
        if self._band is not None:
            self._canvas.scene().removeItem(self._band)
            self._band = None


class PickButton(QPushButton):
    """While it is down, each click picks the nearest of the `choices`, or else that very place.

    With `snaps`, it picks a place: that of a choice within a few pixels, if there is one.
    A right click, Esc, another map tool or leaving the page ends it.
    """

    picked = pyqtSignal(object)  # a feature, or (longitude, latitude) for a place

    def __init__(
        self,
        workspace: Workspace,
        text: str,
        help: str,
        choices: Callable[[], Sequence[QgsFeature]] | None = None,
        snaps: bool = False,
    ) -> None:
        super().__init__(QgsApplication.getThemeIcon("mActionIdentify.svg"), text)
        self.setCheckable(True)
        self.setToolTip(tip(f"{help} {tr('A right click ends it.')}"))
        self._workspace, self._choices = workspace, choices
        self._canvas: QgsMapCanvas = workspace.iface.mapCanvas()
        self._features: Sequence[QgsFeature] = ()
        self._earlier_tool: QgsMapTool | None = None
        self._dots = Mark(workspace, palette.MUTED, 4)
        self._snaps, self._aim = snaps, Mark(workspace, palette.ORANGE, 12)
        self._places: list[QgsPointXY] = []  # of the features on the map, if all are points
        self._on_screen = QgsSpatialIndex()  # of those
        self._tool = _ClickTool(self._canvas, self._click, self._hover, self.end)
        self._tool.deactivated.connect(self._reset)
        self.clicked.connect(lambda down: self._begin() if down else self.end())
        workspace.closing.connect(self.end)
        workspace.result_changed.connect(self.end)

    def end(self) -> None:
        if self._canvas.mapTool() is self._tool:
            self._canvas.unsetMapTool(self._tool)
            if self._earlier_tool is not None:
                self._canvas.setMapTool(self._earlier_tool)

    def hideEvent(self, event: QHideEvent) -> None:
        self.end()

    def _begin(self) -> None:
        self.setChecked(False)
        with self._workspace.reporting_errors():
            self._features = self._choices() if self._choices else ()
            active = self._canvas.mapTool()
            # QGIS's own tools have an action, and outlive those of plugins.
            self._earlier_tool = active if active is not None and active.action() else None
            self._canvas.setMapTool(self._tool)
            shapes = [feature.geometry() for feature in self._features]
            points = [shape.asPoint() for shape in shapes if shape.length() == 0]
            self._dots.show(QgsGeometry.fromMultiPointXY(points))
            self._on_screen = QgsSpatialIndex()
            crs = self._canvas.mapSettings().destinationCrs()
            moved = reprojected(QgsGeometry.fromMultiPointXY(points), WGS84, crs)
            self._places = moved.asMultiPoint() if len(points) == len(shapes) > 0 else []
            for row, point in enumerate(self._places):
                self._on_screen.addFeature(row, QgsRectangle(point, point))
            self.setChecked(True)

    def _reset(self) -> None:
        self.setChecked(False)
        self._dots.clear()
        self._aim.clear()
        self._features = ()

    def _click(self, point: QgsPointXY) -> None:
        self._aim.clear()  # or it would pass for a part of the answer
        with self._workspace.reporting_errors():
            if self._snaps and (stop := self._aimed_at(point)):
                self.picked.emit(lon_lats(stop.geometry(), WGS84)[0])
            elif self._snaps or self._choices is None:
                crs = self._canvas.mapSettings().destinationCrs()
                self.picked.emit(lon_lats(QgsGeometry.fromPointXY(point), crs)[0])
            elif self._features:
                self.picked.emit(self._nearest(point))

    def _hover(self, point: QgsPointXY) -> None:
        stop = self._aimed_at(point)
        self._aim.show(stop.geometry() if stop else QgsGeometry())

    def _aimed_at(self, point: QgsPointXY) -> QgsFeature | None:
        # Not with a greatest distance, which QGIS ignores if it has libspatialindex 2.1.
        rows = self._on_screen.nearestNeighbor(point, 1)
        if not (rows and self._features):
            return None
        reach = SNAP_PX * self._canvas.mapUnitsPerPixel() if self._snaps else math.inf
        return self._features[rows[0]] if self._places[rows[0]].distance(point) <= reach else None

    def _nearest(self, point: QgsPointXY) -> QgsFeature:
        """As seen on the screen, where loads are drawn on the side of travel."""
        crs, click = self._canvas.mapSettings().destinationCrs(), QgsGeometry.fromPointXY(point)
        shapes = [reprojected(feature.geometry(), WGS84, crs) for feature in self._features]
        wrong_side = 1 if self._workspace.study.results.left_hand_traffic else -1
        handicap = SAME_STREET_PX * self._canvas.mapUnitsPerPixel()

        def distance(shape: QgsGeometry) -> float:
            side = shape.closestSegmentWithContext(point)[3] if shape.length() else 0
            return shape.distance(click) + handicap * (side == wrong_side)

        return self._features[min(range(len(shapes)), key=lambda i: distance(shapes[i]))]


class _ClickTool(QgsMapTool):
    def __init__(
        self,
        canvas: QgsMapCanvas,
        click: Callable[[QgsPointXY], None],
        hover: Callable[[QgsPointXY], None],
        end: Callable[[], None],
    ) -> None:
        super().__init__(canvas)
        self._click, self._hover, self._end = click, hover, end
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        self._hover(event.mapPoint())

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._click(event.mapPoint())
        elif event.button() == Qt.MouseButton.RightButton:
            self._end()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._end()
