"""From an OpenStreetMap file, or any layer of lines, to the straight pieces that may be walked."""

from __future__ import annotations

import os
import tempfile
import warnings
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import NDArray

from ..errors import InputError
from ..files.layers import WGS84
from ..files.plain_paths import plain_source
from ..notices import Notices, counted, some_of
from ..timetable.projection import distance_m, local_projection, to_degrees, to_metres
from ..timetable.types import STREET_COLUMNS
from .access import is_from_osm, untagged, walkable
from .cache import cached
from .joining import with_loose_ends_joined

LONGEST_PIECE_M = 200.0
_MARGIN_DEGREES = 0.05  # round the stops: some kilometres, which nobody walks
_GRID_M = 1.0  # that crossings are rounded to
_OSM_FILES = (".pbf", ".osm")
_SQUARES = """other_tags LIKE '%"highway"=>%' OR other_tags LIKE '%"platform"%'"""
_SAVE_IT = "Give an .osm.pbf file, or save the streets from QGIS as a GeoPackage of their own."


def read_streets(path: Path, stops: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """The streets around the stops, as `Timetable.streets` holds them."""
    if not path.exists():
        raise InputError("This file does not exist.", "Check its path.", path)
    notices.stage(f"Reading {path.name}")
    points = stops[["lon", "lat"]].to_numpy()
    margin = _MARGIN_DEGREES / np.array([np.cos(np.radians(np.abs(points[:, 1]).max())), 1])
    # On a grid, so that a scenario's feed with a stop more finds the same streets in the cache.
    low, high = np.floor((points.min(0) - margin) * 20), np.ceil((points.max(0) + margin) * 20)
    box = tuple((np.append(low, high) / 20).clip([-180, -90] * 2, [180, 90] * 2).tolist())
    stamps, read = _stamps(path), cache(lambda: _walkable_pieces(path, box))
    pieces = cached((stamps, box), lambda: read()[0])
    if unnamed := int(cached((stamps, box, "untagged"), lambda: np.array(read()[1]))):
        notices.warn(
            f"{path.name}: left out {counted(unnamed, 'line')} with no kind of way. To walk them, "
            'give them one in the `highway` or `fclass` field, such as "footway".'
        )
    if not len(pieces):
        cause = "It has no lines near the stops that may be walked."
        raise InputError(cause, "Check that it is of this city, and its coordinate system.", path)
    notices.took(f"{path.name}: {distance_m(*pieces.T).sum() / 1000:,.0f} km that may be walked.")
    return pd.DataFrame(pieces, columns=STREET_COLUMNS)


def _stamps(path: Path) -> list[tuple[str, int, int]]:
    """Of the file and its side files, such as a shapefile's, or a GeoPackage's unsaved log."""
    home = path if path.is_dir() else path.parent
    files = [it for it in home.iterdir() if home == path or it.name.startswith(f"{path.stem}.")]
    return sorted((str(it.resolve()), it.stat().st_size, it.stat().st_mtime_ns) for it in files)


def _walkable_pieces(path: Path, box: tuple[float, ...]) -> tuple[NDArray[np.float64], int]:
    """And the number of lines that were left out for having no tags."""
    ways, is_layer = _lines(path, box), path.suffix.lower() not in _OSM_FILES
    from_osm = not is_layer or is_from_osm(ways)
    unnamed = int(untagged(ways).sum()) if is_layer and from_osm else 0
    ways = ways[walkable(ways, from_osm).to_numpy(bool)]
    return _pieces(ways, from_osm, is_layer), unnamed


def _lines(path: Path, box: tuple[float, ...]) -> gpd.GeoDataFrame:
    try:
        with (
            plain_source(path) as source,
            tempfile.TemporaryDirectory() as scratch,
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")  # GDAL's remarks on rings, measures and versions
            if path.suffix.lower() in _OSM_FILES:
                # A large file needs an index on disk, which would go into the working folder.
                pyogrio.set_gdal_config_options({"CPL_TMPDIR": scratch})
                try:
                    ways = _osm_ways(source, box)
                finally:
                    pyogrio.set_gdal_config_options({"CPL_TMPDIR": os.getenv("CPL_TMPDIR")})
            else:
                ways = _layer(source, path, box)
    except (RuntimeError, UnicodeDecodeError) as error:
        raise InputError(f"This is no readable file of streets: {error}", _SAVE_IT, path) from None
    return ways


def _osm_ways(source: Path, box: tuple[float, ...]) -> gpd.GeoDataFrame:
    """A square is walked along its edge."""
    options = {"bbox": box, "USE_CUSTOM_INDEXING": "NO"}  # which needs ids in order
    lines = pyogrio.read_dataframe(
        source, layer="lines", columns=["highway", "railway", "other_tags"], **options
    )
    squares = pyogrio.read_dataframe(
        source,
        layer="multipolygons",
        columns=["other_tags"],
        where=_SQUARES,
        on_invalid="ignore",
        **options,
    )
    tags = squares["other_tags"].astype("string")
    squares = squares.set_geometry(squares.boundary).assign(
        **{key: tags.str.extract(f'"{key}"=>"([^"]*)"')[0] for key in ("highway", "railway")}
    )
    return pd.concat([lines, squares], ignore_index=True)


def _layer(source: Path, path: Path, box: tuple[float, ...]) -> gpd.GeoDataFrame:
    names = [
        name
        for name, kind in pyogrio.list_layers(source)
        if kind and ("Line" in kind or "Curve" in kind or kind.startswith("Unknown"))
    ]
    names = ["lines"] if "lines" in names else names  # OpenStreetMap, converted by GDAL
    if len(names) != 1:
        cause = (
            f"It has several layers of lines: {some_of(names)}." if names else "It has no lines."
        )
        raise InputError(cause, _SAVE_IT, path)
    crs = pyogrio.read_info(source, layer=names[0])["crs"] or WGS84
    around = gpd.GeoSeries([shapely.box(*box)], crs=WGS84).segmentize(0.1).to_crs(crs)
    ways = pyogrio.read_dataframe(
        source, layer=names[0], bbox=tuple(around.total_bounds), on_invalid="ignore"
    )
    ways = ways[shapely.get_dimensions(ways.geometry.to_numpy()) == 1]
    return ways.set_crs(crs, allow_override=True).to_crs(WGS84).rename(columns=str.lower)


def _pieces(ways: gpd.GeoDataFrame, from_osm: bool, is_layer: bool) -> NDArray[np.float64]:
    """OpenStreetMap's ways meet where they share a point; other lines wherever they cross."""
    lines = shapely.force_2d(shapely.get_parts(ways.geometry.to_numpy()))
    points = shapely.get_coordinates(lines)
    if not len(points):
        return np.empty((0, 4))
    projection = local_projection(*points.T)
    lines = shapely.transform(lines, lambda xy: to_metres(projection, xy))
    if not from_osm:
        lines = shapely.get_parts(shapely.union_all(lines, grid_size=_GRID_M))
    xy, line = shapely.get_coordinates(
        shapely.segmentize(lines, LONGEST_PIECE_M), return_index=True
    )
    pieces = np.hstack([xy[:-1], xy[1:]])[line[:-1] == line[1:]]
    if is_layer:
        pieces = with_loose_ends_joined(pieces)
    points = to_degrees(projection, pieces.reshape(-1, 2)).round(7)  # as OpenStreetMap has them
    pieces = points.reshape(-1, 4)
    return pieces[(pieces[:, :2] != pieces[:, 2:]).any(axis=1)]
