"""Inputs from any QGIS layer. The engine reads files, so it is given a copy of what QGIS shows."""

from __future__ import annotations

import sqlite3
from contextlib import closing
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
        # Without the time of writing, a second copy has the stamp of the first.
        with closing(sqlite3.connect(written)) as database, database:
            database.execute("UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z'")


def are_alike(copy: Path, other: Path) -> bool:
    """Whether two copies hold the same. Their bytes may differ, by the program that wrote them."""

    def content(path: Path) -> list[object]:
        with closing(sqlite3.connect(path)) as database:
            rows = database.execute("SELECT * FROM zones")
            crs = database.execute("SELECT definition FROM gpkg_spatial_ref_sys ORDER BY srs_id")
            return [rows.description, *rows, *crs]

    try:
        return copy.is_file() and other.is_file() and content(copy) == content(other)
    except sqlite3.Error:
        return False
