"""Write and open the GeoPackages of every kind, with their metadata, styles and format version."""

from __future__ import annotations

import json
import os
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from .. import __version__
from ..errors import InputError
from ..files.atomic import final_folder, require_file
from ..files.json_text import to_json
from ..files.layers import GEOMETRY_COLUMN, writing_layers
from ..files.plain_paths import plain_source
from ..maps.styles import styles_for
from ..settings.study import settings_seen_from, with_absolute_paths
from ..settings.values import plain_value
from .migrations import MIGRATIONS

FORMAT_VERSION = 3

_OWN_TABLES = ("metadata", "layer_styles")
_NOT_OURS = (
    "This is not a file that Transit Equilibrium wrote, or it is damaged.",
    "Give a GeoPackage that one of its commands wrote with --out.",
)


def write_geopackage(
    path: str | os.PathLike[str],
    layers: Mapping[str, pd.DataFrame],
    kind: str,
    metadata: Mapping[str, Any],
    finish: Callable[[sqlite3.Connection], None] | None = None,
) -> None:
    """Write layers and tables, whole or not at all. `finish` may add tables of its own."""
    home = final_folder(path)
    metadata = settings_seen_from(metadata, lambda path: plain_value(path, home))
    software = f"transit-equilibrium {__version__}"
    metadata = {**metadata, "format_version": FORMAT_VERSION, "kind": kind, "software": software}
    rows = {"key": list(metadata), "value": [to_json(value) for value in metadata.values()]}
    tables = {
        **layers,
        "metadata": pd.DataFrame(rows),
        "layer_styles": _style_table(kind, layers, metadata),
    }
    with writing_layers(path, tables) as temporary:
        if finish is not None:
            try:
                with closing(sqlite3.connect(temporary)) as database, database:
                    finish(database)
            except sqlite3.OperationalError as error:
                raise OSError(error) from error  # a full disk, say


@dataclass(frozen=True)
class OpenFile:
    """A GeoPackage of ours, in the present format."""

    path: Path
    database: sqlite3.Connection
    metadata: dict[str, Any]
    name: str | os.PathLike[str]  # the file as the user knows it; `path` may be a copy

    def layer(self, name: str, **options: Any) -> pd.DataFrame:
        """One layer or table. The options are pyogrio's, such as `columns`."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # GDAL's account of the damage
                return pyogrio.read_dataframe(self.path, layer=name, **options)
        except RuntimeError as error:  # as all of pyogrio's are
            raise _unreadable(error, self.name, f'Its layer "{name}" is damaged.') from error

    def layers(self, only: Collection[str] = ()) -> dict[str, pd.DataFrame]:
        """Its layers and tables, in the order in which they were written.

        `od` can take long to read, so it comes with one row if `only` leaves it out.
        """
        query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        try:
            listed = self.database.execute(f"{query} ORDER BY rowid").fetchall()
        except sqlite3.DatabaseError as error:
            raise _unreadable(error, self.name, "This file is damaged.") from error
        names = [name for (name,) in listed if name not in _OWN_TABLES]
        most = {name: 1 if only and name == "od" and name not in only else None for name in names}
        return {name: self.layer(name, max_features=most[name]) for name in names}


@contextmanager
def opened(path: str | os.PathLike[str], kind: str | None = None) -> Iterator[OpenFile]:
    """Open a file of this kind, or of any. One of an older format is migrated in a copy."""
    require_file(path)
    with ExitStack() as stack:
        current = stack.enter_context(plain_source(path))
        database = stack.enter_context(closing(sqlite3.connect(current)))
        version = _checked_version(_read_metadata(database, path), path)
        if version < FORMAT_VERSION:
            current = Path(stack.enter_context(tempfile.TemporaryDirectory()), "migrated.gpkg")
            original, database = database, stack.enter_context(closing(sqlite3.connect(current)))
            try:
                original.backup(database)
                with database:
                    for step in range(version, FORMAT_VERSION):
                        MIGRATIONS[step](database)
            except sqlite3.DatabaseError as error:
                cause = f"This file of an older format cannot be converted: {error}."
                raise _unreadable(error, path, cause) from error
        metadata = _read_metadata(database, path)
        if kind not in (None, metadata.get("kind")):
            raise InputError(
                f"This file holds a {metadata.get('kind')}, not a {kind}.",
                "Give a file that `run` wrote." if kind == "result" else f"Give a {kind} file.",
                path,
            )
        yield OpenFile(current, database, with_absolute_paths(metadata, path), path)


def with_its_inputs(*paths: Path | None) -> list[Path]:
    """These files of ours, and those that their studies name: what no analysis may replace."""
    found: list[Path] = []
    for path in filter(None, paths):
        require_file(path)
        with plain_source(path) as source, closing(sqlite3.connect(source)) as database:
            metadata = _read_metadata(database, path)
        _checked_version(metadata, path)
        found.append(path)
        settings_seen_from(with_absolute_paths(metadata, path), found.append)
    return found


def _read_metadata(database: sqlite3.Connection, path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        rows = database.execute("SELECT key, value FROM metadata")
        return {key: json.loads(value) for key, value in rows}
    except (sqlite3.DatabaseError, TypeError, ValueError) as error:
        raise _unreadable(error, path, *_NOT_OURS) from error


def _unreadable(
    error: Exception,
    path: str | os.PathLike[str],
    cause: str,
    remedy: str = "Restore it from a copy, or make it again.",
) -> InputError:
    if "is locked" in str(error):
        cause, remedy = (
            "This file is in use by another program.",
            "Finish or close it there, and try again.",
        )
    return InputError(cause, remedy, path)


def _checked_version(metadata: dict[str, Any], path: str | os.PathLike[str]) -> int:
    version = metadata.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise InputError(*_NOT_OURS, path)
    if version > FORMAT_VERSION:
        raise InputError(
            f"This file has format {version}, and this version reads up to {FORMAT_VERSION}.",
            "Upgrade Transit Equilibrium, or run the study again with this version.",
            path,
        )
    return version


def _style_table(
    kind: str, layers: Mapping[str, pd.DataFrame], metadata: Mapping[str, Any]
) -> pd.DataFrame:
    """The table in which QGIS looks for a layer's styles."""
    styles = styles_for(kind, layers, metadata)
    drawn = [isinstance(layers[style.layer], gpd.GeoDataFrame) for style in styles]
    table = pd.DataFrame(
        {
            "f_table_name": [style.layer for style in styles],
            "f_geometry_column": [GEOMETRY_COLUMN if mapped else "" for mapped in drawn],
            "styleName": [style.name for style in styles],
            "styleQML": [style.qml for style in styles],
            "description": [style.name for style in styles],
        },
        dtype=object,
    )
    blank = dict.fromkeys(("f_table_catalog", "f_table_schema", "styleSLD", "owner", "ui"), "")
    return table.assign(
        useAsDefault=np.array([style.default for style in styles], bool),
        update_time=pd.Timestamp.now("UTC").floor("s"),
        **blank,
    )
