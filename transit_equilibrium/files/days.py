"""Which day of service each row of a table belongs to, and whether it is like the modelled one."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import moments
from .columns import header_key
from .tables import Table, is_total

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
# Such a date stays the same past midnight.
SERVICE_DAY = "(service|svc|business|operat|betrieb|schedule|transit)[a-z]*(date|day|tag|datum)"
_A_MONDAY = 8  # as an ordinal, with a day before it


class Night(NamedTuple):
    later: Mask  # the rows that lie past midnight, and so belong to the day before
    has_evening: bool  # whether the window opens before midnight


def is_day(role: str) -> bool:
    return role in ("date", "day_kind") or role.startswith("season:")


def without_total_days(table: Table) -> Table:
    """Leave out the rows for all weeks, say, or for all weekdays beside those for each."""
    totals = np.zeros(len(table), bool)
    for role in filter(is_day, table.places.keys() - {"date"}):
        codes, texts = pd.factorize(table.texts(role))
        weekdays = [moments.weekday_named(text) for text in texts]
        has_each = sum(day is not None and day < 5 for day in weekdays) > 1
        is_sum = [
            is_total(text)
            or (has_each and day is None and moments.WORKDAY in moments.kinds_named(text))
            for text, day in zip(texts, weekdays, strict=True)
        ]
        totals |= np.array(is_sum, bool)[codes]
    return table if totals.all() else table.without(totals, "totals over several days")


def tell_of_thin_days(table: Table, rows: Rows, day: Rows, passengers: np.ndarray) -> None:
    """A holiday, or a day that is only partly recorded, lowers the mean as a whole day would."""
    sums = np.bincount(day, np.nan_to_num(passengers))
    if "date" not in table or len(sums) < 2:
        return
    ordered = np.sort(sums)
    usual = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)]  # of the middle passenger
    if len(thin := np.flatnonzero(sums < usual / 2 - np.sqrt(usual))):
        worst, name = thin[sums[thin].argmin()], table.header[table.places["date"]]
        text = table.texts("date")[rows[np.argmax(day == worst)]]
        date = "-".join(getattr(moments.stamp(text), "date", ()))
        table.warn(
            f"days with under half the usual passengers: {len(thin):,} of {len(sums):,}, such as "
            f"{date}, with {sums[worst]:,.0f} against {usual:,.0f}. Each counts as a whole day. If "
            f'they are holidays or partly recorded, filter them out, as in "{name}!={date}".'
        )


def days_of(table: Table, kind: str, night: Night, setting: str) -> tuple[Mask, Rows]:
    """Whether each row's day is of this kind, and a number for that day."""
    like = np.ones(len(table), bool)
    keys: dict[str, np.ndarray] = {it: table.texts(it) for it in table.places if is_day(it)}
    role, own = "date" if "date" in table else "day_kind", None  # as ordinals, if known
    if "date" in table and len(table):
        keys[role], readings = _dates(table, kind, setting)
        like = np.any([_are_of(kind, dates) for dates in readings], axis=0)[keys[role]]
        nearest = min(readings, key=lambda dates: max(dates) - min(dates))
        own = np.array([date.toordinal() for date in nearest])[keys[role]]
    elif "day_kind" in table:
        codes, texts = pd.factorize(keys["day_kind"])
        like = np.array([kind in moments.kinds_named(text) for text in texts], bool)[codes]
        if None not in (weekdays := list(map(moments.weekday_named, texts))):
            own = _A_MONDAY + np.array(weekdays, np.intp)[codes]
    if own is not None and night.later.any() and not _has_service_days(table, role):
        before = _days_before(own) if night.has_evening else own - 1
        codes, days = pd.factorize(np.where(night.later, before, own))
        fits = _are_of(kind, list(map(datetime.date.fromordinal, days)))[codes]
        # One Monday's small hours are Sunday's, but they are all that its table has.
        if night.has_evening or fits[night.later].any() or not like[night.later].any():
            like, keys = fits, {role: codes} if role == "date" else keys | {role: codes}
    if len(table) and not like.any():
        table.warn(
            f"none of its days is a {kind}, as the modelled one is. They were used all the same."
        )
        like[:] = True
    if not keys:
        return like, np.zeros(len(table), np.intp)
    return like, pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy()


def _days_before(own: Rows) -> Rows:
    """The first of a run of days has small hours to spare, and lends them to the last."""
    days, codes = np.unique(own, return_inverse=True)
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return np.concatenate([np.roll(run, 1) for run in runs])[codes]


def _has_service_days(table: Table, role: str) -> bool:
    place = table.places[role]
    is_named_so = re.search(SERVICE_DAY, header_key(table.header[place]))
    return bool(is_named_so) and place != table.places.get("time")


def _are_of(kind: str, dates: list[datetime.date]) -> Mask:
    return np.array([moments.kind_of_day(date) == kind for date in dates], bool)


def _dates(table: Table, kind: str, setting: str) -> tuple[Rows, list[list[datetime.date]]]:
    """Each row's place among the distinct dates, and each way to read those."""
    codes, texts = pd.factorize(table.texts("date"))
    written = [(moments.stamp(text) or moments.Stamp((), None, False)).date for text in texts]
    distinct = list(dict.fromkeys(written))
    readings = moments.dates(distinct) if () not in distinct else []
    if not readings:
        row = int(np.argmax(codes == written.index(()))) if () in distinct else 0
        raise table.error(row, "date", "This is no date.", "Write it as 2025-03-12.")
    number = {date: place for place, date in enumerate(distinct)}
    rows = np.array([number[date] for date in written], np.intp)[codes]
    if "day_kind" in table:  # it may tell which comes first, the day or the month
        named = table.texts("day_kind")[np.unique(rows, return_index=True)[1]]
        stated = [kind in moments.kinds_named(text) for text in named]
        readings = [it for it in readings if (_are_of(kind, it) == stated).all()] or readings
    differ = _are_of(kind, readings[0]) != _are_of(kind, readings[-1])
    if len(distinct) > 1 and differ.any():
        place = written.index(distinct[differ.argmax()])
        cause = (
            f'"{texts[place]}" could have the day or the month first, which decides the weekdays.'
        )
        remedy = f"Write dates as 2025-03-12, or take one with `{setting}`."
        raise table.error(int(np.argmax(codes == place)), "date", cause, remedy)
    return rows, readings
