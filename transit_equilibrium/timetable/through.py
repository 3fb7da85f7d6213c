"""Trips whose vehicle runs on as another, so that passengers can stay aboard."""

from __future__ import annotations

from types import SimpleNamespace

import numpy as np
import pandas as pd

from .projection import distance_m
from .schedule import Schedule
from .stops import station_or_stop_id
from .values import rows_of

STAY_ABOARD, MUST_ALIGHT = 4, 5  # transfer types
# Past this, a vehicle is taken to empty at the terminus.
LONGEST_LAYOVER_S = 600
# Without a block, only so quick a departure shows that the same vehicle goes round again.
LONGEST_PAUSE_ON_A_RING_S = 120
# Stops this near are across the street from each other.
_OPPOSITE_M = 150
_PAIR = ["trip", "next_trip"]
_NO_ROWS = pd.Series(dtype=int)


def find_continuations(schedule: Schedule, trips: pd.DataFrame) -> pd.DataFrame:
    """trip and next_trip, which are rows of `trips` (see `linkage`), and layover_min."""
    trips = _with_ends(schedule, trips)
    stated = _stated(schedule, trips, STAY_ABOARD)
    implied = pd.concat([_in_blocks(schedule, trips), _round_rings(trips)])
    banned = _stated(schedule, trips, MUST_ALIGHT)[_PAIR].assign(banned=True)
    implied = implied[~implied.trip.isin(stated.trip)].merge(banned, on=_PAIR, how="left")
    found = pd.concat([stated, implied[implied.banned.isna()]]).drop_duplicates(_PAIR)
    return found[_PAIR].astype(int).assign(layover_min=found.layover_s.astype(float) / 60)


def _with_ends(schedule: Schedule, trips: pd.DataFrame) -> pd.DataFrame:
    """With `start` and `end`: a number for the station at either end, or else the stop."""
    stops, own = schedule.stops, schedule.trips.iloc[trips.feed_trip].set_index(trips.index)
    place = pd.factorize(station_or_stop_id(stops))[0]
    called, last = schedule.calls.stop.to_numpy(), own.first_call + own.call_count - 1
    return trips.join(own[["trip_id", "route", "block_id", "start_s", "duration_s"]]).assign(
        start=place[called[own.first_call]],
        end=place[called[last]],
        second_stop=called[own.first_call + 1],
        last_stop_but_one=called[last - 1],
    )


def _paired(trips: pd.DataFrame, rows: pd.Series, next_rows: pd.Series) -> pd.DataFrame:
    """Pairs with their layovers. Those by headway, with no exact times, take the template's."""
    own = SimpleNamespace(**{name: column.to_numpy() for name, column in trips.items()})
    one, other = rows.to_numpy(int), next_rows.to_numpy(int)
    gap_s = own.leaves_s[other] - own.leaves_s[one] - own.duration_s[one]
    np.mod(gap_s, own.headway_s[other], out=gap_s, where=own.repeats[other])
    planned_s = own.start_s[other] - own.start_s[one] - own.duration_s[one]
    loose = ~(own.exact[one] & own.exact[other])
    return pd.DataFrame(
        {
            "trip": one,
            "next_trip": other,
            "layover_s": np.where(loose, np.where(one == other, 0, planned_s), gap_s),
            "loose": loose,
            "meets": own.end[one] == own.start[other],
        }
    )


def _stated(schedule: Schedule, trips: pd.DataFrame, transfer_type: int) -> pd.DataFrame:
    table = schedule.feed.transfers
    table = table[table.transfer_type == transfer_type]
    if table.empty:
        return _paired(trips, _NO_ROWS, _NO_ROWS)
    ids = schedule.trips.trip_id
    ends = pd.DataFrame(
        {"one": rows_of(table.from_trip_id, ids), "other": rows_of(table.to_trip_id, ids)},
        index=table.index,
    )
    text = "ignored {} on staying aboard, for a trip that trips.txt lacks or that was left out"
    schedule.log.tell("transfers", text, "row", table.from_trip_id[(ends < 0).any(axis=1)])
    running = trips[["feed_trip"]].reset_index()
    ends = ends.merge(running, left_on="one", right_on="feed_trip")
    ends = ends.merge(running, left_on="other", right_on="feed_trip", suffixes=("", "_next"))
    pairs = _paired(trips, ends["index"], ends["index_next"])
    # Templates need not be timed to follow each other.
    unplanned = pairs.loose & ~pairs.layover_s.between(0, LONGEST_LAYOVER_S)
    pairs["layover_s"] = pairs.layover_s.mask(unplanned, 0)
    return pairs[pairs.layover_s >= 0]


def _in_blocks(schedule: Schedule, trips: pd.DataFrame) -> pd.DataFrame:
    blocked = trips[trips.block_id != ""].reset_index().sort_values("start_s", kind="stable")
    following = blocked.groupby(["days_later", "block_id"])["index"].shift(-1).dropna()
    pairs = _paired(trips, blocked["index"][following.index], following)
    pairs = pairs[pairs.meets & pairs.layover_s.between(0, LONGEST_LAYOVER_S)]
    return pairs[~_turns_back(schedule, trips.iloc[pairs.trip], trips.iloc[pairs.next_trip])]


def _turns_back(schedule: Schedule, one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    """Whether a route leaves its terminus the way it came. Staying aboard then leads nowhere."""
    lon_lat = schedule.stops[["lon", "lat"]].to_numpy()
    apart_m = distance_m(*lon_lat[one.last_stop_but_one].T, *lon_lat[other.second_stop].T)
    same_route = one.route.to_numpy() == other.route.to_numpy()
    return same_route & (one.line.to_numpy() != other.line.to_numpy()) & (apart_m <= _OPPOSITE_M)


def _round_rings(trips: pd.DataFrame) -> pd.DataFrame:
    """Lines that end where they start, and have no block to say what each vehicle does next."""
    rings = trips[(trips.start == trips.end) & (trips.line >= 0)].reset_index()
    if rings.empty:
        return _paired(trips, _NO_ROWS, _NO_ROWS)
    by_headway = rings["index"][rings.repeats]
    timed = rings[~rings.repeats & (rings.block_id == "")]
    found = pd.merge_asof(
        timed.assign(moment_s=timed.leaves_s + timed.duration_s).sort_values("moment_s"),
        timed[["index", "line"]].assign(moment_s=timed.leaves_s).sort_values("moment_s"),
        on="moment_s",
        by="line",
        direction="forward",
        suffixes=("", "_next"),
    )
    found = found.dropna(subset="index_next").drop_duplicates("index_next", keep="last")
    pairs = pd.concat(
        [_paired(trips, by_headway, by_headway), _paired(trips, found["index"], found.index_next)]
    )
    has_block = trips.block_id.to_numpy()[pairs.trip] != ""
    return pairs[
        pairs.layover_s <= np.where(has_block, LONGEST_LAYOVER_S, LONGEST_PAUSE_ON_A_RING_S)
    ]
