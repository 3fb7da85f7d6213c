"""Reports as print layouts, which stay editable in the project."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import QgsFeedback, QgsPrintLayout, QgsProject
from qgis.PyQt import sip

from ...errors import InputError
from ...settings.results import title_of
from ..i18n import tr
from . import (
    analysis_pages,
    comparison_pages,
    fit_pages,
    geography_pages,
    result_pages,
    study_pages,
    summary_pages,
)
from .contents import Contents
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
    "line": result_pages.line_pages,
    "fit": fit_pages.fit_pages,
    "calibration": fit_pages.calibration_pages,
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
    contents: Contents | None = None,
) -> list[Path]:
    """Lay out the report of a GeoPackage, then of any `extras`, and export it by the name's ending.

    The layout joins the project's layout manager. Returns the files written: one PDF, or a PNG or
    SVG for each page, or none if cancelled. Call it on the main thread.
    """
    check_output(Path(output))
    project = QgsProject() if project is None else project
    feedback = QgsFeedback() if feedback is None else feedback
    document = new_document(project, page, contents or Contents())
    for _ in lay_out(document, [gpkg_path, *extras]):
        if feedback.isCanceled():
            return []
    if not (written := export_layout(document.layout, Path(output), feedback)):
        withdraw(document.layout)
    return written


def new_document(project: QgsProject, page: str, contents: Contents) -> Document:
    if page not in PAGE_SIZES_MM:
        raise InputError(
            tr("The page size {page} is not known.").format(page=page), tr("Choose A4 or A3.")
        )
    return Document(project, page, contents)


def lay_out(document: Document, paths: Sequence[str | Path]) -> Iterator[None]:
    """Fill the document with these files' pages, in steps that each take a moment."""
    main, *extras = sources = [Source(path, document.layout.project()) for path in paths]
    document.title = document.contents.title or title_of(main.metadata)
    main.extras = extras
    for source in sources:
        if source.metadata["kind"] not in _PAGES:
            raise InputError(
                tr("This kind of file has no report."), tr("Upgrade the plugin."), source.path
            )
        document.metadata = source.metadata
        source.layers("network")  # which puts its layers into the project, if they are not there
        yield
        yield from _PAGES[source.metadata["kind"]](document, source)
        geography_pages.sums_pages(document, source)
        yield
    document.metadata = main.metadata
    if document.wants("method"):
        if main.metadata["kind"] == "result":
            summary_pages.add_method(document, main)
            yield
        summary_pages.add_warnings(document, sources)
    _register(document.layout, main.metadata.get("title") or main.path.stem)


def withdraw(layout: QgsPrintLayout) -> None:
    """Take that of a cancelled report out of the project again."""
    if not sip.isdeleted(layout):  # with its project, or by the user
        layout.project().layoutManager().removeLayout(layout)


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
