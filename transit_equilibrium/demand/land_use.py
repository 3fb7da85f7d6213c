"""Zones with their population and jobs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files.columns import Column
from ..files.tables import NoTableError, with_columns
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
        Column(
            role,
            (f"(tot(al)?)?({words}){_YEAR}",),
            required=False,
            numeric=True,
            chosen=getattr(settings, f"{role}_field"),
            setting=f"{role}_field",
        )
        for role, words in _SYNONYMS.items()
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


def _by_zone(zones: Zones, role: str) -> NDArray[np.float64]:
    table = zones.table
    cells = table.body.cells.copy()
    cells[np.isin(table.texts(role), _NO_VALUE), table.places[role]] = ""
    values = replace(table, body=replace(table.body, cells=cells)).numbers(role)
    for row in np.flatnonzero(values < 0).tolist():
        raise table.error(row, role, f"{values[row]:g} is negative.", "Correct it, or clear it.")
    if np.isnan(values).any():
        table.warn(f"blank cells read as no {role}: {np.isnan(values).sum():,}.")
    kept = (zones.zone_of_row >= 0) & (values > 0)
    if not kept.any():
        raise table.body.error(f"No zone has any {role}.", f"Check `{role}_field`.")
    if len(set(zones.zone_of_row[kept])) < kept.sum():
        table.warn(f"the {role} of rows that share an id were added up.")
    return np.bincount(zones.zone_of_row[kept], values[kept], len(zones.places)).astype(float)
