"""Zones from any QGIS layer. The engine reads files, so it is given a copy of what QGIS shows."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

from ..errors import InputError
from ..files.atomic import replacing
from .i18n import tr

ROW_FIELD = "row_in_this_copy"  # under its usual name it would swallow a field called fid


def copy_zones(layer: QgsVectorLayer, path: Path) -> None:
    """Write a GeoPackage with the layer's filter, CRS, joins, virtual fields and unsaved edits."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = "zones"
    options.fileEncoding = "UTF-8"
    options.layerOptions = [f"FID={ROW_FIELD}"]
    with replacing(path) as written:
        status, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(written), QgsCoordinateTransformContext(), options
        )
        if status != QgsVectorFileWriter.WriterError.NoError:
            cause = tr('The layer "{name}" could not be copied: {reason}.')
            remedy = tr("Check that its source is still there.")
            raise InputError(cause.format(name=layer.name(), reason=reason), remedy)
