"""One stop explained: its lines, their nominal and effective headways, and the queue."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..files.layers import WGS84, point_layer
from ..network.ground import without_ground
from ..network.types import ArcKind
from ..notices import amount, line_label, some_of
from ..results.loads import ratio
from ..results.result import Result
from .analysis import Analysis, backdrop, caveats
from .naming import stop_rows

# A headway that crowding lengthens by less than this factor gets no headline.
_NOTABLE_STRETCH = 1.1
# From this factor on, its exact size depends on the solver's tolerance.
_HOPELESS_STRETCH = 20


def explain_stop(result: Result, stop_id: str) -> Analysis:
    """The lines that call at a stop, or at a station's platforms, and who waits for them."""
    timetable = result.network.timetable
    asked = stop_rows(without_ground(timetable), stop_id)
    rows = _with_joined(result, asked)
    calls = pd.concat([_departures(result, rows), _terminations(result, rows)], ignore_index=True)
    calls = calls.sort_values("boardings_per_hour", ascending=False, kind="stable")
    calls = gpd.GeoDataFrame(calls.reset_index(drop=True), crs=WGS84)

    own = result.stops.iloc[rows]
    figures = own[["boardings_per_hour", "alightings_per_hour", "queue", "split_per_hour"]].sum()
    extra = (own["extra_wait_min"] * own["boardings_per_hour"]).sum()
    figures["wait_min"] = float(ratio(60 * figures["queue"], figures["boardings_per_hour"]))
    figures["extra_wait_min"] = float(ratio(extra, figures["boardings_per_hour"]))
    name = own["stop_name"].iloc[0]
    table = pd.DataFrame([{"stop_id": stop_id, "stop_name": name, **figures}])
    position = timetable.stops.iloc[rows]
    layers = {
        "stop": point_layer(table, [position["lon"].mean()], [position["lat"].mean()]),
        "calls": calls,
        "corridors": backdrop(result),
    }
    title, headlines, warnings = f"At {name}", _headlines(figures, calls), caveats(result)
    if len(others := timetable.stops["stop_id"][rows.difference(asked)]):
        headlines.append(f"That includes the platforms joined with it: {some_of(others)}.")
    return Analysis("stop", title, result, layers, "calls", headlines, figures.to_dict(), warnings)


def _with_joined(result: Result, rows: pd.Index) -> pd.Index:
    """Those who wait at one of them wait for the lines of all."""
    boards = result.network.arcs_of(ArcKind.BOARD)
    node, stop = result.network.graph.tail[boards], result.network.arcs["from_stop"].iloc[boards]
    return rows.union(stop[np.isin(node, node[stop.isin(rows)])].unique())


def _departures(result: Result, rows: pd.Index) -> pd.DataFrame:
    """The calls from which a line goes on, each drawn to the line's end."""
    hops, line = result.network.timetable.segments, result.supply.line_of_segment
    segments = result.segments
    alighting = segments["alightings_per_hour"].groupby(line).shift(fill_value=0.0)
    staying = segments["load_per_hour"] - segments["boardings_per_hour"]
    free = (segments["capacity_per_hour"] - staying) / segments["vehicles_per_hour"]
    here = np.flatnonzero(hops["from_stop"].isin(rows))
    ends = np.searchsorted(line, line[here], side="right")
    onward = [
        shapely.LineString(shapely.get_coordinates(segments.geometry.iloc[start:end]))
        for start, end in zip(here, ends, strict=True)
    ]
    calls = segments.assign(
        headway_min=result.supply.headway_at_start_min,
        alightings_per_hour=alighting,
        free_places=free.clip(lower=0),
    )
    columns = [
        *("route_name", "headsign", "headway_min", "effective_headway_min", "wait_min", "queue"),
        *("boardings_per_hour", "alightings_per_hour", "free_places", "colour", "line_id"),
    ]
    return pd.DataFrame(calls[columns].iloc[here]).assign(geometry=np.array(onward, object))


def _terminations(result: Result, rows: pd.Index) -> pd.DataFrame:
    """The calls at which a line ends, each drawn as its last hop."""
    hops = result.network.timetable.segments
    segments = result.segments.assign(headway_min=result.supply.headway_at_start_min)
    ending = segments[hops["to_stop"].isin(rows) & ~hops["line"].duplicated(keep="last")]
    kept = ["route_name", "headsign", "headway_min", "alightings_per_hour", "colour", "line_id"]
    calls = pd.DataFrame(ending[kept]).assign(boardings_per_hour=0.0, queue=0.0)
    return calls.assign(geometry=np.asarray(ending.geometry))


def _headlines(figures: pd.Series, calls: pd.DataFrame) -> list[str]:
    headlines = [
        f"Each hour {amount(figures['boardings_per_hour'])} passengers board here and "
        f"{amount(figures['alightings_per_hour'])} alight."
    ]
    if figures["boardings_per_hour"]:
        headlines.append(
            f"They wait {figures['wait_min']:.1f} min on average, {figures['extra_wait_min']:.1f} "
            f"of them because vehicles are full. The mean queue is {amount(figures['queue'])}."
        )
    stretch = calls["effective_headway_min"] / calls["headway_min"]
    if stretch.max() >= _NOTABLE_STRETCH:
        worst = calls.loc[stretch.idxmax()]
        room = (
            f"with room for a waiting passenger only every {worst['effective_headway_min']:.1f} min"
        )
        if stretch.max() >= _HOPELESS_STRETCH:
            room = "hardly ever has room"
        headlines.append(
            f"Line {line_label(worst)} comes every {worst['headway_min']:.1f} min, but {room}."
        )
    if figures["split_per_hour"]:
        headlines.append(
            f"Crowding splits {amount(figures['split_per_hour'])} passengers an hour between "
            "strategies: for the same destination some hold out for the quickest lines, while "
            "others take a slower one or walk. This is where the paradox can occur."
        )
    return headlines
