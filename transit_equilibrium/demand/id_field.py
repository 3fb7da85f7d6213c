"""Which field of the zones holds the ids that a demand uses."""

from __future__ import annotations

import re

import numpy as np

from ..files.columns import Column, header_key
from ..files.numbers import Cells
from ..files.sheets import as_text
from ..files.tables import Table
from ..notices import some_of
from .ids import UNKNOWN, Ids
from .trips import Trips

ID_SYNONYMS = (
    "(id|cod|codigo)?(zone|zona|taz|bezirk)(id|no|nr|num|number|code)?",
    "id",
    "geoid|code|no|nr|(cell|hex|tract|area)id",
)
_ROW_NUMBER = "(ogc)?fid|objectid|oid|rowid|index"
_FIGURE = ".*(pop|job|emp|area|length|trips|hh|households).*(?<!id)(?<!code)(?<!no)"


def id_fields(table: Table, is_named: bool) -> dict[str, Cells]:
    """The texts of the fields that could be ids: the one that was named, or all but positions."""
    if is_named:
        return {table.header[table.places["zone_id"]]: table.texts("zone_id")}
    positions = {table.places.get(role) for role in ("lon", "lat", "wkt")}
    named = Column("zone_id", ID_SYNONYMS).matches(table.header)
    fields = {}
    for place, name in enumerate(table.header):
        texts = np.array([as_text(cell) for cell in table.body.cells[:, place]], object)
        is_figure = re.fullmatch(_FIGURE, header_key(name))
        distinct = len(set(texts) - {""}) > len(texts) / 2  # a zone may have several parts
        if name and place not in positions and (place in named or (distinct and not is_figure)):
            fields[name] = texts
    return fields


def likeliest_field(table: Table, fields: dict[str, Cells]) -> str | None:
    """By its name alone."""
    if len(fields) == 1:
        return next(iter(fields))
    return table.header[table.places["zone_id"]] if "zone_id" in table else None


def fitting_field(
    table: Table, fields: dict[str, Cells], stated: Trips, codes: dict[str, str]
) -> str | None:
    """The one that has most of the demand's ids. A tie that would move trips is asked about."""
    likeliest = likeliest_field(table, fields)
    used = np.union1d(stated.origin[stated.trips > 0], stated.destination[stated.trips > 0])
    labels = list(dict.fromkeys(stated.labels[label] for label in used))
    if len(fields) < 2 or not labels:
        return likeliest if "zone_id" in table else None
    rows = {name: tuple(map(Ids(texts, codes).find, labels)) for name, texts in fields.items()}
    found = {name: len(own) - own.count(UNKNOWN) for name, own in rows.items()}
    best = [name for name in fields if found[name] == max(found.values())]
    if found[best[0]] < len(labels) / 2:  # none fits, which the matching of the trips will say
        return likeliest
    best = [name for name in best if not re.fullmatch(_ROW_NUMBER, header_key(name))] or best
    name = likeliest if likeliest in best else best[0]
    if rivals := [other for other in best if rows[other] != rows[name]]:
        if not re.fullmatch(ID_SYNONYMS[0], header_key(name)) or any(
            re.search("zon[ea]|taz|bezirk", header_key(other)) and header_key(name) != "zoneid"
            for other in rivals
        ):
            cause = "Several fields have the demand's ids, for different zones."
            raise table.body.error(
                cause, f"Set `zone_id_field` to one of {some_of([name, *rivals])}."
            )
        table.warn(
            f'the field "{name}" was taken as the id of the zones, though '
            f"{some_of(rivals)} has the demand's ids too. Set `zone_id_field` if that is wrong."
        )
    elif name != likeliest:
        table.warn(f'the field "{name}" was taken as the id of the zones, as it fits the demand.')
    return name
