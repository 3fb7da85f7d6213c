"""A GeoPackage of any kind as one group of layers, each with one of the file's own styles."""

from __future__ import annotations

from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsPointXY,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtXml import QDomDocument

from ..errors import InputError
from .i18n import tr
from .results_file import read_metadata, read_table

VIEW_PROPERTY = "transit_equilibrium/view"
GROUP_PROPERTY = "transit_equilibrium/group"
TABLE_STYLE = "table"
# The views that each kind of file opens with, from the top down. Its others are folded away.
SHOWN = {
    "result": ("waits", "saturated", "loads", "study area", "streets"),
    "network": ("stops", "supply", "study area", "streets"),
    "coverage": ("centres", "unlinked stops", "links", "study area", "zone trips", "streets"),
    "districts": ("district lines", "district trips"),
    "access": ("places", "network", "reach"),
    "bands": ("start", "network", "delayed", "bands"),
    "comparison": ("wait change", "load change"),
    "selection": ("selected",),
    "transfers": ("transfers", "network"),
    "skims": ("cost to all", "network"),
    "validation": ("stop misfit", "line misfit", "network"),
    "trip": ("ends", "boardings", "legs", "network", "streets"),
    "line": ("the line", "diverted", "network"),
    "stop": ("stop", "calls", "network"),
    "fit": ("fitted change", "network"),
    "calibration": ("network",),
    "sweep": ("saturation", "network"),
    "relief": ("relief", "network"),
}


def _titles() -> dict[str, str]:
    """The name of each view's layer, in the order of drawing from the top down."""
    return {
        "start": tr("Start"),
        "centres": tr("Zones and their parts"),
        "unlinked stops": tr("Stops without a zone"),
        "links": tr("Links to stops"),
        "district lines": tr("Desire lines between districts"),
        "ends": tr("Origin and destination"),
        "boardings": tr("Boarding stops"),
        "stop": tr("Stop"),
        "stops": tr("Stops"),
        "places": tr("Place names"),
        "the line": tr("The line"),
        "diverted": tr("Where its passengers go instead"),
        "waits": tr("Stop waiting times"),
        "added wait": tr("Wait added by crowding"),
        "splits": tr("Stops where passengers split"),
        "unserved": tr("Unserved trips by origin"),
        "wait change": tr("Change in waits"),
        "transfers": tr("Transfers"),
        "stop transfers": tr("Transfers at each stop"),
        "stop misfit": tr("Misfit at stops"),
        "origins": tr("Origins"),
        "destinations": tr("Destinations"),
        "desire lines": tr("Desire lines"),
        "saturated": tr("Saturated lines"),
        "saturated routes": tr("Saturated lines, end to end"),
        "one line": tr("Line of a report page"),
        "loads": tr("Line loads"),
        "supply": tr("Service"),
        "modes": tr("Lines by mode"),
        "load change": tr("Change in loads"),
        "selected": tr("Passengers of the selection"),
        "line misfit": tr("Misfit on lines"),
        "legs": tr("Branches of the trip"),
        "calls": tr("Lines from the stop"),
        "saturation": tr("Growth at which lines saturate"),
        "relief": tr("Routes with extra vehicles"),
        "hops": tr("Segments"),
        "network": tr("Network"),
        "study area": tr("Study area"),
        "delayed": tr("Delayed by crowding"),
        "bands": tr("Travel times"),
        "reach": tr("Within reach"),
        "reach lost": tr("Reach lost to crowding"),
        "reach change": tr("Change in reach"),
        "fitted change": tr("Change from the prior"),
        "zone trips": tr("Trips by zone"),
        "first walk": tr("Walk to the nearest stop"),
        "district trips": tr("Trips by district"),
        "district losses": tr("Cost of crowding by district"),
        "district costs": tr("Cost of travel by district"),
        "district winners": tr("Winners and losers by district"),
        "costs": tr("Cost of travel by origin"),
        "cost to all": tr("Cost of reaching every zone"),
        "winners": tr("Winners and losers"),
        "streets": tr("Streets"),
    }


