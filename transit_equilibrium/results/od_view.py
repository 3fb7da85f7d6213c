"""A large `od` as an SQL view, whose rows repeat no ids and no zeros. It reads like the table."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..demand.types import Demand
from ..model.graph import Floats

FEWEST_PAIRS = 100_000  # a smaller table takes under 10 MB, and a table can be edited
_USUAL = ("trips", "cost_min", "extra_cost_min")
_RARE = ("unserved", "unreachable", "intrazonal", "walk_only")

# GDAL lists no table with this prefix.
_TABLES = (
    "vgpkg_places (place INTEGER PRIMARY KEY, id TEXT)",
    "vgpkg_od (fid INTEGER PRIMARY KEY, trips REAL, cost_min REAL, extra_cost_min REAL)",
    "vgpkg_od_rare (fid INTEGER PRIMARY KEY, served REAL, unserved REAL, unreachable REAL, "
    "intrazonal REAL, walk_only REAL)",
)
# The first SELECT has no rows. It gives the columns their types, which GDAL needs.
_VIEW = """CREATE VIEW od AS
SELECT pair.fid AS fid, id AS origin, id AS destination, trips, served, unserved, unreachable,
    intrazonal, cost_min, extra_cost_min, walk_only
FROM vgpkg_od AS pair, vgpkg_places, vgpkg_od_rare WHERE 0
UNION ALL
SELECT pair.fid, origin.id, destination.id, trips, CAST(ifnull(served, trips) AS REAL),
    CAST(ifnull(unserved, 0) AS REAL), CAST(ifnull(unreachable, 0) AS REAL),
    CAST(ifnull(intrazonal, 0) AS REAL), cost_min, extra_cost_min,
    CAST(ifnull(walk_only, 0) AS REAL)
FROM vgpkg_od AS pair
CROSS JOIN vgpkg_places AS origin ON origin.place = (pair.fid - 1) / {places:d}
CROSS JOIN vgpkg_places AS destination ON destination.place = (pair.fid - 1) % {places:d}
LEFT JOIN vgpkg_od_rare AS rare ON rare.fid = pair.fid"""


def suits(demand: Demand) -> bool:
    """Whether the demand is large, and in the order that the view would give it."""
    return len(demand.pairs) >= FEWEST_PAIRS and bool((np.diff(_fids(demand)) > 0).all())


def write(database: sqlite3.Connection, demand: Demand, od: pd.DataFrame) -> None:
    """Put the view in the place of the table `od`, which keeps its registration."""
    database.execute("DROP TABLE od")
    for table in _TABLES:
        database.execute(f"CREATE TABLE {table}")
    database.execute(_VIEW.format(places=len(demand.places)))
    database.execute(
        "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = 'od'", (len(od),)
    )
    od = od.assign(fid=_fids(demand))
    rare = od[(od["served"] != od["trips"]) | (od[list(_RARE)] != 0).any(axis=1)]
    insert = database.executemany
    insert("INSERT INTO vgpkg_places VALUES (?, ?)", enumerate(demand.places["place_id"]))
    insert("INSERT INTO vgpkg_od VALUES (?, ?, ?, ?)", _rows(od, "fid", *_USUAL))
    insert(
        "INSERT INTO vgpkg_od_rare VALUES (?, ?, ?, ?, ?, ?)", _rows(rare, "fid", "served", *_RARE)
    )


def usual_columns(database: sqlite3.Connection) -> Floats:
    """Three rows: each pair's trips, cost and extra cost. Null is 0."""
    rows = database.execute(
        "SELECT trips, ifnull(cost_min, 0), ifnull(extra_cost_min, 0) FROM vgpkg_od ORDER BY fid"
    )
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, len(_USUAL)).T


def _fids(demand: Demand) -> NDArray[np.int64]:
    origin, destination = (
        demand.pairs[end].to_numpy(np.int64) for end in ("origin", "destination")
    )
    return origin * len(demand.places) + destination + 1


def _rows(table: pd.DataFrame, *names: str) -> Iterator[tuple[float, ...]]:
    return table[list(names)].itertuples(index=False, name=None)
