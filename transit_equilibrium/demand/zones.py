"""Zones: points or polygons from any vector file, or from a table of coordinates."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely

from ..errors import InputError
from ..files.columns import Column, header_key
from ..files.limits import MAX_ZONES
from ..files.numbers import Cells, evident_mark
from ..files.plain_paths import plain_source
from ..files.sheets import Reading, Sheet, as_cell, as_text, choose, first_bytes, whole_text
from ..files.tables import NoTableError, Table, read_table, with_columns
from ..notices import Notices, counted, some_of
from ..settings.demand import ZoneSettings
from .id_field import ID_SYNONYMS
from .positions import to_wgs84

_TABLE_SUFFIXES = (
    "",
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".gz",
    ".parquet",
)
_CENTRE = "(zone|centroid|cent(er|re)|point|stop|coord)?"
_POSITION_COLUMNS = (
    *(
        Column(
            role,
            (f"{_CENTRE}({angle})(wgs84|dd|deg)?", f"{_CENTRE}({axis})(coord(inate)?)?"),
            required=False,
            numeric=True,
        )
        for role, angle, axis in (
            ("lon", "lon|lng|long|longitude?", "x|easting"),
            ("lat", "lat|latitude?", "y|northing"),
        )
    ),
    Column("wkt", ("(the)?geom(etry)?|wktgeom",), required=False),
)
_ID = Column("zone_id", ID_SYNONYMS, False, setting="zone_id_field")
_NAME = Column("name", ("(zone|taz)name|nombre|nome|nom|naam|label",), required=False)


@dataclass(frozen=True, eq=False)
class Zones:
    """`places` as in `Demand`; `table` is the file, and `zone_of_row` each row's place or -1."""

    places: pd.DataFrame
    table: Table
    zone_of_row: np.ndarray


@dataclass(frozen=True, eq=False)
class ZoneFile:
    """The rows and their shapes as they are, before any field is taken as their id."""

    table: Table
    shapes: Cells
    crs: Any


def read_zones(
    path: Path, settings: ZoneSettings, notices: Notices, fields: Sequence[Column] = ()
) -> Zones:
    """The zones in WGS84. `fields` are further columns to find."""
    return zones_in(open_zones(path, settings, notices, fields), settings)


def open_zones(
    path: Path,
    settings: ZoneSettings,
    notices: Notices,
    fields: Sequence[Column] = (),
    most: int | None = None,
) -> ZoneFile:
    most = most or MAX_ZONES
    chosen = settings.zone_id_field  # without one, several fields may fit by name
    id_column = replace(_ID, chosen=chosen, setting=_ID.setting if chosen else "")
    columns = [id_column, _NAME, *fields]
    if _is_table(path):
        return ZoneFile(*_read_coordinates(path, columns, settings, notices, most), None)
    return ZoneFile(*_read_layer(path, columns, settings, notices, most))


def zones_in(file: ZoneFile, settings: ZoneSettings, id_field: str | None = None) -> Zones:
    """Under the ids of this field, or else of the likeliest."""
    table, shapes, crs, path = file.table, file.shapes, file.crs, file.table.body.path
    table = with_columns(table, [replace(_ID, chosen=id_field or settings.zone_id_field)])
    if "zone_id" not in table:
        table = _with_only_unique_field(table, _ID)
    located = _located(table, shapes)
    shapes = to_wgs84(shapely.force_2d(shapes[located]), settings.zones_crs or crs, path)
    zone_of_row = np.full(len(table), -1)
    zone_of_row[located], ids = pd.factorize(table.texts("zone_id")[located])
    first_rows = np.flatnonzero(located)[np.unique(zone_of_row[located], return_index=True)[1]]
    names = table.texts("name")[first_rows] if "name" in table else ids
    shapes = _merged(table, repaired(table, shapes), zone_of_row, ids)
    places = zone_places(ids, np.where(names == "", ids, names), shapes)
    field = table.header[table.places["zone_id"]]
    table.notices.took(f'{path.name}: {counted(len(places), "zone")}, with ids from "{field}".')
    return Zones(places, table, zone_of_row)


