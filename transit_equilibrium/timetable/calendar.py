"""Which services run on which days. Days are ordinals, as `datetime.date.toordinal` gives."""

from __future__ import annotations

import datetime
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..files.limits import require_memory
from ..notices import some_of
from .feed import FeedTables, without_repeats
from .log import FeedLog
from .schema import WEEKDAYS
from .values import day_number, parsed, rows_of

_ADDED, _REMOVED = 1, 2
FRIDAY = 4
# The very busiest days are festivals, or holidays and changeovers on which two timetables run.
_EXCEPTIONAL_DAYS, _EXCEPTIONAL_SHARE = 2, 0.1
_NEARLY_AS_BUSY = 0.9
_JUMP = 1.4  # from one day to the next, where a second timetable begins or ends
YEAR_DAYS = 365


@dataclass(frozen=True)
class Calendar:
    """Days with the same rules share a column, so that an open-ended calendar stays small."""

    service_ids: pd.Index
    days: pd.Series  # the column of each day, from the first that is named to the last
    runs: np.ndarray  # [service, column]

    def running(self, day: int) -> np.ndarray:
        """Whether each service runs."""
        if day not in self.days.index:
            return np.zeros(len(self.service_ids), bool)
        return self.runs[:, self.days[day]]

    def daily_total(self, per_service: np.ndarray) -> pd.Series:
        """The sum over the services that run, for each day on which it is not zero."""
        per_column = np.array([per_service[column].sum() for column in self.runs.T])
        totals = pd.Series(per_column[self.days.to_numpy()], index=self.days.index)
        return totals[totals > 0]


def weekday(day: np.ndarray) -> np.ndarray:
    """0 for Monday."""
    return (day - 1) % 7


def day_text(day: int) -> str:
    date = datetime.date.fromordinal(day)
    return f"{WEEKDAYS[date.weekday()].title()} {date.isoformat()}"


def _tell_of_misspelt(feed: FeedTables, used: set[str], log: FeedLog) -> None:
    """Feeds often list services that no trip has, so only the doubtful ones are named."""

    def plain(name: str) -> str:
        return unicodedata.normalize("NFKC", name).casefold().rstrip(".")

    weekly, dated = feed.calendar.service_id, feed.calendar_dates.service_id
    alike = set(map(plain, used))
    near = [it for it in weekly.unique() if it not in used and plain(it) in alike]
    text = "ignored {} whose service_id no trip has, though one is spelt nearly so"
    log.tell("calendar", text, "row", weekly[weekly.isin(near)])
    text = "ignored {} whose service_id is in neither trips.txt nor calendar.txt"
    log.tell("calendar_dates", text, "row", dated[~dated.isin({*used, *weekly})])


def read_calendar(feed: FeedTables, log: FeedLog) -> Calendar:
    """The services that trips use. Whatever other rows hold does not matter."""
    used = feed.trips.service_id.unique()
    _tell_of_misspelt(feed, set(used), log)
    weekly, dated = (
        without_repeats(name, table[table.service_id.isin(used)], log)
        for name, table in (("calendar", feed.calendar), ("calendar_dates", feed.calendar_dates))
    )
    if weekly.empty and dated.empty:
        raise log.error(
            "calendar",
            "Neither this table nor calendar_dates.txt says on which days the services of "
            f"trips.txt run: {some_of(used)}.",
            "Give each service_id its days, spelt as in trips.txt.",
        )
    start, end = (_days("calendar", weekly[name], log) for name in ("start_date", "end_date"))
    date = _days("calendar_dates", dated.date, log)
    on_weekday = np.array([_choice("calendar", weekly[n].fillna(0), (0, 1), log) for n in WEEKDAYS])
    exception = _choice("calendar_dates", dated.exception_type, (_ADDED, _REMOVED), log)
    text = "ignored {} with an end_date before the start_date"
    log.tell("calendar", text, "row", weekly.service_id[end < start])

    changes = np.unique(np.concatenate([start, end + 1, date, date + 1]))
    days = np.arange(changes[0], changes[-1] + 1)
    kind = 7 * np.searchsorted(changes, days, side="right") + weekday(days)
    _, first, column = np.unique(kind, return_index=True, return_inverse=True)
    typical = days[first]

    ids = pd.Index(sorted({*weekly.service_id, *dated.service_id}), dtype=object)
    require_memory(len(ids) * len(typical), "The calendar", file=log.file("calendar"))
    runs = np.zeros((len(ids), len(typical)), bool)
    for i, service in enumerate(rows_of(weekly.service_id, ids)):
        within = (start[i] <= typical) & (typical <= end[i])
        runs[service] |= within & (on_weekday[weekday(typical), i] == 1)
    service = rows_of(dated.service_id, ids)
    for change in (_ADDED, _REMOVED):
        chosen = exception == change
        runs[service[chosen], column[date[chosen] - days[0]]] = change == _ADDED
    both = dated.duplicated(["service_id", "date"])
    text = "removed the service on {} where it is both added and removed"
    log.tell("calendar_dates", text, "date", dated.date[both])
    return Calendar(ids, pd.Series(column, index=pd.RangeIndex(days[0], days[-1] + 1)), runs)


