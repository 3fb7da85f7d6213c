"""Ids that several feeds use: which of them mean the same thing, and new ids for the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import Notices, counted, some_of
from .projection import distance_m
from .stops import SAME_STOP_M

Rows = NDArray[np.intp]


def first_alike_stops(stops: pd.DataFrame) -> Rows:
    """For each row of all the feeds' stops, the first that has its id, kind, station and place."""
    first = _first_alike(stops, ["stop_id", "location_type"], by_place=True)
    # A platform cannot belong to two stations.
    row_of = pd.MultiIndex.from_frame(stops[["feed", "stop_id"]])
    station = row_of.get_indexer(pd.MultiIndex.from_frame(stops[["feed", "station_id"]]))
    placed = stops.assign(first=first, station=np.where(station < 0, -1, first[station]))
    return _first_alike(placed, ["first", "station"])


def first_alike_routes(routes: pd.DataFrame) -> Rows:
    return _first_alike(routes, ["route_id", "route_name", "route_long_name", "mode"])


def _first_alike(table: pd.DataFrame, keys: list[str], by_place: bool = False) -> Rows:
    shared = table[table.duplicated(keys, keep=False)].reset_index(names="row")
    pairs = shared.merge(shared, on=keys, suffixes=("", "_of_other")).query("row_of_other < row")
    if by_place:
        apart_m = distance_m(pairs.lon, pairs.lat, pairs.lon_of_other, pairs.lat_of_other)
        pairs = pairs[apart_m <= SAME_STOP_M]
    first = np.arange(len(table))
    for row, other in pairs.groupby("row").row_of_other.min().items():
        first[row] = first[other]
    return first


def unique_ids(
    ids: pd.Series, prefixes: Sequence[str], first: Rows, join: bool, noun: str, notices: Notices
) -> list[str]:
    """Each row's id, after its feed's prefix if it clashes. Joined rows take their first's."""
    rows = np.arange(len(ids))
    is_own = (first == rows) | (not join)
    uses = Counter(ids[is_own])
    taken, new, renamed = set(uses), ids.tolist(), dict[str, list[str]]()
    for row in rows[is_own & ids.map(uses).gt(1)]:
        name = new[row]
        while new[row] in taken:
            new[row] = f"{prefixes[row]}:{new[row]}"
        taken.add(new[row])
        renamed.setdefault(name, []).append(new[row])
    alike = ids[first != rows].unique()
    if join and len(alike):
        notices.took(
            f"Joined, as asked, {counted(len(alike), noun)} that several feeds list alike: "
            f"{some_of(alike, most=3)}."
        )
    if renamed:
        examples = some_of(next(iter(renamed.values()))) + " and so on" * (len(renamed) > 1)
        same = (
            f" For {len(alike):,} of them the feeds seem to mean the same {noun}. If so, set "
            "`join_shared_ids` to join them under their plain ids."
        )
        notices.warn(
            f"Put the feed's name before {counted(len(renamed), f'{noun} id')} that several feeds "
            f"use: {examples}. Write them so in demand files and "
            f"scenarios.{same if len(alike) and not join else ''}"
        )
    return [new[row] for row in (first if join else rows)]


def in_full(typed: str, ids: pd.Series) -> pd.Series:
    """Whether each id is the typed one after a feed's name."""
    return ids.str.endswith(f":{typed}")


def at_one_place(stops: pd.DataFrame) -> bool:
    """Whether there are several, and all lie near enough to be joined."""
    first = _first_alike(stops.assign(key=0).reset_index(drop=True), ["key"], by_place=True)
    return len(stops) > 1 and not first.any()
