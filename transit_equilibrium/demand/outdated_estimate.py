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
from ..files.tables import Table
from ..notices import Notices, counted, some_of
from ..settings.demand import zones_beside
from .land_use import field_values, land_use_column
from .write import is_estimate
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
    now = _sums_by_field(zones).loc[then.index]
    for role in then.columns.intersection(["population", "jobs"]):
        named = land_use_column(role, None, "").matches(zones.table.header)
        changed = min(_differences(now, then[role], named), key=len, default=pd.Index([]))
        if len(changed):
            notices.warn(
                f"The {role} of {counted(len(changed), 'zone')} changed since {path.name} was "
                f"estimated: {some_of(changed)}. A run takes the trips as they are. For the change "
                "to count, estimate the demand again."
            )


def _sums_by_field(zones: Zones) -> pd.DataFrame:
    """By zone id, a column for each field of numbers, under its place in the table."""
    table, located, sums = zones.table, zones.zone_of_row >= 0, {}
    for place, name in enumerate(table.header):
        # Alone, since reading a field copies its table.
        body = replace(table.body, cells=table.body.cells[:, [place]])
        with suppress(InputError):  # no numbers
            values = field_values(Table(body, [name], {name: 0}, Notices()), name, name)
            own = np.nan_to_num(values[located])
            sums[place] = np.bincount(zones.zone_of_row[located], own, len(zones.places))
    return pd.DataFrame(sums, zones.places["place_id"])


def _differences(now: pd.DataFrame, then: pd.Series, named: list[int]) -> Iterator[pd.Index]:
    """For each field that may be the one, the ids of the zones in which it differs."""
    for place, sums in now.items():
        same = np.isclose(sums, then)
        if place in named or same[then > 0].sum() > _SAME_FIELD * (then > 0).sum():
            yield then.index[~same]
