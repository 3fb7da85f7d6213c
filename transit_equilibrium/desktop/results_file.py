"""Reads the engine's GeoPackages with sqlite3, and never keeps them open."""

from __future__ import annotations

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..notices import line_names
from ..settings.study import with_absolute_paths
from ..settings.values import window_minutes
from .i18n import tr


def read_metadata(path: str | os.PathLike[str]) -> dict[str, Any]:
    """format_version, kind, settings, summary, warnings, credit and whatever else the file says."""
    metadata = {}
    if "metadata" in table_names(path):
        rows = read_table(path, "metadata")
        metadata = {row["key"]: json.loads(row["value"]) for row in rows if "key" in row}
    if "format_version" not in metadata:
        raise _not_ours(path)
    return with_absolute_paths(metadata, path)


def row_count(path: str | os.PathLike[str], table: str) -> int:
    return _query(path, f"SELECT count(*) AS n FROM {_quoted(table)}")[0]["n"]  # nosec B608


def ranked_lines(path: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """A result's lines by the hours lost to crowding, each with a `name` that tells it apart."""
    lines = read_table(path, "lines")
    if "lost_hours" not in lines[0]:  # formats 1 and 2 tell only what its own boarders lose
        opens, closes = window_minutes(read_metadata(path)["summary"]["window"])
        sql = (
            "SELECT line_id, total(extra_wait_min * boardings_per_hour) AS n FROM "
            "segments GROUP BY 1"
        )
        lost = {row["line_id"]: row["n"] * (closes - opens) / 3600 for row in _query(path, sql)}
        lines = [{**line, "lost_hours": lost[line["line_id"]], "finding": ""} for line in lines]
    lines.sort(key=lambda line: (-round(line["lost_hours"], 1), -line["max_load_factor"]))
    names = line_names(
        {it["line_id"]: (it["route_name"], it["headsign"] or it["to_stop_name"]) for it in lines}
    )
    return [{**line, "name": names[line["line_id"]]} for line in lines]


def table_names(path: str | os.PathLike[str]) -> list[str]:
    """Every table and view in the file, with or without geometry."""
    rows = _query(path, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return [row["name"] for row in rows]


def read_table(path: str | os.PathLike[str], table: str, **equal: Any) -> list[dict[str, Any]]:
    """A table's rows in their order, without geometry; `line_id="a"` keeps only those of line a."""
    columns = _query(path, "SELECT name FROM pragma_table_info(?)", (table,))
    wanted = [_quoted(column["name"]) for column in columns if column["name"] not in _GEOMETRY]
    if not wanted:
        raise _not_ours(path)
    condition = " AND ".join(f"{_quoted(column)} = ?" for column in equal) or "1"
    # Names are quoted and values are bound.
    sql = f"SELECT {', '.join(wanted)} FROM {_quoted(table)} WHERE {condition}"  # nosec B608
    return _query(path, sql, tuple(equal.values()))


_GEOMETRY = ("geom", "geometry")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _query(
    path: str | os.PathLike[str], sql: str, values: tuple[Any, ...] = ()
) -> list[dict[str, Any]]:
    if not Path(path).is_file():
        raise InputError(tr("There is no such file."), tr("Run the study again."), path)
    try:
        # A plain path, not a read-only URI: SQLite refuses URIs of Windows network shares.
        with closing(sqlite3.connect(os.fspath(path))) as database:
            database.row_factory = sqlite3.Row
            return [dict(row) for row in database.execute(sql, values)]
    except sqlite3.DatabaseError as error:
        if "is locked" in str(error):
            remedy = tr("Finish or close it there, and try again.")
            raise InputError(tr("This file is in use by another program."), remedy, path) from error
        raise _not_ours(path) from error


def _not_ours(path: str | os.PathLike[str]) -> InputError:
    return InputError(
        tr("This is not a result of Transit Equilibrium, or it is damaged."),
        tr("Choose a GeoPackage that a run wrote."),
        path,
    )
