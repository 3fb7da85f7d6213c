"""Which of a table's headers are times of day, as in `07:00-07:15`, `h7` or `ons 7am`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from . import moments
from .columns import Column
from .filters import unused_places
from .tables import Table

_HOUR = r"(?:h|hr|hour|hora)[ -]?(\d\d?)|(\d\d?) ?h?"
_HALF_DAY = r"(\d\d?) ?([ap]m)"
# Forms that months, stops and ages have too.
_NUMBER, _COMPACT, _PLAIN_RANGE = r"\d\d?", r"\d{4}", r"\d\d? ?- ?\d\d?"
_YEARS = r"(19|20)\d\d(-(20)?\d\d)?"
_FEWEST_NUMBERS, _LAST_NUMBERS = 13, range(20, 28)  # unlike months, and their days
_LONGEST_HEADER = 60


class Heading(NamedTuple):
    place: int
    role: str  # of its figures, or "" where the header is only a time
    name: str  # of them, as written
    written: str  # the time
    start: float  # in minutes
    end: float | None  # unless only the next header tells


def hour_headers(table: Table, figures: Sequence[Column]) -> list[Heading]:
    """Those that are a time, alone or with a name of these figures. None, or several."""
    read = (_heading(place, table.header[place], figures) for place in unused_places(table))
    found = [it for it in read if it is not None]
    if all(re.fullmatch(_YEARS, it.written) for it in found):
        return []
    for form, are_times in (
        (_NUMBER, _are_hours),
        (_COMPACT, lambda own: all(it.start % 15 == 0 for it in own)),
        (_PLAIN_RANGE, lambda own: all(it.end == it.start + 60 for it in own)),
    ):
        own = [it for it in found if re.fullmatch(form, it.written)]
        if own and not are_times(own):
            found = [it for it in found if it not in own]
    if any(it.end is None for it in found):  # beside 7h30, 7h is no whole hour
        is_hour = re.compile(f"{_HOUR}|{_HALF_DAY}").fullmatch
        found = [it._replace(end=None) if is_hour(it.written) else it for it in found]
    found = [it for it in found if not _is_total(it, found)]
    return found if len({it.start for it in found}) > 1 else []


def _are_hours(numbered: Sequence[Heading]) -> bool:
    """Anything may be numbered from 1, and hours that are may be named by their ends."""
    hours = {int(it.written) for it in numbered}
    return len(hours) >= _FEWEST_NUMBERS and min(hours) != 1 and max(hours) in _LAST_NUMBERS


def _is_total(one: Heading, headings: Sequence[Heading]) -> bool:
    """A band in which others lie, or the whole day as `24h` beside `0h`."""
    starts = [it.start for it in headings if it is not one and len({it.role, one.role} - {""}) < 2]
    if re.fullmatch("24 ?h", one.written):
        return 0 in starts
    return one.end is not None and sum(one.start <= it < one.end for it in starts) > 1


def _heading(place: int, header: str, figures: Sequence[Column]) -> Heading | None:
    for cut in range(len(header)) if len(header) < _LONGEST_HEADER else ():
        for name, written in ((header[:cut], header[cut:]), (header[cut:], header[:cut])):
            name, written = name.strip(" _-.:("), written.lower().strip(" ()").replace("_", "-")
            if (band := _band(written)) is None:
                continue
            role = next((it.role for it in figures if it.matches([name])), "")
            if role or not name:
                return Heading(place, role, name, written, *band)
    return None


def _band(text: str) -> tuple[float, float | None] | None:
    if found := re.fullmatch(_HOUR, text):
        start = 60 * int(found[1] or found[2])
        return start, start + 60
    if found := re.fullmatch(_HALF_DAY, text):
        start = 60 * moments.on_24(*found.groups())
        return start, start + 60
    if re.fullmatch(_COMPACT, text) and moments.is_compact(text):
        text = moments.with_colon(text)
    stamp = moments.stamp(text)
    if stamp and not stamp.date and stamp.minute is not None:
        return stamp.minute, None
    return moments.time_range(text)
