"""Winners and losers: how the price of the same trips changes, by the zone where they start."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from ..results.loads import ratio
from ..results.supply import sum_by
from .analysis import zone_areas
from .benefit import SIDES
from .noise import RunPair


def zone_changes(runs: RunPair, pairs: pd.DataFrame) -> gpd.GeoDataFrame:
    """Every zone of either run, so that the columns add up to the totals."""
    zones = zone_areas(runs.other.demand)
    if not runs.base.demand.places["place_id"].isin(zones["zone_id"]).all():
        zones = pd.concat([zones, zone_areas(runs.base.demand)])
        zones = zones.drop_duplicates("zone_id", ignore_index=True)
        if zones.geom_type.nunique() > 1:  # QGIS shows a layer of one type
            zones = zones.set_geometry(zones.representative_point())

    def by_zone(values: pd.Series) -> np.ndarray:
        sums = values.groupby(pairs["origin"]).sum()
        return sums.reindex(zones["zone_id"], fill_value=0.0).to_numpy(float)

    trips = by_zone(pairs["weight"])
    before, after = (
        ratio(by_zone(pairs["weight"] * pairs[f"{side}_price_min"]), trips) for side in SIDES
    )
    return zones.assign(
        trips=trips,
        base_cost_min=before,
        other_cost_min=after,
        cost_change_min=after - before,
        hours_saved=by_zone(pairs["hours_saved"]),
        unserved_change=by_zone(pairs["other_unserved"] - pairs["base_unserved"]),
        unreachable_change=by_zone(pairs["other_unreachable"] - pairs["base_unreachable"]),
    )


def part_changes(runs: RunPair, pairs: pd.DataFrame) -> pd.DataFrame | None:
    """The same sums by the part where trips start, if both runs have the same parts."""
    if "parts" not in pairs:
        return None
    pairs, count = pairs[pairs["parts"] >= 0], len(runs.other.demand.parts)
    figures = {"trips": pairs["weight"], "hours_saved": pairs["hours_saved"]} | {
        f"{fate}_change": pairs[f"other_{fate}"] - pairs[f"base_{fate}"]
        for fate in ("unserved", "unreachable")
    }
    return pd.DataFrame(
        {key: sum_by(pairs["parts"] // count, values, count) for key, values in figures.items()}
    )
