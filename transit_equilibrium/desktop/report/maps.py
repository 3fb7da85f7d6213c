"""A map in a report, with its legend, scale bar and north arrow."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorTileLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor

from ...settings import palette
from .. import enums
from ..frames import roomy
from ..layers import local_crs
from .charts import north_arrow
from .document import Document
from .drawing import Axis
from .typography import CELL, CELL_HEADING, SMALL

LEAST_SPAN_M = 600
SEGMENTS_ACROSS = 20  # at most so many of the scale bar's segments would span the map
SURROUND = 1.08  # the map shows this much more than its subject
_SYMBOL_HEIGHT, _SYMBOL_GAP, _LEGEND_HEADING = 3.0, 1.4, 5.0


def add_map(
    document: Document, area: QRectF, layers: Sequence[QgsMapLayer], subject: QgsRectangle
) -> QgsLayoutItemMap:
    """The layers, from the top down, over the project's base maps. `subject` is in degrees."""
    project = document.layout.project()
    base_maps = _base_maps(project)
    item = QgsLayoutItemMap(document.layout)
    document.place(item, area)
    item.setCrs(local_crs(subject.center()))
    item.setLayers([*layers, *base_maps])
    item.setKeepLayerSet(True)
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor(palette.GRID))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    item.setMapFlags(QgsLayoutItemMap.MapItemFlags())  # no labels cut by the frame
    extent = QgsCoordinateTransform(layers[0].crs(), item.crs(), project).transformBoundingBox(
        roomy(subject)
    )
    extent.grow(max(0, LEAST_SPAN_M - max(extent.width(), extent.height())) / 2 + 1)
    extent.scale(SURROUND)
    item.zoomToExtent(extent)

    item.addLabelBlockingItem(_add_scale_bar(document, area, item))
    arrow = document.chart(QRectF(area.right() - 9, area.top() + 3, 6, 9), north_arrow)
    arrow.setLinkedMap(item)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.GridNorth)
    item.addLabelBlockingItem(arrow)
    if credit := " · ".join(filter(None, map(_attribution, base_maps))):
        label = document.label(area.adjusted(55, area.height() - 4, -2, 0), credit, SMALL)
        label.setHAlign(Qt.AlignmentFlag.AlignRight)
    return item


def _base_maps(project: QgsProject) -> list[QgsMapLayer]:
    shown = project.layerTreeRoot().checkedLayers()
    return [layer for layer in shown if isinstance(layer, (QgsRasterLayer, QgsVectorTileLayer))]


def _attribution(layer: QgsMapLayer) -> str:
    return ", ".join(layer.metadata().rights()) or layer.attribution()


def _add_scale_bar(
    document: Document, area: QRectF, item: QgsLayoutItemMap
) -> QgsLayoutItemScaleBar:
    segment_m = Axis.covering(0, item.extent().width(), most_steps=SEGMENTS_ACROSS).ticks[1]
    zoom, in_km = document.zoom, segment_m >= 500
    bar = QgsLayoutItemScaleBar(document.layout)
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(item)
    bar.setUnits(enums.KILOMETRES if in_km else enums.METRES)
    bar.setUnitLabel("km" if in_km else "m")
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitsPerSegment(segment_m / 1000 if in_km else segment_m)
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 215))
    bar.setHeight(1.2 * zoom)
    bar.setLabelBarSpace(0.8 * zoom)
    bar.setTextFormat(CELL.text_format(zoom))
    document.place(bar, QRectF(area.left() + 2, area.bottom() - 9, 45, 7))
    bar.resizeToMinimumWidth()
    return bar


def add_legend(
    document: Document, area: QRectF, item: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer]
) -> None:
    """The layers' legends side by side, with a column for each heading."""
    zoom = document.zoom
    legend = QgsLayoutItemLegend(document.layout)
    legend.setAutoUpdateModel(False)
    legend.setLinkedMap(item)
    root = legend.model().rootGroup()
    root.clear()
    for layer in layers:
        for title, entries in _legend_parts(layer):
            node = root.addLayer(layer)
            node.setCustomProperty("legend/title-label", title)
            node.setCustomProperty("legend/column-break", len(root.children()) > 1)
            QgsLegendRenderer.setNodeLegendStyle(
                node, enums.LEGEND_SUBGROUP if title else enums.LEGEND_HIDDEN
            )
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, entries)
            legend.model().refreshLayerLegend(node)
    columns = len(root.children())
    legend.setColumnCount(columns)
    legend.setColumnSpace((14 if columns < 4 else 5) * zoom)
    legend.setBoxSpace(0)
    legend.setBackgroundEnabled(False)
    legend.setSymbolWidth(7 * zoom)
    legend.setSymbolHeight(_SYMBOL_HEIGHT * zoom)
    legend.setStyleFont(enums.LEGEND_SUBGROUP, CELL_HEADING.font(zoom))
    legend.setStyleFont(enums.LEGEND_LABEL, CELL.font(zoom))
    legend.setStyleMargin(enums.LEGEND_SYMBOL, QgsLegendStyle.Side.Top, _SYMBOL_GAP * zoom)
    legend.setStyleMargin(enums.LEGEND_SYMBOL, QgsLegendStyle.Side.Left, 0.8 * zoom)
    document.place(legend, area.adjusted(0, 1, 0, 0))


def legend_height(layers: Sequence[QgsVectorLayer]) -> float:
    """Of its longest column. QGIS tells a legend's size only once it is drawn."""
    heights = [0.0]
    for layer in layers:
        entries = layer.renderer().legendSymbolItems()
        for _, places in _legend_parts(layer):
            symbols = [entries[place].symbol() for place in places]
            sizes = [it.size() if isinstance(it, QgsMarkerSymbol) else 0 for it in symbols]
            heights.append(sum(max(size, _SYMBOL_HEIGHT) + _SYMBOL_GAP for size in sizes))
    return max(heights) + _LEGEND_HEADING


def _legend_parts(layer: QgsVectorLayer) -> list[tuple[str, list[int]]]:
    """Each heading of a layer's legend, with the positions of the entries under it."""
    parts: list[tuple[str, list[int]]] = [("", [])]
    for index, entry in enumerate(layer.renderer().legendSymbolItems()):
        if entry.symbol() is None:
            parts.append((entry.label(), []))
        else:
            parts[-1][1].append(index)
    return [part for part in parts if part[1]]