def _days(table: str, column: pd.Series, log: FeedLog) -> np.ndarray:
    days = parsed(column, day_number)
    for row, text in column[np.isnan(days)].items():
        cause = f'{column.name} is "{text}", which is no date in the form YYYYMMDD.'
        raise log.error(table, cause, "Write 12 March 2025 as 20250312.", row)
    return days.astype(np.int64)


def _choice(table: str, column: pd.Series, allowed: tuple[int, int], log: FeedLog) -> np.ndarray:
    for row, value in column[~column.isin(allowed)].items():
        cause = f"{column.name} is {'blank' if np.isnan(value) else format(value, 'g')}."
        raise log.error(table, cause, "Write {} or {}.".format(*allowed), row)
    return column.to_numpy()


def busiest_ordinary_day(trips_by_feed: list[pd.Series], published: int | None = None) -> int:
    """The day to model when none is given, from each feed's trips by day.

    Of the weekdays on which the most feeds run, leave aside those of two timetables and the
    exceptionally busy. If nearly as busy as the rest, prefer the year from when the feed was
    `published`, then no holidays, then Tuesday to Thursday, then more trips, then the earliest.
    """
    table = pd.concat(trips_by_feed, axis=1).sort_index()
    feeds_running = table.count(axis=1)
    trips = table[feeds_running == feeds_running.max()].sum(axis=1).round(6)
    trips = _preferring(trips, weekday(trips.index) <= FRIDAY)
    trips = _preferring(trips, ~_in_changeover(trips.to_numpy()))
    level = _ordinary_level(np.sort(trips)[::-1])
    trips = trips[trips.between(_NEARLY_AS_BUSY * level, level)]
    if published is not None and min(published, trips.index[-1]) - trips.index[0] > YEAR_DAYS:
        trips = _preferring(trips, trips.index >= min(published, trips.index[-1] - 30))
    trips = trips.head(10 * YEAR_DAYS)  # an open end adds nothing
    dates = map(datetime.date.fromordinal, trips.index)
    trips = _preferring(trips, np.array([not _is_festive(date) for date in dates]))
    return int(_preferring(trips, np.isin(weekday(trips.index), (1, 2, 3))).idxmax())


def _is_festive(date: datetime.date) -> bool:
    """Many feeds run their weekday timetable through these, and few cities do."""
    day = date.month, date.day
    return day >= (12, 22) or day <= (1, 6) or day == (5, 1)


def _in_changeover(trips: np.ndarray) -> np.ndarray:
    """The stretches of days that have the trips of the days before and of the days after."""
    found = np.zeros(len(trips), bool)
    rises = np.flatnonzero(trips[1:] > _JUMP * trips[:-1]) + 1
    falls = np.flatnonzero(trips[:-1] > _JUMP * trips[1:]) + 1
    for start in rises:
        for end in falls[falls > start][:1]:
            before, after = (
                np.median(trips[max(start - 5, 0) : start]),
                np.median(trips[end : end + 5]),
            )
            during = np.median(trips[start:end])
            is_sum = during > _JUMP * max(before, after) and np.isclose(
                before + after, during, 0.15
            )
            found[start:end] |= is_sum and 2 * (end - start) < len(trips)
    return found


def publication_day(feed: FeedTables, last_day: int) -> int | None:
    """The latest sign of when the feed was made, for calendars that begin long before."""
    versions = (re.search(r"20\d\d-?[01]\d-?[0-3]\d", text) for text in feed.feed_info.feed_version)
    texts = [*feed.feed_info.feed_start_date, *(found[0] for found in versions if found)]
    begun = parsed(
        pd.Series([*texts, *feed.calendar.start_date.unique()], dtype="category"), day_number
    )
    ends = list(parsed(feed.calendar_dates.date, day_number))
    if last_day <= datetime.date.today().toordinal() + 2 * YEAR_DAYS:  # else it is an open end
        ends.append(last_day)
    days = np.append(begun, np.array(ends) - YEAR_DAYS)
    days = days[days <= last_day]
    return int(days.max()) if len(days) else None


def _ordinary_level(descending: np.ndarray) -> float:
    exceptional = min(_EXCEPTIONAL_DAYS, (len(descending) - 1) // 2)
    # Not a share of all days: a few routes often run on for years after the others end.
    full_days = np.count_nonzero(descending >= descending[exceptional] / 2)
    return descending[max(exceptional, int(_EXCEPTIONAL_SHARE * full_days))]


def _preferring(trips: pd.Series, wanted: np.ndarray) -> pd.Series:
    return trips[wanted] if wanted.any() else trips


def periods_text(days: np.ndarray, most: int = 4) -> str:
    """Sorted days in brief: "2025-01-06 to 2025-06-27 (Mon, Tue, Wed, Thu, Fri)"."""
    if not len(days):
        return "no day"
    periods = np.split(days, np.flatnonzero(np.diff(days) > 7) + 1)
    texts = []
    for period in periods[:most]:
        first, last = (datetime.date.fromordinal(day) for day in period[[0, -1]].tolist())
        names = [WEEKDAYS[number][:3].title() for number in np.unique(weekday(period))]
        which = "" if len(names) == 7 else f" ({', '.join(names)})"
        texts.append(f"{first}{which}" if first == last else f"{first} to {last}{which}")
    if len(periods) > most:
        texts.append(f"and at times until {datetime.date.fromordinal(days[-1])}")
    return ", ".join(texts)
