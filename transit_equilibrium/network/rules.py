"""Rules on changing vehicles, which bind all who change and nobody else.

They cannot go on the walks: those who start or end their trips use the same ones, and two short
walks through a third stop would evade a rule. So those who alight at a *ruled* stop get walks of
their own, which end at a vehicle or a destination until the rules have been outwalked.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ..timetable.types import Timetable
from .walks import in_one_station

# How far chains of walks are followed from a ruled stop. Where a rule is longer, as a forbidden
# transfer is, the walk that passes this time is the passenger's last before boarding again.
LONGEST_CHAIN_MIN = 15.0
# SciPy returns distances densely; this bounds each batch to 32 MB.
_DISTANCES_AT_ONCE = 4_000_000
_ROUNDING_MIN = 1e-9
_PAIR = ["from_stop", "to_stop"]


def change_rules(timetable: Timetable, station_change_min: float) -> pd.DataFrame:
    """The transfers, whose `minimum_min` takes in pathways and the least time in a station."""
    transfers = timetable.transfers
    given = np.fmax(transfers["minimum_min"].to_numpy(float), transfers["walk_min"].to_numpy(float))
    unknown = (given == 0) & transfers["walk_min"].isna() & in_one_station(timetable)
    return transfers.assign(minimum_min=np.where(unknown, station_change_min, given))


def ruled_walks(
    walks: pd.DataFrame, transfers: pd.DataFrame, added: NDArray[np.bool_]
) -> pd.DataFrame:
    """Where passengers can go after alighting at a ruled stop; other stops have no rows.

    The columns are from_stop, to_stop (the stop itself included), minutes (on foot), transfer_min
    (until one may board there; infinite if forbidden) and free (whether one may walk on).
    The `added` stops of a scenario are all ruled: only those who alight may walk on from them.
    """
    count, own = len(added), np.flatnonzero(added)
    # Walks leave an added stop from a second node, to which none leads.
    way_out = np.arange(count) + count * added
    walks = pd.concat([walks, pd.DataFrame({"from_stop": own, "to_stop": own, "minutes": 0.0})])
    walks, transfers = (
        table.assign(from_stop=way_out[table["from_stop"].to_numpy(np.intp)])
        for table in (walks, transfers)
    )
    ruled = _under_rules(walks, transfers, 2 * count if len(own) else count)
    plain = walks[(walks["from_stop"] >= count) & ~walks["from_stop"].isin(ruled["from_stop"])]
    plain = plain.assign(transfer_min=plain["minutes"], free=True)
    ruled = pd.concat([ruled[ruled["to_stop"] < count], plain], ignore_index=True)
    return ruled.assign(from_stop=ruled["from_stop"] % count)


def _under_rules(walks: pd.DataFrame, transfers: pd.DataFrame, stop_count: int) -> pd.DataFrame:
    required = np.where(transfers["forbidden"], np.inf, transfers["minimum_min"].to_numpy(float))
    rules = transfers[_PAIR].astype(np.int64).assign(required_min=required)[required > 0]
    ends = (walks["from_stop"].to_numpy(np.int32), walks["to_stop"].to_numpy(np.int32))
    streets = csr_array((walks["minutes"].to_numpy(), ends), shape=(stop_count, stop_count))
    longest = rules.groupby("from_stop")["required_min"].max()
    near = _chains(streets, longest.clip(upper=LONGEST_CHAIN_MIN))
    near = near[near["from_stop"].isin(_evadable(rules, near, streets))]

    onward = near.merge(walks, left_on="to_stop", right_on="from_stop", suffixes=("", "_next"))
    onward["to_stop"] = onward["to_stop_next"]
    onward["minutes"] += onward["minutes_next"]
    reach = pd.concat([near, onward]).groupby(_PAIR, as_index=False)["minutes"].min()
    reach = reach.merge(rules, on=_PAIR, how="left")
    return reach.assign(
        transfer_min=np.fmax(reach["minutes"], reach["required_min"]),
        free=reach["minutes"].to_numpy() >= longest.loc[reach["from_stop"]].to_numpy(),
    ).drop(columns="required_min")


def _chains(streets: csr_array, limit_min: pd.Series) -> pd.DataFrame:
    """The quickest chains of walks from the stops of the index that stay under their limits."""
    starts, ends, minutes = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [np.empty(0)]
    batch = max(1, _DISTANCES_AT_ONCE // streets.shape[0])
    for first in range(0, len(limit_min), batch):
        limits = limit_min.iloc[first : first + batch]
        sources = limits.index.to_numpy()
        times = dijkstra(streets, indices=sources, limit=limits.max())
        row, end = np.nonzero(times < limits.to_numpy()[:, None])
        starts.append(sources[row])
        ends.append(end)
        minutes.append(times[row, end])
    chains = pd.DataFrame({"from_stop": np.concatenate(starts), "to_stop": np.concatenate(ends)})
    return chains.assign(minutes=np.concatenate(minutes))


def _evadable(rules: pd.DataFrame, near: pd.DataFrame, streets: csr_array) -> pd.Series:
    """The first stops of the rules that a chain of walks might beat."""
    rules = rules.merge(near, on=_PAIR, how="left")
    part = connected_components(streets, connection="weak")[1]
    joined = part[rules["from_stop"]] == part[rules["to_stop"]]
    beaten = rules["minutes"] < rules["required_min"] - _ROUNDING_MIN
    return rules["from_stop"][beaten | (joined & (rules["required_min"] > LONGEST_CHAIN_MIN))]
