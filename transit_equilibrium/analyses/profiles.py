"""Each line's loads before and after, hop by hop, although an edit may change its calls."""

from __future__ import annotations

from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from ..results.result import Result


def profiles(base: Result, other: Result) -> pd.DataFrame:
    """The hops of the scenario's lines, and of those that only the base has, with both loads.

    A hop's base load is that leaving the same call, since edits renumber and join hops. A line's
    heaviest may have been on a hop that is gone, so it has a column of its own.
    """
    hop = ["line_id", "sequence", "from_stop_id", "to_stop_id"]
    names, figures = ["route_name", "headsign"], ["load_per_hour", "capacity_per_hour"]
    before, after = (pd.DataFrame(it.segments[[*hop, *names, *figures]]) for it in (base, other))
    was = _forerunners(base, other)
    gone = before[~before["line_id"].isin(was.values())].assign(**dict.fromkeys(figures, 0.0))
    was |= {line: line for line in gone["line_id"]}
    hops = pd.concat([after, gone], ignore_index=True)
    rows, old_rows = (it.groupby("line_id").indices for it in (hops, before))
    calls, old_calls, source = _calls(hops), _calls(before), np.full(len(hops), -1)
    for line, old in was.items():
        for then, now in _same_calls(old_calls[old], calls[line]):
            if then < len(old_rows[old]) and now < len(rows[line]):  # no hop leaves the last call
                source[rows[line][now]] = before.index[old_rows[old][then]]
    peaks = before.groupby("line_id")["load_per_hour"].max()
    return hops.assign(
        **{f"base_{key}": before[key].reindex(source).to_numpy() for key in figures},
        base_max_load_per_hour=peaks.reindex(hops["line_id"].map(was), fill_value=0.0).to_numpy(),
    )


def _forerunners(base: Result, other: Result) -> dict[str, str]:
    """For each line of the scenario that was there before, its id in the base.

    An edit keeps a line's id, but in another feed other stops give another id. Such a line follows
    the likest of its route's lines that are gone, if it keeps half the calls of the shorter.
    """
    before, after = (it.lines[["line_id", "route_id", "route_name"]] for it in (base, other))
    was = {line: line for line in after["line_id"][after["line_id"].isin(before["line_id"])]}
    gone, new = (it[~it["line_id"].isin(was)] for it in (before, after))
    pairs = pd.concat(gone.merge(new, on=key) for key in ("route_id", "route_name"))
    old_calls, calls = _calls(base.segments), _calls(other.segments)
    alike = []
    for old, line in set(zip(pairs["line_id_x"], pairs["line_id_y"], strict=True)):
        lengths = len(old_calls[old]), len(calls[line])
        kept = len(_same_calls(old_calls[old], calls[line]))
        if kept >= max(2, min(lengths) / 2):  # the way back has one call in the same order
            alike.append((-kept / sum(lengths), old, line))
    for _, old, line in sorted(alike):
        if line not in was and old not in was.values():
            was[line] = old
    return was


def _calls(hops: pd.DataFrame) -> dict[str, list[str]]:
    starts, ends = hops["from_stop_id"].to_numpy(), hops["to_stop_id"].to_numpy()
    lines = hops.groupby("line_id").indices
    return {line: [*starts[rows], ends[rows[-1]]] for line, rows in lines.items()}


def _same_calls(before: list[str], after: list[str]) -> list[tuple[int, int]]:
    """The places in each of the calls that both make, in the same order."""
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return [(then + step, now + step) for then, now, size in blocks for step in range(size)]
