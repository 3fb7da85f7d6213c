"""Several feeds as one timetable. An id that two feeds use becomes "feed:id" in both."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..notices import Notices, counted, some_of
from .types import Linkage


@dataclass
class Part:
    """One feed's tables. Stops are all its stops and stations, and rows refer to those."""

    name: str
    stops: pd.DataFrame
    routes: pd.DataFrame
    lines: pd.DataFrame | None = None  # None if nothing runs in the window
    segments: pd.DataFrame | None = None
    transfers: pd.DataFrame | None = None
    trips: pd.DataFrame | None = None
    linkage: Linkage = field(default_factory=Linkage.empty)


def merge_parts(parts: list[Part], notices: Notices) -> dict[str, pd.DataFrame]:
    """The tables of all the parts, end to end."""
    prefixes = _prefixes([part.name for part in parts])
    stop_ids = _new_ids([part.stops.stop_id for part in parts], prefixes, "stop id", notices)
    route_ids = _new_ids([part.routes.route_id for part in parts], prefixes, "route id", notices)
    tables: dict[str, list[pd.DataFrame]] = {
        name: [] for name in ("stops", "routes", "lines", "segments", "transfers", "trips")
    }
    for part, new_stop_id, new_route_id in zip(parts, stop_ids, route_ids, strict=True):
        first_stop, first_line = (sum(map(len, tables[name])) for name in ("stops", "lines"))
        tables["stops"].append(_renamed(part.stops, ["stop_id", "station_id"], new_stop_id))
        tables["routes"].append(_renamed(part.routes, ["route_id"], new_route_id))
        if part.lines is not None:
            stops = {"from_stop": first_stop, "to_stop": first_stop}
            tables["lines"].append(_renamed(part.lines, ["route_id"], new_route_id))
            tables["segments"].append(_shifted(part.segments, line=first_line, **stops))
            tables["trips"].append(_shifted(part.trips, line=first_line))
            tables["transfers"].append(_shifted(part.transfers, **stops))
    return {name: pd.concat(frames, ignore_index=True) for name, frames in tables.items()}


def merge_linkages(parts: list[Part]) -> Linkage:
    """The same for what ties their trips together."""
    ends = np.cumsum([0, *(0 if part.lines is None else len(part.lines) for part in parts)])
    rows = map(np.arange, ends[:-1], ends[1:])
    return Linkage.joined(part.linkage.on_lines(own) for part, own in zip(parts, rows, strict=True))


def _prefixes(names: list[str]) -> list[str]:
    """The feeds' file names, or their numbers if those are not all different."""
    stems = [Path(name).stem if name.lower().endswith(".zip") else name for name in names]
    return stems if len(set(stems)) == len(stems) else [f"feed{i + 1}" for i in range(len(stems))]


def _new_ids(
    ids: list[Iterable[str]], prefixes: list[str], noun: str, notices: Notices
) -> list[dict[str, str]]:
    """For each feed, the new names of its ids that another feed has too."""
    uses = Counter(name for names in ids for name in names)
    taken = set(uses)
    renamings = []
    for names, prefix in zip(ids, prefixes, strict=True):
        renaming = {}
        for name in (name for name in names if uses[name] > 1):
            new = name
            while new in taken:
                new = f"{prefix}:{new}"
            taken.add(new)
            renaming[name] = new
        renamings.append(renaming)
    if clashes := sum(count > 1 for count in uses.values()):
        examples = some_of((new for renaming in renamings for new in renaming.values()), most=3)
        notices.warn(
            f"Put the feed's name before {counted(clashes, noun)} that several feeds use: "
            f"{examples}. Write them so in demand files and scenarios."
        )
    return renamings


def _renamed(table: pd.DataFrame, columns: list[str], new: dict[str, str]) -> pd.DataFrame:
    return table.assign(**{name: [new.get(old, old) for old in table[name]] for name in columns})


def _shifted(table: pd.DataFrame, **offsets: int) -> pd.DataFrame:
    return table.assign(**{name: table[name] + offset for name, offset in offsets.items()})
