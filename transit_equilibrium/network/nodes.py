"""The graph's nodes, numbered, and named by keys that no scenario changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..model.graph import Keys
from ..timetable.types import Timetable
from .runs import Runs

Rows = NDArray[np.intp]

# Odd, so that multiplying by it loses no bits: 2^64 over the golden ratio.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Nodes:
    """Node numbers. Transfer rules split a stop into several nodes, and dwell splits a call."""

    key: Keys  # one per node

    # One per stop. The stop's own node, where walks meet, is its row.
    alighting: Rows
    boarding: Rows

    # One per hop of a run.
    from_call: Rows
    leaving: Rows  # where boarders join those who stay on at from_call
    to_call: Rows
    entry: Rows  # where those come in who stay aboard from another run
    past_gate: Rows  # both are `leaving`, unless places narrow there

    # One per place.
    origin: Rows
    destination: Rows


def number_nodes(
    timetable: Timetable,
    runs: Runs,
    places: pd.DataFrame,
    ruled: ArrayLike,
    guarded: ArrayLike,
    gated: ArrayLike,
    waits_at: Rows,
) -> Nodes:
    """Number the nodes. `ruled` stops get one for alighting, `guarded` ones one for boarding.

    The hops that are `gated` get two more. Each stop has the boarding node of its `waits_at`.
    """
    run, hops = runs.hops["run"].to_numpy(), timetable.segments.iloc[runs.hops["segment"]]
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
    call = add("call", _call_keys(timetable, runs))
    # Each run has one call more than it has hops.
    before = np.arange(len(hops)) + run
    place_keys = _hashed(places["place_id"])
    origin, destination = add("origin", place_keys), add("destination", place_keys)
    alighting = apart("alighting", stop, ruled)
    boarding = apart("boarding", stop, waits_at[np.asarray(guarded, np.intp)])[waits_at]
    # Otherwise one could shake off a rule by boarding at a guarded stop and stepping off again.
    splits = hops["from_stop"].isin(np.asarray(guarded)) | (hops["dwell_min"].shift() > 0)
    splits &= np.diff(run, prepend=-1) == 0
    leaving = apart("leaving", call[before], np.flatnonzero(splits))
    entry, past_gate = apart("entry", leaving, gated), apart("gate", leaving, gated)
    return Nodes(
        np.concatenate(keys),
        alighting,
        boarding,
        call[before],
        leaving,
        call[before + 1],
        entry,
        past_gate,
        origin,
        destination,
    )


def combine(first: Keys, second: Keys) -> Keys:
    """One key for each ordered pair of keys."""
    return pd.util.hash_array(first * _SPREAD + second)


def _hashed(names: ArrayLike) -> Keys:
    return pd.util.hash_array(np.asarray(names, object), categorize=False)


def _call_keys(timetable: Timetable, runs: Runs) -> Keys:
    """By line and position along it; and by the run too, where several have a call there."""
    hops = timetable.segments.iloc[runs.hops["segment"]]
    is_last = np.diff(runs.hops["run"], append=-1) != 0
    hop = np.repeat(np.arange(len(hops)), 1 + is_last)
    position = hops["sequence"].to_numpy()[hop] - (np.diff(hop, prepend=-1) > 0)
    line_keys = _hashed(timetable.lines["line_id"])[hops["line"].to_numpy()[hop]]
    keys = pd.Series(combine(line_keys, position.astype(np.uint64)))
    copy = keys.groupby(keys).cumcount().to_numpy(np.uint64)
    return np.where(copy > 0, combine(keys.to_numpy(), copy), keys)
