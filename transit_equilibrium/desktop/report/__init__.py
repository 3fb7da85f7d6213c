"""Reports as print layouts, which stay editable in the project."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsFeedback, QgsProject


def export_report(
    gpkg_path: str | Path,
    output: str | Path,
    page: str = "A4",
    project: QgsProject | None = None,
    feedback: QgsFeedback | None = None,
    extras: Sequence[str | Path] = (),
) -> list[Path]:
    """Lay out the report and export it as PDF, PNG or SVG. Returns the files written."""
    return []
