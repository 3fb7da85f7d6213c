"""Reports as print layouts, which stay editable in the project."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsFeedback, QgsPrintLayout, QgsProject

from ...errors import InputError
from ..i18n import tr
from . import (
    analysis_pages,
    comparison_pages,
    geography_pages,
    result_pages,
    study_pages,
    summary_pages,
)
from .document import PAGE_SIZES_MM, Document
from .exporting import check_output, export_layout
from .source import Source

# Each kind of file has a generator of pages, which yields wherever it may be cancelled.
_PAGES = {
    "result": result_pages.result_pages,
    "network": result_pages.network_pages,
    "comparison": comparison_pages.comparison_pages,
    "selection": analysis_pages.selection_pages,
    "transfers": analysis_pages.transfer_pages,
    "skims": analysis_pages.skim_pages,
    "validation": analysis_pages.validation_pages,
    "trip": analysis_pages.trip_pages,
    "stop": analysis_pages.stop_pages,
    "coverage": geography_pages.coverage_pages,
    "districts": geography_pages.district_pages,
    "access": geography_pages.access_pages,
    "bands": geography_pages.band_pages,
    "sweep": study_pages.sweep_pages,
    "relief": study_pages.relief_pages,
}


def export_report(
    gpkg_path: str | Path,
    output: str | Path,
    page: str = "A4",
    project: QgsProject | None = None,
    feedback: QgsFeedback | None = None,
    extras: Sequence[str | Path] = (),
) -> list[Path]:
    """Lay out the report of a GeoPackage, then of any `extras`, and export it by the name's ending.

    The layout joins the project's layout manager. Returns the files written: one PDF, or a PNG or
    SVG for each page, or none if cancelled. Call it on the main thread.
    """
    check_output(Path(output))
    if page not in PAGE_SIZES_MM:
        raise InputError(
            tr("The page size {page} is not known.").format(page=page), tr("Choose A4 or A3.")
        )
    project = QgsProject() if project is None else project
    feedback = QgsFeedback() if feedback is None else feedback
    main = Source(gpkg_path, project)
    sources = [main, *(Source(path, project) for path in extras)]
    document = Document(project, page)
    for source in sources:
        if source.metadata["kind"] not in _PAGES:
            raise InputError(
                tr("This kind of file has no report."), tr("Upgrade the plugin."), source.path
            )
        document.metadata = source.metadata
        for _ in _PAGES[source.metadata["kind"]](document, source):
            if feedback.isCanceled():
                return []
        geography_pages.sums_pages(document, source)
    document.metadata = main.metadata
    summary_pages.add_warnings(document, sources)
    _register(document.layout, main.metadata.get("title") or main.path.stem)
    return export_layout(document.layout, Path(output), feedback)


def _register(layout: QgsPrintLayout, title: str) -> None:
    """Under a name of its own, because an earlier report may have been edited."""
    manager, wanted = layout.project().layoutManager(), tr("{title}: report").format(title=title)
    name, count = wanted, 1
    while manager.layoutByName(name) is not None:
        count += 1
        name = f"{wanted} {count}"
    layout.setName(name)
    layout.undoStack().blockCommands(False)
    manager.addLayout(layout)
