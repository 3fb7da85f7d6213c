"""Moves the map to what the panel speaks of."""

from __future__ import annotations

from qgis.core import QgsLayerTreeGroup, QgsRectangle
from qgis.gui import QgsMapCanvas

MARGIN = 1.15  # the view's size over that of what it shows


def zoom_to_group(canvas: QgsMapCanvas, group: QgsLayerTreeGroup, always: bool) -> None:
    """Unless `always`, a view that already lies on the group's layers stays where it is."""
    extent = QgsRectangle()
    extent.setMinimal()
    for node in group.findLayers():
        layer = node.layer()
        if layer is not None and layer.isSpatial() and not layer.extent().isNull():
            extent.combineExtentWith(
                canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            )
    view = canvas.extent()
    if not extent.isEmpty() and (
        always or not view.intersects(extent) or view.width() > 10 * extent.width()
    ):
        canvas.setExtent(extent.scaled(MARGIN))
        canvas.refresh()
