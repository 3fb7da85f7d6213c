"""The QGIS styles that every GeoPackage carries, scaled to its data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring  # only writes XML  # nosec B405

import geopandas as gpd
import pandas as pd

from ...settings.results import ResultSettings
from . import analysis_views, geography_views, result_views, study_views
from .fields import add_fields
from .labels import add_labels
from .renderer import add_renderer
from .result_views import Layers, Views
from .view import View
from .winding import winding_rows

OLDEST_QGIS = "3.22.0"
TABLE_STYLE = "table"
DARKEN = "5"  # of QGIS's blending modes


@dataclass(frozen=True)
class Style:
    """One row of the GeoPackage's `layer_styles`."""

    layer: str
    name: str
    qml: str
    default: bool


def styles_for(kind: str, layers: Layers, metadata: Mapping[str, Any]) -> list[Style]:
    """The styles of a GeoPackage of this kind, with one default for each layer."""
    settings = ResultSettings(**metadata.get("settings", {}).get("results", {}))
    side = -1 if settings.left_hand_traffic else 1
    styles: list[Style] = []
    views = list(_views(kind, layers, settings.saturated_load_factor))
    views += [*geography_views.district_views(layers), *geography_views.surroundings(layers)]
    if "corridors" in layers:
        views.append(("corridors", result_views.backdrop(layers["corridors"])))
    for name, view in views:
        first = all(style.layer != name for style in styles)
        styles.append(Style(name, view.name, _map_qml(view, layers[name], side), first))
    tables = [name for name in layers if all(style.layer != name for style in styles)]
    return styles + [Style(name, TABLE_STYLE, _table_qml(layers[name]), True) for name in tables]


def _views(kind: str, layers: Layers, saturation: float) -> Views:
    if kind == "result":
        return result_views.result_views(layers, saturation)
    makers = {
        "network": result_views.network_views,
        "comparison": analysis_views.comparison_views,
        "selection": analysis_views.selection_views,
        "transfers": analysis_views.transfer_views,
        "skims": analysis_views.skim_views,
        "validation": analysis_views.validation_views,
        "trip": analysis_views.trip_views,
        "stop": analysis_views.stop_views,
        "coverage": geography_views.coverage_views,
        "access": geography_views.access_views,
        "bands": geography_views.band_views,
        "line": analysis_views.line_views,
        "fit": analysis_views.fit_views,
        "sweep": study_views.sweep_views,
        "relief": study_views.relief_views,
    }
    return makers[kind](layers) if kind in makers else iter(())


def _symbol_type(view: View, layer: gpd.GeoDataFrame) -> str:
    if view.shape in ("band", "line"):
        return "line"
    return "fill" if layer.geom_type.isin(["Polygon", "MultiPolygon"]).any() else "marker"


def _map_qml(view: View, layer: gpd.GeoDataFrame, side: int) -> str:
    root = Element("qgis", version=OLDEST_QGIS, labelsEnabled=str(int(bool(view.labels))))
    geometry = _symbol_type(view, layer)
    winding = winding_rows(layer.geometry.to_numpy()).tolist() if view.shape == "band" else []
    add_renderer(root, view, geometry, side, winding)
    if geometry == "line":
        # Without the plugin QGIS stacks layers by name, lines over stops. These let them through.
        SubElement(root, "blendMode").text = DARKEN
    if view.labels:
        add_labels(root, view.labels, geometry)
    add_fields(root, layer)
    return tostring(root, encoding="unicode")


def _table_qml(table: pd.DataFrame) -> str:
    root = Element("qgis", version=OLDEST_QGIS, styleCategories="Fields|Forms")
    add_fields(root, table)
    return tostring(root, encoding="unicode")
