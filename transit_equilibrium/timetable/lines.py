"""The trips of a window, gathered into lines with rates, ride times and geometry."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..notices import counted, some_of
from .departures import vehicles_within
from .projection import local_projection
from .schedule import Schedule
from .shapes import Shapes

_ASSUMED_SPEED_KMH = 20.0  # for a line whose timetable gives it no time: a city bus
_SHORTEST_ASSUMED_HOP_MIN = 0.1
# A hop that is both this long and this fast has a misplaced stop at one end.
_SUSPECT_LENGTH_M, _SUSPECT_SPEED_KMH = 50_000.0, 1000.0


def build_lines(
    schedule: Schedule, periods: pd.DataFrame, window_min: tuple[float, float]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame] | None:
    """Lines (route_id, variant, headsign, vehicles) and their segments, between rows of stops.

    Third come the `periods`, with their `line` or -1, and the `vehicles` that it counts of them.
    None if no line runs in the window.
    """
    builder = _LineBuilder(schedule, periods, window_min)
    found = [(built, rows) for rows in builder.periods_by_line() if (built := builder.line(rows))]
    if not found:
        return None
    found.sort(key=lambda one: (one[0][0]["route_id"], one[0][0]["variant"]))
    built_lines = [built for built, _ in found]
    line_of_period = np.full(len(periods), -1)
    for number, (_, rows) in enumerate(found):
        line_of_period[rows] = number
    periods = periods.assign(line=line_of_period, vehicles=builder.vehicles)
    return (*_tables(schedule, built_lines), periods)


def _tables(
    schedule: Schedule, built: list[tuple[dict[str, Any], dict[str, np.ndarray]]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    lines = pd.DataFrame([line for line, _ in built])
    segments = pd.DataFrame(
        {name: np.concatenate([hops[name] for _, hops in built]) for name in built[0][1]}
    )
    hop_counts = [len(hops["sequence"]) for _, hops in built]
    segments.insert(0, "line", np.repeat(lines.index, hop_counts))
    _time_the_timeless(schedule, lines, segments)
    _report_geometry(schedule, lines, segments)
    return lines, segments.drop(columns=["length_m", "off_shape"])


class _LineBuilder:
    def __init__(
        self, schedule: Schedule, periods: pd.DataFrame, window_min: tuple[float, float]
    ) -> None:
        self.periods, self.window_s = periods, (60 * window_min[0], 60 * window_min[1])
        self.trip_of, self.vehicles = periods.trip.to_numpy(), periods.vehicles.to_numpy(copy=True)
        duration_s = schedule.trips.duration_s.to_numpy()[self.trip_of]
        self.is_long = duration_s > self.window_s[1] - self.window_s[0]
        columns = schedule.columns
        self.trips, self.calls = columns.trips, columns.calls
        self.route_ids = columns.routes["route_id"]
        self.stop_ids, self.stop_names = columns.stops["stop_id"], columns.stops["stop_name"]
        self.lon_lat = schedule.stops[["lon", "lat"]].to_numpy()
        shape_ids = set(self.trips["shape_id"][self.trip_of[(self.vehicles > 0) | self.is_long]])
        self.shapes = Shapes(schedule.feed.shapes, shape_ids, local_projection(*self.lon_lat.T))

    def periods_by_line(self) -> list[np.ndarray]:
        groups = defaultdict(list)
        for row, trip in enumerate(self.trip_of.tolist()):
            pattern = (part.tobytes() for part in self._pattern(trip))
            groups[(self.trips["route"][trip], *pattern)].append(row)
        return [np.array(rows) for rows in groups.values()]

    def _pattern(self, trip: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Stops and rules. Nobody boards at the end or alights at the start, whatever they say."""
        first = self.trips["first_call"][trip]
        end = first + self.trips["call_count"][trip]
        return (
            self.calls["stop"][first:end],
            self.calls["can_board"][first : end - 1],
            self.calls["can_alight"][first + 1 : end],
        )

    def line(self, rows: np.ndarray) -> tuple[dict[str, Any], dict[str, np.ndarray]] | None:
        rows = rows[(self.vehicles[rows] > 0) | self.is_long[rows]]
        if not len(rows):
            return None
        trips = self.trip_of[rows]
        stops, can_board, can_alight = self._pattern(trips[0])
        shape_id = self._commonest("shape_id", trips)
        hops = self.shapes.hops(shape_id, self.lon_lat[stops])
        calls = self.trips["first_call"][trips, None] + np.arange(len(stops))
        dwell_s = self.calls["dwell_s"][calls]
        along = _distances(self.calls["travelled"][calls], hops.length_m)
        times_s = interpolated_times(self.calls["time_s"][calls], dwell_s, along)
        share = np.ones(len(can_board))
        if self.is_long[rows].any():
            share = self._recount(rows, times_s, can_board)
        vehicles = self.vehicles[rows]
        if not vehicles.any():
            return None
        hop_s = np.diff(times_s)
        pattern = repr((self.stop_ids[stops].tolist(), can_board.tolist(), can_alight.tolist()))
        line = {
            "route_id": self.route_ids[self.trips["route"][trips[0]]],
            "variant": hashlib.blake2b(pattern.encode(), digest_size=4).hexdigest(),
            "headsign": self._commonest("headsign", trips) or self.stop_names[stops[-1]],
            "vehicles": vehicles.sum(),
        }
        return line, {
            "sequence": np.arange(1, len(stops)),
            "from_stop": stops[:-1],
            "to_stop": stops[1:],
            "ride_min": np.average(hop_s, axis=0, weights=vehicles) / 60,
            "dwell_min": np.average(np.minimum(dwell_s[:, 1:], hop_s), axis=0, weights=vehicles)
            / 60,
            "departure_share": share,
            "can_board": can_board & (share > 0),
            "can_alight": can_alight,
            "geometry": hops.geometry,
            "length_m": hops.length_m,
            "off_shape": ~hops.on_shape & bool(shape_id),
        }

    def _recount(self, rows: np.ndarray, times_s: np.ndarray, can_board: np.ndarray) -> np.ndarray:
        """Judge trips that outlast the window stop by stop. Returns `departure_share`.

        Their halfway moment says nothing of when they pass a given stop. It still gives the line's
        vehicles if no stop has more than one beyond that count; otherwise the busiest stop does.
        """
        past_halfway_s = (times_s[:, :-1] - (times_s[:, :1] + times_s[:, -1:]) / 2).T
        past_halfway_s *= self.is_long[rows]
        moments = (moment - past_halfway_s for moment in self.window_s)
        leaving = vehicles_within(self.periods.iloc[rows], *moments)
        busiest = leaving[np.argmax(leaving.sum(axis=1) * can_board)]
        halfway = self.vehicles[rows].sum()
        if not (halfway > 0 and 0 < busiest.sum() <= halfway + 1):
            self.vehicles[rows] = busiest
        return leaving.sum(axis=1) / (self.vehicles[rows].sum() or 1)

    def _commonest(self, column: str, trips: np.ndarray) -> str:
        counts = Counter(filter(None, self.trips[column][trips]))
        return counts.most_common(1)[0][0] if counts else ""


