"""Which columns of a table say when its rows are."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..notices import some_of
from . import moments
from .columns import Column, header_key
from .days import MADE_DATE, SERVICE_DAY, subjects
from .filters import FILTERED, unused_places
from .sheets import as_text
from .spans import HOUR, HOUR_ENDING
from .tables import Table

_END_HOUR = "(end|to|until|last)(hour|hr)|(hour|hr)(end(ing)?|to)"
_TIME = "time|hour|hora|heure|zeit|period|band|slot|interval|hhmm"
_DURATION = "travel|duration|elapsed|wait|invehicle|ivt|walk|journeytime|triptime|ridetime|dwell"
_END = r"\b(end|off|out|exit|alight\w*|arr(iv\w*)?|dest\w*|to|until|fin|bis)\b"
_DAY = "date|day|dow|data|fecha|datum|dia|tag|jour|^(travel|trip|txn|service)?dt(viagem)?$"
_DAY_NUMBER = "(dayof|week)?(day|week|month)|dow|dia(dela|da)?(semana)?|wochentag|jour"
_PLAINLY_WHEN = ".*(date|time|stamp|datum|fecha|uhrzeit|horario|edat)(utc|local)?|day|data|dia"
_PLAINLY_TIME = ".*(time|zeit|horario|hhmm)(ofday|hhmm|start|from|local)?"
_YEAR, _MONTH = "year|ano|jahr", "month|mes|monat"
_SEASON = f"{_YEAR}|{_MONTH}|yearmonth|(iso)?week(number|no|nr)?|quarter"
# Dates that are not the trip's: of a longer time, of the person, and of the record.
_OF_A_SEASON = "(week|month)(of|start|beginn?|commenc|end)?(ing)?(date)?"
_OF_A_PERSON = "birth|card(issue|start)|expir"
_OF_A_RECORD = "load|issue|settle|creat|updat|extract|export|process|post"
_LIKE_A_DATE = r"\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]\d{4}"
_LIKE_A_CLOCK = r"(?:^|[ T])(\d\d?):\d\d"
_YEARS_OF_NO_DATE = {"1899", "1900", "1970"}  # which programs put before a time of day
_LONGEST_TRIP_H = 4
_EARLIEST_COMPACT, _FEWEST_COMPACT, _FEWEST_ROUND = 400, 20, 12
_SAMPLE = 200

Found = dict[str, list[int]]


def with_time_columns(table: Table, chosen: str | None, setting: str, clock: bool = True) -> Table:
    """The table with the roles time, time_end, date, day_kind and season:N, where it has them."""
    table = _with_date_from_numbers(table)
    taken = {place for role, place in table.places.items() if not role.startswith(FILTERED)}
    found: Found = defaultdict(list)
    for place, name in enumerate(table.header):
        if name and place not in taken and (role := role_of(table, place)):
            found[role].append(place)
    if "time" in table:  # its headers were the times
        found = defaultdict(list, {it: found[it] for it in ("date", "day_kind", "season")})
    elif found["compact"] and not (found["time"] or found["hour"]):
        found["time"] = found["compact"]
        found["time_end"] = found["time_end"] or found["compact_end"]
    times = _times(table, found, chosen, setting)
    if len(times) > 1 and clock:
        names = some_of(table.header[place] for place in times)
        raise table.body.error(f"Each of {names} could be the time.", f"Set `{setting}`.")
    roles = {"date": _dates(table, found, times, clock), "day_kind": found["day_kind"]}
    if clock and times:
        ends, hours = (
            [it for it in found[role] if it not in times] for role in ("time_end", "hour")
        )
        roles |= {"time": times, "time_end": ends, "hour_of_time": hours}
    # Days that a filter has chosen are averaged, whatever their numbers mean.
    chosen_days = [
        it for it in table.places.values() if it not in taken and _numbers_days(table, it)
    ]
    places = {f"season:{place}": place for place in (*found["season"], *chosen_days)}
    places |= {role: own[0] for role, own in roles.items() if own}
    table = replace(table, places={**table.places, **places})
    _tell_of_unread(table, found["unread"], setting, clock)
    return table


def role_of(table: Table, place: int) -> str | None:
    header, texts = table.header[place], _sample(table, place)
    key, words = header_key(header), re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).lower()
    if not texts or re.search(_OF_A_PERSON, key):
        return None
    if re.search(_DURATION, key):  # but a travel date is none
        is_dated = re.search("date|stamp", key) and _has_dates(table, place)
        if not (is_dated or all(map(moments.kinds_named, texts))):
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
        if re.fullmatch(_OF_A_SEASON, key):
            return "season"
        if re.search(_DAY, key):
            return None if is_end else "date"
    if re.search(_TIME, key) and all(map(moments.is_compact, texts)):
        if (is_end or key.startswith(("end", "arr"))) and max(map(len, texts)) > 2:
            return "compact_end"
        if _are_compact(texts, key):
            return "compact"
    first = _sample(table, place, spread=False)  # a total or a slip farther down is told later
    if re.search(_TIME, key) and all(map(moments.time_range, first)):
        return "time"
    if re.search(_DAY, key) and all(map(moments.kinds_named, first)):
        return "day_kind"
    return "unread" if re.fullmatch(_PLAINLY_WHEN, key) and len(texts) > 1 and not is_end else None


def _are_compact(texts: list[str], key: str) -> bool:
    """Times such as 0730. Codes and durations can look so too, but seldom many of them."""
    late = [it for it in texts if int(it) >= _EARLIEST_COMPACT]
    is_plain, has_zero = re.fullmatch(_PLAINLY_TIME, key), any(it[0] == "0" for it in late)
    step = 5 if has_zero else 15
    if len(late) >= _FEWEST_ROUND and all(int(it) % 100 % step == 0 for it in texts):
        return bool(is_plain or has_zero)
    return bool(is_plain) and (len(texts) > 1 if has_zero else len(late) >= _FEWEST_COMPACT)


def _times(table: Table, found: Found, chosen: str | None, setting: str) -> list[int]:
    if chosen:
        if places := Column("", chosen=chosen).matches(table.header):
            return places
        raise table.body.error(f'There is no column "{chosen}".', f"Correct `{setting}`.")
    # Beside totals by hour, a time only describes them.
    if len(found["hour"]) == 1 and not ("trips" in table or table.numeric_roles):
        exact = [it for it in found["time"] if _refines(table, it, found["hour"][0])]
        return exact[:1] or found["hour"]
    endings = [it for it in found["time_end"] if re.fullmatch(HOUR_ENDING, _key(table, it))]
    return found["hour"] or found["time"] or endings


def _refines(table: Table, place: int, hour: int) -> bool:
    """Whether the hours were made from these times, which have minutes too."""
    cells = table.body.cells[_spread(len(table))]
    minutes = np.array([moments.minute_of_day(as_text(cell)) for cell in cells[:, place]])
    hours = pd.to_numeric(cells[:, hour], errors="coerce")
    return bool((minutes // 60 == hours).all() and (minutes % 60).any())


def _dates(table: Table, found: Found, times: list[int], clock: bool) -> list[int]:
    """The columns that may hold the day of the trip, from the likeliest."""

    def rank(place: int) -> tuple[bool, bool]:
        key = _key(table, place)
        return not re.search(SERVICE_DAY, key), bool(re.search(_OF_A_RECORD, key))

    dates = sorted(found["date"], key=rank)
    stamped = [place for place in (*times, *found["time"]) if _has_dates(table, place)]
    if stamped and found["day_kind"] and found["hour"] and stamped[0] not in times:
        named = [found["day_kind"][0], *found["season"]]
        stamped = stamped if _tells_more(table, stamped[0], named) else []
    if not (dates and stamped) or re.search(SERVICE_DAY, _key(table, dates[0])):
        return dates or stamped
    is_better = len(_written_dates(table, stamped[0])) > 1 or rank(dates[0])[1]
    return stamped if clock and stamped[0] in times and is_better else dates


def _with_date_from_numbers(table: Table) -> Table:
    """From columns of the year, the month and the day, unless that may be the day of the week."""
    found = [
        Column("", (words,)).matches(table.header)
        for words in (_YEAR, _MONTH, "day(ofmonth)?|dia|tag")
    ]
    if any(len(places) != 1 for places in found) or not len(table):
        return table
    places = [own[0] for own in found]
    year, month, day = (pd.to_numeric(table.body.cells[:, it], errors="coerce") for it in places)
    dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce")
    if dates.isna().any() or day.max() <= 7:
        return table
    if any(
        role_of(table, it) in ("date", "time") and _has_dates(table, it)
        for it in range(len(table.header))
    ):
        return table
    codes, distinct = pd.factorize(dates)
    texts = np.array(distinct.strftime("%Y-%m-%d"), object)[codes]
    return replace(
        table,
        body=replace(table.body, cells=np.column_stack([table.body.cells, texts])),
        header=[*table.header, MADE_DATE + ", ".join(table.header[it] for it in places)],
        places={**table.places, f"season:{places[-1]}": places[-1]},
    )


def _numbers_days(table: Table, place: int) -> bool:
    is_named_so = re.fullmatch(_DAY_NUMBER, _key(table, place))
    return bool(is_named_so) and all(map(str.isdigit, _sample(table, place)))


def _tell_of_unread(table: Table, unread: list[int], setting: str, clock: bool) -> None:
    """Rows of several days or hours would be added up."""
    has_days = "date" in table or "day_kind" in table
    times = _sample(table, table.places["time"]) if "time" in table else []
    is_on_12 = bool(times) and max(_hours(times), default=24) <= 12
    for place in unused_places(table):
        name, texts = table.header[place], _sample(table, place)
        is_time = clock and not times and max(_hours(texts), default=0) > _LONGEST_TRIP_H
        is_day = not has_days and not re.search(_OF_A_PERSON, _key(table, place))
        is_day &= _numbers_days(table, place) or any(re.search(_LIKE_A_DATE, it) for it in texts)
        is_half = is_on_12 and {it.upper() for it in texts} == {"AM", "PM"}
        if place in unread:
            table.warn(
                f'"{name}" holds no dates or times in a known form '
                f"({some_of(texts, 2)}), so its rows count whenever they are. "
                "If they are of several days or hours, write them as 2025-03-12 07:15."
            )
        elif len(texts) > 1 and (is_time or is_day or is_half) and _has_repeats(table):
            table.warn(
                f'"{name}" seems to tell days or times apart ({some_of(texts, 2)}), but was not '
                f"used, so its rows count whenever they are. If it does, set `{setting}`, filter "
                'by it, or give a column "date" or "time" such as 2025-03-12 07:15.'
            )


def _hours(texts: list[str]) -> list[int]:
    return [int(found[1]) for text in texts if (found := re.search(_LIKE_A_CLOCK, text))]


def _has_repeats(table: Table) -> bool:
    return bool(pd.Series(subjects(table)).duplicated().any())


def _key(table: Table, place: int) -> str:
    return header_key(table.header[place])


def _spread(count: int) -> np.ndarray:
    """The first rows, and as many from anywhere: a sorted file begins with one moment."""
    anywhere = np.random.default_rng(0).integers(max(count, 1), size=_SAMPLE if count else 0)
    return np.union1d(np.arange(min(count, _SAMPLE)), anywhere)


def _sample(table: Table, place: int, spread: bool = True) -> list[str]:
    cells = table.body.cells[:, place]
    cells = cells[cells != ""]
    return list(map(as_text, pd.unique(cells[_spread(len(cells))] if spread else cells[:_SAMPLE])))


def _written_dates(table: Table, place: int) -> set[tuple[str, ...]]:
    dates = map(moments.written_date, _sample(table, place))
    return {date for date in dates if date and _YEARS_OF_NO_DATE.isdisjoint(date)}


def _has_dates(table: Table, place: int) -> bool:
    return bool(_written_dates(table, place))


def _tells_more(table: Table, stamped: int, named: list[int]) -> bool:
    """Whether the stamps part days that these columns do not. New York's only stand for those."""
    cells = table.body.cells[_spread(len(table))]
    dates = (moments.written_date(as_text(cell)) for cell in cells[:, stamped])
    days = {(*names, date) for names, date in zip(cells[:, named], dates, strict=True) if date}
    return len(days) > len({day[:-1] for day in days})
