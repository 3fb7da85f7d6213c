"""The [demand] section, and what the gravity model needs to estimate a demand."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .declare import setting


def of_window(window: str) -> str:
    """The part of an estimated or fitted demand's mark that `WINDOW_IN_MARK` finds again."""
    return f"for the window {window}"


WINDOW_IN_MARK = of_window(r"(\d+:\d\d-\d+:\d\d)")


def zones_beside(path: Path) -> Path:
    """Where an estimated or fitted demand has its zones."""
    return path.with_name(f"{path.stem}-zones.gpkg")


def _name(label: str, help: str, advanced: bool = True) -> Any:
    """The name of a part of a file, which is found by itself in most files."""
    return setting("text", None, label, help, advanced=advanced)


@dataclass(frozen=True)
class MatrixSettings:
    """Which trips to read."""

    path: Path | None = setting(
        "path",
        None,
        "Demand file",
        "Trips, as CSV, xlsx, OMX, Parquet, dbf, or a matrix of Visum or Emme.",
    )
    scale: float = setting("number", 1.0, "Scale", "Multiplies every trip.", minimum=0, maximum=1e9)
    sheet: str | None = _name("Sheet", "Of a workbook. Without one, the first that holds anything.")
    matrix: str | None = _name("Matrix", "Of an OMX or Emme file that holds several.")
    lookup: str | None = _name("Lookup", "The list of ids to use, if an OMX file holds several.")
    origin_column: str | None = _name("Origin column", "Of a table with a row per pair.")
    destination_column: str | None = _name("Destination column", "Of a table with a row per pair.")
    trips_column: str | None = _name("Trips column", "Of a table with a row per pair.")
    origins: str = setting(
        "choice",
        "auto",
        "Origins are",
        "In a square matrix. Auto means rows, unless the labels in its corner say otherwise.",
        choices=("auto", "rows", "columns"),
        advanced=True,
    )
    id_map: Path | None = setting(
        "path",
        None,
        "Code table",
        "Two columns: each code in the demand file, and the stop or zone id that it stands for.",
        advanced=True,
    )
    unknown_ids: str = setting(
        "choice",
        "error",
        "Unknown ids",
        "Stop at ids that name no stop or zone, or skip their trips with a warning.",
        choices=("error", "skip"),
        advanced=True,
    )


@dataclass(frozen=True)
class ZoneSettings:
    """Which zones to read, and how text and numbers are spelled in them and in the demand."""

    zones: Path | None = setting(
        "path",
        None,
        "Zones",
        "Points or polygons in any vector format, or a table of zone_id, lon and lat.",
    )
    zone_id_field: str | None = _name("Zone id field", "The field that names each zone.", False)
    zones_layer: str | None = _name("Zones layer", "The layer or sheet, if the file has several.")
    zones_crs: str | None = _name(
        "Zones CRS", "Such as EPSG:32722, for a file that states none or a wrong one."
    )
    decimal: str = setting(
        "choice",
        "auto",
        "Decimal mark",
        "Needed only where a file leaves open whether 1.234 is about one or over a thousand.",
        choices=("auto", "point", "comma"),
        advanced=True,
    )
    encoding: str | None = _name("Encoding", "Such as cp1250, for text that is not Unicode.")


@dataclass(frozen=True)
class RowSettings:
    """Which rows of a list of pairs count."""

    filter: tuple[str, ...] = setting(
        "texts",
        (),
        "Filter",
        'Keeps the rows that have these values, such as "mode=bus" or "purpose!=school". Several '
        "values of one column are alternatives.",
    )
    time_column: str | None = _name(
        "Time column", "The hour or time stamp that is cut to the window."
    )
    count_rows: bool = setting(
        "flag", False, "Each row is one trip", "As in the records of smart cards.", advanced=True
    )


@dataclass(frozen=True)
class SpreadSettings:
    """Where within its zone a trip starts and ends."""

    population: Path | None = setting(
        "path",
        None,
        "Population layer",
        "Points or polygons finer than the zones. Trips spread over a zone in proportion to them.",
    )
    start_field: str | None = _name(
        "Trips start by", "A field of that layer. Without one, its population.", False
    )
    end_field: str | None = _name(
        "Trips end by", "Such as jobs, for a morning. Without one, as they start.", False
    )


@dataclass(frozen=True)
class DemandSettings(SpreadSettings, RowSettings, ZoneSettings, MatrixSettings):
    """The [demand] section. Without zones, trips run between stops or stations."""


@dataclass(frozen=True)
class EstimateSettings:
    """What an estimated demand must add up to, and what draws its trips."""

    trips: float | None = setting(
        "number",
        None,
        "Trips",
        "By transit, in the time window. Without a number, one is assumed from the service.",
        minimum=1e-6,
        maximum=1e9,
    )
    mean_trip_min: float | None = setting(
        "number",
        None,
        "Mean generalised cost",
        "In place of a mean trip time: walks, waits and boardings count with their weights.",
        unit="min",
        minimum=0.1,
        maximum=1440,
        advanced=True,
    )
    population_field: str | None = _name(
        "Population field", "Of the zones. Trips start in proportion to it.", False
    )
    jobs_field: str | None = _name(
        "Jobs field", "Of the zones. Trips end in proportion to it.", False
    )
    from_service: bool = setting(
        "flag",
        False,
        "Sketch from service levels",
        "For zones without population and jobs: trips start and end where vehicles call. "
        "Without zones this is always so, on a grid.",
    )
    cell_size_m: float | None = setting(
        "number",
        None,
        "Grid cell size",
        "Without zones. By default 500 m, or as much more as keeps the grid to 600 cells.",
        unit="m",
        minimum=50,
        maximum=100_000,
        advanced=True,
    )
    mean_clock_min: float | None = setting(
        "number",
        None,
        "Mean trip time",
        "Of those who ride: on the clock, door to door and without crowding. "
        "Without one, trips halve with every 15 minutes of cost.",
        unit="min",
        minimum=0.1,
        maximum=1440,
    )


@dataclass(frozen=True)
class GravitySettings(ZoneSettings, EstimateSettings):
    """The options of `gravity`: the study's [estimate], and its zones."""
