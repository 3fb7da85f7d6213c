"""Dates, times of day and kinds of day, as the cells of people's tables spell them."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from .columns import header_key

WORKDAY, SATURDAY, SUNDAY = "weekday", "Saturday", "Sunday"
_CLOCK = r"(\d\d?)[:h](\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap])?\.? ?m?\.?"
_STAMP = re.compile(
    rf"(?:(\d{{1,4}})[-/.](\d\d?)[-/.](\d{{1,4}})|((?:19|20)\d\d)(\d\d)(\d\d))?[ t]*(?:{_CLOCK})?"
    r" ?(z|utc|[-+]\d\d(?::?\d\d)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_IN_WORDS = [
    re.compile(rf"(?:[a-z]{{3,9}},? )?{order},?[ -]?(?P<year>\d{{4}}|\d\d)\b[,:]?")
    for order in (rf"(?P<day>\d\d?)\.?[ -]?{_MONTH}", rf"{_MONTH} (?P<day>\d\d?)\b")
]
# Dates from 1990 to 2050: as spreadsheets count days, and as Unix counts seconds or thousandths.
_SERIALS, _SERIAL_ZERO = (32874, 54789), datetime.datetime(1899, 12, 30)
_SECONDS, _UNIX_ZERO = (631e6, 2525e6), datetime.datetime(1970, 1, 1)
_END = r"(\d\d?)(?:[:h.]?(\d\d))?(?::00)?h? ?([ap]m)?"
_RANGE = re.compile(rf"{_END} ?(?:[-–]|to) ?{_END}")
_WEEK = (
    "mon(day|tag)?|lunes|lundi|segunda(feira)?",
    "tues?(day)?|dienstag|martes|mardi|terca(feira)?",
    "wed(nesday)?|mittwoch|miercoles|mercredi|quarta(feira)?",
    "thu(rs?)?(day)?|donnerstag|jueves|jeudi|quinta(feira)?",
    "fri(day)?|freitag|viernes|vendredi|sexta(feira)?",
    "sat(urday)?|samstag|sabado|samedi",
    "sun(day)?|sonntag|domingo|dimanche",
)
_KINDS = {
    "|".join(_WEEK[:5]): {WORKDAY},
    "(week|work(ing)?)days?|mon(day)?(to)?fri(day)?|wkdy?|mf|werktag|(dia)?util|laborable": {
        WORKDAY
    },
    f"{_WEEK[5]}|sat(urday)?s": {SATURDAY},
    f"{_WEEK[6]}|(sun(day)?s?)?(holidays?)|sun(day)?s": {SUNDAY},
    "weekends?(holidays?)?": {SATURDAY, SUNDAY},
}


class Stamp(NamedTuple):
    date: tuple[str, ...]  # its three numbers as written, or none
    minute: float | None  # of the day
    is_utc: bool


def stamp(text: str) -> Stamp | None:
    """A date, a time of day, or both."""
    text = text.lower().replace("\u202f", " ")  # which some systems put before AM
    found = _STAMP.fullmatch(_in_figures(text))
    if not found:
        return None
    date = tuple(filter(None, found.groups()[:6]))
    hour, minute, second, half, zone = found.groups()[6:]
    if hour is None:
        return Stamp(date, None, False) if date and not zone else None
    if zone and zone[0] == "-" and not date:  # a range, such as 07:00-08:00
        return None
    minutes = 60 * on_24(hour, half) + int(minute) + float(second or 0) / 60
    return Stamp(date, minutes, zone in ("z", "utc", "+00", "+00:00", "+0000"))


def written_date(text: str) -> tuple[str, ...]:
    """The three numbers of its date, or none."""
    found = stamp(text)
    return found.date if found else ()


def minute_of_day(text: str) -> float:
    """NaN if it has no time."""
    found = stamp(text)
    return math.nan if found is None or found.minute is None else found.minute


def _in_figures(text: str) -> str:
    """A date such as "16 Mar 2026", or one that is a count of days or seconds, in ISO's form."""
    if found := next(filter(None, (form.match(text) for form in _IN_WORDS)), None):
        year, month = f"20{found['year']}"[-4:], _MONTHS.index(found["month"]) + 1
        return f"{year}-{month}-{found['day']}{text[found.end() :]}"
    if not is_count(text):
        return text
    number = float(text)
    if _SERIALS[0] <= number < _SERIALS[1]:
        moment = _SERIAL_ZERO + datetime.timedelta(seconds=round(number * 86400))
        return moment.isoformat(" ") if "." in text else str(moment.date())
    for seconds in (number, number / 1000):
        if _SECONDS[0] <= seconds < _SECONDS[1]:
            return f"{_UNIX_ZERO + datetime.timedelta(seconds=int(seconds))}z"
    return text


def is_count(text: str) -> bool:
    """Whether it is a number that only its header could show to be a date."""
    return re.fullmatch(r"(\d{5}|\d{9,10}|\d{12,13})(\.\d+)?", text) is not None


def is_compact(text: str) -> bool:
    """Whether it could be a time without its colon, such as 0730 or 730."""
    return re.fullmatch(r"(([012]?\d)?[0-5])?\d", text) is not None


def with_colon(compact: str) -> str:
    return f"{int(compact) // 100:02}:{int(compact) % 100:02}"


def clock(minutes: float) -> str:
    """Minutes after midnight as 07:05."""
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"


def time_range(text: str) -> tuple[float, float] | None:
    """Such as 7-8 or 07:00-07:59, in minutes."""
    found = _RANGE.fullmatch(text.lower())
    if not found:
        return None
    hour, minute, half, end_hour, end_minute, end_half = found.groups()
    end = 60 * on_24(end_hour, end_half) + int(end_minute or 0)
    start = 60 * on_24(hour, half or (end_half if int(hour) % 12 < int(end_hour) % 12 else None))
    return span(start + int(minute or 0), end) if max(start, end) <= 48 * 60 else None


def span(start: float, end: float) -> tuple[float, float]:
    """An end such as 07:59 includes its minute, and one before the start is on the next day."""
    end = float(int(end) + 1) if int(end) % 5 == 4 else end
    return start, end + 1440 * (end <= start)


def dates(written: Sequence[tuple[str, ...]]) -> list[list[datetime.date]]:
    """Each way to read all these dates: none, one, or two where day and month could be swapped."""
    orders = [(0, 1, 2)] if all(len(date[0]) == 4 for date in written) else [(2, 1, 0), (2, 0, 1)]
    readings = []
    for order in orders:
        try:
            numbers = ([int(date[place]) for place in order] for date in written)
            readings.append([datetime.date(y + 2000 * (y < 100), m, d) for y, m, d in numbers])
        except ValueError:
            continue
    return readings


def kind_of_day(date: datetime.date) -> str:
    return {5: SATURDAY, 6: SUNDAY}.get(date.weekday(), WORKDAY)


def kinds_named(text: str) -> set[str]:
    """The kinds of day that a word such as "Tue" or "Weekends/Holiday" stands for."""
    key = header_key(text)
    return next((kinds for words, kinds in _KINDS.items() if re.fullmatch(words, key)), set())


def weekday_named(text: str) -> int | None:
    """From 0 for Monday, if the word stands for one day."""
    key = header_key(text)
    return next((day for day, words in enumerate(_WEEK) if re.fullmatch(words, key)), None)


def on_24(hour: str, half: str | None) -> int:
    return int(hour) % 12 + 12 * half.startswith("p") if half else int(hour)
