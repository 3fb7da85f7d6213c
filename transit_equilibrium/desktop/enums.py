"""The values that QGIS has moved to the class `Qgis` since 3.22, by the newest name there is."""

from __future__ import annotations

from typing import Any

from qgis import core


def _value(new: str, old: str) -> Any:
    kind, member = new.split(".")
    if hasattr(core.Qgis, kind) and hasattr(getattr(core.Qgis, kind), member):
        return getattr(getattr(core.Qgis, kind), member)
    owner, member = old.split(".")
    return getattr(getattr(core, owner), member)


POINT = _value("GeometryType.Point", "QgsWkbTypes.PointGeometry")
LINE = _value("GeometryType.Line", "QgsWkbTypes.LineGeometry")
POLYGON = _value("GeometryType.Polygon", "QgsWkbTypes.PolygonGeometry")
METRES = _value("DistanceUnit.Meters", "QgsUnitTypes.DistanceMeters")
KILOMETRES = _value("DistanceUnit.Kilometers", "QgsUnitTypes.DistanceKilometers")
UNCHECKED = _value("InvalidGeometryCheck.NoCheck", "QgsFeatureRequest.GeometryNoCheck")

SVG = _value("PictureFormat.SVG", "QgsLayoutItemPicture.FormatSVG")
ALWAYS_TEXT = _value("TextRenderFormat.AlwaysText", "QgsRenderContext.TextFormatAlwaysText")
LEGEND_HIDDEN = _value("LegendComponent.Hidden", "QgsLegendStyle.Hidden")
LEGEND_SUBGROUP = _value("LegendComponent.Subgroup", "QgsLegendStyle.Subgroup")
LEGEND_SYMBOL = _value("LegendComponent.Symbol", "QgsLegendStyle.Symbol")
LEGEND_LABEL = _value("LegendComponent.SymbolLabel", "QgsLegendStyle.SymbolLabel")

FILE_SOURCE = _value("ProcessingSourceType.File", "QgsProcessing.TypeFile")
POINT_SOURCE = _value("ProcessingSourceType.VectorPoint", "QgsProcessing.TypeVectorPoint")
POLYGON_SOURCE = _value("ProcessingSourceType.VectorPolygon", "QgsProcessing.TypeVectorPolygon")
NO_THREADING = _value(
    "ProcessingAlgorithmFlag.NoThreading", "QgsProcessingAlgorithm.FlagNoThreading"
)
ADVANCED = _value(
    "ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.FlagAdvanced"
)
INTEGER = _value("ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Integer")
DOUBLE = _value("ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Double")
