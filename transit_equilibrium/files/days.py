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
_A_MONDAY = 8  # as an ordinal, with a day before it


class Days(NamedTuple):
    """By row."""

    like: Mask  # its day is of the modelled kind
    whole: Mask  # it needs no day that the table lacks
    number: Rows


def is_day(role: str) -> bool:
    return role in ("date", "day_kind") or role.startswith("season:")


def days_of(table: Table, kind: str, later: Mask, halved: Mask, setting: str) -> Days:
    """The `later` rows lie past midnight, and so belong to the day before.

    Midnight cuts through what the `halved` rows count: the window, or their trip.
    """
    like, whole = np.ones((2, len(table)), bool)
    keys: dict[str, np.ndarray] = {it: table.texts(it) for it in table.places if is_day(it)}
    role, own = "date" if "date" in table else "day_kind", None  # as ordinals, if known
    if "date" in table:
        keys[role], readings = _dates(table, kind, setting)
        like = np.any([_are_of(kind, dates) for dates in readings], axis=0)[keys[role]]
        nearest = min(readings, key=lambda dates: max(dates) - min(dates)) if len(table) else []
        own = np.array([date.toordinal() for date in nearest], np.intp)[keys[role]]
    elif "day_kind" in table:
        codes, texts = pd.factorize(keys[role])
        like = np.array([kind in moments.kinds_named(text) for text in texts], bool)[codes]
        if None not in (weekdays := list(map(moments.weekday_named, texts))):
            own = _A_MONDAY + np.array(weekdays, np.intp)[codes]
    if own is not None and later.any() and not _has_service_days(table, role):
        night, known = own - later, own
        if role == "day_kind":  # the week goes round
            night, known = _A_MONDAY + (night - _A_MONDAY) % 7, np.r_[own, own + 7]
        has_both = np.isin(night, known) & np.isin(night + 1, known)
        # Otherwise the two ends of each calendar day stand for one night.
        if has_both[halved].any() or not halved.any():
            codes, nights = pd.factorize(night)
            like = _are_of(kind, list(map(datetime.date.fromordinal, nights)))[codes]
            keys = {role: codes} if role == "date" else keys | {role: codes}
            whole = has_both | ~halved
    if len(table) and not (like & whole).any():
        table.warn(
            f"none of its days is a {kind}, as the modelled one is. They were used all the same."
        )
        like[:] = True
    if not keys:
        return Days(like, whole, np.zeros(len(table), np.intp))
    return Days(like, whole, pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy())


def _has_service_days(table: Table, role: str) -> bool:
    place = table.places[role]
    is_named_so = re.search(_SERVICE_DAY, header_key(table.header[place]))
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
