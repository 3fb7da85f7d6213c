"""Which of the timetable's trips a row of counts means. Several feeds may use one trip id."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from ..files.tables import Table
from ..network.lookup import in_area
from ..notices import some_of
from ..results.supply import Supply
from ..timetable.merge import _prefixes
from .count_targets import PLACE_ROLES, ROUTE_ROLES, SegmentIndex

_SERVICE_ROLES = (*ROUTE_ROLES, "line_id")
_NONE = -1


def with_trips(
    table: Table, cells: pd.DataFrame, supply: Supply, index: SegmentIndex
) -> pd.DataFrame:
    """The cells of trips that run, with trip (a row of the timetable's), line_id and vehicles."""
    trips = supply.timetable.trips
    running = trips[trips["line_id"].isin(supply.lines["line_id"])]
    names, feeds = _feeds(supply)
    rows = running.groupby("trip_id").groups
    known = {name: list(own) for name, own in rows.items()}
    unsure = []
    for name in set(cells["trip_id"].unique()) - rows.keys():
        for feed, prefix in enumerate(names):
            if name.startswith(f"{prefix}:"):
                own = rows.get(name.removeprefix(f"{prefix}:"), ())
                known[name] = [row for row in own if feed in feeds[row]]
                unsure += [name] * any(len(feeds[row]) > 1 for row in known[name])
    if len(names) > 1:
        trip = _by_route_and_stop(table, cells, known, names, feeds, supply, index)
    else:
        only = {name: own[0] for name, own in known.items() if own}
        trip = cells["trip_id"].map(only).fillna(_NONE).to_numpy(int)
    has_figure = cells["passengers"].notna().to_numpy()
    outside = cells["trip_id"][(trip == _NONE) & has_figure].unique()
    there = ", on the route and at the stop of their row" * (len(names) > 1)
    if not (has_figure & (trip != _NONE)).any():
        where = in_area(supply.timetable)
        cause = f"None of its trips runs{where} in the window{there}: {some_of(outside)}."
        raise table.body.error(cause, "Give the feed's trip ids, and counts of the modelled hours.")
    if len(outside):
        table.warn(
            f"counted trips that do not run in the window{there}, and were left out: "
            f"{len(outside):,}."
        )
    bare = (cells[[*_SERVICE_ROLES, *PLACE_ROLES]] == "").all(axis=1)
    if unsure := sorted(set(unsure).intersection(cells["trip_id"][bare])):
        table.warn(
            f"only one feed runs {some_of(unsure)} in the window, and that was taken to be the "
            "feed named. Add a column route_id to be sure."
        )
    cells, trip = cells[trip != _NONE], trip[trip != _NONE]
    found = {name: trips[name].to_numpy()[trip] for name in ("line_id", "vehicles")}
    return cells.assign(trip=trip, **found)


def _by_route_and_stop(
    table: Table,
    cells: pd.DataFrame,
    known: dict[str, list[int]],
    names: list[str],
    feeds: list[range],
    supply: Supply,
    index: SegmentIndex,
) -> np.ndarray:
    """Even a trip with no namesake in the window may have one at another hour."""
    line_of_trip = supply.timetable.trips["line_id"].tolist()
    line_of_segment = supply.segments["line_id"].to_numpy()

    @cache
    def lines_with(role: str, label: str) -> set[str]:
        sides = (index.find({role: label}, arriving) for arriving in (False, True))
        return {line for segments in sides for line in line_of_segment[segments]}

    roles, chosen = [*_SERVICE_ROLES, *PLACE_ROLES], []
    keys = ["trip_id", *roles]
    for row, name, *labels in cells.drop_duplicates(keys)[["row", *keys]].to_numpy():
        own = known.get(name, [])
        for role, label in zip(roles, labels, strict=True):
            if label and (lines_with(role, label) or (len(own) > 1 and role in PLACE_ROLES)):
                own = [trip for trip in own if line_of_trip[trip] in lines_with(role, label)]
        if len(own) > 1:
            routes = supply.lines.set_index("line_id")["route_id"]
            cause = (
                f'Several feeds have the trip "{name}", on the routes '
                f"{some_of(routes[line_of_trip[trip]] for trip in own)}."
            )
            remedy = "Add a column route_id"
            if all(len(feeds[trip]) == 1 for trip in own):
                in_full = some_of(f"{names[feeds[trip][0]]}:{name}" for trip in own)
                remedy += f", or write the trip as one of {in_full}"
            raise table.error(row, "trip_id", cause, f"{remedy}.")
        chosen.append(own[0] if own else _NONE)
    return np.array(chosen)[cells.groupby(keys, sort=False).ngroup()]


def _feeds(supply: Supply) -> tuple[list[str], list[range]]:
    """The feeds' prefixes, and for each trip the feeds that it can be from.

    A result does not say which that is, but its trips are in the order of their feeds.
    """
    trips, settings = supply.timetable.trips, supply.settings.feed
    ids = trips.groupby("line_id", sort=False)["trip_id"].agg(set)
    names = [path.name for path in settings.paths]
    least = max(_earliest(ids, [0] * len(ids)), default=0) + 1
    names = _prefixes([*names, *(f"feed{n + 1}" for n in range(len(names), least))])
    last = len(names) - 1
    prefix = ids.index.map(supply.lines.set_index("line_id")["route_id"].str.partition(":")[0])
    # A joined route has the prefix of its first feed, whichever runs the trip.
    numbers = {} if settings.join_shared_ids else {name: n for n, name in enumerate(names)}
    low = _earliest(ids, [numbers.get(name, 0) for name in prefix])
    high = _earliest(ids[::-1], [last - numbers.get(name, last) for name in prefix[::-1]])[::-1]
    feeds = {line: range(a, last - b + 1) for line, a, b in zip(ids.index, low, high, strict=True)}
    return names, [feeds[line] for line in trips["line_id"]]


def _earliest(trip_ids: Iterable[set[str]], floors: list[int]) -> list[int]:
    """The first feed that each line can be from, as no feed has one trip id on two lines."""
    feed, seen, found = 0, set[str](), []
    for own, floor in zip(trip_ids, floors, strict=True):
        if floor > feed or not seen.isdisjoint(own):
            feed, seen = max(floor, feed + 1), set()
        seen |= own
        found.append(feed)
    return found
