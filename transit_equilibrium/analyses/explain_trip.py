"""One trip explained: the branches of its hyperpath, their shares, and where the time goes."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.layers import WGS84, point_layer
from ..maps.styles.labels import shortened
from ..network.on_streets import lon_lat
from ..network.types import ON_FOOT, ArcKind
from ..network.walks import metres_per_minute
from ..notices import amount
from ..results.result import Result
from ..streets.routing import StreetMap
from .analysis import Analysis, backdrop, caveats, zone_points
from .naming import place_row
from .routing import PARTS, BestWays, Routing, arc_parts, parts_ahead

# Rarer branches are not drawn. They still count in the times.
LEAST_SHARE = 0.005
_LEG_COLUMNS = ["kind", "route_name", "from_name", "to_name", "share", "minutes", "headsign"]


def explain_trip(result: Result, origin: str, destination: str) -> Analysis:
    """How the passengers of one pair of zones travel, or how one would if there are none."""
    start, end = place_row(result.demand, origin), place_row(result.demand, destination)
    if start == end:
        raise InputError(f'The trip begins and ends at "{origin}".', "Choose two different places.")
    ends = zone_points(result.demand).iloc[[start, end]].assign(role=["origin", "destination"])
    parts = result.demand.ends
    is_spread = parts["zone"].isin((start, end)).sum() > 2
    ways = BestWays(result)
    start, end = _busiest_parts(result, ways, start, end)
    ends = point_layer(ends.drop(columns="geometry"), *lon_lat(parts.iloc[[start, end]]).T)
    names = " to ".join(ends["name"])
    node, last = result.network.origin_node[start], result.network.destination_node[end]
    cost, best = ways.toward(last, np.array([node]))
    cost_min = float(cost[0])
    if np.isinf(cost_min):
        raise InputError(
            f"No path leads from {names} in the window.",
            "`transit-equilibrium inspect` shows the parts of the network that are cut off.",
        )
    routing = Routing.assigned(result.equilibrium, last)
    if not routing.leaving[node]:
        routing = best

    wait_factor = result.settings.model.wait_factor
    means = parts_ahead(routing, arc_parts(result.network), wait_factor)[node]
    od = result.od[(result.od["origin"] == origin) & (result.od["destination"] == destination)]
    figures = {
        "cost_min": cost_min,
        **dict(zip(PARTS, means.tolist(), strict=True)),
        **od[["trips", "unserved"]].sum().to_dict(),
    }
    steps = _steps(result, routing.of_origin(node))
    layers = {
        "legs": _legs(result, steps),
        "boardings": _boardings(result, steps),
        "ends": ends.reset_index(drop=True),
        "corridors": backdrop(result),
        "times": _times(figures),
        **result.supply.surroundings,
    }
    title, headlines = f"From {names}", _headlines(figures)
    if is_spread:
        headlines.append(
            "This is the trip between the busiest parts of the two zones that a path joins. "
            "Between all their parts, trips differ; the skims have the means."
        )
    return Analysis("trip", title, result, layers, "legs", headlines, figures, caveats(result))


def _busiest_parts(
    result: Result, ways: BestWays, origin: int, destination: int
) -> tuple[int, int]:
    """Of two zones: the busiest that a path joins, if any does."""
    parts, network = result.demand.ends, result.network
    starts, ends = (
        parts[share][parts["zone"] == zone].sort_values(ascending=False, kind="stable").index
        for share, zone in (("start_share", origin), ("end_share", destination))
    )
    for end in ends if len(starts) + len(ends) > 2 else ():
        costs, _ = ways.toward(network.destination_node[end], network.origin_node[starts])
        if np.isfinite(costs).any():
            return starts[np.isfinite(costs).argmax()], end
    return starts[0], ends[0]


def _steps(result: Result, routing: Routing) -> pd.DataFrame:
    """The arcs that the trip may take, with the share, the wait and the minutes so far."""
    steps = result.network.arcs.iloc[routing.arc].assign(
        share=routing.flow,
        wait_min=routing.wait_min(result.settings.model.wait_factor),
    )
    # The wait at a stop falls on those who board there, and not on those who walk on.
    boarding = pd.Series(
        routing.share * steps["kind"].isin((ArcKind.BOARD, ArcKind.GATE)).to_numpy()
    )
    steps["wait_min"] /= boarding.groupby(routing.tail).transform("sum").to_numpy()
    steps["order"] = routing.sum_behind(steps["minutes"].to_numpy())[routing.tail]
    return steps[steps["share"] >= LEAST_SHARE].sort_values("order", kind="stable")


def _legs(result: Result, steps: pd.DataFrame) -> gpd.GeoDataFrame:
    legs = pd.DataFrame([*_rides(result, steps), *_walks(result, steps)])
    legs = legs.reindex(columns=[*_LEG_COLUMNS, "colour", "line_id", "geometry", "order"])
    legs = legs.sort_values("order", kind="stable", ignore_index=True).drop(columns="order")
    texts = dict.fromkeys(("route_name", "headsign", "colour", "line_id"), "")
    legs = legs.astype(dict.fromkeys(texts, object)).fillna(texts)
    return gpd.GeoDataFrame(legs.assign(caption=_captions(legs)), crs=WGS84)


def _captions(legs: pd.DataFrame) -> pd.Series:
    """Rides between the same two stops lie on each other, so the largest speaks for all."""
    captions, rides = pd.Series("", legs.index, object), legs[legs["kind"] == "ride"]
    rides = rides.sort_values("share", ascending=False, kind="stable")
    for _, own in rides.groupby(["from_name", "to_name"]):
        names = shortened(", ".join(own["route_name"].unique()))
        captions[own.index[0]] = f"{names} · {own['share'].sum():.0%}"
    return captions


def _by_segment(steps: pd.DataFrame, kind: ArcKind) -> pd.DataFrame:
    """The steps of a kind, with those of a line's several runs as one."""
    own = steps[steps["kind"] == kind]
    total = own.groupby("segment")["share"].transform("sum")
    return own.assign(share=total).drop_duplicates("segment")


