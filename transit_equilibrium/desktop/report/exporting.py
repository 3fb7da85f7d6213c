"""A layout as PDF, PNG or SVG. A failed or cancelled export leaves earlier files as they were."""

from __future__ import annotations

from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from typing import Callable

from qgis.core import QgsFeedback, QgsLayoutExporter, QgsPrintLayout

from ...errors import InputError
from ...files.atomic import check_outputs, replacing
from .. import enums
from ..engine.process import Cancelled
from ..i18n import tr

FORMATS = (".pdf", ".png", ".svg")
PNG_DOTS_PER_INCH = 200
AS_TEXT = enums.ALWAYS_TEXT  # so that it can be searched


def check_output(output: Path) -> None:
    if output.suffix.lower() not in FORMATS:
        remedy = tr("End the name in .pdf, .png or .svg.")
        raise InputError(tr("Reports are not written in this format."), remedy, output)
    check_outputs([output])


def export_layout(layout: QgsPrintLayout, output: Path, feedback: QgsFeedback) -> list[Path]:
    """The files written, or none if cancelled."""

    def write(first: Path) -> None:
        if write_layout(layout, first) != QgsLayoutExporter.ExportResult.Success:
            remedy = tr("Check that the disk has room, or choose PDF.")
            raise InputError(tr("QGIS could not export the report."), remedy, output)
        if feedback.isCanceled():
            raise Cancelled

    with suppress(Cancelled):
        return put_in_place(output, write)
    return []


def put_in_place(output: Path, write: Callable[[Path], None]) -> list[Path]:
    """Pages after the first of a PNG or SVG are NAME_2 and so on. Stale ones are removed."""
    earlier = _later_pages(output) if output.exists() else []
    with replacing(output) as first:
        write(first)
        moved = [path.replace(output.with_name(path.name)) for path in _later_pages(first)]
    for stale in earlier[len(moved) :]:
        with suppress(OSError):
            stale.unlink()
    return [output, *moved]


def _later_pages(first: Path) -> list[Path]:
    pages = (first.with_name(f"{first.stem}_{page}{first.suffix}") for page in count(2))
    return [] if first.suffix.lower() == ".pdf" else list(takewhile(Path.is_file, pages))


def write_layout(layout: QgsPrintLayout, path: Path) -> int:
    exporter = QgsLayoutExporter(layout)
    if path.suffix.lower() == ".png":
        image = QgsLayoutExporter.ImageExportSettings()
        image.dpi = PNG_DOTS_PER_INCH
        return exporter.exportToImage(str(path), image)
    if path.suffix.lower() == ".svg":
        svg = QgsLayoutExporter.SvgExportSettings()
        svg.textRenderFormat = AS_TEXT
        return exporter.exportToSvg(str(path), svg)
    pdf = QgsLayoutExporter.PdfExportSettings()
    pdf.textRenderFormat = AS_TEXT
    pdf.appendGeoreference = False  # it would hold for one page alone
    return exporter.exportToPdf(str(path), pdf)