def _distances(travelled: np.ndarray, length_m: np.ndarray) -> np.ndarray:
    """Each call's distance along its trip: the feed's own if complete, else from the map."""
    with np.errstate(invalid="ignore"):
        sound = np.isfinite(travelled).all(axis=1) & (np.diff(travelled) > 0).all(axis=1)
    # The millimetre spreads time evenly over stops that share one position.
    return np.where(sound[:, None], travelled, np.concatenate([[0], (length_m + 1e-3).cumsum()]))


def interpolated_times(times_s: np.ndarray, dwell_s: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Departure times [trip, call], with blanks filled in by distance. Both ends have times."""
    blank = np.isnan(times_s)
    trip, call = np.nonzero(blank)
    calls = np.arange(times_s.shape[1])
    before = np.maximum.accumulate(np.where(blank, 0, calls), axis=1)[blank]
    after = np.minimum.accumulate(np.where(blank, calls[-1], calls)[:, ::-1], axis=1)[:, ::-1][
        blank
    ]
    share = (along[trip, call] - along[trip, before]) / (along[trip, after] - along[trip, before])
    moving_s = np.maximum(times_s[trip, after] - dwell_s[trip, after] - times_s[trip, before], 0)
    filled = times_s.copy()
    filled[blank] = times_s[trip, before] + share * moving_s
    return filled


def _time_the_timeless(schedule: Schedule, lines: pd.DataFrame, segments: pd.DataFrame) -> None:
    """A hop may take no time, as timetables round to the minute; a whole line may not."""
    timeless = segments.groupby("line").ride_min.sum() == 0
    if timeless.any():
        routes = some_of(lines.route_id[timeless].unique())
        assumed_min = segments.length_m / 1000 / _ASSUMED_SPEED_KMH * 60
        which = timeless.to_numpy()[segments.line]
        segments.loc[which, "ride_min"] = assumed_min.clip(lower=_SHORTEST_ASSUMED_HOP_MIN)
        schedule.log.warn(
            "stop_times",
            f"assumed {_ASSUMED_SPEED_KMH:g} km/h for {counted(timeless.sum(), 'line')} that would "
            f"take no time from end to end, of routes {routes}.",
        )


def _report_geometry(schedule: Schedule, lines: pd.DataFrame, segments: pd.DataFrame) -> None:
    off_shape = segments[segments.off_shape]
    if len(off_shape):
        routes = some_of(lines.route_id[off_shape.line].unique())
        schedule.log.warn(
            "shapes",
            f"drew {counted(len(off_shape), 'hop')} of {len(segments):,} straight, as the shape "
            f"is missing or does not pass the stops in order, on routes {routes}.",
        )
    reach_m = np.maximum(segments.ride_min / 60 * _SUSPECT_SPEED_KMH * 1000, _SUSPECT_LENGTH_M)
    suspect = segments[segments.length_m > reach_m]
    ends = schedule.stops.stop_id.iloc[np.union1d(suspect.from_stop, suspect.to_stop)]
    text = f"check the positions of {{}}, reached at over {_SUSPECT_SPEED_KMH:,g} km/h"
    schedule.log.tell("stops", text, "stop", ends)
