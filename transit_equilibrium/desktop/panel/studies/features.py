"""The stops, zones and corridors that a click on the map may mean, and lines taken from layers."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)

from ....errors import InputError
from ... import enums
from ...i18n import tr
from ...workspace import Workspace

WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")
DEGREE_DECIMALS = 6  # a tenth of a metre
Point = tuple[float, float]


def file_features(path: Path, table: str, fid: int | None = None) -> list[QgsFeature]:
    """Those of one of the engine's layers that have a geometry, which is in WGS84."""
    options = QgsVectorLayer.LayerOptions(False)
    layer = QgsVectorLayer(f"{path}|layername={table}", "", "ogr", options)
    return _located(layer.getFeatures() if fid is None else [layer.getFeature(fid)])


def required_result(workspace: Workspace) -> Path:
    if workspace.result is None:
        raise InputError(tr("There is no result yet."), tr("Run the study, or open a result."))
    return workspace.result


def result_features(workspace: Workspace, table: str) -> list[QgsFeature]:
    return file_features(required_result(workspace), table)


def known_stops(workspace: Workspace) -> list[QgsFeature]:
    """The stops of the base. A result on show may have others, which no edit could name."""
    fields = QgsFields()
    for name in ("stop_id", "stop_name"):
        fields.append(QgsField(name))
    features = []
    for stop in workspace.feed.get("stops", ()):
        features.append(feature := QgsFeature(fields))
        feature.setAttributes([stop["stop_id"], stop["stop_name"]])
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(stop["lon"], stop["lat"])))
    return features


def stops_to_pick(workspace: Workspace) -> list[QgsFeature]:
    if stops := known_stops(workspace):
        return stops
    remedy = tr("Add a feed under Network, and wait until it is read.")
    raise InputError(tr("No stops are known yet."), remedy)


def selected_course(layer: QgsMapLayer | None) -> tuple[Point, ...]:
    """The longitudes and latitudes of the line selected in a layer, or of its only line."""
    remedy = tr("Click a line layer in the Layers panel, and select one line in it.")
    lines = enums.LINE
    if not isinstance(layer, QgsVectorLayer) or layer.geometryType() != lines:
        raise InputError(tr("The active layer does not hold lines."), remedy)
    features = _located(
        layer.getFeatures() if layer.featureCount() == 1 else layer.getSelectedFeatures()
    )
    if not features:
        raise InputError(tr("No line is selected."), remedy)
    if not layer.crs().isValid():
        raise InputError(tr("The layer has no coordinate system."), tr("Set its CRS."))
    course = QgsGeometry.collectGeometry([_straightened(one.geometry()) for one in features])
    course = course.mergeLines()
    if len(course.asGeometryCollection()) != 1:
        raise InputError(tr("The selected lines do not join end to end."), remedy)
    return lon_lats(course, layer.crs())


def lon_lats(geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> tuple[Point, ...]:
    """The vertices of a geometry, as a study file holds them."""
    moved = reprojected(geometry, crs, WGS84)  # its iterator would not keep it alive
    return tuple(
        (round(p.x(), DEGREE_DECIMALS), round(p.y(), DEGREE_DECIMALS)) for p in moved.vertices()
    )


def reprojected(
    geometry: QgsGeometry, source: QgsCoordinateReferenceSystem, to: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    moved = QgsGeometry(geometry)
    try:
        moved.transform(QgsCoordinateTransform(source, to, QgsProject.instance()))
    except QgsCsException as error:
        cause = tr("That place lies outside the coordinate system.")
        raise InputError(cause, tr("Check the CRS of the project and the layer.")) from error
    return moved


def _straightened(geometry: QgsGeometry) -> QgsGeometry:
    return QgsGeometry(geometry.constGet().segmentize())


def _located(features: Iterable[QgsFeature]) -> list[QgsFeature]:
    return [feature for feature in features if feature.hasGeometry()]
