"""Tables with a column for each hour or band of time, turned into a row for each."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..notices import some_of
from . import moments
from .columns import Column
from .filters import unused_places
from .limits import require_memory
from .tables import Table, with_columns

TIME_HEADER = "time in the header"
_HOUR = r"(?:h|hr|hour|hora)[ -]?(\d\d?)|(\d\d?) ?h"
_HALF_DAY = r"(\d\d?) ?([ap]m)"
_YEARS = r"(19|20)\d\d(-(20)?\d\d)?"
_LONGEST_HEADER = 60
_BYTES_PER_CELL = 40


class Heading(NamedTuple):
    place: int
    name: str  # of its figures, or "" where the header is only a time
    time: str  # as a column of times would have it
    bare: str  # the time as written, if other things are written so too


def hour_columns(table: Table, figures: Sequence[Column]) -> list[Heading]:
    """The columns headed by a time, alone or with a name of these figures. None, or several."""
    found = [
        heading
        for place in unused_places(table)
        for heading in list(_readings(place, table.header[place], figures))[:1]
    ]
    if not _are_times({it.bare for it in found} - {""}):
        found = [it for it in found if not it.bare]
    return found if len({it.time for it in found}) > 1 else []


def stacked(table: Table, figures: Sequence[Column], unnamed: str) -> Table:
    """With a row for each of its `hour_columns`. Figures without a name take the role `unnamed`."""
    if not (headings := hour_columns(table, figures)):
        return table
    names = some_of(table.header[it.place] for it in headings)
    if own := [table.header[table.places[it.role]] for it in figures if it.role in table]:
        if not any(it.chosen for it in figures):
            table.warn(
                f"the figures were taken from {some_of(own)}, and not from the columns of times "
                f"{names}. To cut those to the window instead, delete {some_of(own)}."
            )
        return table
    table.warn(
        f"the columns {names} were read as times of day, the first as {headings[0].time}. Each "
        "of their cells counts as a row."
    )
    places = {it.place for it in headings}
    kept = [place for place in range(len(table.header)) if place not in places]
    times = list(dict.fromkeys(it.time for it in headings))
    kinds = list(dict.fromkeys(it.name for it in headings))
    shape = len(table), len(times), len(kept) + 1 + len(kinds)
    require_memory(math.prod(shape) * _BYTES_PER_CELL, "Reading this table", file=table.body.path)
    cells = np.full(shape, "", object)
    cells[:, :, : len(kept)], cells[:, :, len(kept)] = table.body.cells[:, None, kept], times
    for heading, column in zip(headings, _figures(table, headings).T, strict=True):
        cells[:, times.index(heading.time), len(kept) + 1 + kinds.index(heading.name)] = column
    body = replace(
        table.body,
        cells=cells.reshape(-1, shape[-1]),
        row_numbers=table.body.row_numbers.repeat(len(times)),
    )
    header = [*(table.header[it] for it in kept), TIME_HEADER, *(it or unnamed for it in kinds)]
    roles = {role: kept.index(place) for role, place in table.places.items()}
    return with_columns(replace(table, body=body, header=header, places=roles), figures)


def _figures(table: Table, headings: Sequence[Heading]) -> np.ndarray:
    """Read here, where a fault can still be told by its own column."""
    seen: dict[tuple[str, str], int] = {}
    for it in headings:
        if (first := seen.setdefault((it.name, it.time), it.place)) != it.place:
            cause = f'"{table.header[first]}" and "{table.header[it.place]}" are both {it.time}.'
            raise table.body.error(cause, "Add them up, or say in each header what it holds.")
    values = table.number_block([it.place for it in headings])
    for row, column in np.argwhere(values < 0)[:1]:
        name = table.header[headings[column].place]
        raise table.body.error("A figure is negative.", "Correct it, or blank it.", row, name)
    return np.where(np.isnan(values), "", values.astype(object))


def _readings(place: int, header: str, figures: Sequence[Column]) -> Iterator[Heading]:
    for cut in range(len(header)) if len(header) < _LONGEST_HEADER else ():
        for name, text in ((header[:cut], header[cut:]), (header[cut:], header[:cut])):
            name = name.strip(" _-.:(")
            if (time := _time(text)) and (not name or any(it.matches([name]) for it in figures)):
                yield Heading(place, name, *time)


def _time(text: str) -> tuple[str, str] | None:
    """A `Heading`'s time and bare figures."""
    text = text.lower().strip(" ()").replace("_", "-")
    if found := re.fullmatch(_HOUR, text):
        return _hour(int(found[1] or found[2])), ""
    if found := re.fullmatch(_HALF_DAY, text):
        return _hour(int(found[1]) % 12 + 12 * (found[2] == "pm")), ""
    if re.fullmatch(r"\d\d?", text):
        return _hour(int(text)), text
    if re.fullmatch(_YEARS, text) or re.fullmatch(r"\d{4}|\d\d? ?- ?\d\d?", text):
        return text, text
    stamp = moments.stamp(text)
    return (text, "") if moments.time_range(text) or (stamp and not stamp.date) else None


def _are_times(bare: set[str]) -> bool:
    """Months, years, ages and stops are numbered too, but not in these ways."""
    if all(re.fullmatch(_YEARS, it) for it in bare):
        return False
    if all(re.fullmatch(r"\d\d?", it) for it in bare):
        hours = sorted(set(map(int, bare)))
        return len(hours) > 12 and hours == list(range(hours[0], 24))
    if all(re.fullmatch(r"\d{4}", it) for it in bare):
        return all(moments.is_compact(it) and int(it[2:]) % 15 == 0 for it in bare)
    bands = list(map(moments.time_range, bare))
    return all(band and band[1] - band[0] <= 60 for band in bands)


def _hour(hour: int) -> str:
    return f"{hour:02}:00-{hour + 1:02}:00"
