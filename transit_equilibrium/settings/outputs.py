"""The [outputs] section: analyses that a run writes beside its result."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .declare import setting

# The keys that begin with counts_, without that.
COUNT_OPTIONS = ("sheet", "encoding", "decimal", "filter", "time_column", "scale")
CHECKS = 2  # of a comparison's noise, at most, unless the user asks for another number


@dataclass(frozen=True)
class OutputSettings:
    compare_with: Path | None = setting(
        "path", None, "Compare with", "An earlier result, taken as the base of a comparison."
    )
    skims: str = setting(
        "choice",
        "none",
        "Skims",
        "The format in which to write cost, ride, wait, walk and boardings for all pairs of zones.",
        choices=("none", "omx", "csv", "both"),
    )
    select_routes: tuple[str, ...] = setting(
        "texts", (), "Select routes", "Route ids. Follow everyone who rides any of them."
    )
    select_lines: tuple[str, ...] = setting(
        "texts", (), "Select lines", "Line ids, for single directions or variants of a route."
    )
    select_segment: tuple[str, ...] = setting(
        "texts",
        (),
        "Select a segment",
        "Two stop ids. Follow everyone who rides from the first straight to the second: on the "
        "selected routes and lines if there are some, else on any.",
    )
    transfers: bool = setting(
        "flag", False, "Transfers", "Count the passengers who change between each pair of lines."
    )
    counts: Path | None = setting(
        "path",
        None,
        "Counts",
        "Counted boardings, alightings or loads, or a GTFS-ride feed, to validate the "
        "result against.",
    )
    counts_sheet: str | None = setting(
        "text", None, "Sheet of the counts", "In a workbook that has several.", advanced=True
    )
    counts_encoding: str | None = setting(
        "text",
        None,
        "Encoding of the counts",
        "Such as cp1252, if the guess is wrong.",
        advanced=True,
    )
    counts_decimal: str = setting(
        "choice",
        "auto",
        "Decimal mark of the counts",
        "Needed only where a number such as 1,250 could be read either way.",
        choices=("auto", "point", "comma"),
        advanced=True,
    )
    counts_filter: tuple[str, ...] = setting(
        "texts",
        (),
        "Filter of the counts",
        'Keeps the rows with such values as "period=AM".',
        advanced=True,
    )
    counts_time_column: str | None = setting(
        "text", None, "Time column of the counts", "If several hold times.", advanced=True
    )
    counts_scale: float | None = setting(
        "number",
        None,
        "Scale of the counts",
        "Multiplies every count. For those of a whole day, the window's share of it.",
        minimum=0,
        advanced=True,
    )

    coverage: bool = setting(
        "flag", False, "Zones and their links", "Map the zones, their trips and their stops."
    )
    districts: Path | None = setting(
        "path",
        None,
        "Districts",
        "Polygons with names. Trips, comparisons and selections are then summed by them.",
    )
    district_field: str | None = setting(
        "text", None, "District name field", "Without one, the field that is called name."
    )
    access: bool = setting(
        "flag", False, "Accessibility", "What each zone reaches in time, with and without crowding."
    )
    access_field: str | None = setting(
        "text", None, "What to reach", "A field of the people and jobs. Without one, jobs."
    )
    access_min: float = setting(
        "number", 45.0, "Within", "On the clock, door to door.", unit="min", minimum=1, maximum=1440
    )
    people_fields: tuple[str, ...] = setting(
        "texts",
        (),
        "Groups of people",
        "Fields of the people and jobs, by which accessibility, winners and losers are counted.",
    )
    land_use: Path | None = setting(
        "path",
        None,
        "People and jobs",
        "Points or polygons with those fields. Without it, the population layer or the zones.",
    )
    bands_from: tuple[float, ...] = setting(
        "numbers",
        (),
        "Travel times from",
        "The longitude and latitude of a point, around which to draw travel-time bands.",
        minimum=-180,
        maximum=180,
    )
    bands_min: tuple[float, ...] = setting(
        "numbers",
        (15.0, 30.0, 45.0, 60.0),
        "Bands end at",
        "On the clock, door to door.",
        unit="min",
        minimum=1,
        maximum=1440,
    )

    @property
    def selects(self) -> bool:
        return bool(self.select_routes or self.select_lines or self.select_segment)


def output_paths(settings: OutputSettings, result: Path) -> dict[str, Path]:
    """The files that these settings add to a run, by name."""
    endings = {
        "comparison": settings.compare_with and "comparison.gpkg",
        "selection": settings.selects and "selection.gpkg",
        "transfers": settings.transfers and "transfers.gpkg",
        "validation": settings.counts and "validation.gpkg",
        "validation_plot": settings.counts and "validation.png",
        "coverage": settings.coverage and "coverage.gpkg",
        "districts": settings.districts and "districts.gpkg",
        "access": settings.access and "access.gpkg",
        "bands": bool(settings.bands_from) and "bands.gpkg",
        "skims": settings.skims != "none" and "skims-summary.gpkg",
        "skims_omx": settings.skims in ("omx", "both") and "skims.omx",
        "skims_csv": settings.skims in ("csv", "both") and "skims.csv",
    }
    return {name: result.with_name(f"{result.stem}-{end}") for name, end in endings.items() if end}
