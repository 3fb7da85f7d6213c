"""Rows with hours, time stamps or days: how much of each belongs to the window of a mean day."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import counted, some_of
from . import moments
from .columns import Column, header_key
from .days import days_of, is_day
from .filters import FILTERED
from .sheets import as_text
from .spans import HOUR, Floats, spans
from .tables import Table

_END_HOUR = "(end|to|until|last)(hour|hr)|(hour|hr)(end(ing)?|to)"
_TIME = "time|hour|hora|heure|zeit|period|band|slot|interval"
_DURATION = "travel|duration|elapsed|wait|invehicle|ivt|walk|journeytime|triptime|ridetime|dwell"
_END = r"\b(end|off|out|exit|alight\w*|arr(iv\w*)?|dest\w*|to|until|fin|bis)\b"
_DAY = "date|day|dow|data|fecha|datum|dia|tag|jour"
_PLAINLY_WHEN = ".*(date|time|stamp|datum|fecha|uhrzeit|horario)(utc|local)?|day|data|dia"
_SEASON = "year|month|yearmonth|week|quarter|ano|mes|jahr|monat"
_SAMPLE = 200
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


def with_time_columns(table: Table, chosen: str | None, setting: str, clock: bool = True) -> Table:
    """The table with the roles time, time_end, date, day_kind and season:N, where it has them."""
    taken = {place for role, place in table.places.items() if not role.startswith(FILTERED)}
    free = [place for place, name in enumerate(table.header) if name and place not in taken]
    found: dict[str, list[int]] = {}
    for place in free:
        if role := _role(table, place):
            found.setdefault(role, []).append(place)
    times = found.get("hour") or found.get("time", [])
    if chosen:
        times = Column("", chosen=chosen).matches(table.header)
        if not times:
            raise table.body.error(f'There is no column "{chosen}".', f"Correct `{setting}`.")
    if len(times) > 1 and clock:
        names = some_of(table.header[place] for place in times)
        raise table.body.error(f"Each of {names} could be the time.", f"Set `{setting}`.")
    filtered = {place for role, place in table.places.items() if role.startswith(FILTERED)}
    for place in sorted({*found.get("unread", ())} - filtered - {*times}):
        table.warn(
            f'"{table.header[place]}" holds no dates or times in a known form '
            f"({some_of(_sample(table, place), 2)}), so its rows count whenever they are. "
            "If they are of several days or hours, write them as 2025-03-12 07:15."
        )
    places = {f"season:{place}": place for place in found.get("season", ())}
    stamped = [place for place in (*times, *found.get("time", ())) if _has_dates(table, place)]
    if stamped and "day_kind" in found and "hour" in found:
        named = [found["day_kind"][0], *found.get("season", ())]
        stamped = stamped if _tells_more(table, stamped[0], named) else []
    dated = found.get("date") or stamped
    roles = {"date": dated, "day_kind": found.get("day_kind")}
    if clock and times:
        roles |= {"time": times, "time_end": found.get("time_end")}
    places |= {role: own[0] for role, own in roles.items() if own}
    return replace(table, places={**table.places, **places})


def in_period(table: Table, period: Period, summed: bool, filter_setting: str) -> Timing:
    """The rows in the window, on days like the modelled one. `summed` rows hold totals."""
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
    halved = np.full(rows, opens < 1440)
    if "time" not in table and "trip_id" in table:
        later = _calls_past_midnight(table, closes)
        halved = (
            pd.Series(later).groupby(table.texts("trip_id")).transform("nunique").to_numpy() > 1
        )
    like, whole, day = days_of(table, kind, later, halved, filter_setting)
    if "time" in table:
        _tell_of_cut(table, period, *(it[like & whole] for it in (start, end, share)))
    kept = like & whole & (share > 0)
    timing = Timing(
        replace(table, body=table.body.rows(kept)),
        share[kept],
        minutes[kept],
        pd.factorize(day[kept])[0],
        bands[kept],
    )
    if not like.all():
        table.warn(
            f"rows left out because their day is no {kind}, as the modelled one is: "
            f"{(~like).sum():,}."
        )
    if halves := (like & ~whole & (share > 0)).sum():
        table.warn(
            f"rows left out because it has their night on one side of midnight only: {halves:,}."
        )
    if timing.days > 1:
        columns = [table.header[place] for role, place in table.places.items() if is_day(role)]
        table.notices.warn(
            f"{name} covers {counted(timing.days, 'day')} by {some_of(dict.fromkeys(columns))}, "
            f"and their mean was taken. Set `{filter_setting}` to take one."
        )
    return timing


def _sample(table: Table, place: int) -> list[str]:
    cells = table.body.cells[:, place]
    return [as_text(cell) for cell in pd.unique(cells[cells != ""][:_SAMPLE])]


def _has_dates(table: Table, place: int) -> bool:
    return any(it and it.date for it in map(moments.stamp, _sample(table, place)))


def _tells_more(table: Table, stamped: int, named: list[int]) -> bool:
    """Whether the stamps part days that these columns do not. New York's only stand for those."""
    rows = pd.DataFrame(table.body.cells[:, [stamped, *named]]).drop_duplicates()
    dates = rows.pop(0).map(lambda cell: getattr(moments.stamp(as_text(cell)), "date", None))
    return len(rows.assign(date=dates).drop_duplicates()) > len(rows.drop_duplicates())


