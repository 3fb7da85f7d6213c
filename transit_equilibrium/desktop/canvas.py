"""Moves the map to what the panel speaks of."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsExpression,
    QgsGeometry,
    QgsLayerTreeGroup,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer

from .frames import busy_extent
from .layers import local_crs

MARGIN = 1.15  # the view's size over that of what it shows
OWN_CRS = "transit_equilibrium", "own_crs"  # the project's entry for the one that was set here
NEAR = 1.0  # degrees beyond its zone, in which a projection still does
FAR_OUT = 10  # a view this many times as wide as a city does not show it


def zoom_to_group(canvas: QgsMapCanvas, group: QgsLayerTreeGroup, is_first: bool) -> None:
    """A view that already lies on the group stays. A project's first group also sets its CRS."""
    layers = [node.layer() for node in group.findLayers() if node.isVisible()]
    extents = [layer.extent() for layer in layers if layer.isSpatial() and layer.featureCount()]
    if not extents:
        return
    degrees = extents[0]
    for extent in extents[1:]:
        degrees.combineExtentWith(extent)
    degrees = next((it for it in map(busy_extent, layers) if it is not None), degrees)

    def move() -> None:
        project, local = QgsProject.instance(), local_crs(degrees.center())
        # One that the user chose stays. Ours was for another city, which may lie far away.
        is_ours = project.crs().authid() == project.readEntry(*OWN_CRS)[0]
        is_new = is_first or (
            is_ours and not project.crs().bounds().buffered(NEAR).contains(degrees.center())
        )
        if is_new:
            project.setCrs(local)
            project.writeEntry(*OWN_CRS, local.authid())
        extent, view = _on_map(canvas, degrees), canvas.extent()
        if is_new or not view.intersects(extent) or view.width() > FAR_OUT * extent.width():
            _zoom(canvas, extent)

    # QGIS has queued its own choice of CRS and view for the first layers; ours must come after.
    QTimer.singleShot(0, move)


def zoom_to_line(canvas: QgsMapCanvas, result: Path, line_id: str) -> QgsGeometry:
    """Returns its course, whether or not the result's layers are still in the project."""
    lines = QgsVectorLayer(
        f"{result}|layername=lines", "", "ogr", QgsVectorLayer.LayerOptions(False)
    )
    for line in lines.getFeatures(QgsExpression.createFieldEqualityExpression("line_id", line_id)):
        _zoom(canvas, _on_map(canvas, line.geometry().boundingBox()))
        return line.geometry()
    return QgsGeometry()


def _on_map(canvas: QgsMapCanvas, degrees: QgsRectangle) -> QgsRectangle:
    wgs84, shown = QgsCoordinateReferenceSystem("EPSG:4326"), canvas.mapSettings().destinationCrs()
    try:
        return QgsCoordinateTransform(wgs84, shown, QgsProject.instance()).transformBoundingBox(
            degrees
        )
    except QgsCsException:  # the project's CRS is for another part of the world
        return canvas.extent()


def _zoom(canvas: QgsMapCanvas, extent: QgsRectangle) -> None:
    # A line that runs due north has no width, and the canvas ignores an empty extent.
    canvas.setExtent(extent.buffered((MARGIN - 1) / 2 * max(extent.width(), extent.height())))
    canvas.refresh()
