"""Select line and select segment: who rides there, from where to where, and by which way."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..errors import InputError
from ..files.layers import WGS84
from ..model.graph import Floats
from ..network.lookup import require_route
from ..network.types import ArcKind
from ..notices import amount, line_label, some_of
from ..results.loads import by_segment, ratio
from ..results.result import Result
from ..results.supply import sum_by
from .analysis import Analysis, backdrop, caveats, zone_points
from .naming import require_line, stop_rows
from .routing import assigned_routings

Mask = NDArray[np.bool_]
_ENDS = ["origin", "destination"]


def select(
    result: Result,
    *,
    routes: Sequence[str] = (),
    lines: Sequence[str] = (),
    segment: Sequence[str] = (),
) -> Analysis:
    """Follow everyone who rides any of these routes or lines, or one segment.

    `segment` is two stop or station ids, one call after the other. With routes or lines too, only
    their vehicles count there. A trip counts once in `trips_per_hour`, and in `uses_per_hour` as
    often as it comes onto the lines or passes the segment.
    """
    chosen = _chosen_segments(result, routes, lines, segment)
    kind, graph = result.network.arcs["kind"].to_numpy(), result.network.graph
    on_chosen = result.network.segment_shares @ chosen > 0
    rides = on_chosen & (kind == ArcKind.RIDE)
    aboard = on_chosen & (kind != ArcKind.ALIGHT)
    # One comes onto the lines by boarding, or by staying aboard from another.
    uses = rides if segment else on_chosen & ~np.isin(graph.tail, graph.head[aboard])
    flow, by_part = _follow(result, rides, uses)
    zone = result.demand.ends["zone"].to_numpy()
    users = by_part.assign(**{end: zone[by_part[end]] for end in _ENDS})
    users = users.groupby(_ENDS, as_index=False, sort=False).sum()

    pairs = _pair_layer(result, users)
    trips, used = (float(pairs[column].sum()) for column in ("trips_per_hour", "uses_per_hour"))
    layers = {
        "corridors": _corridor_layer(result, flow, chosen),
        "zones": _zone_layer(result, users),
        "pairs": pairs,
    }
    name = _name(result, chosen, routes, lines, segment)
    headlines = [f"{amount(trips)} trips an hour ride {name}."]
    if len(pairs):
        top = pairs.iloc[0]
        headlines.append(
            f"The most, {amount(top['trips_per_hour'])} an hour, go from {top['origin_name']} to "
            f"{top['destination_name']}. Pairs of origin and destination: {len(pairs):,}."
        )
    if result.network.timetable.through_per_hour[result.supply.line_of_segment[chosen]].any():
        headlines.append("That leaves out the through passengers, whom the loads take in.")
    figures = {"trips_per_hour": trips, "uses_per_hour": used, "pairs": len(pairs)}
    title = f"Who rides {name}"
    return Analysis(
        "selection",
        title,
        result,
        layers,
        "pairs",
        headlines,
        figures,
        caveats(result),
        {},
        by_part,
    )


def _chosen_segments(
    result: Result, routes: Sequence[str], lines: Sequence[str], segment: Sequence[str]
) -> Mask:
    if not (routes or lines or segment):
        raise InputError("Nothing is selected.", "Name a route, a line or a segment.")
    timetable, segments = result.network.timetable, result.segments
    for route_id in routes:
        require_route(timetable, route_id)
    for line_id in lines:
        require_line(timetable, line_id)
    chosen = segments["route_id"].isin(routes) | segments["line_id"].isin(lines)
    if not segment:
        return chosen.to_numpy()
    if len(segment) != 2:
        raise InputError(
            f"A segment has two ends, and {some_of(segment)} are given.",
            "Give the id of a stop, and that of the next.",
        )
    start, end = (stop_rows(timetable, stop_id) for stop_id in segment)
    leaving = timetable.segments["from_stop"].isin(start) & (chosen if routes or lines else True)
    chosen = leaving & timetable.segments["to_stop"].isin(end)
    if not chosen.any():
        which = "None of the selected lines" if routes or lines else "No line"
        onward = segments["to_stop_id"][leaving].unique()
        raise InputError(
            f'{which} runs from "{segment[0]}" straight to "{segment[1]}".',
            f"The next stops are {some_of(onward)}." if len(onward) else "None leaves the first.",
        )
    return chosen.to_numpy()


def _follow(result: Result, rides: Mask, uses: Mask) -> tuple[Floats, pd.DataFrame]:
    """The selected passengers' flow on each arc, and their number for each pair of ends."""
    origins = result.network.origin_node
    flow, found = np.zeros(len(rides)), [np.zeros((0, 4))]
    for place, routing in assigned_routings(result):
        marked = rides[routing.arc]
        if not marked.any():
            continue
        ahead, behind = routing.chance_ahead(marked), routing.chance_behind(marked)
        never = (1 - behind[routing.tail]) * ~marked * (1 - ahead[routing.head])
        flow[routing.arc] += routing.flow * np.clip(1 - never, 0, 1)
        times_used = routing.sum_ahead(uses[routing.arc, None].astype(float))[:, 0]
        origin = np.flatnonzero(ahead[origins])
        node = origins[origin]
        per_hour = 60 * routing.leaving[node]
        counts = (per_hour * ahead[node], per_hour * times_used[node])
        found.append(np.column_stack([origin, np.full(len(origin), place), *counts]))
    columns = {"origin": int, "destination": int, "trips_per_hour": float, "uses_per_hour": float}
    return flow, pd.DataFrame(np.vstack(found), columns=list(columns)).astype(columns)


