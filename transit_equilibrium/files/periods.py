"""Rows with hours, time stamps or days: how much of each belongs to the window of a mean day."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import counted, some_of
from . import moments
from .days import days_of, is_day, without_total_days
from .nights import Night
from .sheets import as_text
from .spans import Floats, spans
from .tables import Table
from .time_columns import role_of

_OVERRUN_MIN = 180  # by which a trip of the window may outlast it


@dataclass(frozen=True)
class Period:
    """The day and the window that are modelled."""

    date: datetime.date
    window_min: tuple[float, float]

    @property
    def minutes(self) -> float:
        return self.window_min[1] - self.window_min[0]


@dataclass(frozen=True, eq=False)
class Timing:
    """For each row of `table`, which holds only those that count."""

    table: Table
    share: Floats  # of its figure that falls in the window
    minutes: Floats  # of the window that it covers; NaN for a single moment
    day: NDArray[np.intp]  # from 0
    bands: Floats  # where its part of the window starts and ends, in minutes of the day

    @property
    def days(self) -> int:
        return int(self.day.max(initial=0)) + 1

    @property
    def is_timed(self) -> bool:
        return "time" in self.table


def in_period(table: Table, period: Period, summed: bool, filter_setting: str) -> Timing:
    """The rows in the window, on days like the modelled one. `summed` rows hold totals."""
    table = without_total_days(table)
    rows, name = len(table), table.body.path.name
    (opens, closes), kind = period.window_min, moments.kind_of_day(period.date)
    share, minutes = np.ones(rows), np.full(rows, period.minutes)
    bands, later = np.tile(period.window_min, (rows, 1)), np.zeros(rows, bool)
    if "time" in table:
        start, end = spans(table, summed)
        later = (start < opens) & (end <= opens) & (start + 1440 < closes)  # past midnight
        start, end = start + 1440 * later, end + 1440 * later
        inside = np.clip(np.minimum(end, closes) - np.maximum(start, opens), 0, None)
        minutes = np.where(end > start, inside, np.nan)
        share = np.where(
            end > start, inside / np.maximum(end - start, 1e-9), (opens <= start) & (start < closes)
        )
        bands = np.clip([start, end], opens, closes).T
    elif "trip_id" in table:
        later = _calls_past_midnight(table, period)
    night = Night(later, ~later & (share > 0) & ("time" in table), (closes - 1440) / period.minutes)
    like, day = days_of(table, kind, night, filter_setting)
    if "time" in table:
        _tell_of_cut(table, period, start[like], end[like], share[like])
    kept = like & (share > 0)
    timing = Timing(
        replace(table, body=table.body.rows(kept)),
        share[kept],
        minutes[kept],
        pd.factorize(day[kept])[0],
        bands[kept],
    )
    if timing.days > 1:
        columns = [table.header[place] for role, place in table.places.items() if is_day(role)]
        table.notices.warn(
            f"{name} covers {counted(timing.days, 'day')} by {some_of(dict.fromkeys(columns))}, "
            f"and their mean was taken. Set `{filter_setting}` to take one."
        )
    return timing


def _calls_past_midnight(table: Table, period: Period) -> NDArray[np.bool_]:
    """Of a table by trip, whose times serve for nothing else."""
    opens, closes = period.window_min
    until = min(closes + _OVERRUN_MIN - 1440, (opens + closes - 1440) / 2)  # not the next opening
    places = range(len(table.header)) if until > 0 else ()
    for place in (it for it in places if role_of(table, it) == "time"):
        codes, cells = pd.factorize(table.body.cells[:, place])
        return np.array([moments.minute_of_day(as_text(cell)) for cell in cells])[codes] < until
    return np.zeros(len(table), bool)


def _tell_of_cut(table: Table, period: Period, start: Floats, end: Floats, share: Floats) -> None:
    column, (opens, closes) = table.header[table.places["time"]], period.window_min
    if len(share) and not share.any():
        cause = (
            f"No row lies in the window: they run from {moments.clock(start.min())} to "
            f"{moments.clock(end.max())}."
        )
        raise table.body.error(cause, "Choose a window in those hours.", column=column)
    if not share.all():
        table.warn(
            f'rows left out because their "{column}" is not in the window: {(share == 0).sum():,} '
            f"of {len(share):,}."
        )
    for row in np.flatnonzero((share > 0) & (share < 1))[:1]:
        table.warn(
            "periods that lie partly in the window count in proportion: "
            f"{moments.clock(start[row])} to {moments.clock(end[row])} "
            f"by {share[row]:.0%}, for one."
        )
    if (end > start).any() and (start.min() > opens or end.max() < closes):
        table.warn(
            f"it covers only {moments.clock(start.min())} to {moments.clock(end.max())}, and not "
            "the whole window."
        )
