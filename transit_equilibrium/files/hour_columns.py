"""A table with a column for each hour or band of time, turned into one with a row for each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..notices import some_of
from .columns import Column
from .days import OF_SERVICE_DAYS
from .filters import unused_places
from .hour_headers import Heading
from .limits import require_memory
from .moments import clock
from .tables import Table, with_columns
from .units import unit_of

_BYTES_PER_CELL = 40


def stacked(
    table: Table, headings: Sequence[Heading], figures: Sequence[Column], unnamed: str
) -> Table:
    """With a row for each cell under the `headings`. Figures without a name are `unnamed`."""
    names = some_of(table.header[it.place] for it in headings)
    if own := [table.header[table.places[it.role]] for it in figures if it.role in table]:
        table.warn(
            f"the figures were taken from {some_of(own)}, and not from the columns of times "
            f"{names}. To cut those to the window, save a copy without {some_of(own)}."
        )
        return table
    headings = [it._replace(role=it.role or unnamed, name=it.name or unnamed) for it in headings]
    _tell_of(table, headings, names)
    places = {it.place for it in headings}
    kept = [place for place in range(len(table.header)) if place not in places]
    times, named = list(dict.fromkeys(map(_text, headings))), {it.role: it.name for it in headings}
    shape = len(table), len(times), len(kept) + 1 + len(named)
    require_memory(math.prod(shape) * _BYTES_PER_CELL, "Reading this table", file=table.body.path)
    cells = np.full(shape, "", object)
    cells[:, :, : len(kept)], cells[:, :, len(kept)] = table.body.cells[:, None, kept], times
    for it, column in zip(headings, _figures(table, headings).T, strict=True):
        cells[:, times.index(_text(it)), len(kept) + 1 + list(named).index(it.role)] = column
    rows = table.body.row_numbers.repeat(len(times))
    body = replace(table.body, cells=cells.reshape(-1, shape[-1]), row_numbers=rows)
    span = " to ".join(table.header[it.place] for it in (headings[0], headings[-1]))
    header = [*(table.header[it] for it in kept), f"columns {span}", *named.values()]
    roles = {role: kept.index(place) for role, place in table.places.items()} | {"time": len(kept)}
    if _runs_past_midnight(headings):
        roles[OF_SERVICE_DAYS] = len(kept)
    chosen = [replace(it, chosen=named[it.role]) for it in figures if it.role in named]
    return with_columns(replace(table, body=body, header=header, places=roles), chosen)


def _text(heading: Heading) -> str:
    """As a column of times would have it."""
    return "-".join(clock(it) for it in (heading.start, heading.end) if it is not None)


def _runs_past_midnight(headings: Sequence[Heading]) -> bool:
    """A row that ends with the small hours has those of its own night."""
    starts = [it.start for it in headings if it.role == headings[0].role]
    falls = [earlier - later for earlier, later in pairwise(starts) if later < earlier]
    return len(falls) == 1 and falls[0] > 720  # headers sorted as text fall several times


def _tell_of(table: Table, headings: Sequence[Heading], names: str) -> None:
    places = [it.place for it in headings]
    between = [
        it for it in unused_places(table) if places[0] < it < places[-1] and it not in places
    ]
    left_out = f" Those between them were left out: {some_of(table.header[it] for it in between)}."
    table.warn(
        f"the columns {names} were read as times of day, the first as {_text(headings[0])}. Each "
        f"of their cells counts as a row.{left_out if between else ''}"
    )


def _figures(table: Table, headings: Sequence[Heading]) -> np.ndarray:
    """Read here, where a fault can still be told by its own column."""
    seen: dict[tuple[str, str], int] = {}
    for it in headings:
        if (first := seen.setdefault((it.role, _text(it)), it.place)) != it.place:
            cause = f'"{table.header[first]}" and "{table.header[it.place]}" are both {_text(it)}.'
            raise table.body.error(cause, "Add them up, or say in each header what it holds.")
    for one, other in pairwise(sorted(headings, key=lambda it: it.role)):
        if one.role == other.role and unit_of(one.name) != unit_of(other.name):
            cause = f'"{table.header[one.place]}" and "{table.header[other.place]}" differ in unit.'
            raise table.body.error(cause, "Give all the columns of times the same.")
    values = table.number_block([it.place for it in headings])
    for row, column in np.argwhere(values < 0)[:1]:
        name = table.header[headings[column].place]
        raise table.body.error("A figure is negative.", "Correct it, or blank it.", row, name)
    return np.where(np.isnan(values), "", values.astype(object))
