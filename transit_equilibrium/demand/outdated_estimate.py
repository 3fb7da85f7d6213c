"""Whether the zones still have the people and jobs from which a demand was estimated."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from ..errors import InputError
from ..files.plain_paths import plain_source
from ..notices import Notices, counted, some_of
from .land_use import field_values, land_use_column
from .write import is_estimate, zones_beside
from .zones import Zones

_SAME_FIELD = 0.5  # of the zones: a field that agrees in so many is the one, whatever its name


def warn_of_changed_land_use(path: Path, zones: Zones, notices: Notices) -> None:
    """An estimate keeps the figures that it was made from, in the zones beside it."""
    kept = zones_beside(path)
    if zones.table.body.path.resolve() == kept.resolve() or not is_estimate(kept):
        return
    with plain_source(kept) as source:
        then = pyogrio.read_dataframe(source, layer="zones", read_geometry=False)
    then = then.set_index("zone_id")
    then = then[then.index.isin(zones.places["place_id"])]
    for role in then.columns.intersection(["population", "jobs"]):
        changed = min(_differences(zones, then[role]), key=len, default=pd.Index([]))
        if len(changed):
            notices.warn(
                f"The {role} of {counted(len(changed), 'zone')} changed since {path.name} was "
                f"estimated: {some_of(changed)}. A run takes the trips as they are. For the change "
                "to count, estimate the demand again."
            )


def _differences(zones: Zones, then: pd.Series) -> Iterator[pd.Index]:
    """For each field that may be the one, the ids of the zones in which it differs."""
    table, located = replace(zones.table, notices=Notices()), zones.zone_of_row >= 0
    role = str(then.name)
    named = land_use_column(role, None, "").matches(table.header)
    for place in range(len(table.header)):
        with suppress(InputError):  # no numbers
            field = replace(table, places={role: place}, numeric_roles=())
            values = np.nan_to_num(field_values(field, role, role))[located]
            sums = np.bincount(zones.zone_of_row[located], values, len(zones.places))
            same = np.isclose(pd.Series(sums, zones.places["place_id"])[then.index], then)
            if place in named or same[then > 0].sum() > _SAME_FIELD * (then > 0).sum():
                yield then.index[~same]
