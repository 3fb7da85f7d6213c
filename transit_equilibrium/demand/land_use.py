"""Zones with their population and jobs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files.columns import Column
from ..files.tables import NoTableError, Table, with_columns
from ..notices import Notices
from ..settings.demand import GravitySettings
from .trips import ESTIMATED_BY
from .zones import Zones, read_zones

_NO_VALUE = ("NA", "N/A", "n/a", "NULL", "NaN")  # as R, databases and censuses leave a blank
_YEAR = r"(tot(al)?)?(\d\d|\d{4})?"
_SYNONYMS = {
    "population": "pop|population|residents|inhabitants|persons|pob|poblacion|populacao|einwohner",
    "jobs": "jobs?|emp|employment|employees|workplaces|empleos?|empregos|emplois|arbeitsplatze",
}


def read_land_use(path: Path, settings: GravitySettings, notices: Notices) -> pd.DataFrame:
    """The zones as places, with population and jobs unless service levels are to stand in."""
    fields = [
        land_use_column(role, getattr(settings, f"{role}_field"), f"{role}_field")
        for role in _SYNONYMS
        if not settings.from_service
    ]
    zones = read_zones(path, settings, notices, fields)
    is_our_sketch = ESTIMATED_BY in zones.table.header and "population" not in zones.table
    if settings.from_service or is_our_sketch:
        return zones.places
    try:
        with_columns(zones.table, [replace(field, required=True) for field in fields])
    except NoTableError as error:
        remedy = f"{error.remedy} Without such figures, set `from_service`."
        raise zones.table.body.error(error.cause, remedy) from None
    return zones.places.assign(**{role: _by_zone(zones, role) for role in _SYNONYMS})


def under_true_names(places: pd.DataFrame, settings: GravitySettings) -> pd.DataFrame:
    """An evening's trips start by the jobs, which must not be passed on as the population."""
    fields = {role: getattr(settings, f"{role}_field") for role in _SYNONYMS}
    other = dict(zip(_SYNONYMS, reversed(_SYNONYMS), strict=True))

    def is_named(role: str, meaning: str) -> bool:
        column, field = land_use_column(meaning, None, ""), fields[role]
        return bool(column.matches([field])) if field else role == meaning

    misnamed = [role for role in fields if role in places and is_named(role, other[role])]
    moved = {
        other[role]: places[role] for role in misnamed if not is_named(other[role], other[role])
    }
    return places.assign(**moved).drop(columns=[role for role in misnamed if role not in moved])


def land_use_column(role: str, chosen: str | None, setting: str) -> Column:
    """The field of "population" or "jobs"."""
    words = (f"(tot(al)?)?({_SYNONYMS[role]}){_YEAR}",)
    return Column(role, words, required=False, numeric=True, chosen=chosen, setting=setting)


def field_values(table: Table, role: str, name: str) -> NDArray[np.float64]:
    """NaN where blank."""
    cells = table.body.cells.copy()
    cells[np.isin(table.texts(role), _NO_VALUE), table.places[role]] = ""
    values = replace(table, body=replace(table.body, cells=cells)).numbers(role)
    for row in np.flatnonzero(values < 0).tolist():
        raise table.error(row, role, f"{values[row]:g} is negative.", "Correct it, or clear it.")
    if np.isnan(values).any():
        table.warn(f"blank cells read as no {name}: {np.isnan(values).sum():,}.")
    return values


def _by_zone(zones: Zones, role: str) -> NDArray[np.float64]:
    table = zones.table
    values = field_values(table, role, role)
    kept = (zones.zone_of_row >= 0) & (values > 0)
    if not kept.any():
        raise table.body.error(f"No zone has any {role}.", f"Check `{role}_field`.")
    if len(set(zones.zone_of_row[kept])) < kept.sum():
        table.warn(f"the {role} of rows that share an id were added up.")
    return np.bincount(zones.zone_of_row[kept], values[kept], len(zones.places)).astype(float)