def add_result(
    project: QgsProject, gpkg_path: str | Path, title: str | None = None
) -> QgsLayerTreeGroup:
    """Add the file's group at the top of the project, and switch off those of earlier files."""
    for earlier in project.layerTreeRoot().findGroups():
        if earlier.customProperty(GROUP_PROPERTY):
            earlier.setItemVisibilityChecked(False)
            earlier.setExpanded(False)
    group = add_group(project, gpkg_path, title)
    # The Layers panel folds a group that joined it empty, and hears only of a change.
    group.setExpanded(False)
    group.setExpanded(True)
    return group


def add_group(
    project: QgsProject, gpkg_path: str | Path, title: str | None = None
) -> QgsLayerTreeGroup:
    """Add the file's maps and tables at the top of the project, in one group."""
    path = Path(gpkg_path).resolve()
    metadata = read_metadata(path)
    styles = read_table(path, "layer_styles")
    by_view = {style["styleName"]: style for style in styles}
    maps = {
        view: _styled_layer(path, by_view[view], name)
        for view, name in _titles().items()
        if view in by_view
    }
    tables = [
        _styled_layer(path, style, style["f_table_name"])
        for style in styles
        if style["styleName"] == TABLE_STYLE
    ]
    project.addMapLayers([*maps.values(), *tables], False)

    name, root = title or metadata.get("title") or path.stem, project.layerTreeRoot()
    if metadata.get("summary", {}).get("converged") is False:
        name = tr("{} (not converged)").format(name)
    names = chain([name, f"{name} ({path.stem})"], (f"{name} ({path.stem}, {n})" for n in count(2)))
    group = root.insertGroup(0, next(it for it in names if root.findGroup(it) is None))
    group.setCustomProperty(GROUP_PROPERTY, True)
    for view in SHOWN.get(metadata["kind"], ()):
        if view in maps:
            group.addLayer(maps.pop(view))
    _add_folded(group, tr("More maps"), list(maps.values()))
    _add_folded(group, tr("Tables"), tables)
    return group


def find_layer(project: QgsProject, gpkg_path: str | Path, view: str) -> QgsVectorLayer | None:
    """The topmost layer in the project that shows this view of the file, such as "loads"."""
    path = Path(gpkg_path).resolve()
    for node in project.layerTreeRoot().findLayers():
        layer = node.layer()
        shows_view = layer is not None and layer.customProperty(VIEW_PROPERTY) == view
        if shows_view and file_of(layer) == path:
            return layer
    return None


def file_of(layer: QgsVectorLayer) -> Path:
    return Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"]).resolve()


def files_shown(project: QgsProject) -> set[Path]:
    """Those of our layers. A new file must not take such a name, even if the old one is gone."""
    return {file_of(it) for it in project.mapLayers().values() if it.customProperty(VIEW_PROPERTY)}


def local_crs(centre: QgsPointXY) -> QgsCoordinateReferenceSystem:
    """The UTM zone of a longitude and latitude, in which a city keeps its shape and scale."""
    zone = int((centre.x() + 180) // 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if centre.y() >= 0 else 32700) + zone}")


def _styled_layer(path: Path, style: dict[str, Any], name: str) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.loadDefaultStyle = False
    layer = QgsVectorLayer(f"{path}|layername={style['f_table_name']}", name, "ogr", options)
    if not layer.isValid():
        cause = tr("QGIS cannot open its layer {name}.").format(name=style["f_table_name"])
        raise InputError(cause, tr("Run the study again."), path)
    document = QDomDocument()
    document.setContent(style["styleQML"])
    layer.importNamedStyle(document)
    layer.setBlendMode(
        QPainter.CompositionMode.CompositionMode_SourceOver
    )  # we stack them in order
    layer.setReadOnly(True)
    layer.setCustomProperty(VIEW_PROPERTY, style["styleName"])
    return layer


def _add_folded(parent: QgsLayerTreeGroup, name: str, layers: list[QgsVectorLayer]) -> None:
    if not layers:
        return
    group = parent.addGroup(name)
    group.setExpanded(False)
    for layer in layers:
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)
