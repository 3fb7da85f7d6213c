"""An entry for a setting that is a layer: a file, or a copy of any layer in the project."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ...settings.declare import declared
from ...settings.study import SECTIONS
from .. import enums
from ..editors import PathEditor
from ..i18n import tr
from ..layers import VIEW_PROPERTY
from ..workspace import Workspace

_VIEW_CORNERS = 16  # added along each side, which is curved in degrees
_KINDS = {
    "area": (enums.POLYGON,),
    "districts": (enums.POLYGON,),
    "streets": (enums.LINE,),
    "population": (enums.POINT, enums.POLYGON),
    "land_use": (enums.POINT, enums.POLYGON),
}


def layer_editors(
    workspace: Workspace, section: type, keys: Iterable[str] = _KINDS
) -> dict[str, LayerEditor]:
    """For those keys of the section that are layers."""
    own = (key for key in keys if key in _KINDS and key in declared(section))
    return {key: LayerEditor(workspace, section, key) for key in own}


class LayerEditor(PathEditor):
    def __init__(self, workspace: Workspace, section: type, key: str) -> None:
        super().__init__(declared(section)[key])
        self._workspace, self._key = workspace, key
        self._name = next(f"{name}.{key}" for name, it in SECTIONS.items() if it is section)
        others = {
            "streets": "*.pbf *.osm",
            "population": "*.csv *.xlsx",
            "land_use": "*.csv *.xlsx",
        }
        self.file_filter = tr("Layers (*.gpkg *.shp *.geojson *.fgb *.kml {})").format(
            others.get(key, "")
        )
        self.menu, chooser = QMenu(self), QToolButton()
        self.menu.aboutToShow.connect(self._offer)
        chooser.setIcon(QgsApplication.getThemeIcon("mActionAddLayer.svg"))
        chooser.setToolTip(tr("Use a layer in the project"))
        chooser.setMenu(self.menu)
        chooser.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.layout().addWidget(chooser)

    def use_layer(self, layer: QgsVectorLayer) -> None:
        with self._workspace.reporting_errors():
            self._use(self._workspace.layers.take(self._name, layer))

    def use_view(self) -> None:
        canvas = self._workspace.iface.mapCanvas()
        layer, view = QgsVectorLayer("Polygon", tr("view"), "memory"), QgsFeature()
        layer.setCrs(canvas.mapSettings().destinationCrs())
        corners = QgsGeometry.fromQPolygonF(canvas.mapSettings().visiblePolygon()).convexHull()
        view.setGeometry(corners.densifyByCount(_VIEW_CORNERS))
        layer.dataProvider().addFeatures([view])
        self.use_layer(layer)

    def _use(self, path: Path | None) -> None:
        self.set_value(path)
        self.edited.emit()

    def _offer(self) -> None:
        self.menu.clear()
        if self._key == "area":
            self.menu.addAction(tr("The map's view"), self.use_view)
        for layer in self._workspace.project.mapLayers().values():
            fits = isinstance(layer, QgsVectorLayer) and layer.geometryType() in _KINDS[self._key]
            if fits and not layer.customProperty(VIEW_PROPERTY):
                self.menu.addAction(layer.name().replace("&", "&&"), partial(self.use_layer, layer))
        self.menu.addAction(tr("None"), partial(self._use, None))