def zone_places(ids: Cells, names: Cells, shapes: Cells) -> pd.DataFrame:
    """Zones as places. A zone's centre is its centroid, or a point inside if that lies outside."""
    centres = shapely.centroid(shapes)
    outside = (shapely.get_dimensions(shapes) == 2) & ~shapely.intersects(shapes, centres)
    centres[outside] = shapely.point_on_surface(shapes[outside])
    lon, lat = shapely.get_coordinates(centres).T
    return pd.DataFrame(
        {"place_id": ids, "name": names, "lon": lon, "lat": lat, "geometry": shapes}
    )


def _is_table(path: Path) -> bool:
    if path.is_dir():  # a file geodatabase, or a folder of shapefiles
        return False
    is_mapinfo = first_bytes(path).lower().startswith(b"!table")
    return path.suffix.lower() in _TABLE_SUFFIXES and not is_mapinfo


def _read_coordinates(
    path: Path, columns: list[Column], settings: ZoneSettings, notices: Notices, most: int
) -> tuple[Table, Cells]:
    table = read_table(
        path,
        [*columns, *_POSITION_COLUMNS],
        notices,
        sheet=settings.zones_layer,
        encoding=settings.encoding,
        decimal=settings.decimal,
        sheet_setting="zones_layer",
        check=_require_positions,
    )
    _require_count(path, len(table), most)
    if "lon" not in table or "lat" not in table:
        return table, shapely.from_wkt(table.texts("wkt"), on_invalid="ignore")
    # Whatever `decimal` says of other numbers, no position is 51,123 degrees.
    cells = np.concatenate([table.cells("lon"), table.cells("lat")])
    mark = evident_mark(cells) or ("," if "," in "".join(map(as_text, cells)) else ".")
    reading = Reading(decimal="comma" if mark == "," else "point")
    reader = replace(table, body=replace(table.body, reading=reading))
    x, y = reader.numbers("lon"), reader.numbers("lat")
    points = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
    points[np.isnan(x + y)] = None
    return table, points


def _require_positions(table: Table) -> None:
    if "wkt" not in table:
        with_columns(table, [replace(column, required=True) for column in _POSITION_COLUMNS[:2]])


def _read_layer(
    path: Path, columns: list[Column], settings: ZoneSettings, notices: Notices, most: int
) -> tuple[Table, Cells, Any]:
    try:
        with _readable(path, settings, notices) as source, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on rings, measures and versions
            layers = [name for name, shape in pyogrio.list_layers(source) if shape is not None]
            if not layers:
                raise InputError("It has no layer with shapes.", "Use points or polygons.", path)
            layer = choose(settings.zones_layer, layers, "zones_layer", path)
            about = pyogrio.read_info(source, layer=layer, force_feature_count=True)
            _require_count(path, about["features"], most)
            encoding = settings.encoding if about["driver"] == "ESRI Shapefile" else None
            frame = pyogrio.read_dataframe(
                source, layer=layer, fid_as_index=True, encoding=encoding, on_invalid="ignore"
            )
    except UnicodeDecodeError:
        remedy = (
            "Set `encoding`, say to cp1252."
            if path.suffix.lower() == ".shp"
            else "Save it as UTF-8."
        )
        raise InputError("Its text is not UTF-8.", remedy, path) from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        # GDAL's words for an unknown format name the private copy that it was given.
        why = "." if "not recognized as" in str(error) else f": {error}"
        remedy = "Save the layer from QGIS as a GeoPackage."
        raise InputError(f"This is no readable vector file{why}", remedy, path) from None
    fields = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    key = about["fid_column"]  # QGIS shows it as a field, but GDAL does not
    if key and key not in fields:
        fields[key] = frame.index
    cells = np.frompyfunc(as_cell, 1, 1)(fields.astype(object).to_numpy())
    sheet = Sheet(
        path, cells, frame.index.to_numpy(), Reading(decimal=settings.decimal), row_word="feature"
    )
    table = Table(sheet, list(fields.columns), {}, notices)
    return with_columns(table, columns), frame.geometry.to_numpy(), frame.crs


