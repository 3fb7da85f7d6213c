"""Sound trips and their calls, from trips.txt and stop_times.txt."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .feed import FeedTables, unique_rows
from .log import FeedLog
from .stops import place_between_neighbours
from .values import DAY_S, parsed_or_blank, rows_of, time_s

_NOT_AVAILABLE = 1  # pickup_type and drop_off_type; on request (2 and 3) counts as available
_BY_PHONE = 2
_ROUNDING_S = 60  # a step back of up to a minute comes from rounding
_PAST_MIDNIGHT_S = 0.75 * DAY_S  # a step back of this much is a clock that passed midnight


def clean_trips(
    feed: FeedTables, stops: pd.DataFrame, route_ids: pd.Series, services: pd.Index, log: FeedLog
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips that can be used, and their calls in order. Places stops that lack a position.

    Trips: trip_id, route and service (positions), headsign, shape_id, block_id, direction_id,
    must_book, first_call, call_count, start_s, duration_s.
    Calls: stop (position), time_s (of departure, or of the last arrival;
    NaN if blank), dwell_s, can_board, can_alight, travelled.
    """
    table = unique_rows("trips", feed.trips, "trip_id", log)
    route, service = rows_of(table.route_id, route_ids), rows_of(table.service_id, services)
    log.leave_out("trips", "whose route_id is not in routes.txt", table.trip_id[route < 0])
    undated = (service < 0) & (route >= 0)
    log.leave_out("trips", "whose service_id is in neither calendar", table.trip_id[undated])

    calls = _Calls(feed.stop_times, table.trip_id, stops.stop_id, log)
    wanted = (route >= 0) & (service >= 0)
    calls.keep(wanted[calls["trip"]])
    calls.drop_on_demand()
    calls.put_in_order()
    calls.drop_unlocated(stops)
    calls.merge_repeats()
    calls.settle_times()

    count = np.bincount(calls["trip"], minlength=len(table))
    short = wanted & (count < 2) & ~calls.left_out
    log.leave_out("trips", "with fewer than two usable stop times", table.trip_id[short])
    calls.keep(count[calls["trip"]] >= 2)
    trips = pd.DataFrame(
        {
            "trip_id": table.trip_id.to_numpy(object),
            "route": route,
            "service": service,
            "headsign": table.trip_headsign.to_numpy(object),
            "shape_id": table.shape_id.to_numpy(object),
            "block_id": table.block_id.to_numpy(object),
            "direction_id": table.direction_id.to_numpy(object),
            "must_book": np.bincount(calls["trip"], calls["by_phone"], len(table))
            >= np.maximum(count - 1, 1),
            "call_count": count,
        }
    )[count >= 2].reset_index(drop=True)
    trips["first_call"] = trips.call_count.cumsum() - trips.call_count
    trips["start_s"] = calls["time_s"][trips.first_call]
    trips["duration_s"] = calls["time_s"][trips.first_call + trips.call_count - 1] - trips.start_s
    kept = ("stop", "time_s", "dwell_s", "can_board", "can_alight", "travelled")
    return trips, pd.DataFrame({name: calls[name] for name in kept}, copy=False)


