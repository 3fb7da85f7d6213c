"""The user's other layers: a study area, districts, and people or jobs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..errors import InputError
from ..files.columns import Column
from ..files.numbers import Cells
from ..files.tables import Table, with_columns
from ..notices import Notices
from ..settings.demand import ZoneSettings
from ..timetable.projection import local_projection, to_degrees, to_metres
from .id_field import id_fields, likeliest_field
from .land_use import field_values, land_use_column
from .positions import covered_stops, to_wgs84
from .zones import open_zones, repaired

Floats = NDArray[np.float64]
_MOST_FEATURES = 2_000_000
_MOST_SAMPLES_ACROSS = 24  # of one polygon, beyond a budget
_APART_M = 1e7  # as a third coordinate, farther than any zone is wide
_AROUND_ZONES_M = 1000.0  # people walk to stops beyond their zone's edge


@dataclass(frozen=True, eq=False)
class Overlay:
    """The rows that have a position, and their shapes in WGS84."""

    table: Table
    shapes: Cells

    def values(self, field: str | None, usual: str, setting: str) -> tuple[str, Floats]:
        """The name and figures of a field, or of the one that is called as `usual` ones are."""
        column = land_use_column(usual, field, setting)
        table = with_columns(self.table, [replace(column, required=True)])
        name = table.header[table.places[usual]]
        return name, np.nan_to_num(field_values(table, usual, name))

    def names(self, field: str | None, setting: str) -> Cells:
        words = ("(district|area|borough|ward|bairro|barrio)(name)?|nombre|nome|nom|naam|label",)
        column = Column("name", words, chosen=field, setting=setting)
        return with_columns(self.table, [column]).texts("name")

    def require_polygons(self) -> None:
        if (shapely.get_dimensions(self.shapes) != 2).any():
            raise self.table.body.error("It has shapes that are no polygons.", "Use polygons.")


def read_overlay(path: Path, notices: Notices, settings: ZoneSettings | None = None) -> Overlay:
    """`settings` are those of the zones, if this is their file."""
    with _in_its_own_words(settings is None):
        settings = settings or ZoneSettings()
        file = open_zones(path, settings, notices, most=_MOST_FEATURES)
        bounds = shapely.bounds(file.shapes)
        located = np.isfinite(bounds).all(axis=1) & bounds.any(axis=1)
        if not located.any():
            raise InputError("Nothing in it has a position.", "Export it with its geometry.", path)
        shapes = to_wgs84(
            shapely.force_2d(file.shapes[located]), settings.zones_crs or file.crs, path
        )
    table = replace(
        file.table.without(~located, "features with no position"), places={}, numeric_roles=()
    )
    return Overlay(table, repaired(table, shapes))


@contextmanager
def _in_its_own_words(is_other: bool) -> Iterator[None]:
    """The reader's remedies name the settings of the zones, which do not apply to other layers."""
    try:
        yield
    except InputError as error:
        if not is_other or "`" not in error.remedy:
            raise
        remedy = "Save the layer from QGIS as a GeoPackage of its own, with its coordinate system."
        raise InputError(error.cause, remedy, error.file) from None


def read_area(path: Path, notices: Notices) -> shapely.Geometry:
    overlay = read_overlay(path, notices)
    overlay.require_polygons()
    return shapely.union_all(overlay.shapes)


def area_of_zones(settings: ZoneSettings, notices: Notices) -> shapely.Geometry:
    """Polygons and a walk around them; or the land that points enclose, and a walk around that."""
    if settings.zones is None:
        raise InputError("There are no zones.", "Name their file.", where="feed.area_from_zones")
    shapes = read_overlay(settings.zones, notices, settings).shapes
    projection = local_projection(*shapely.get_coordinates(shapes).T)
    flat = shapely.transform(shapes, lambda points: to_metres(projection, points))
    land = shapely.union_all(flat)
    if (shapely.get_dimensions(shapes) < 2).any():
        land = land.convex_hull
    around = land.buffer(_AROUND_ZONES_M).simplify(10)
    area = shapely.transform(around, lambda xy: to_degrees(projection, xy))
    if np.ptp(shapely.get_coordinates(area)[:, 0]) > 180:
        remedy = "Give an `area` whose polygons are split at that meridian."
        raise InputError("The zones reach across the 180th meridian.", remedy, settings.zones)
    return area