def _calls_past_midnight(table: Table, closes: float) -> NDArray[np.bool_]:
    """Of a table by trip, whose times serve for nothing else."""
    places = range(len(table.header)) if closes + _OVERRUN_MIN > 1440 else ()
    for place in (it for it in places if _role(table, it) == "time"):
        codes, cells = pd.factorize(table.body.cells[:, place])
        stamps = (moments.stamp(as_text(cell)) for cell in cells)
        minutes = np.array([it and it.minute for it in stamps], float)[codes]
        return minutes + 1440 < closes + _OVERRUN_MIN
    return np.zeros(len(table), bool)


def _role(table: Table, place: int) -> str | None:
    header, texts = table.header[place], _sample(table, place)
    key, words = header_key(header), re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).lower()
    if not texts or re.search(_DURATION, key):
        return None
    if re.fullmatch(HOUR, key):
        return "hour"
    if re.fullmatch(_END_HOUR, key):
        return "time_end"
    if re.fullmatch(_SEASON, key):
        return "season"
    if any(map(moments.is_count, texts)) and not re.fullmatch(_PLAINLY_WHEN, key):
        return None
    stamps, is_end = [it for it in map(moments.stamp, texts) if it], re.search(_END, words)
    if len(stamps) > len(texts) / 2:
        if any(it.minute for it in stamps) or (stamps[0].minute == 0 and not stamps[0].date):
            return "time_end" if is_end else "time"
        if re.search(_DAY, key):
            return None if is_end else "date"
    if re.search(_TIME, key) and all(map(moments.time_range, texts)):
        return "time"
    if re.search(_DAY, key) and all(map(moments.kinds_named, texts)):
        return "day_kind"
    return "unread" if re.fullmatch(_PLAINLY_WHEN, key) and len(texts) > 1 and not is_end else None


def _tell_of_cut(table: Table, period: Period, start: Floats, end: Floats, share: Floats) -> None:
    column, (opens, closes) = table.header[table.places["time"]], period.window_min
    if len(share) and not share.any():
        cause = (
            f"No row lies in the window: they run from {_clock(start.min())} to "
            f"{_clock(end.max())}."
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
            f"{_clock(start[row])} to {_clock(end[row])} by {share[row]:.0%}, for one."
        )
    if (end > start).any() and (start.min() > opens or end.max() < closes):
        table.warn(
            f"it covers only {_clock(start.min())} to {_clock(end.max())}, and not "
            "the whole window."
        )


def _clock(minutes: float) -> str:
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"
