"""From the cells of a table of counts to the passengers of each count in a mean day's window."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from ..files.columns import Column
from ..files.periods import Period, Timing
from ..files.tables import Table, with_columns
from ..notices import some_of
from ..results.supply import Supply
from .count_gaps import are_bands, sums_of_bands, vehicles_counted
from .count_repeats import are_single_passengers, columns_that_differ, repeats_settled, same_thing
from .count_table import KIND, LABELS
from .count_targets import PLACE_ROLES, SegmentIndex
from .count_trips import with_trips

# Its first row, its ids, those that find its segments, measure, arriving and passengers.
Sum = tuple[int, dict[str, str], list[dict[str, str]], str, bool, float]


def plain_sums(
    timing: Timing, cells: pd.DataFrame, period: Period, index: SegmentIndex
) -> Iterator[Sum]:
    """Times of one day add up, and days are averaged."""
    if cells["passengers"].isna().all():
        return
    sums = (
        _timed(timing, cells, period, index) if timing.is_timed else _untimed(timing.table, cells)
    )
    for one in sums.to_dict("records"):
        ids = {role: one[role] for role in LABELS}
        yield one["row"], ids, [ids], one["measure"], one["arriving"], one["passengers"]


def _untimed(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """Repeats within a day are counts of their own."""
    keys, cells = [*KIND, *LABELS], cells[cells["passengers"].notna()]
    cells = cells.assign(turn=cells.groupby([*keys, "day"]).cumcount())
    if repeats := int((cells["turn"] > 0).sum()):
        names = columns_that_differ(table, cells, cells.groupby([*LABELS, "day"]).ngroup())
        differing = (
            f" They differ in {some_of(names)}: set `counts_filter`, or add them up." * bool(names)
        )
        table.warn(
            f"counts that repeat an earlier one's ids: {repeats:,}. Each is kept apart.{differing}"
        )
    sums = cells.groupby([*keys, "turn"], sort=False).agg(
        row=("row", "first"), passengers=("passengers", "sum"), days=("day", "nunique")
    )
    return sums.assign(passengers=sums["passengers"] / sums["days"]).reset_index()


def _timed(
    timing: Timing, cells: pd.DataFrame, period: Period, index: SegmentIndex
) -> pd.DataFrame:
    def vehicles(count: dict) -> float:
        """Those that pass its stop. Without one there is no limit, as a trip may span bands."""
        labels = {role: count[role] for role in LABELS if count[role]}
        if labels.keys().isdisjoint(PLACE_ROLES):
            return np.inf
        return index.vehicles_per_hour(labels, count["arriving"]) * period.minutes / 60

    table, bands, row = timing.table, timing.bands, cells["row"].to_numpy()
    times = pd.DataFrame({it: table.texts(it) for it in ("time", "time_end") if it in table})
    cells = cells.assign(
        count=cells.groupby([*KIND, *LABELS], sort=False).ngroup(),
        slot=times.groupby(list(times)).ngroup().to_numpy()[row],
    )
    is_band = pd.Series(False, cells.index)
    if bands is not None:
        cells = cells.assign(start=bands.start[row], end=bands.end[row])
        if are_bands(table, cells, bands):
            is_band = (cells["end"] > cells["start"]).groupby(cells["count"]).transform("all")
    # Unequal rows of one band may be its vehicles, and rows of one moment a counter's doors.
    thing = same_thing(table, cells, ["count", "day", "slot"])
    cells = repeats_settled(table, cells, thing, is_whole=is_band, only_if_equal=True)
    sums = [_sums_of_moments(cells[~is_band])]
    if bands is not None and cells["passengers"][is_band].notna().any():
        sums.append(sums_of_bands(table, cells[is_band], bands, period, vehicles))
    firsts = cells[cells["passengers"].notna()].drop_duplicates("count")
    return firsts.assign(passengers=firsts["count"].map(pd.concat(sums)))


def _sums_of_moments(cells: pd.DataFrame) -> pd.Series:
    """A vehicle with a blank had the mean of that day's others. A tap has a blank for no one."""
    moments = cells.groupby(["count", "day", "slot"])["passengers"].sum(min_count=1)
    days = moments.groupby(["count", "day"])
    sums = days.sum(min_count=1)
    if not are_single_passengers(cells):
        sums *= days.size() / days.count()
    return sums.groupby("count").mean()


def trip_sums(
    table: Table, cells: pd.DataFrame, supply: Supply, index: SegmentIndex
) -> Iterator[Sum]:
    """By route, direction and stop. A line's vehicles that were counted there stand for all."""
    if cells["passengers"].isna().all():
        return
    cells = with_trips(table, cells, supply, index).assign(route_name="")
    cells = _calls_once(table, cells, index)
    seen, trips = vehicles_counted(table, cells), supply.timetable.trips
    cells = cells.loc[seen.index].copy()
    if repeated := cells["trip"][cells["vehicles"] > 1].nunique():
        table.warn(
            f"counted trips that frequencies.txt repeats: {repeated:,}. Each figure was taken as "
            "the sum of all the trip's departures in the window."
        )
    cells["passengers"] *= cells["line_id"].map(trips.groupby("line_id")["vehicles"].sum()) / seen
    running = trips["line_id"].isin(cells["line_id"]).sum()
    if (counted := cells["trip"].nunique()) < running:
        table.warn(
            f"{counted:,} of the {running:,} trips of its lines were counted, and "
            "stand for the rest."
        )
    cells["route_id"] = cells["line_id"].map(supply.lines.set_index("line_id")["route_id"])
    cells["direction_id"] = cells["line_id"].map(index.directions).astype(object).fillna("")
    keys = [*KIND, *(role for role in LABELS if role != "line_id")]
    sums = cells.groupby(keys, sort=False).agg(
        row=("row", "first"), passengers=("passengers", "sum"), lines=("line_id", "unique")
    )
    for one in sums.reset_index().to_dict("records"):
        ids = {role: one.get(role, "") for role in LABELS}
        targets = [
            ids | {"line_id": line, "route_id": "", "direction_id": ""} for line in one["lines"]
        ]
        yield one["row"], ids, targets, one["measure"], one["arriving"], one["passengers"]


def _calls_once(table: Table, cells: pd.DataFrame, index: SegmentIndex) -> pd.DataFrame:
    """A trip has a row for each of its calls at a stop: two where a loop begins and ends."""

    @cache
    def calls_at(line: str, *labels: str) -> int:
        place = {role: it for role, it in zip(PLACE_ROLES, labels, strict=True) if it}
        leaving, arriving = (index.find(place | {"line_id": line}, it) for it in (False, True))
        if "from_stop_id" in place or "to_stop_id" in place:
            return max(len(leaving), 1)
        return max(len(np.union1d(leaving, arriving + 1)), 1) if place else 1

    numbered = with_columns(table, [Column("stop_sequence", required=False)])
    call = numbered.texts("stop_sequence")[cells["row"]] if "stop_sequence" in numbered else ""
    thing = same_thing(table, cells.assign(call=call), [*KIND, *PLACE_ROLES, "trip", "day", "call"])
    calls, again = pd.Series(1, cells.index), thing.duplicated(keep=False).to_numpy() & (call == "")
    places = cells.loc[again, ["line_id", *PLACE_ROLES]].to_numpy()
    calls[again] = np.array([calls_at(*one) for one in places], int)
    return repeats_settled(table, cells, thing, calls=calls, is_whole=cells["vehicles"] <= 1)
