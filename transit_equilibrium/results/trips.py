"""What became of each trip, by pair and by origin."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..demand.types import Demand
from ..files.layers import point_layer
from ..model.graph import Floats
from ..model.solution import Equilibrium
from .loads import ratio
from .supply import sum_by

TRIP_COLUMNS = ["trips", "served", "unserved", "unreachable", "intrazonal"]


def end_table(demand: Demand, equilibrium: Equilibrium) -> pd.DataFrame:
    """One row for each of the solver's pairs, which run between the parts of zones if any."""
    trips, reachable = demand.assigned["trips"].to_numpy(float), equilibrium.reachable
    given_up = np.clip(np.nan_to_num(ratio(equilibrium.unserved, equilibrium.demand.rate)), 0, 1)
    cost = np.where(reachable, np.minimum(equilibrium.cost, equilibrium.give_up_cost), np.nan)
    return demand.assigned.assign(
        served=trips * (reachable * (1 - given_up)),
        unserved=trips * (reachable * given_up),
        unreachable=trips * ~reachable,
        cost_min=cost,
        extra_cost_min=np.maximum(cost - equilibrium.uncongested_cost, 0),
    )


def od_table(demand: Demand, ends: pd.DataFrame, walking_share: Floats) -> pd.DataFrame:
    """One row for each row of `demand.pairs`. Its costs are means over the trips with a path."""
    pairs, ids = demand.pairs, demand.places["place_id"].to_numpy()

    def by_pair(values: ArrayLike) -> Floats:
        return sum_by(ends["pair"], values, len(pairs))

    with_path = ends["trips"] * ends["cost_min"].notna()
    weight = np.nan_to_num(ratio(with_path, by_pair(with_path)[ends["pair"]]))
    costs = {
        name: np.where(by_pair(weight) > 0, by_pair(weight * ends[name].fillna(0)), np.nan)
        for name in ("cost_min", "extra_cost_min")
    }
    trips = pairs["trips"].to_numpy(float)
    return pd.DataFrame(
        {
            "origin": ids[pairs["origin"].to_numpy()],
            "destination": ids[pairs["destination"].to_numpy()],
            "trips": trips,
            **{name: by_pair(ends[name]) for name in ("served", "unserved", "unreachable")},
            "intrazonal": trips * (pairs["origin"] == pairs["destination"]).to_numpy(),
            **costs,
            "walk_only": by_pair(ends["served"] * walking_share),
        }
    )


def zone_layer(demand: Demand, od: pd.DataFrame) -> gpd.GeoDataFrame:
    """One point for each place, with the sums and mean costs of the trips that start there."""
    places = demand.places

    def at(end: str, values: ArrayLike) -> Floats:
        return sum_by(demand.pairs[end], values, len(places))

    table = pd.DataFrame({"zone_id": places["place_id"], "name": places["name"]})
    for column in TRIP_COLUMNS:
        table[column] = at("origin", od[column])
    table["trips_to"] = at("destination", od["trips"])
    for column in ("cost_min", "extra_cost_min"):
        minutes = at("origin", od[column].fillna(0) * (od["trips"] - od["unreachable"]))
        table[column] = ratio(minutes, table["served"] + table["unserved"])
    table["walk_only"] = at("origin", od["walk_only"])
    return point_layer(table, places["lon"], places["lat"])
