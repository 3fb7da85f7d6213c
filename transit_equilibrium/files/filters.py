"""The rows of a table that the user's filter keeps, and the columns that nothing has used."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..notices import some_of
from .columns import Column
from .moments import stamp, written_date
from .numbers import is_number, parse_number
from .tables import Table

FILTERED = "filter:"  # begins the role of a column that a filter names


def filtered(table: Table, conditions: Sequence[str], setting: str) -> Table:
    """Conditions read "mode=bus" or "mode!=car". Several values of one column are alternatives."""
    wanted: dict[tuple[int, str], list[str]] = {}
    for condition in conditions:
        found = re.fullmatch(r"\s*(.+?)\s*(!?=)=?\s*(.*?)\s*", condition, re.DOTALL)
        if not found:
            raise InputError(
                f'"{condition}" is no filter.', "Write it as column=value.", where=setting
            )
        places = Column("", chosen=found[1]).matches(table.header)
        if len(places) != 1:
            names = some_of(filter(None, table.header), 12)
            cause = f'There is no one column "{found[1]}" among {names}.'
            raise table.body.error(cause, f"Correct `{setting}`.")
        wanted.setdefault((places[0], found[2]), []).append(found[3])
    kept = np.ones(len(table), bool)
    for (place, sign), values in wanted.items():
        role = f"{FILTERED}{place}"
        table = replace(table, places={**table.places, role: place})
        codes, distinct = pd.factorize(table.texts(role))
        keys = [_key(text) for text in distinct]
        matches = {value: _matches(value, distinct, keys) for value in values}
        if absent := [value for value in values if not any(matches[value])]:
            cause = f"No row has {some_of(absent)}. The values are {some_of(distinct, 12)}."
            raise table.body.error(cause, f"Correct `{setting}`.", column=table.header[place])
        fits = np.any(list(matches.values()), axis=0)[codes]
        kept &= fits == (sign == "=")
    if wanted and not kept.any():
        raise table.body.error("No row meets every condition.", f"Correct `{setting}`.")
    if wanted:
        told = f"{kept.sum():,} of {len(kept):,} rows have {', '.join(conditions)}."
        table.notices.took(f"{table.body.path.name}: {told}")
    return replace(table, body=table.body.rows(kept))


def unused_places(table: Table) -> list[int]:
    """The named columns that have no role."""
    used = set(table.places.values())
    return [place for place, name in enumerate(table.header) if name and place not in used]


def telling_apart(table: Table, groups: np.ndarray) -> list[str]:
    """The unused columns that differ between rows of one group."""
    count = len(pd.unique(groups))
    return [
        table.header[place]
        for place in unused_places(table)
        if len(
            pd.DataFrame({"group": groups, "cell": table.body.cells[:, place]}).drop_duplicates()
        )
        > count
    ]


def _matches(value: str, texts: np.ndarray, keys: list[str | float]) -> list[bool]:
    """A date also stands for every moment of its day."""
    wanted, key = stamp(value), _key(value)
    if wanted and wanted.minute is None and not is_number(value) and 4 in map(len, wanted.date):
        day = list(map(int, wanted.date))
        return [list(map(int, written_date(text))) == day for text in texts]
    return [it == key for it in keys]


def _key(text: str) -> str | float:
    return parse_number(text, ".") if is_number(text) and "," not in text else text.casefold()
