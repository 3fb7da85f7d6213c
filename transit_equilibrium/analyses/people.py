"""People and jobs by zone, and a scenario's winners and losers counted in people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..demand.overlays import Overlay, by_place, read_overlay
from ..demand.spread import METRES_PER_DEGREE
from ..errors import InputError
from ..files.stamps import is_as_stamped
from ..model.graph import Floats
from ..notices import Notices, amount
from ..results.result import Result
from .analysis import Analysis

_SPACING_M = 100.0  # of the points by which a polygon's figure is shared among zones


@dataclass(frozen=True, eq=False)
class LandUse:
    result: Result
    overlay: Overlay
    notices: Notices

    @classmethod
    def read(cls, result: Result, path: Path | None) -> LandUse:
        """From the named layer, or else the study's population layer, or else its zones."""
        demand, notices = result.settings.demand, Notices()
        chosen = path or demand.population or demand.zones
        if chosen is None or not (path or chosen.exists()):
            cause = f"{chosen.name} is no longer there." if chosen else "The study has no zones."
            raise InputError(cause, "Name a layer with people and jobs, in `land_use`.")
        then = result.input_stamps.get(f"demand.{'population' if demand.population else 'zones'}")
        if not path and then and not is_as_stamped([chosen], then):
            notices.warn(
                f"{chosen.name} has changed since the run. People and jobs are taken from it as "
                "it is now."
            )
        overlay = read_overlay(chosen, notices, demand if chosen == demand.zones else None)
        return cls(result, overlay, notices)

    def by_zone(self, field: str | None, usual: str, setting: str) -> tuple[str, Floats]:
        name, values = self.overlay.values(field, usual, setting)
        demand, radius_m = self.result.demand, self.result.settings.walking.access_radius_m
        (sums,), (beyond,) = by_place(
            self.overlay,
            [values],
            demand.places,
            _SPACING_M / METRES_PER_DEGREE,
            None if demand.zoned else radius_m,
        )
        where = "in no zone" if demand.zoned else f"over {radius_m:,g} m from every stop with trips"
        if beyond > 0 and not (demand.zoned or sums.any()):
            remedy = "Run the study with zones, or with a larger `access_radius_m`."
            raise self.overlay.table.body.error(f'All "{name}" lie {where}.', remedy)
        if not sums.any():
            raise self.overlay.table.body.error(f'No zone has any "{name}".', f"Check `{setting}`.")
        if beyond > 0:
            self.overlay.table.warn(
                f'{amount(beyond)} of {amount(values.sum())} "{name}" lie {where}, and '
                "were left out."
            )
        return name, sums

    def groups(self, fields: Sequence[str]) -> dict[str, Floats]:
        return dict(self.by_zone(field, "population", "people_fields") for field in fields)


def with_people(comparison: Analysis, fields: Sequence[str], path: Path | None) -> Analysis:
    """Everyone who lives in a zone shares its outcome, whether they ride or not."""
    land = LandUse.read(comparison.source, path)
    ids = comparison.source.demand.places["place_id"]
    zones = comparison.layers["zones"].set_index("zone_id").loc[ids]
    change = zones["cost_change_min"].to_numpy()
    known = np.isfinite(change)
    rows = []
    for name, people in land.groups(fields).items():
        winners, losers = (people[zones["outcome"] == it].sum() for it in ("winner", "loser"))
        rows.append(
            {
                "name": name,
                "people": people.sum(),
                "winners": winners,
                "losers": losers,
                "winner_share": winners / people.sum(),
                "loser_share": losers / people.sum(),
                "cost_change_min": change[known] @ people[known] / (people[known].sum() or np.nan),
            }
        )
    more = [
        f'Of {amount(row["people"])} "{row["name"]}", {row["winner_share"]:.0%} live where trips '
        f"get better, and {row['loser_share']:.0%} where they get worse."
        for row in rows
    ]
    return replace(
        comparison,
        layers={**comparison.layers, "people": pd.DataFrame(rows)},
        headlines=[*comparison.headlines, *more],
        warnings=[*comparison.warnings, *land.notices.warnings],
    )
