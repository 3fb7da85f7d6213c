"""The graph's nodes, numbered, and named by keys that no scenario changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..model.graph import Keys
from ..timetable.types import Timetable

Rows = NDArray[np.intp]

# Odd, so that multiplying by it loses no bits: 2^64 over the golden ratio.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Nodes:
    """Node numbers. Away from transfer rules, a stop is one node and so is a call."""

    key: Keys  # one per node

    # One per stop. The stop's own node, where walks meet, is its row.
    alighting: Rows
    boarding: Rows

    # One per segment.
    from_call: Rows
    leaving: Rows  # where boarders join those who stay on at from_call
    to_call: Rows

    # One per place.
    origin: Rows
    destination: Rows


def number_nodes(
    timetable: Timetable, places: pd.DataFrame, ruled: ArrayLike, guarded: ArrayLike
) -> Nodes:
    """Number the nodes. `ruled` stops get one for alighting, `guarded` ones one for boarding."""
    hops = timetable.segments
    keys: list[Keys] = []

    def add(role: str, names: Keys) -> Rows:
        first = sum(map(len, keys))
        keys.append(combine(names, _hashed([role])))
        return np.arange(first, first + len(names))

    def apart(role: str, nodes: Rows, rows: ArrayLike) -> Rows:
        chosen, nodes = np.unique(np.asarray(rows, np.intp)), nodes.copy()
        nodes[chosen] = add(role, np.concatenate(keys)[nodes[chosen]])
        return nodes

    stop = add("stop", _hashed(timetable.stops["stop_id"]))
    call = add("call", _call_keys(timetable))
    # Each line has one call more than it has segments.
    before = np.arange(len(hops)) + hops["line"].to_numpy()
    place_keys = _hashed(places["place_id"])
    origin, destination = add("origin", place_keys), add("destination", place_keys)
    alighting, boarding = apart("alighting", stop, ruled), apart("boarding", stop, guarded)
    # Otherwise one could shake off a rule by boarding at a guarded stop and stepping off again.
    splits = hops["from_stop"].isin(np.asarray(guarded)) & (hops["sequence"] > 1)
    leaving = apart("leaving", call[before], np.flatnonzero(splits))
    return Nodes(
        np.concatenate(keys),
        alighting,
        boarding,
        call[before],
        leaving,
        call[before + 1],
        origin,
        destination,
    )


def combine(first: Keys, second: Keys) -> Keys:
    """One key for each ordered pair of keys."""
    return pd.util.hash_array(first * _SPREAD + second)


def _hashed(names: ArrayLike) -> Keys:
    return pd.util.hash_array(np.asarray(names, object), categorize=False)


def _call_keys(timetable: Timetable) -> Keys:
    lines = timetable.lines
    calls = np.bincount(timetable.segments["line"], minlength=len(lines)) + 1
    position = np.arange(calls.sum()) - np.repeat(calls.cumsum() - calls, calls)
    return combine(np.repeat(_hashed(lines["line_id"]), calls), position.astype(np.uint64))
