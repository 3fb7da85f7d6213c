"""The analyses that a study's [outputs] ask for, written beside its result."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ..analyses.analysis import Analysis, tell
from ..analyses.scatter import scatter_figure
from ..analyses.select import select
from ..analyses.skims import skim
from ..analyses.transfers import transfers
from ..analyses.validation import validate
from ..errors import InputError
from ..maps.picture import save_figure
from ..notices import Notices
from ..results.result import Result, read_result
from ..settings.outputs import COUNT_OPTIONS, OutputSettings, output_paths
from .verdict import judge


def write_outputs(
    result: Result, settings: OutputSettings, result_path: Path, notices: Notices
) -> dict[str, Path]:
    """Write each analysis, and return the files by name."""
    paths = output_paths(settings, result_path)
    notices.stage("Making the analyses")
    try:
        analyses = list(_analyses(result, settings, result_path, notices))
    except InputError as error:
        remedy = f"{error.remedy} The result itself was written, as {result_path.name}."
        where = error.where if error.file else "outputs"
        raise InputError(error.cause, remedy, error.file, where) from None
    for analysis in analyses:
        tell(analysis.warnings, notices)
        analysis.save(paths[analysis.kind])
        if analysis.kind == "validation":
            save_figure(scatter_figure(analysis.layers["counts"]), paths["validation_plot"])
    if settings.skims != "none":
        skims = skim(result)
        skims.summary().save(paths["skims"])
        for name in paths.keys() & {"skims_omx", "skims_csv"}:
            skims.save(paths[name], notices)
    return paths


def _analyses(
    result: Result, settings: OutputSettings, result_path: Path, notices: Notices
) -> Iterator[Analysis]:
    if settings.compare_with:
        names = (settings.compare_with.stem, result_path.stem)
        yield judge(read_result(settings.compare_with), result, names, notices)
    if settings.selects:
        yield select(
            result,
            routes=settings.select_routes,
            lines=settings.select_lines,
            segment=settings.select_segment,
        )
    if settings.transfers:
        yield transfers(result)
    if settings.counts:
        options = {key: getattr(settings, f"counts_{key}") for key in COUNT_OPTIONS}
        yield validate(result, settings.counts, **options)
