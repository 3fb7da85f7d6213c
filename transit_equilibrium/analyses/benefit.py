"""The one measure of benefit: generalised hours saved, with lost and newly served trips priced."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..results.result import Result
from ..results.trips import end_table

OD_COLUMNS = [
    "origin",
    "destination",
    "trips",
    "unserved",
    "unreachable",
    "cost_min",
    "extra_cost_min",
]
SIDES = ("base", "other")


@dataclass(frozen=True, eq=False)
class TripCosts:
    """What a run's trips cost: its `od` table, and how much more makes them give up."""

    od: pd.DataFrame
    give_up_min: float
    spread: Result | None = None  # the run itself, if its zones have parts

    @classmethod
    def of(cls, result: Result) -> TripCosts:
        spread = result if len(result.demand.parts) else None
        return cls(result.od, result.settings.model.give_up_min, spread)


def _tables(*runs: TripCosts) -> list[pd.DataFrame]:
    """Indexed by pair; and by part where both runs have the same.

    Otherwise a zone that lost the service of its dearest part would seem to gain.
    """
    results = [run.spread for run in runs if run.spread]
    if len(results) < 2 or not np.array_equal(*(it.demand.parts.to_numpy() for it in results)):
        return [run.od.set_index(OD_COLUMNS[:2]) for run in runs]
    tables = []
    for result in results:
        ends = end_table(result.demand, result.equilibrium)
        parts = ends["origin"] * len(result.demand.parts) + ends["destination"]
        zones = {end: result.od[end].to_numpy()[ends["pair"]] for end in OD_COLUMNS[:2]}
        within = result.od[result.od["intrazonal"] > 0].assign(parts=-1)
        both = pd.concat([ends.assign(**zones, parts=parts), within])
        tables.append(both.set_index([*OD_COLUMNS[:2], "parts"]))
    return tables


def priced_pairs(base: TripCosts, other: TripCosts) -> pd.DataFrame:
    """Each pair of either run, with base_ and other_ trips, unserved, unreachable and price_min.

    A trip's price is its cost, up to what giving up costs in the run that serves it better. One
    without a path pays that too, so no service is never better than a little. There is no price
    where neither run has a path. A pair that one run lacks has the other's price in both.

    `weight` is the mean of the two runs' trips (the rule of a half), for the pairs with a price.
    """
    tables = []
    for side, run, table in zip(SIDES, (base, other), _tables(base, other), strict=True):
        od = table[OD_COLUMNS[2:]].astype(float)
        od["uncrowded_min"] = od["cost_min"] - od.pop("extra_cost_min")
        od["give_up_min"] = od["uncrowded_min"] + run.give_up_min
        tables.append(od.add_prefix(f"{side}_"))
    pairs = tables[0].join(tables[1], how="outer")
    most = np.fmin(pairs.pop("base_give_up_min"), pairs.pop("other_give_up_min"))
    in_both = pairs["base_trips"].notna() & pairs["other_trips"].notna()
    costs = pairs[[f"{side}_cost_min" for side in SIDES]]
    for side in SIDES:
        price = np.fmin(pairs[f"{side}_cost_min"], most)
        pairs[f"{side}_price_min"] = price.where(in_both, costs.min(axis=1))
    counts = [f"{side}_{name}" for side in SIDES for name in ("trips", "unserved", "unreachable")]
    pairs[counts] = pairs[counts].fillna(0.0)
    weight = (pairs["base_trips"] + pairs["other_trips"]) / 2 * most.notna()
    saved = weight * (pairs["base_price_min"] - pairs["other_price_min"]).fillna(0) / 60
    capped = costs.max(axis=1) > most + 1e-9
    more = {"weight": weight, "hours_saved": saved, "in_both": in_both, "capped": capped}
    return pairs.assign(**more, most_min=most).reset_index()


def priced_hours(pairs: pd.DataFrame, side: str, trips: str) -> float:
    """What the column `trips` pays at one side's prices."""
    return float((pairs[trips] * pairs[f"{side}_price_min"]).sum() / 60)


def hours_saved_without_crowding(pairs: pd.DataFrame) -> float:
    """What the same pairs would save, were there room for all in both runs."""
    before, after = (np.fmin(pairs[f"{side}_uncrowded_min"], pairs["most_min"]) for side in SIDES)
    return float((pairs["weight"] * pairs["in_both"] * (before - after)).sum() / 60)


def hours_saved(base: Result, other: Result) -> float:
    return float(priced_pairs(TripCosts.of(base), TripCosts.of(other))["hours_saved"].sum())
