"""The functions that the package offers to Python users."""

from __future__ import annotations

import datetime
import logging
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd
import pandas as pd

from ..demand.id_field import ID_SYNONYMS
from ..errors import InputError
from ..files.columns import Column
from ..files.layers import writing_layers
from ..files.stamps import input_stamps
from ..files.units import Unit, unit_of
from ..notices import Notices
from ..results.result import Result, read_result
from ..results.supply import Supply
from ..settings.study import RUN_INPUTS, Study, inputs_by_key, with_changes
from .file import is_study_file, read_study
from .run import prepare, solve
from .service import load_supply

if TYPE_CHECKING:
    import gtfs_kit

    File: TypeAlias = str | os.PathLike[str]
    Source: TypeAlias = Study | File | gtfs_kit.Feed | Sequence[File | gtfs_kit.Feed]

_LOG = logging.getLogger("transit_equilibrium")


def run(
    source: Source,
    demand: File | pd.DataFrame | pd.Series | None = None,
    *,
    zones: File | pd.DataFrame | None = None,
    date: datetime.date | str | None = None,
    window: str | None = None,
    settings: Mapping[str, Any] | None = None,
    start: Result | File | None = None,
    threads: int | None = None,
) -> Result:
    """Find the equilibrium of a study, or of feeds and a demand.

    Args:
        source: A study file or `Study`; or GTFS feeds, one or a list, as paths or gtfs-kit Feeds.
        demand: Trips in the window: a file, or a DataFrame that has the columns origin,
            destination and trips, or is square with origins as rows.
        zones: A file, a GeoDataFrame, or a DataFrame of zone_id, lon and lat. Without zones,
            trips run between stops or stations.
        date: The day to model. Without one, the busiest ordinary weekday.
        window: The period to model, such as "07:00-09:00".
        settings: Any other keys, laid out as in the study file: {"model": {"wait_factor": 0.5}}.
        start: An earlier result, or its file, whose flows the solver starts from.
        threads: How many to use; without a number, all cores.

    Raises:
        InputError: With the file, the row or key, the cause and the remedy.
    """
    notices = Notices(_log)
    study, feeds = _study_of(source, date, window, settings, notices)
    if start is not None and not isinstance(start, Result):
        start = read_result(start)
    inputs = {"path": demand, "zones": zones}
    frames = {key: it for key, it in inputs.items() if isinstance(it, pd.DataFrame | pd.Series)}
    files = {key: it for key, it in inputs.items() if it is not None and key not in frames}
    study = with_changes(study, {"demand": files})
    # Frames take the same road as files, so that they get the same checks and repairs.
    with tempfile.TemporaryDirectory() as folder:
        saved = {key: _saved(frame, key, Path(folder)) for key, frame in frames.items()}
        if "path" in saved:
            study = with_changes(study, {"demand": {"decimal": "point"}})
        stamps = input_stamps(study)
        try:
            timetable, trips = prepare(with_changes(study, {"demand": saved}), notices, feeds)
        except InputError as error:
            if error.file is None or Path(error.file).parent != Path(folder):
                raise
            name = f"the {Path(error.file).stem} table"
            raise InputError(error.cause, error.remedy, name, error.where) from None
    study = with_changes(study, {"demand": dict.fromkeys(saved)})  # frames have no path
    result = solve(study, timetable, trips, start=start, threads=threads, notices=notices)
    named = inputs_by_key(study, RUN_INPUTS)
    return replace(result, input_stamps={key: stamps[key] for key in named})


def read_network(
    source: Source,
    *,
    date: datetime.date | str | None = None,
    window: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Supply:
    """The service of a study or of feeds, with no demand. The arguments are those of `run`."""
    notices = Notices(_log)
    study, feeds = _study_of(source, date, window, settings, notices)
    return load_supply(study, notices, feeds)


def _study_of(
    source: Source,
    date: datetime.date | str | None,
    window: str | None,
    settings: Mapping[str, Any] | None,
    notices: Notices,
) -> tuple[Study, list[gtfs_kit.Feed]]:
    """The checked study, and the feeds that are already in memory."""
    items: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    feeds = [item for item in items if hasattr(item, "stop_times")]
    if isinstance(source, Study):
        study = source
    elif len(paths) + len(feeds) != len(items):
        raise TypeError("The source must be a study, or feeds as paths or gtfs-kit Feeds.")
    elif len(items) == len(paths) == 1 and is_study_file(paths[0]):
        study = read_study(paths[0], notices)
    else:
        study = with_changes(Study(), {"feed": {"paths": paths}})
    period = {key: it for key, it in {"date": date, "window": window}.items() if it is not None}
    return with_changes(with_changes(study, settings or {}), {"feed": period}), feeds


def _saved(frame: pd.DataFrame | pd.Series, key: str, folder: Path) -> Path:
    """Write a frame as the file that its owner would have made of it."""
    stem = folder / ("demand" if key == "path" else key)
    if key == "zones":
        table = _with_index_as_field(frame)
    else:
        table = frame.rename(_header(frame)).reset_index() if frame.ndim == 1 else frame
    if isinstance(table, gpd.GeoDataFrame) and key == "zones":
        with writing_layers(stem.with_suffix(".gpkg"), {key: table}):
            return stem.with_suffix(".gpkg")
    square = not set(table.index.map(str)).isdisjoint(table.columns.map(str))
    table.to_csv(stem.with_suffix(".csv"), index=square or any(table.index.names))
    return stem.with_suffix(".csv")


def _header(trips: pd.Series) -> str:
    """Its figures are the trips whatever its name is, but the name may give their unit."""
    name = str(trips.name)
    return "trips" if unit_of(name) == Unit() else f"trips ({re.sub(r'[][()]', ' ', name).strip()})"


def _with_index_as_field(zones: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """The index may hold the ids. Which field does is then settled by the demand, as in a file."""
    table = zones.to_frame("geometry") if isinstance(zones, pd.Series) else zones
    if not any(table.index.names):
        has_ids = Column("zone_id", ID_SYNONYMS).matches(list(map(str, table.columns)))
        is_default = table.index.equals(pd.RangeIndex(len(table)))
        if table.index.nlevels > 1 or (has_ids and is_default):
            return table.reset_index(drop=True)
        # A field called "index" passes for row numbers, which yield to any other that fits.
        labels = set(table.index.map(str))
        has_rival = pd.api.types.is_integer_dtype(table.index) and any(
            len(labels & set(field.map(str))) > len(labels) / 2
            for _, field in pd.DataFrame(table).select_dtypes(exclude="geometry").items()
        )
        may_be_rows = has_ids or is_default or has_rival
        table = table.rename_axis("index" if may_be_rows else "zone_index")
    fields = [name for name in table.index.names if name not in table.columns]
    return (table.reset_index(fields) if fields else table).reset_index(drop=True)


def _log(event: dict[str, Any]) -> None:
    if event["event"] == "pass":
        _LOG.debug("Pass %(iteration)d: gap %(gap).1e, capacity error %(capacity_error).1e", event)
    elif "text" in event:
        told = event["event"] in ("warning", "note")
        _LOG.log(logging.WARNING if told else logging.INFO, event["text"])