def _rides(result: Result, steps: pd.DataFrame) -> list[dict[str, object]]:
    """Hops of one line make one leg for as long as nobody joins or leaves."""
    rides = _by_segment(steps, ArcKind.RIDE).sort_values("segment")
    standing = steps[steps["kind"] == ArcKind.STAY].groupby("segment")["minutes"].max()
    rides["minutes"] += rides["segment"].map(standing).fillna(0.0)
    segment = rides["segment"]
    boarded = steps["segment"][steps["kind"] == ArcKind.BOARD]
    alighted = steps["segment"][steps["kind"] == ArcKind.ALIGHT]
    begins = (segment.diff() != 1) | segment.isin(boarded) | segment.isin(alighted + 1)
    line = result.supply.line_of_segment[segment]
    legs = []
    for _, leg in rides.groupby([begins.cumsum().to_numpy(), line]):
        hops = result.segments.iloc[leg["segment"]]
        legs.append(
            hops.iloc[0][["route_name", "headsign", "colour", "line_id"]].to_dict()
            | {
                "kind": "ride",
                "from_name": hops["from_stop_name"].iloc[0],
                "to_name": hops["to_stop_name"].iloc[-1],
                "share": leg["share"].iloc[0],
                "minutes": leg["minutes"].sum(),
                "geometry": shapely.LineString(shapely.get_coordinates(hops.geometry)),
                "order": leg["order"].iloc[0],
            }
        )
    return legs


def _walks(result: Result, steps: pd.DataFrame) -> list[dict[str, object]]:
    stops = result.network.timetable.stops.rename(columns={"stop_name": "name"})
    legs, timetable = [], result.network.timetable
    streets = StreetMap(timetable.streets) if len(timetable.streets) else None
    for walk in steps[steps["kind"].isin(ON_FOOT) & (steps["minutes"] > 0)].itertuples():
        start, end = (
            stops.iloc[stop] if stop >= 0 else result.demand.ends.iloc[walk.place]
            for stop in (walk.from_stop, walk.to_stop)
        )
        way = np.array([(at["lon"], at["lat"]) for at in (start, end)])
        if streets:
            walked_m = walk.minutes * metres_per_minute(result.settings.walking)
            way = streets.way(way[0], way[1], walked_m + 1)
        legs.append(
            {
                "kind": "walk",
                "from_name": start["name"],
                "to_name": end["name"],
                "share": walk.share,
                "minutes": walk.minutes,
                "geometry": shapely.LineString(way),
                "order": walk.order,
            }
        )
    return legs


def _boardings(result: Result, steps: pd.DataFrame) -> gpd.GeoDataFrame:
    boards = _by_segment(steps, ArcKind.BOARD)
    hops = result.segments.iloc[boards["segment"]].reset_index(drop=True)
    stops = result.network.timetable.stops.iloc[boards["from_stop"]].reset_index(drop=True)
    table = stops[["stop_name"]].assign(
        route_name=hops["route_name"],
        share=boards["share"].to_numpy(),
        headway_min=result.supply.headway_at_start_min[boards["segment"]],
        effective_headway_min=hops["effective_headway_min"],
        wait_min=boards["wait_min"].to_numpy(),
        headsign=hops["headsign"],
        stop_id=stops["stop_id"],
        line_id=hops["line_id"],
    )
    return point_layer(table, stops["lon"], stops["lat"])


def _times(figures: dict[str, float]) -> pd.DataFrame:
    minutes = [figures[part] for part in ("ride_min", "wait_min", "walk_min")]
    parts = ["Riding", "Waiting", "Walking", "In all", "Generalised cost"]
    return pd.DataFrame({"part": parts, "minutes": [*minutes, sum(minutes), figures["cost_min"]]})


def _headlines(figures: dict[str, float]) -> list[str]:
    ride, wait, walk, boardings = (figures[part] for part in PARTS)
    if figures["trips"]:
        demand = f"Trips in the window: {amount(figures['trips'])}."
    else:
        demand = "The demand has no such trip: this is how one more passenger would go."
    if figures["unserved"] >= LEAST_SHARE * figures["trips"] > 0:
        demand += f" Of those, {amount(figures['unserved'])} give up because of crowding."
    return [
        f"The trip takes {ride + wait + walk:.1f} min on average: {ride:.1f} riding, {wait:.1f} "
        f"waiting and {walk:.1f} walking, with {boardings:.2f} boardings.",
        f"Its generalised cost is {figures['cost_min']:.1f} min. {demand}",
    ]
