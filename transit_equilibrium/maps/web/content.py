"""What the web map shows, as JSON's types. Colours and sizes are those of the QGIS styles."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...notices import line_names
from ...settings.framing import NOTABLE, Box, box_round
from ..styles import analysis_views, result_views, scales
from ..styles.result_views import Layers
from ..styles.view import Size, View

PX_PER_MM = 3.4
GRID = 1e5  # coordinates are whole numbers of this part of a degree: about a metre
_DETAIL_DEGREES = 3e-5
_MOST_STREET_POINTS = 250_000
_MAPS = {
    "result": {"Loads": ["loads"], "Waits": ["waits"], "Full lines": ["saturated", "added wait"]},
    "comparison": {"Loads": ["load change"], "Waits": ["wait change"], "Winners": ["winners"]},
}
_FACTS = {
    "stops": {
        "boardings_per_hour": "Boardings an hour",
        "wait_min": "Mean wait (min)",
        "extra_wait_min": "Of it, from crowding (min)",
        "base_boardings_per_hour": "Boardings an hour, before",
        "other_boardings_per_hour": "Boardings an hour, after",
        "base_wait_min": "Mean wait (min), before",
        "other_wait_min": "Mean wait (min), after",
    },
    "corridors": {
        "load_per_hour": "Passengers an hour",
        "capacity_per_hour": "Places an hour",
        "base_load_per_hour": "Passengers an hour, before",
        "other_load_per_hour": "Passengers an hour, after",
    },
    "zones": {
        "trips": "Trips that start here",
        "base_cost_min": "Cost of a trip (min), before",
        "other_cost_min": "Cost of a trip (min), after",
        "hours_saved": "Hours saved",
    },
}


def web_content(
    kind: str, layers: Layers, saturation: float, sentences: Mapping[str, str]
) -> dict[str, Any]:
    """`sentences` explain the lines, by id. The first are listed first."""
    stops, corridors = layers["stops"], layers["corridors"]
    hops = layers.get("segments", layers.get("profiles"))
    own = (
        result_views.result_views(layers, saturation)
        if kind == "result"
        else analysis_views.comparison_views(layers)
    )
    views = {view.name: (name, view) for name, view in own}
    ends = ["from_stop_id", "to_stop_id"]
    corridor_of = pd.MultiIndex.from_frame(corridors[ends])

    def drawn(name: str) -> dict[str, Any]:
        layer, view = views[name]
        rows = np.arange(len(layers[layer]))
        if layer == "segments":
            rows = corridor_of.get_indexer(pd.MultiIndex.from_frame(layers[layer][ends]))
        on = "corridors" if layer == "segments" else layer
        return {"on": on, **_drawing(view, layers[layer], rows)}

    names = {
        "stops": stops["stop_name"],
        "corridors": corridors["from_stop_name"] + " → " + corridors["to_stop_name"],
        **({"zones": layers["zones"]["name"]} if kind == "comparison" else {}),
    }
    return {
        "grid": GRID,
        "frame": _frame(kind, layers),
        "maps": [
            {"name": it, "parts": list(map(drawn, parts))} for it, parts in _MAPS[kind].items()
        ],
        **{name: _features(layers[name], texts, _FACTS[name]) for name, texts in names.items()},
        "streets": _streets(layers.get("streets")),
        "lines": [] if hops is None else _lines(hops, stops, corridor_of, sentences),
    }


def _frame(kind: str, layers: Layers) -> Box | None:
    """All the maps share one view, so a comparison's also holds the zones that change."""
    frame = scales.frame_of(layers["corridors"], kind)
    if frame is None or kind != "comparison":
        return frame
    zones = layers["zones"]
    real = zones[~zones["within_noise"].astype(bool) & zones.geometry.notna()]
    sizes = real[["hours_saved", "cost_change_min"]].abs()
    notable = real[(sizes > NOTABLE * sizes.max()).any(axis=1)]
    return box_round([frame, *notable.bounds.to_numpy().tolist()])


def picked(layer: pd.DataFrame, where: str) -> np.ndarray:
    """The rows that one of the styles' own QGIS expressions picks."""
    text = re.sub(r'("\w+") IS NULL', r"(\1 != \1)", where).replace('"', "")
    text = text.replace(" AND ", " and ").replace("NOT ", "not ")
    return pd.DataFrame(layer).eval(text, engine="python").to_numpy(bool)


