"""From each format of the GeoPackages to the next. Names here are those of the files."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from . import store


def _from_1(database: sqlite3.Connection) -> None:
    """In format 1 vehicles came at random, no trips were linked, and rides took in the dwell."""

    def table(**types: type) -> pd.DataFrame:
        return pd.DataFrame(columns=list(types)).astype(types)

    def change(tree: Any, encode: Callable[[Any], Any]) -> None:
        network, _, equilibrium = (record["object"][1] for record in tree)
        timetable = network["timetable"]["object"][1]
        (segments,) = timetable["segments"].values()
        count = segments["line"]["array"][2]
        segments.update(dwell_min=encode(np.zeros(count)), departure_share=encode(np.ones(count)))
        linkage = {
            "linked_trips": table(line=int, vehicles_per_hour=float),
            "continuations": table(trip=int, next_trip=int, layover_min=float),
            "couplings": table(
                trip=int, other_trip=int, sequence=int, other_sequence=int, hops=int
            ),
        }
        timetable["linkage"] = encode(store.Record("Linkage", linkage))
        network["portions"] = encode(table(arc=int, segment=int, share=float))
        for graph in (owner["graph"]["object"][1] for owner in (network, equilibrium)):
            graph["headway_cv"] = encode(np.ones(graph["tail"]["array"][2]))

    # Only results have a state. One that is damaged is reported when it is read.
    with suppress(*store.DAMAGE):
        store.amend(database, change)


def _from_2(database: sqlite3.Connection) -> None:
    """In format 2 every run had the walks of its own stops, and its fleet was that in service.

    It kept no trip ids, directions or stop codes, and had no streets, study area or parts of zones.
    """
    operation = '{"drive_back": false, "layover_share": 0}'
    database.execute(
        "UPDATE metadata SET value = json_set(value, '$.operation', json(?)) "
        "WHERE key = 'settings'",
        (operation,),
    )
    database.execute(
        "UPDATE metadata SET value = json_set(value, '$.model.zone_part_m', 0) "
        "WHERE key = 'settings' AND json_extract(value, '$.model.preset') = 'planning'"
    )

    def change(tree: Any, encode: Callable[[Any], Any]) -> None:
        timetable = tree[0]["object"][1]["timetable"]["object"][1]
        ground = pd.DataFrame(columns=["stop_id", "is_open"])
        timetable["ground"] = encode(ground.astype({"stop_id": object, "is_open": bool}))
        types = {"line_id": object, "vehicles": float, "trip_id": object, "direction_id": object}
        timetable["trips"] = encode(pd.DataFrame(columns=list(types)).astype(types))
        ends = ["from_lon", "from_lat", "to_lon", "to_lat"]
        timetable["streets"] = encode(pd.DataFrame(columns=ends, dtype=float))
        timetable["area"] = encode(pd.DataFrame({"geometry": pd.Series(dtype=object)}))
        tree[1]["object"][1]["parts"] = encode(pd.DataFrame())
        for name in ("stops", "known_stops"):
            (columns,) = timetable[name].values()
            columns["stop_code"] = {"texts": [""] * len(columns["stop_id"]["texts"])}

    with suppress(*store.DAMAGE):
        store.amend(database, change)


# MIGRATIONS[n] turns a copy of a file of format n into one of format n + 1.
MIGRATIONS: dict[int, Callable[[sqlite3.Connection], None]] = {1: _from_1, 2: _from_2}
