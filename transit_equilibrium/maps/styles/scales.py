"""Sizes and colour classes fitted to the data, with round numbers in their legends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...settings import palette
from ...settings.framing import FRAMED_BY, NOTABLE, Box, busy_frame
from .view import Class, Colouring, Label, Size

# Symbols shrink from a town's size to a metropolis's between these numbers of features.
FEW, MANY = 100, 10_000
LEAST_BAND_MM = (0.35, 0.16)
CIRCLE_MM = (7.0, 4.6)
LEAST_CIRCLE_MM = (1.3, 0.55)

# Bands that are wider than their hops are long turn into blots. With the whole network on a page,
# the widest band runs between these widths as the typical hop runs between these lengths.
PAGE_MM = 180
HOP_MM, BAND_MM = (1.5, 9.0), (3.6, 4.5)

LABEL_ROOM_MM = (30.0, 9.0)  # across and up that page
CANDIDATES_PER_LABEL = 20
ZOOMS = (1, 2.5, 6, 15)  # a report's closest map shows a twentieth of the network

# A few fixed sets of breaks, rather than quantiles, so that scenarios mostly share a legend.
MINUTE_BREAKS = (
    (1, 2, 3, 5),
    (2, 4, 6, 10),
    (2, 5, 10, 15),
    (5, 10, 15, 25),
    (10, 20, 30, 45),
    (20, 30, 45, 60),
    (30, 45, 60, 90),
    (45, 60, 90, 120),
)


def by_density(features: int, sizes_mm: tuple[float, float]) -> float:
    """A size between that for few features and that for many."""
    position = math.log(max(features, 1))
    return round(float(np.interp(position, np.log([FEW, MANY]), sizes_mm)), 2)


NO_CHANGE = "none, or within the noise"


def round_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step for step in (1, 2, 5) if step * power <= value), default=1) * power


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _largest(values: pd.Series) -> float:
    magnitudes = np.abs(values.to_numpy(dtype=float, na_value=np.nan))
    return float(magnitudes[np.isfinite(magnitudes)].max(initial=0)) or 1.0


def _samples(top: float, divisors: Sequence[float]) -> tuple[tuple[float, str], ...]:
    first = round_down(top)
    values = (round_down(first / divisor) for divisor in divisors)
    return tuple((value, number(value)) for value in values)


def _typical_hop_mm(layer: gpd.GeoDataFrame, column: str) -> float:
    """The median length on the page of the lines that are drawn widest."""
    widest = layer[layer[column].abs() >= _largest(layer[column]) / 3]
    if widest.empty:
        return PAGE_MM
    west, south, east, north = layer.total_bounds
    degrees = np.median(shapely.length(widest.geometry.to_numpy()))
    return float(np.nan_to_num(PAGE_MM * degrees / max(east - west, north - south, 1e-9)))


def widths(layer: gpd.GeoDataFrame, column: str, title: str, *, least_top: float = 0.0) -> Size:
    """Widths by a column. `least_top` keeps a map of trifles from looking like a flood."""
    top = max(_largest(layer[column]), least_top)
    top_mm = round(float(np.interp(_typical_hop_mm(layer, column), HOP_MM, BAND_MM)), 2)
    least_mm = by_density(len(layer), LEAST_BAND_MM)
    return Size(column, title, top, top_mm, least_mm, _samples(top, (1, 2, 5)))


def areas(layer: pd.DataFrame, column: str, title: str, *, least_top: float = 0.0) -> Size:
    """Circles whose areas follow a column."""
    top = max(_largest(layer[column]), least_top)
    top_mm, least_mm = by_density(len(layer), CIRCLE_MM), by_density(len(layer), LEAST_CIRCLE_MM)
    return Size(column, title, top, top_mm, least_mm, _samples(top, (1, 4, 20)), by_area=True)


def minute_breaks(values: pd.Series, passengers: pd.Series) -> tuple[float, ...]:
    """The finest breaks that leave no more than a tenth of the passengers in the last class."""
    most = passengers[values.notna()].sum() / 10
    fitting = (each for each in MINUTE_BREAKS if passengers[values >= each[-1]].sum() <= most)
    return next(fitting, MINUTE_BREAKS[-1])


def even_breaks(values: pd.Series) -> tuple[float, ...]:
    """Four round breaks, equally spaced around the middle of the values."""
    known = values[np.isfinite(values.astype(float))]
    low, middle, high = known.quantile([0.05, 0.5, 0.95]) if len(known) else (0, 0, 0)
    step = round_down(max((high - low) / 3, 1))
    first = max(round(middle / step - 1.5), 1)
    return tuple(step * (first + index) for index in range(4))


def spread_breaks(values: pd.Series) -> tuple[float, ...]:
    """Four breaks of one or two digits, near the fifths of the values."""
    some = values[values > 0]
    fifths = some.quantile([0.2, 0.4, 0.6, 0.8]) if len(some) else (1, 2, 3, 4)
    for digits in (1, 2):
        breaks = sorted({float(f"{value:.{digits}g}") for value in fifths})
        if len(breaks) == 4:
            break
    return (*breaks, *(breaks[-1] * 2**step for step in range(1, 5 - len(breaks))))


def graded(
    column: str,
    title: str,
    breaks: Sequence[float],
    colours: Sequence[str],
    *,
    labels: Sequence[str] = (),
    shares: bool = False,
    where: str = "",
    others: Sequence[Class] = (),
) -> Colouring:
    """A colour for each range of a column or expression, among the features that `where` picks."""
    texts = [percent(each) if shares else number(each) for each in breaks]
    labels = labels or [
        f"under {texts[0]}",
        *(f"{low} to {high}" for low, high in pairwise(texts)),
        f"{texts[-1]} or more",
    ]
    floors = ["", *(f"{column} >= {each!r}" for each in breaks)]
    ceilings = [*(f"{column} < {each!r}" for each in breaks), ""]
    classes = (
        Class(label, colour, " AND ".join(filter(None, (where, floor, ceiling))))
        for label, colour, floor, ceiling in zip(labels, colours, floors, ceilings, strict=True)
    )
    return Colouring(title, (*classes, *others), column, tuple(breaks))


def diverging(
    layer: pd.DataFrame,
    column: str,
    title: str,
    words: tuple[str, str],
    *,
    unchanged_mm: float | None = None,
) -> Colouring:
    """Large and small falls, no change, and small and large rises, in minutes."""
    changes = layer[column][~layer["within_noise"]].dropna().abs()
    changes = changes[(changes > 0) & np.isfinite(changes)]
    large = max(round_down(float(changes.quantile(0.8))), 0.1) if len(changes) else 1.0
    name, limit, (fall, rise) = f'"{column}"', number(large), words
    none = '"within_noise"'
    real = f"NOT {none} AND {name}"
    colours = palette.CHANGE
    return Colouring(
        title,
        (
            Class(f"{limit} min or more {fall}", colours[0], f"{real} <= -{large!r}"),
            Class(f"under {limit} min {fall}", colours[1], f"{real} > -{large!r} AND {name} < 0"),
            Class(NO_CHANGE, palette.BACKDROP if unchanged_mm else colours[2], none, unchanged_mm),
            Class(f"under {limit} min {rise}", colours[3], f"{real} > 0 AND {name} < {large!r}"),
            Class(f"{limit} min or more {rise}", colours[4], f"{real} >= {large!r}"),
        ),
    )


def single(label: str, colour: str, where: str = "") -> Colouring:
    return Colouring("", (Class(label, colour, where),))


def frame_of(corridors: gpd.GeoDataFrame, kind: str) -> Box | None:
    """Where the passengers of a result or a comparison are, unless that is all over."""
    drawn = corridors[corridors.geometry.notna()]
    columns = (drawn[column].fillna(0).tolist() for column in FRAMED_BY[kind])
    return busy_frame(drawn.bounds.to_numpy().tolist(), columns)


def in_frame(points: gpd.GeoDataFrame, column: str) -> gpd.GeoDataFrame:
    """Blank beyond where a map of the column opens, so that names are spaced for that view."""
    drawn = points[points.geometry.notna()]
    frame = busy_frame(drawn.bounds.to_numpy().tolist(), [drawn[column].tolist()], NOTABLE)
    if frame is None:
        return points
    west, south, east, north = frame
    return points.cx[west:east, south:north].reindex(points.index)


def leading_rows(layer: pd.DataFrame, column: str, name: str, most: int) -> tuple[int, ...]:
    """The positions of the rows with the largest magnitude in a column, one for each name."""
    rows = pd.DataFrame({"size": layer[column].astype(float).abs(), "name": layer[name]})
    rows = rows.reset_index(drop=True).sort_values("size", ascending=False, kind="stable")
    return tuple(rows[rows["size"] > 0].drop_duplicates("name").index[:most])


def thinned(
    label: Label, layer: gpd.GeoDataFrame, column: str, name: str, most: int, summed: bool = False
) -> tuple[Label, ...]:
    """The label on about so many leading rows with all in view, and on more as one zooms in."""
    west, south, east, north = np.nan_to_num(layer.total_bounds)
    span_m = max((east - west) * math.cos(math.radians(south)), north - south) * 111_000
    page_scale = 1000 * span_m / PAGE_MM
    # Each step serves from half way to it. From farther out, QGIS drops those that collide.
    limits = [0, *(page_scale / zoom * 1.6 for zoom in ZOOMS[1:]), 0]
    return tuple(
        replace(
            label,
            rows=spread_rows(layer, column, name, round(most * zoom), zoom, summed),
            scales=(low, high),
        )
        for zoom, (high, low) in zip(ZOOMS, pairwise(limits), strict=True)
    )


def spread_rows(
    layer: gpd.GeoDataFrame,
    column: str,
    name: str,
    most: int,
    zoom: float = 1,
    summed: bool = False,
) -> tuple[int, ...]:
    """The leading rows, leaving out those whose names would crowd a greater one's.

    If `summed`, a name ranks by the sum of its rows, and goes on the greatest that has room.
    """
    rows = (_rows_by_sum if summed else leading_rows)(
        layer, column, name, CANDIDATES_PER_LABEL * most
    )
    if not rows:
        return ()
    west, south, east, north = layer.total_bounds
    apart = max(east - west, north - south) * np.array(LABEL_ROOM_MM) / PAGE_MM / zoom
    bounds = shapely.bounds(layer.geometry.to_numpy()[list(rows)])
    middles = (bounds[:, :2] + bounds[:, 2:]) / 2
    kept: dict[object, int] = {}
    for index, (text, middle) in enumerate(zip(layer[name].iloc[list(rows)], middles, strict=True)):
        if text in kept:
            continue
        if not (np.abs(middles[list(kept.values())] - middle) < apart).all(axis=1).any():
            kept[text] = index
        if len(kept) == most:
            break
    return tuple(rows[index] for index in kept.values())


def _rows_by_sum(layer: pd.DataFrame, column: str, name: str, most: int) -> tuple[int, ...]:
    rows = pd.DataFrame({"size": layer[column], "name": layer[name]}).reset_index(drop=True)
    rows = rows[rows["size"] > 0]
    sums = rows.groupby("name")["size"].sum().nlargest(most)
    rows = rows.assign(total=rows["name"].map(sums)).dropna()
    return tuple(rows.sort_values(["total", "size"], ascending=False).index)
