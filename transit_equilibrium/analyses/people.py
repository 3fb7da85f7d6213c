"""People and jobs by zone, and a scenario's winners and losers counted in people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..demand.overlays import Overlay, nearest_of, places_of, read_overlay, samples
from ..demand.spread import METRES_PER_DEGREE
from ..errors import InputError
from ..files.stamps import is_as_stamped
from ..model.graph import Floats
from ..notices import Notices, amount
from ..results.result import Result
from ..results.supply import sum_by
from .analysis import Analysis

_SPACING_M = 100.0  # of the points by which a polygon's figure is shared among zones
_MOST_SAMPLES = 500_000


@dataclass(frozen=True, eq=False)
class LandUse:
    result: Result
    overlay: Overlay
    notices: Notices
    is_the_zones: bool
    far: dict[str, float] = field(default_factory=dict)  # the shares beyond a walk from their end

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
        return cls(result, overlay, notices, chosen == demand.zones)

    def by_end(self, field: str | None, usual: str, setting: str) -> tuple[str, Floats]:
        """The field's name, and its sums at the demand's ends: the nearest of each zone's own."""
        name, values = self.overlay.values(field, usual, setting)
        demand, points = self.result.demand, self._points
        held = values[points["row"]] * points["share"]
        inside, radius_m = points["zone"] >= 0, self.result.settings.walking.access_radius_m
        where = "in no zone" if demand.zoned else f"over {radius_m:,g} m from every stop with trips"
        if not held[inside].any():
            if held.any() and not demand.zoned:
                remedy = "Run the study with zones, or with a larger `access_radius_m`."
                raise self.overlay.table.body.error(f'All "{name}" lie {where}.', remedy)
            raise self.overlay.table.body.error(f'No zone has any "{name}".', f"Check `{setting}`.")
        if beyond := held[~inside].sum():
            self.overlay.table.warn(
                f'{amount(beyond)} of {amount(values.sum())} "{name}" lie {where}, and '
                "were left out."
            )
        points, held, ends = points[inside], held[inside], demand.ends
        if self.is_the_zones or demand.parts.empty:  # which say nothing of where in a zone
            sums = sum_by(points["zone"], held, len(demand.places))[ends["zone"]]
            return name, sums * ends["end_share" if usual == "jobs" else "start_share"].to_numpy()
        away_m, end = nearest_of(ends, points, within="zone")
        self.far[name] = held[away_m > radius_m].sum() / held.sum()
        return name, sum_by(end, held, len(ends))

    def groups(self, fields: Sequence[str]) -> dict[str, Floats]:
        return dict(self.by_end(field, "population", "people_fields") for field in fields)

    def by_zone(self, at_ends: ArrayLike) -> Floats:
        demand = self.result.demand
        return sum_by(demand.ends["zone"], at_ends, len(demand.places))

    @cached_property
    def _points(self) -> pd.DataFrame:
        demand, radius_m = self.result.demand, self.result.settings.walking.access_radius_m
        points = samples(self.overlay.shapes, _SPACING_M / METRES_PER_DEGREE, _MOST_SAMPLES)
        reach_m = None if demand.zoned else radius_m
        return points.assign(zone=places_of(points, demand.places, reach_m))


def with_people(comparison: Analysis, fields: Sequence[str], path: Path | None) -> Analysis:
    """Everyone who lives in a zone shares its outcome, whether they ride or not."""
    land = LandUse.read(comparison.source, path)
    ids = comparison.source.demand.places["place_id"]
    zones = comparison.layers["zones"].set_index("zone_id").loc[ids]
    change = zones["cost_change_min"].to_numpy()
    known = np.isfinite(change)
    rows = []
    for name, at_ends in land.groups(fields).items():
        people = land.by_zone(at_ends)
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
        f"get better, and {row['loser_share']:.0%} where they get worse.{_mean_change(row)}"
        for row in rows
    ]
    return replace(
        comparison,
        layers={**comparison.layers, "people": pd.DataFrame(rows)},
        headlines=[*comparison.headlines, *more],
        warnings=[*comparison.warnings, *land.notices.warnings],
    )


def _mean_change(row: dict[str, Any]) -> str:
    """A share alone makes a loss of seconds sound as grave as one of an hour."""
    change_min = row["cost_change_min"]
    if not (row["winners"] or row["losers"]) or not np.isfinite(change_min) or not change_min:
        return ""
    way = "more" if change_min > 0 else "less"
    return f" On average their trips cost {amount(abs(change_min))} min {way}."
