"""Zones from any QGIS layer. The engine reads files, so it is given a copy of what QGIS shows."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

from ..errors import InputError
from .i18n import tr

ROW_FIELD = "row_in_this_copy"  # under its usual name it would swallow a field called fid


def copy_zones(layer: QgsVectorLayer, path: Path) -> None:
    """Write a GeoPackage with the layer's filter, CRS, joins, virtual fields and unsaved edits."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = "zones"
    options.fileEncoding = "UTF-8"
    options.layerOptions = [f"FID={ROW_FIELD}"]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        status, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(path), QgsCoordinateTransformContext(), options
        )
    except OSError as error:
        status, reason = None, error.strerror
    if status != QgsVectorFileWriter.WriterError.NoError:
        cause = tr('The layer "{name}" could not be copied here: {reason}.')
        remedy = tr("Check the layer, and the folder for results.")
        raise InputError(cause.format(name=layer.name(), reason=reason), remedy, path)
