"""The analyses that a study's [outputs] ask for, written beside its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

from ..analyses.access import access
from ..analyses.analysis import Analysis, tell
from ..analyses.bands import bands
from ..analyses.coverage import coverage
from ..analyses.districts import by_district, read_districts, with_districts
from ..analyses.people import with_people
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
    result: Result,
    settings: OutputSettings,
    result_path: Path,
    notices: Notices,
    stop: Callable[[], bool] = lambda: False,
) -> dict[str, Path]:
    """Write each analysis, and return the files by name."""
    paths = output_paths(settings, result_path)
    notices.stage("Making the analyses")
    try:
        analyses = list(_analyses(result, settings, result_path, notices, stop))
    except InputError as error:
        remedy = f"{error.remedy} The result itself was written, as {result_path.name}."
        where = error.where if error.file else "outputs"
        raise InputError(error.cause, remedy, error.file, where) from None
    for analysis in analyses:
        tell(analysis.warnings, notices)
        analysis.save(paths[analysis.kind])
        if analysis.kind == "validation":
            save_figure(scatter_figure(analysis.layers["counts"]), paths["validation_plot"])
    if settings.coverage:
        coverage(result.supply, result.demand, notices).save(paths["coverage"])
    if settings.skims != "none":
        skims = skim(result)
        skims.summary().save(paths["skims"])
        for name in paths.keys() & {"skims_omx", "skims_csv"}:
            skims.save(paths[name], notices)
    return paths


def summed_as_asked(analysis: Analysis, settings: OutputSettings) -> Analysis:
    """A comparison or a selection, by the districts and the people that the settings name."""
    if settings.districts:
        demand = analysis.source.demand
        districts = read_districts(settings.districts, settings.district_field, demand)
        analysis = with_districts(analysis, districts)
    if settings.people_fields and analysis.kind == "comparison":
        analysis = with_people(analysis, settings.people_fields, settings.land_use)
    return analysis


def _analyses(
    result: Result,
    settings: OutputSettings,
    result_path: Path,
    notices: Notices,
    stop: Callable[[], bool],
) -> Iterator[Analysis]:
    base = None
    if settings.compare_with:
        names = (settings.compare_with.stem, result_path.stem)
        base = read_result(settings.compare_with)
        yield summed_as_asked(judge(base, result, names, notices, stop=stop), settings)
    if settings.selects:
        selection = select(
            result,
            routes=settings.select_routes,
            lines=settings.select_lines,
            segment=settings.select_segment,
        )
        yield summed_as_asked(selection, settings)
    if settings.districts:
        yield by_district(
            result, read_districts(settings.districts, settings.district_field, result.demand)
        )
    if settings.access:
        yield access(result, settings, base)
    if settings.bands_from:
        yield bands(result, settings.bands_from, settings.bands_min)
    if settings.transfers:
        yield transfers(result)
    if settings.counts:
        options = {key: getattr(settings, f"counts_{key}") for key in COUNT_OPTIONS}
        yield validate(result, settings.counts, **options)