@contextmanager
def _readable(path: Path, settings: ZoneSettings, notices: Notices) -> Iterator[Path]:
    """GDAL takes GeoJSON only as UTF-8, so it gets a copy in that."""
    if path.suffix.lower() not in (".geojson", ".json"):
        with plain_source(path) as source:
            yield source
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, re.sub(r"[!?;]", "_", path.name))
        copy.write_text(whole_text(path, Reading(encoding=settings.encoding), notices), "utf-8")
        yield copy


def _require_count(path: Path, count: int, most: int) -> None:
    if count == 0:
        raise InputError("There are no zones in it.", "Export it again.", path)
    if count > most:
        raise InputError(f"It has {count:,} zones; the limit is {most:,}.", "Merge them.", path)


def _with_only_unique_field(table: Table, id_column: Column) -> Table:
    unique = [
        name
        for place, name in enumerate(table.header)
        if name
        and (place not in table.places.values() or place == table.places.get("name"))
        and len(set(table.body.cells[:, place]) - {""}) == len(table)
    ]
    unique = [name for name in unique if header_key(name) not in ("fid", "objectid")] or unique
    if len(unique) != 1:
        offered = some_of(unique or filter(None, table.header), 12) or "a field that you add"
        raise NoTableError(
            "No field is clearly the id of the zones.",
            f"Set `zone_id_field` to one of {offered}.",
            table.body.path,
        )
    table.warn(f'the field "{unique[0]}" was taken as the id of the zones.')
    return with_columns(table, [replace(id_column, chosen=unique[0])])


def _located(table: Table, shapes: Cells) -> np.ndarray:
    """The rows that have an id and a shape. Exports put 0,0 where they know no position."""
    ids = table.texts("zone_id")
    bounds = shapely.bounds(shapes)
    located = np.isfinite(bounds).all(axis=1) & bounds.any(axis=1)
    if not located.any():
        raise table.body.error("No zone has a position.", "Export them with their geometry.")
    if not located.all():
        table.warn(f"zones without a position were left out: {some_of(ids[~located])}.")
    for row in np.flatnonzero(located).tolist():
        if ids[row] == "":
            raise table.error(row, "zone_id", "The zone has no id.", "Give it one, or remove it.")
        if shapely.get_dimensions(shapes[row]) == 1:
            raise table.body.error(f'Zone "{ids[row]}" is a line.', "Use points or polygons.", row)
    return located


def repaired(table: Table, shapes: Cells) -> Cells:
    broken = ~shapely.is_valid(shapes)
    if broken.any():
        table.warn(f"polygons with faulty outlines were repaired: {broken.sum():,}.")
    for row in np.flatnonzero(broken):
        parts = shapely.get_parts(shapely.make_valid(shapes[row]))
        areas = parts[shapely.get_dimensions(parts) == 2]
        shapes[row] = shapely.union_all(areas) if len(areas) else shapely.centroid(shapes[row])
    return shapes


def _merged(table: Table, shapes: Cells, zone_of_row: np.ndarray, ids: Cells) -> Cells:
    """One shape for each id: polygons that share one are a zone in several parts."""
    rows = np.flatnonzero(zone_of_row >= 0)
    zone = zone_of_row[rows]
    merged = shapes[np.unique(zone, return_index=True)[1]]
    repeated = np.flatnonzero(np.bincount(zone) > 1)
    for place in repeated:
        merged[place] = shapely.union_all(shapes[zone == place])
        if merged[place].geom_type not in ("Point", "Polygon", "MultiPolygon"):
            cause = f'The id "{ids[place]}" is used for zones in different places.'
            remedy = "Give each zone its own id, or set `zone_id_field`."
            raise table.error(rows[zone == place][1], "zone_id", cause, remedy)
    if len(repeated):
        table.warn(f"rows that share an id were joined into one zone: {some_of(ids[repeated])}.")
    return merged
