"""A GeoPackage of any kind as one group of styled layers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject


def add_result(
    project: QgsProject, gpkg_path: str | Path, title: str | None = None
) -> QgsLayerTreeGroup:
    """Add the file's maps at the top of the project, in one group."""
    return project.layerTreeRoot().insertGroup(0, title or Path(gpkg_path).stem)
