"""Transfers: how many passengers leave one line for another, at a stop or after a walk."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage

from ..files.layers import point_layer
from ..network.types import ArcKind
from ..notices import amount
from ..results.result import Result
from ..results.supply import sum_by
from ..timetable.projection import distance_m
from ..timetable.stops import station_or_stop_id
from .analysis import Analysis, backdrop, caveats
from .routing import assigned_routings

_COUNT = "transfers_per_hour"
ONE_STATION_M = 400.0  # stops of one name make a station if no two are further apart
MOST_NAMESAKES = 1000  # a name that more stops share is a placeholder


def transfers(result: Result) -> Analysis:
    """Transfers by pair of lines, by pair of routes, and by the stop and station of the next ride.

    In `line_totals`, first boardings and transfers in add up to each line's boardings, and last
    alightings and transfers out to its alightings. Staying aboard is no transfer.
    """
    moves = _moves(result)
    changes = moves[(moves["left"] >= 0) & (moves["boarded"] >= 0)]
    by_line = _by_line(result, changes)
    route_columns = [column for column in by_line if "_route_" in column]
    by_route = _largest_first(by_line.groupby(route_columns, as_index=False)[_COUNT].sum())
    stop = result.network.timetable.segments["from_stop"].to_numpy()[changes["boarded"]]
    stops = result.stops[["stop_id", "stop_name", "geometry"]]
    layers = {
        "stops": stops.assign(transfers_per_hour=sum_by(stop, changes["per_hour"], len(stops))),
        "stations": _by_station(result, changes.assign(stop=stop)),
        "corridors": backdrop(result),
        "route_transfers": by_route,
        "line_transfers": by_line,
        "line_totals": _line_totals(result, moves),
    }
    total, boardings = float(changes["per_hour"].sum()), result.summary["boardings_per_hour"]
    headlines = [f"Of {amount(boardings)} boardings an hour, {amount(total)} are transfers."]
    if total:
        pair, hub = by_route.iloc[0], layers["stations"].iloc[0]
        headlines += [
            f"The most, {amount(pair[_COUNT])} an hour, go from route {pair['from_route_name']} to "
            f"route {pair['to_route_name']}.",
            f"The busiest interchange is {hub['name']}, with {amount(hub[_COUNT])} an hour.",
        ]
    figures = {_COUNT: total, "boardings_per_hour": boardings}
    main, warnings = "route_transfers", caveats(result)
    return Analysis("transfers", "Transfers", result, layers, main, headlines, figures, warnings)


def _moves(result: Result) -> pd.DataFrame:
    """Passengers per hour between the segment they `left` and the one they `boarded` next.

    -1 stands for the trip's origin, or for its destination.
    """
    arcs, nodes = result.network.arcs, result.network.graph.node_count
    kind, ends = arcs["kind"].to_numpy(), len(arcs) + 1
    end = np.where(arcs["segment"] >= 0, arcs.index + 1, 0)
    into_street = np.isin(kind, (ArcKind.ALIGHT, ArcKind.ACCESS))
    out_of_street = np.isin(kind, (ArcKind.BOARD, ArcKind.EGRESS))
    along_street = np.isin(kind, (ArcKind.WALK, ArcKind.STAY)) & (end == 0)

    total = sparse.csr_array((ends, ends))
    for _, routing in assigned_routings(result):
        arc, tail, head, share = routing.arc, routing.tail, routing.head, routing.share
        present = _matrix(into_street[arc], routing.flow, end[arc], head, (ends, nodes))
        step = _matrix(along_street[arc], share, tail, head, (nodes, nodes))
        leave = _matrix(out_of_street[arc], share, tail, end[arc], (nodes, ends))
        passed = present
        while present.nnz:  # flows have no cycles, so every walk ends
            present = present @ step
            passed = passed + present
        total = total + passed @ leave
    shares = sparse.block_diag([[[1.0]], result.network.segment_shares])
    found = (shares.T @ total @ shares).tocoo()
    return pd.DataFrame(
        {"left": found.row - 1, "boarded": found.col - 1, "per_hour": 60 * found.data}
    )


def _matrix(
    kept: np.ndarray, value: np.ndarray, row: np.ndarray, column: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    return sparse.csr_array((value[kept], (row[kept], column[kept])), shape)


def _by_line(result: Result, changes: pd.DataFrame) -> pd.DataFrame:
    line = result.supply.line_of_segment
    sums = changes.groupby([line[changes["left"]], line[changes["boarded"]]])["per_hour"].sum()
    labels = result.lines[["route_id", "route_name", "line_id", "headsign"]]
    sides = [
        labels.iloc[sums.index.get_level_values(level)].add_prefix(prefix).reset_index(drop=True)
        for level, prefix in enumerate(("from_", "to_"))
    ]
    return _largest_first(pd.concat(sides, axis=1).assign(transfers_per_hour=sums.to_numpy()))


def _by_station(result: Result, changes: pd.DataFrame) -> gpd.GeoDataFrame:
    """`routes` are those that people change to, the most boarded first."""
    timetable = result.network.timetable
    names = timetable.known_stops.drop_duplicates("stop_id").set_index("stop_id")["stop_name"]
    stops = timetable.stops
    in_station = stops["station_id"] != ""
    station_name = names.reindex(stops["station_id"], fill_value="").set_axis(stops.index)
    stops = stops.assign(
        name=station_name.where(in_station & (station_name != ""), stops["stop_name"]),
        stop_id=station_or_stop_id(stops),
        in_station=in_station,
    )
    station = _stations(stops)
    # A station of the feed lends its name and id to the stops that join it.
    groups = stops.assign(station=station).sort_values("in_station", ascending=False, kind="stable")
    table = groups.groupby("station").agg(
        {"stop_id": "first", "name": "first", "lon": "mean", "lat": "mean"}
    )
    route = result.segments["route_name"].to_numpy()[changes["boarded"]]
    sums = changes.groupby([station[changes["stop"]], route])["per_hour"].sum()
    ranked = sums[sums > 0].sort_values(ascending=False, kind="stable").index.to_frame(index=False)
    routes = ranked.groupby(0)[1].agg(", ".join)
    table = table.assign(
        stops=np.bincount(station),
        routes=routes.reindex(table.index, fill_value=""),
        transfers_per_hour=sum_by(station[changes["stop"]], changes["per_hour"], len(table)),
    )
    table = _largest_first(table)
    return point_layer(table.drop(columns=["lon", "lat"]), table["lon"], table["lat"])


def _stations(stops: pd.DataFrame) -> np.ndarray:
    """Each stop's station, from 0. `stop_id` and `name` are those of its station, if it has one.

    Stops of one name that lie together are one station, but two stations of the feed never are.
    """
    own, _ = pd.factorize(stops["stop_id"])
    places = stops.groupby(own).agg(
        {"name": "first", "in_station": "any", "lon": "mean", "lat": "mean"}
    )
    lon, lat, is_station = (places[key].to_numpy() for key in ("lon", "lat", "in_station"))
    first = np.arange(len(places))
    for name, rows in places.groupby(places["name"].str.casefold()).indices.items():
        if name and 1 < len(rows) <= MOST_NAMESAKES:
            one, other = rows[np.array(np.triu_indices(len(rows), 1))]
            apart_m = distance_m(lon[one], lat[one], lon[other], lat[other])
            apart_m[is_station[one] & is_station[other]] = 2 * ONE_STATION_M
            # By the farthest pair, so that stops named after their street do not form a chain.
            group = fcluster(linkage(apart_m, "complete"), ONE_STATION_M, "distance")
            first[rows] = pd.Series(rows).groupby(group).transform("min")
    return pd.factorize(first[own])[0]


def _largest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(_COUNT, ascending=False, kind="stable", ignore_index=True)


def _line_totals(result: Result, moves: pd.DataFrame) -> pd.DataFrame:
    lines, line = result.lines, result.supply.line_of_segment

    def total(side: str, kept: pd.Series) -> np.ndarray:
        rows = moves[kept & (moves[side] >= 0)]
        return sum_by(line[rows[side]], rows["per_hour"], len(lines))

    return lines[["route_name", "headsign", "route_id", "line_id", "boardings_per_hour"]].assign(
        first_boardings_per_hour=total("boarded", moves["left"] < 0),
        transfers_in_per_hour=total("boarded", moves["left"] >= 0),
        transfers_out_per_hour=total("left", moves["boarded"] >= 0),
        last_alightings_per_hour=total("left", moves["boarded"] < 0),
    )