def with_land_use(places: pd.DataFrame, settings: ZoneSettings) -> pd.DataFrame:
    """The zones with the population and jobs of their file, as far as it has them."""
    if settings.zones is None:
        return places
    file = open_zones(settings.zones, settings, Notices())
    # The demand chose the field of the ids, so it is one that has them all.
    fields = id_fields(file.table, settings.zone_id_field is not None)
    likeliest = likeliest_field(file.table, fields)
    for name in sorted(fields, key=lambda name: name != likeliest):
        if places["place_id"].isin(fields[name]).all():
            break
    else:
        return places
    overlay = Overlay(file.table, file.shapes)
    for role in ("population", "jobs"):
        if role not in places:
            with suppress(InputError):
                sums = pd.Series(overlay.values(None, role, role)[1]).groupby(fields[name]).sum()
                places = places.assign(**{role: places["place_id"].map(sums)})
    return places


def samples(shapes: Cells, spacing_degrees: float, budget: int = 0) -> pd.DataFrame:
    """Points spread evenly over each shape: lon, lat, row, and their share of that shape.

    Large shapes get a wider spacing, unless all the points are within the `budget`.
    """
    west, south, east, north = shapely.bounds(shapes).T
    wide, high = (east - west) * np.cos(np.radians(south)), north - south
    wanted, most = np.ceil(np.array([wide, high]) / spacing_degrees), _MOST_SAMPLES_ACROSS
    while most < wanted.max() and wanted.clip(1, 2 * most).prod(axis=0).sum() <= budget:
        most *= 2
    across, up = wanted.clip(1, most).astype(int)
    counts = np.where(across * up > 1, across * up, 0)
    row = np.arange(len(shapes)).repeat(counts)
    step = np.arange(len(row)) - (counts.cumsum() - counts)[row]
    lon = west[row] + (step % across[row] + 0.5) / across[row] * (east - west)[row]
    lat = south[row] + (step // across[row] + 0.5) / up[row] * high[row]
    shapely.prepare(shapes)
    grid = pd.DataFrame({"lon": lon, "lat": lat, "row": row})[
        shapely.contains_xy(shapes[row], lon, lat)
    ]
    missed = np.setdiff1d(np.arange(len(shapes)), grid["row"])
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes[missed])).T
    points = pd.concat(
        [grid, pd.DataFrame({"lon": lon, "lat": lat, "row": missed})], ignore_index=True
    )
    return points.assign(share=1 / points.groupby("row")["row"].transform("size"))


def containing(shapes: Cells, points: pd.DataFrame) -> NDArray[np.intp]:
    """For each point the smallest of the shapes that hold it, or -1. Of like ones, the first."""
    where = shapely.points(points["lon"].to_numpy(float), points["lat"].to_numpy(float))
    order = np.argsort([float(f"{area:.2g}") for area in shapely.area(shapes)], kind="stable")
    rank, point = shapely.STRtree(where).query(shapes[order], "intersects")
    found = np.full(len(points), len(shapes))
    np.minimum.at(found, point, rank)
    return np.append(order, -1)[found]


def places_of(
    points: pd.DataFrame, places: pd.DataFrame, reach_m: float | None = None
) -> NDArray[np.intp]:
    """The place that each point lies in, or -1. One that is a point has the land nearest to it.

    Stops have it only as far as `reach_m`.
    """
    shapes = places["geometry"].to_numpy() if "geometry" in places else None
    if shapes is not None and (shapely.get_dimensions(shapes) == 2).all():
        return containing(shapes, points)
    known = places[places["lon"].notna()]
    away_m, nearest = nearest_of(known, points)
    centres = known.assign(geometry=shapely.points(known["lon"], known["lat"]))
    is_near = covered_stops(centres, points) if reach_m is None else away_m <= reach_m
    return np.where(is_near, known.index.to_numpy()[nearest], -1)


def nearest_of(
    places: pd.DataFrame, points: pd.DataFrame, within: str | None = None
) -> tuple[Floats, NDArray[np.intp]]:
    """The metres to each point's nearest place, and its position. `within` is a number in both."""
    projection = local_projection(places["lon"], places["lat"])
    own, asked = (
        np.column_stack(
            [*projection(it["lon"], it["lat"]), it[within] * _APART_M if within else [0] * len(it)]
        )
        for it in (places, points)
    )
    return KDTree(own).query(asked)