def _pair_layer(result: Result, users: pd.DataFrame) -> gpd.GeoDataFrame:
    places = result.demand.places
    users = users.merge(result.demand.pairs, on=["origin", "destination"])
    users = users.sort_values("trips_per_hour", ascending=False, kind="stable", ignore_index=True)
    ends = users[["origin", "destination"]].to_numpy()
    ids, names = places["place_id"].to_numpy()[ends], places["name"].to_numpy()[ends]
    window_hours = result.network.timetable.duration_min / 60
    table = users.drop(columns="trips").assign(origin=ids[:, 0], destination=ids[:, 1])
    table.insert(2, "origin_name", names[:, 0])
    table.insert(3, "destination_name", names[:, 1])
    table["share_of_pair"] = users["trips_per_hour"] * window_hours / users["trips"]
    desire_lines = shapely.linestrings(places[["lon", "lat"]].to_numpy()[ends])
    return gpd.GeoDataFrame(table, geometry=desire_lines, crs=WGS84)


def _zone_layer(result: Result, users: pd.DataFrame) -> gpd.GeoDataFrame:
    zones = zone_points(result.demand)
    return zones.assign(
        origins_per_hour=sum_by(users["origin"], users["trips_per_hour"], len(zones)),
        destinations_per_hour=sum_by(users["destination"], users["trips_per_hour"], len(zones)),
    )


def _corridor_layer(result: Result, flow: Floats, chosen: Mask) -> gpd.GeoDataFrame:
    corridors, corridor = result.corridors, result.supply.corridor_of_segment
    selected = sum_by(corridor, 60 * by_segment(result.network, ArcKind.RIDE, flow), len(corridors))
    return backdrop(result).assign(
        selected_per_hour=selected,
        load_per_hour=corridors["load_per_hour"],
        selected_share=ratio(selected, corridors["load_per_hour"]),
        is_selected=sum_by(corridor, chosen, len(corridors)) > 0,
    )


def _name(
    result: Result, chosen: Mask, routes: Sequence[str], lines: Sequence[str], ends: Sequence[str]
) -> str:
    """The selection in words: "route 12 or line 7 to Harbour", "from Market to Mill on ..."."""
    table = result.lines
    names = [f"route {name}" for name in table["route_name"][table["route_id"].isin(routes)]]
    names += [f"line {line_label(row)}" for row in table[table["line_id"].isin(lines)].itertuples()]
    services = " or ".join(dict.fromkeys(names))
    if not ends:
        return services
    hop = result.segments[chosen].iloc[0]
    return f"from {hop['from_stop_name']} to {hop['to_stop_name']}{services and f' on {services}'}"
