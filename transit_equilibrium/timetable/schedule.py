"""One feed, checked and repaired, ready for any date and window."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..notices import Notices, some_of
from ..settings.supply import FeedSettings
from .calendar import Calendar, read_calendar
from .departures import read_departures, vehicles_within
from .feed import FeedTables, adopt_feed, read_feed
from .log import FeedLog
from .routes import clean_routes
from .stops import clean_stops
from .trips import clean_trips
from .values import DAY_S

if TYPE_CHECKING:
    import gtfs_kit


class Columns(NamedTuple):
    """A schedule's tables as arrays, because pandas is slow to give one trip at a time."""

    stops: dict[str, np.ndarray]
    routes: dict[str, np.ndarray]
    trips: dict[str, np.ndarray]
    calls: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Schedule:
    feed: FeedTables
    log: FeedLog
    stops: pd.DataFrame
    routes: pd.DataFrame
    calendar: Calendar
    trips: pd.DataFrame
    calls: pd.DataFrame
    departures: pd.DataFrame

    @cached_property
    def columns(self) -> Columns:
        tables = self.stops, self.routes, self.trips, self.calls
        return Columns(*({name: it[name].to_numpy() for name in it.columns} for it in tables))

    @cached_property
    def trips_by_day(self) -> pd.Series:
        """The vehicle trips of each service day that has any."""
        vehicles = vehicles_within(self.departures, 0, math.inf)
        per_service = np.bincount(self._service, vehicles, len(self.calendar.service_ids))
        return self.calendar.daily_total(per_service)

    def periods(
        self, day: int, window_min: tuple[float, float], margin_s: float = 0
    ) -> pd.DataFrame:
        """The departures whose vehicles are under way in the window, or within `margin_s` of it.

        They come from this service day and those around it, `days_later`, and their times count
        from this day's midnight. `vehicles` are those that are halfway within the window.
        """
        start_s, end_s = 60 * window_min[0], 60 * window_min[1]
        table = self.departures
        reach_s = self.trips.duration_s.to_numpy()[table.trip] / 2 + margin_s
        first_s, last_s = table.start_s - reach_s, table.end_s + reach_s
        parts = []
        for offset in range(
            -int(np.max(last_s.to_numpy(), initial=0) // DAY_S), math.ceil(end_s / DAY_S)
        ):
            shift_s = offset * DAY_S
            running = self.calendar.running(day + offset)[self._service]
            own = table[running & (first_s + shift_s < end_s) & (last_s + shift_s > start_s)]
            moved = {name: own[name] + shift_s for name in ("start_s", "end_s")}
            parts.append(own.assign(**moved, days_later=offset))
        periods = pd.concat(parts).sort_values("trip", kind="stable", ignore_index=True)
        return periods.assign(vehicles=vehicles_within(periods, start_s, end_s))

    @cached_property
    def _service(self) -> np.ndarray:
        return self.trips.service.to_numpy()[self.departures.trip]


def load_schedules(
    settings: FeedSettings, notices: Notices, feeds: Sequence[gtfs_kit.Feed] = ()
) -> list[Schedule]:
    """The feeds that `settings` names, followed by those already in memory."""
    paths = [Path(path) for path in settings.paths]
    if not paths and not feeds:
        raise InputError("No GTFS feed is given.", "Name a zip or a folder.", where="feed.paths")
    schedules = []
    for number, path in enumerate(paths):
        if path.resolve() in (earlier.resolve() for earlier in paths[:number]):
            raise InputError("This feed is given twice.", "Give it once.", path)
        log = FeedLog(path, notices)
        notices.stage(f"Reading {log.name}")
        try:
            schedules.append(_schedule(read_feed(log, settings.encoding), log))
        except MemoryError:
            remedy = "Cut it down, or use a computer with more memory."
            raise InputError("The feed does not fit in memory.", remedy, path) from None
    for number, feed in enumerate(feeds, start=len(paths) + 1):
        log = FeedLog(Path(f"feed{number}"), notices)
        schedules.append(_schedule(adopt_feed(feed, log), log))
    _check_time_zones(schedules, notices)
    return schedules


def _schedule(feed: FeedTables, log: FeedLog) -> Schedule:
    stops, routes = clean_stops(feed, log), clean_routes(feed, log)
    calendar = read_calendar(feed, log)
    trips, calls = clean_trips(feed, stops, routes.route_id, calendar.service_ids, log)
    departures = read_departures(feed, trips, log)
    if departures.empty:
        reasons = pd.Series([trip.reason for trip in log.left_out] or ["with no trip_id"])
        raise InputError(
            f"No trip can be used. Most are trips {reasons.mode()[0]}.",
            "Mend what the warnings name, or get a sound feed from its publisher.",
            log.path,
        )
    schedule = Schedule(feed, log, stops, routes, calendar, trips, calls, departures)
    if schedule.trips_by_day.empty:
        raise log.error("calendar", "No trip runs on any day.", "Check its weekdays and dates.")
    never = calendar.runs.sum(axis=1)[trips.service] == 0
    written = feed.trips.trip_id
    log.tell(
        "trips",
        "found {} whose service_id runs on no day",
        "trip",
        written[written.isin(trips.trip_id[never])],
    )
    return schedule


def _check_time_zones(schedules: list[Schedule], notices: Notices) -> None:
    zones = {zone for s in schedules for zone in s.feed.agency.agency_timezone[:1] if zone}
    if len(zones) > 1:
        notices.warn(
            f"The feeds name different time zones, {some_of(sorted(zones))}. "
            "The window is applied to each feed's own clock."
        )
