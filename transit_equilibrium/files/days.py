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
from .tables import Table

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
# Such a date stays the same past midnight.
_SERVICE_DAY = "(service|svc|business|operat|betrieb|schedule|transit)[a-z]*(date|day|tag|datum)"


class Days(NamedTuple):
    """By row."""

    like: Mask  # its day is of the modelled kind
    whole: Mask  # the table has the dates on both sides of its window's midnight
    number: Rows


def is_day(role: str) -> bool:
    return role in ("date", "day_kind") or role.startswith("season:")


def days_of(table: Table, kind: str, later: Mask, spans_midnight: bool, setting: str) -> Days:
    """The `later` rows lie in the window past midnight, and so belong to the day before."""
    like, whole = np.ones((2, len(table)), bool)
    keys: dict[str, np.ndarray] = {it: table.texts(it) for it in table.places if is_day(it)}
    if "date" in table:
        keys["date"], readings = _dates(table, kind, setting)
        like = np.any([_are_of(kind, dates) for dates in readings], axis=0)[keys["date"]]
        if later.any() and not _has_service_days(table):
            nearest = min(readings, key=lambda dates: max(dates) - min(dates))
            own = np.array([date.toordinal() for date in nearest])[keys["date"]]
            night = own - later
            has_both = (np.isin(night, own) & np.isin(night + 1, own)) | (not spans_midnight)
            # Otherwise the two ends of each calendar day stand for one night.
            if has_both.any():
                codes, nights = pd.factorize(night)
                like = _are_of(kind, list(map(datetime.date.fromordinal, nights)))[codes]
                keys, whole = {"date": codes}, has_both
    elif "day_kind" in table:
        codes, texts = pd.factorize(keys["day_kind"])
        like = np.array([kind in moments.kinds_named(text) for text in texts], bool)[codes]
    if len(table) and not (like & whole).any():
        table.warn(
            f"none of its days is a {kind}, as the modelled one is. They were used all the same."
        )
        like[:] = True
    if not keys:
        return Days(like, whole, np.zeros(len(table), np.intp))
    return Days(like, whole, pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy())


def _has_service_days(table: Table) -> bool:
    place = table.places["date"]
    is_named_so = re.search(_SERVICE_DAY, header_key(table.header[place]))
    return bool(is_named_so) and place != table.places["time"]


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
    differ = _are_of(kind, readings[0]) != _are_of(kind, readings[-1])
    if len(distinct) > 1 and differ.any():
        place = written.index(distinct[differ.argmax()])
        cause = (
            f'"{texts[place]}" could have the day or the month first, which decides the weekdays.'
        )
        remedy = f"Write dates as 2025-03-12, or take one with `{setting}`."
        raise table.error(int(np.argmax(codes == place)), "date", cause, remedy)
    number = {date: place for place, date in enumerate(distinct)}
    return np.array([number[date] for date in written], np.intp)[codes], readings
