"""The choice of zones: none, a file, or any point or polygon layer of the project."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from .. import enums
from ..dialogs import ask_file
from ..followed import ZONES
from ..i18n import tr
from ..layers import VIEW_PROPERTY
from ..widgets import browse_button, fill_combo, narrow, row, tip
from ..workspace import Workspace
from ..zones import ROW_FIELD

_NONE, _FILE = "/none", "/file"  # no layer's id holds a slash


class ZonePicker(QWidget):
    fields_changed = pyqtSignal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.field_names: list[str] = []
        self._fields_of: tuple[Path | None, str | None] = (None, None)
        self.combo = narrow(QComboBox())
        self.combo.activated.connect(self._choose)
        browse = browse_button(self._ask_file, tr("Choose a file of zones"))
        row(self.combo, browse, parent=self)
        project = workspace.project
        for changed in (workspace.study_changed, project.layersAdded, project.layersRemoved):
            changed.connect(self._show)
        workspace.layers.lost.connect(self._show)
        self._show()

    def use_file(self, path: Path | None) -> None:
        self.workspace.update(
            "demand", zones=path, zone_id_field=None, zones_layer=None, zones_crs=None
        )
        self._show()

    def use_layer(self, layer: QgsVectorLayer) -> None:
        self.use_file(self.workspace.layers.take(ZONES, layer))

    def _ask_file(self) -> None:
        kinds = tr("Zones (*.gpkg *.shp *.geojson *.json *.fgb *.kml *.zip *.csv *.xlsx)")
        path = ask_file(self, tr("Zones"), kinds)
        if path is not None:
            self.use_file(path)

    def _choose(self) -> None:
        choice = self.combo.currentData()
        with self.workspace.reporting_errors():
            if choice == _NONE:
                self.use_file(None)
            elif choice not in (_FILE, self.workspace.layers.ids.get(ZONES)):
                self.use_layer(self.workspace.project.mapLayer(choice))
        self._show()

    def _show(self) -> None:
        demand, layer_id = self.workspace.study.demand, self.workspace.layers.ids.get(ZONES)
        layers = filter(_could_be_zones, self.workspace.project.mapLayers().values())
        entries = {_NONE: tr("None: trips run between stops")}
        entries.update({layer.id(): layer.name() for layer in layers})
        current = layer_id if layer_id in entries else _FILE if demand.zones else _NONE
        if current == _FILE and demand.zones:
            entries[_FILE] = demand.zones.name
        fill_combo(self.combo, entries, current)
        self.combo.setToolTip(
            tip(str(demand.zones or tr("Choose a layer of points or polygons, or a file.")))
        )
        if self._fields_of != (demand.zones, demand.zones_layer):
            self._fields_of = (demand.zones, demand.zones_layer)
            self.field_names = _field_names(*self._fields_of)
            self.fields_changed.emit()


def _could_be_zones(layer: QgsMapLayer) -> bool:
    kinds = (enums.POINT, enums.POLYGON)
    ours = layer.customProperty(VIEW_PROPERTY)
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() in kinds and not ours


def _field_names(path: Path | None, layer_name: str | None) -> list[str]:
    if path is None or not path.exists():
        return []
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    source = f"{path}|layername={layer_name}" if layer_name else str(path)
    names = QgsVectorLayer(source, "", "ogr", options).fields().names()
    return [name for name in names if name != ROW_FIELD]
