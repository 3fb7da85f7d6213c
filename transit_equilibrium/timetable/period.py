"""Choosing the day, and saying when there is service if the chosen period has none."""

from __future__ import annotations

import datetime

import numpy as np

from ..errors import InputError
from ..notices import Notices
from .calendar import FRIDAY, busiest_ordinary_day, day_text, periods_text, publication_day, weekday
from .schedule import Schedule
from .values import clock

_THIN_SERVICE = 0.25  # of the trips of an ordinary weekday
_DOUBLED_SERVICE = 1.6


def default_day(schedules: list[Schedule]) -> int:
    running = [schedule for schedule in schedules if len(schedule.trips_by_day)]
    published = (publication_day(one.feed, one.trips_by_day.index[-1]) for one in running)
    latest = max(filter(None, published), default=None)
    return busiest_ordinary_day([schedule.trips_by_day for schedule in running], latest)


def choose_day(schedules: list[Schedule], date: datetime.date | None, notices: Notices) -> int:
    """The ordinal of the day to model."""
    usual = default_day(schedules)
    if date is None:
        kind = "weekday" if weekday(np.array(usual)) <= FRIDAY else "day"
        notices.warn(f"No date is given: using {day_text(usual)}, the busiest ordinary {kind}.")
        return usual
    day = date.toordinal()
    trips, usual_trips = (sum(s.trips_by_day.get(d, 0) for s in schedules) for d in (day, usual))
    if 0 < trips < _THIN_SERVICE * usual_trips and date.weekday() <= FRIDAY:
        notices.warn(
            f"{day_text(day)} has only {trips:,.0f} trips, against {usual_trips:,.0f} on "
            f"{day_text(usual)}. It may be a holiday, or lie at the edge of the feed."
        )
    if trips > _DOUBLED_SERVICE * usual_trips:
        notices.warn(
            f"{day_text(day)} has {trips:,.0f} trips, against {usual_trips:,.0f} on "
            f"{day_text(usual)}. An old timetable and a new one may both run on it."
        )
    return day


def window_text(window_min: tuple[float, float]) -> str:
    return "-".join(map(clock, window_min))


def service_days(schedules: list[Schedule]) -> np.ndarray:
    return np.unique(np.concatenate([schedule.trips_by_day.index for schedule in schedules]))


def vehicles_by_hour(schedules: list[Schedule], day: int) -> np.ndarray:
    """The vehicle trips in each hour of the calendar day."""
    hours = [(60 * hour, 60 * hour + 60) for hour in range(24)]
    return np.array([sum(s.periods(day, hour).vehicles.sum() for s in schedules) for hour in hours])


class NoServiceError(InputError):
    """Nothing runs in the period that was asked for."""


def no_service(
    schedules: list[Schedule], day: int, window_min: tuple[float, float], has_area: bool
) -> InputError:
    """The error for an empty period. It names the dates or the hours that have service."""
    file = ", ".join(str(schedule.log.path) for schedule in schedules)
    days, none = service_days(schedules), f"No trips run{' within the study area' * has_area}"
    running = np.concatenate([[0], vehicles_by_hour(schedules, day) > 0, [0]])
    hours = np.flatnonzero(np.diff(running)).reshape(-1, 2)
    if day not in days:
        usual, nearest = default_day(schedules), days[np.abs(days - day).argmin()]
        return NoServiceError(
            f"{none} on {day_text(day)}. There is service on {periods_text(days)}.",
            f"The nearest date with service is {day_text(nearest)}, "
            f"and the busiest ordinary one is {day_text(usual)}.",
            file,
            "date",
        )
    spans = ", ".join(window_text((start, end)) for start, end in 60 * hours) or "none before 24:00"
    return NoServiceError(
        f"{none} in {window_text(window_min)} on {day_text(day)}.",
        f"Choose a window among the hours with service on that day: {spans}.",
        file,
        "window",
    )