class _Calls(dict[str, np.ndarray]):
    """The columns of stop_times.txt on their way to being sound."""

    def __init__(
        self, table: pd.DataFrame, trip_ids: pd.Series, stop_ids: pd.Series, log: FeedLog
    ) -> None:
        arrival, departure = (
            parsed_or_blank("stop_times", table[name], time_s, log)
            for name in ("arrival_time", "departure_time")
        )
        super().__init__(
            position=np.arange(len(table), dtype=np.int32),
            trip=rows_of(table.trip_id, trip_ids),
            stop=rows_of(table.stop_id, stop_ids),
            time_s=np.where(np.isnan(departure), arrival, departure),
            dwell_s=np.nan_to_num(departure - arrival).astype(np.float32),
            can_board=table.pickup_type.to_numpy() != _NOT_AVAILABLE,
            can_alight=table.drop_off_type.to_numpy() != _NOT_AVAILABLE,
            by_phone=table.pickup_type.to_numpy() == _BY_PHONE,
            travelled=table.shape_dist_traveled.to_numpy(np.float32),
        )
        self.table = table
        self.log = log
        self.left_out = np.zeros(len(trip_ids), bool)
        orphan = self["trip"] < 0
        self.tell_of_trips("ignored the stop times of {} that trips.txt lacks", orphan)
        self.keep(~orphan)

    def written(self, column: str, which: np.ndarray) -> pd.Series:
        """What the file says for some of the calls, by row."""
        return self.table[column].iloc[self["position"][which]]

    def tell_of_trips(self, text: str, which: np.ndarray) -> None:
        self.log.tell("stop_times", text, "trip", self.written("trip_id", which).drop_duplicates())

    def keep(self, which: np.ndarray) -> None:
        if which.dtype != bool or not which.all():
            for name, column in self.items():
                self[name] = column[which]

    def leave_out(self, faulty: np.ndarray, reason: str) -> None:
        """Drop the whole trips of these calls."""
        self.log.leave_out("stop_times", reason, self.written("trip_id", faulty))
        self.left_out[self["trip"][faulty]] = True
        self.keep(~self.left_out[self["trip"]])

    def same_as_previous(self, name: str) -> np.ndarray:
        same = np.zeros(len(self[name]), bool)
        same[1:] = self[name][1:] == self[name][:-1]
        return same

    def drop_on_demand(self) -> None:
        """Calls within a time window (GTFS-Flex) go; the fixed calls of their trips stay."""
        flexible = (self.table.start_pickup_drop_off_window != "").to_numpy()[self["position"]]
        flexible &= np.isnan(self["time_s"])
        self.tell_of_trips("ignored the on-demand calls of {}", flexible)
        self.keep(~flexible)

    def put_in_order(self) -> None:
        sequence = self.table.stop_sequence.to_numpy()
        self.leave_out(np.isnan(sequence)[self["position"]], "with a blank stop_sequence")
        rank, distinct = pd.factorize(sequence[self["position"]], sort=True)
        self["order"] = self["trip"].astype(np.int64) * len(distinct) + rank
        self.keep(np.argsort(self["order"], kind="stable"))
        tied = self.same_as_previous("order")
        if tied.any():  # then the times decide
            self.keep(np.lexsort((self["time_s"], self["order"])))
        repeated = tied & self.same_as_previous("stop")
        self.log.tell("stop_times", "ignored {}", "repeated row", self.written("trip_id", repeated))
        doubled = tied & ~repeated & self.same_as_previous("time_s")
        text = "kept the first of two stops with the same stop_sequence and time in {}"
        self.tell_of_trips(text, doubled)
        text = "ordered by time the calls that share a stop_sequence in {}"
        self.tell_of_trips(text, tied & ~repeated & ~doubled)
        del self["order"]
        self.keep(~repeated & ~doubled)

    def drop_unlocated(self, stops: pd.DataFrame) -> None:
        """Vehicles pass the stops that cannot be put on the map, and run on."""
        self._skip(self["stop"] < 0, "that stops.txt lacks")
        place_between_neighbours(stops, self["trip"], self["stop"], self.log)
        self._skip(stops.lon.isna().to_numpy()[self["stop"]], "with no usable position")

    def _skip(self, which: np.ndarray, reason: str) -> None:
        stop_ids = self.written("stop_id", which).drop_duplicates()
        text = f"ignored the calls, {which.sum():,} in all, at {{}} {reason}"
        self.log.tell("stop_times", text, "stop", stop_ids)
        self.keep(~which)

    def merge_repeats(self) -> None:
        """Two calls in a row at one stop are an arrival and a departure."""
        again = self.same_as_previous("trip") & self.same_as_previous("stop")
        if not again.any():
            return
        self.tell_of_trips("merged successive calls at one stop in {}", again)
        starts = np.flatnonzero(~again)
        arrival = np.fmin.reduceat(self["time_s"] - self["dwell_s"], starts)
        departure = np.fmax.reduceat(self["time_s"], starts)
        rules = {n: np.logical_or.reduceat(self[n], starts) for n in ("can_board", "can_alight")}
        self.keep(~again)
        self.update(rules, time_s=departure, dwell_s=np.nan_to_num(departure - arrival))

    def settle_times(self) -> None:
        """Leave only trips that have both end times and never run backward."""
        first = ~self.same_as_previous("trip")
        last = np.roll(first, -1)
        self["time_s"][last] -= self["dwell_s"][last]
        self["dwell_s"][last] = 0
        untimed = (first ^ last) & np.isnan(self["time_s"])
        self.leave_out(untimed, "with no time at the first or last stop")

        suspects = np.unique(self["trip"][self._steps_back()])
        starts, ends = (np.searchsorted(self["trip"], suspects, side) for side in ("left", "right"))
        mended = np.zeros(len(self["trip"]), bool)
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            mended[start] = _mend_times(self["time_s"][start:end])
        text = "mended times that pass midnight, or step back by a minute at most, in {}"
        self.tell_of_trips(text, mended)
        self.leave_out(self._steps_back(), "whose times run backward")
        self["dwell_s"][self["dwell_s"] < 0] = 0  # a departure before its arrival

    def _steps_back(self) -> np.ndarray:
        timed = np.flatnonzero(~np.isnan(self["time_s"]))
        back = (np.diff(self["time_s"][timed]) < 0) & (np.diff(self["trip"][timed]) == 0)
        return timed[1:][back]


def _mend_times(times_s: np.ndarray) -> bool:
    """Make one trip's times rise, in place, if the fault is an innocent one."""
    timed = ~np.isnan(times_s)
    given = times_s[timed]
    given[1:] += DAY_S * np.cumsum(np.diff(given) < -_PAST_MIDNIGHT_S)
    rising = np.maximum.accumulate(given)
    if (rising - given).max() > _ROUNDING_S or np.diff(rising).max() > _PAST_MIDNIGHT_S:
        return False
    times_s[timed] = rising
    return True