def _drawing(view: View, layer: pd.DataFrame, rows: np.ndarray) -> dict[str, Any]:
    """A legend, and for each feature that is drawn its row, its class and its pixels."""
    classes, size = view.colouring.classes, view.size
    which = np.select([picked(layer, it.where) for it in classes], list(range(len(classes))), -1)
    mm = (
        size.mm(layer[size.column].fillna(0))
        if isinstance(size, Size)
        else np.full(len(layer), size)
    )
    fixed = np.array([it.fixed_mm or np.nan for it in classes])[which]
    marks = pd.DataFrame(
        {"row": rows, "class": which, "px": np.where(fixed > 0, fixed, mm) * PX_PER_MM}
    )
    # The backdrop first; then the fullest band, or the smallest circle, on top.
    order = np.where(fixed > 0, -np.inf, which if view.shape == "band" else -marks["px"])
    marks = (
        marks.iloc[np.argsort(order, kind="stable")].query("`class` >= 0").drop_duplicates("row")
    )
    sizes = [] if not isinstance(size, Size) else size.samples
    return {
        "title": view.colouring.title,
        "classes": [[it.label, it.colour] for it in classes],
        "sizeTitle": size.title if isinstance(size, Size) else "",
        "sizes": [
            [label, round(float(size.mm(value)) * PX_PER_MM, 1)]
            for value, label in sizes
            if isinstance(size, Size)
        ],
        "marks": [[row, kind, round(px, 1)] for row, kind, px in marks.itertuples(index=False)],
    }


def _features(
    layer: gpd.GeoDataFrame, names: pd.Series, facts: Mapping[str, str]
) -> dict[str, Any]:
    shapes = shapely.simplify(layer.geometry.to_numpy(), _DETAIL_DEGREES)
    return {
        "names": names.tolist(),
        "shapes": [_paths(shape) for shape in shapes],
        "facts": [[title, _numbers(layer[key])] for key, title in facts.items() if key in layer],
    }


def _paths(shape: shapely.Geometry | None) -> list[list[int]]:
    """Each line or ring as its first point and then its steps, which have few digits."""
    if shape is None:
        return []
    parts = shapely.get_parts(shape.boundary if shapely.get_dimensions(shape) == 2 else shape)
    points = ((shapely.get_coordinates(part) * GRID).round().astype(int) for part in parts)
    return [np.diff(xy, axis=0, prepend=0).ravel().tolist() for xy in points if len(xy)]


def _streets(streets: gpd.GeoDataFrame | None) -> list[list[int]]:
    """Of a very large network, the longest."""
    if streets is None:
        return []
    lines = shapely.get_parts(streets.geometry.to_numpy())
    lines = lines[np.argsort(-shapely.length(lines))]
    lines = lines[shapely.get_num_coordinates(lines).cumsum() <= _MOST_STREET_POINTS]
    xy, line = shapely.get_coordinates(lines, return_index=True)
    paths = np.split((xy * GRID).round().astype(int), np.flatnonzero(np.diff(line)) + 1)
    return [np.diff(path, axis=0, prepend=0).ravel().tolist() for path in paths]


def _lines(
    hops: pd.DataFrame, stops: pd.DataFrame, corridors: pd.MultiIndex, sentences: Mapping[str, str]
) -> list[dict[str, Any]]:
    stop_ids, ends = pd.Index(stops["stop_id"]), ["from_stop_id", "to_stop_id"]
    hops = pd.DataFrame(hops).assign(
        corridor=corridors.get_indexer(pd.MultiIndex.from_frame(hops[ends]))
    )
    columns = {"loads": "load_per_hour", "before": "base_load_per_hour", "waits": "wait_min"}
    found, route_and_end = {}, {}
    for line_id, own in hops.groupby("line_id", sort=False):
        calls, first = stop_ids.get_indexer([*own[ends[0]], own[ends[1]].iloc[-1]]), own.iloc[0]
        end = first["headsign"] or stops["stop_name"].iloc[calls[-1]]
        route_and_end[line_id] = first["route_name"], end
        found[line_id] = {
            "stops": calls.tolist(),
            "hops": own["corridor"].tolist(),
            "capacity": round(float(first["capacity_per_hour"]), 1),
            "fullest": _percent(own["load_per_hour"].max(), first["capacity_per_hour"]),
            "text": sentences.get(line_id, ""),
            **{name: _numbers(own[key]) for name, key in columns.items() if key in own},
        }
    order, names = dict.fromkeys([*sentences, *found]), line_names(route_and_end)
    return [{"name": names[line_id], **found[line_id]} for line_id in order]


def _percent(load: float, capacity: float) -> int:
    return round(100 * load / capacity) if capacity > 0 else 0


def _numbers(values: pd.Series) -> list[float | None]:
    return [round(value, 1) if np.isfinite(value) else None for value in values.astype(float)]
