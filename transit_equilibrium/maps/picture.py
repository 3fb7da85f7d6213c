"""A result as one picture, for a look without QGIS. It draws the same views as the QGIS styles."""

from __future__ import annotations

import math
import os
import textwrap
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ..errors import InputError
from ..files.atomic import replacing
from ..settings import palette
from ..settings.fit import demand_mark
from ..settings.framing import Box
from ..settings.presets import PAPER
from ..settings.results import ResultSettings
from .styles import result_views, scales
from .styles.labels import shortened
from .styles.renderer import BAND_GAP_MM, SAMPLE_COLOUR
from .styles.result_views import Layers
from .styles.view import Size, View
from .styles.winding import straight_pieces, winding_rows

FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
DOTS_PER_INCH = 170
POINTS_PER_MM = 72 / 25.4
FIGURE_MM = (340.0, 245.0)
PANEL_MM = (158.0, 165.0)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure whole or not at all, in the format that the name's ending asks for."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError("This is no picture format.", "End the name in .png, .pdf or .svg.", path)
    with replacing(path) as partial, warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which says it better.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure.savefig(partial, dpi=DOTS_PER_INCH)


def save_map(layers: Layers, metadata: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Draw a result's loads and waits side by side, as PNG, PDF or SVG by the path's ending."""
    save_figure(draw_map(layers, metadata), path)


@rc_context({"text.parse_math": False, "text.color": palette.INK, "font.size": 8.5})
def draw_map(layers: Layers, metadata: Mapping[str, Any]) -> Figure:
    """The figure of `save_map`."""
    crs = layers["stops"].estimate_utm_crs()
    corridors, stops = layers["corridors"].to_crs(crs), layers["stops"].to_crs(crs)
    settings = ResultSettings(**metadata["settings"]["results"])
    figure = Figure(figsize=(FIGURE_MM[0] / 25.4, FIGURE_MM[1] / 25.4), facecolor=palette.WHITE)
    frame = scales.frame_of(corridors, "result")
    bounds = corridors.total_bounds if frame is None else frame
    left = _panel(figure, 8, "Line loads", corridors, bounds)
    right = _panel(figure, 174, "Waits at stops", corridors, bounds)
    in_view = slice(*left.get_xlim()), slice(*left.get_ylim())
    is_cut = len(stops.cx[in_view]) < len(stops)
    corridors, stops = corridors.cx[in_view], stops.cx[in_view]

    loads = result_views.loads(corridors, settings.saturated_load_factor)
    _draw_bands(left, corridors, loads, -1 if settings.left_hand_traffic else 1)
    segments = layers["segments"]
    full = segments.iloc[
        list(result_views.full_stretches(segments, settings.saturated_load_factor))
    ]
    middles = full.geometry.to_crs(crs).interpolate(0.5, normalized=True)
    _draw_names(left, middles, list(full["route_name"]), badge=True)

    waits = result_views.waits(stops)
    _draw_circles(right, stops, waits)
    named = stops.iloc[list(waits.labels[0].rows or ())]
    _draw_names(right, named.geometry, list(named["stop_name"]), badge=False)
    _write_headings(figure, metadata, is_cut)
    return figure


def _paths(lines: np.ndarray) -> list[np.ndarray]:
    return [shapely.get_coordinates(line) for line in lines]


def _panel(
    figure: Figure, left_mm: float, title: str, corridors: gpd.GeoDataFrame, bounds: Box
) -> Axes:
    """An empty map that holds the network in grey, with a scale bar and a north arrow."""
    width, height = FIGURE_MM
    axes = figure.add_axes(
        (left_mm / width, 50 / height, PANEL_MM[0] / width, PANEL_MM[1] / height)
    )
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color(palette.GRID)
    west, south, east, north = bounds
    m_per_mm = 1.12 * max((east - west) / PANEL_MM[0], (north - south) / PANEL_MM[1], 1)
    half = np.array([-0.5, 0.5]) * m_per_mm
    axes.set_xlim(*((west + east) / 2 + half * PANEL_MM[0]))
    axes.set_ylim(*((south + north) / 2 + half * PANEL_MM[1]))
    network = _paths(corridors.geometry.to_numpy())
    axes.add_collection(LineCollection(network, colors=palette.BACKDROP, linewidths=0.5, zorder=1))
    bar_m = scales.round_down(35 * m_per_mm)
    label = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"
    bar = AnchoredSizeBar(axes.transData, bar_m, label, "lower left", pad=0.4, borderpad=0.7)
    bar.patch.set(facecolor=(palette.WHITE, 0.8), linewidth=0)
    axes.add_artist(bar)
    axes.text(0.965, 0.975, "▲\nN", transform=axes.transAxes, ha="center", va="top")
    return axes


def _size_of(view: View) -> Size:
    if not isinstance(view.size, Size):
        raise TypeError(f"The view {view.name} has a fixed size.")
    return view.size


def _draw_bands(axes: Axes, corridors: gpd.GeoDataFrame, view: View, side: int) -> None:
    size = _size_of(view)
    used = corridors[corridors[size.column] > 0].sort_values(view.colouring.column)
    widths_mm = size.mm(used[size.column])
    m_per_mm = float(np.diff(axes.get_xlim())[0]) / PANEL_MM[0]
    lines = shapely.simplify(used.geometry.to_numpy(), 0.1 * m_per_mm)
    winding = winding_rows(lines)
    pieces, of_winding = straight_pieces(lines[winding])
    lines, hop = np.r_[lines, pieces], np.r_[np.arange(len(lines)), winding[of_winding]]
    # Shapely's positive offsets lie to the left.
    beside = shapely.offset_curve(lines, -side * (widths_mm[hop] / 2 + BAND_GAP_MM) * m_per_mm)
    order = np.argsort(hop, kind="stable")  # the fullest stay on top
    parts, line = shapely.get_parts(
        np.where(shapely.is_empty(beside), lines, beside)[order], return_index=True
    )
    row = hop[order][line]
    colours = view.colouring.colours(used[view.colouring.column])
    axes.add_collection(
        LineCollection(
            _paths(parts),
            colors=list(colours[row]),
            linewidths=widths_mm[row] * POINTS_PER_MM,
            capstyle="round",
            joinstyle="round",
        )
    )
    _draw_legend(axes, view)


def _draw_circles(axes: Axes, stops: gpd.GeoDataFrame, view: View) -> None:
    size = _size_of(view)
    used = stops.dropna(subset=view.colouring.column).sort_values(size.column, ascending=False)
    axes.scatter(
        used.geometry.x,
        used.geometry.y,
        s=(size.mm(used[size.column]) * POINTS_PER_MM) ** 2,
        c=list(view.colouring.colours(used[view.colouring.column])),
        edgecolors=(palette.INK, 0.55),
        linewidths=0.2,
        zorder=2,
    )
    _draw_legend(axes, view)


def _draw_legend(axes: Axes, view: View) -> None:
    size = _size_of(view)

    def swatch(label: str, colour: str, mm: float) -> Line2D:
        points = mm * POINTS_PER_MM
        if view.shape == "circle":
            return Line2D([], [], label=label, color=colour, marker="o", ms=points, ls="", mew=0)
        return Line2D([], [], label=label, color=colour, lw=points, solid_capstyle="butt")

    colours = [swatch(c.label, c.colour, c.fixed_mm or 2.5) for c in view.colouring.classes]
    sizes = [swatch(text, SAMPLE_COLOUR, float(size.mm(value))) for value, text in size.samples]
    for x, title, handles in ((0, view.colouring.title, colours), (0.62, size.title, sizes)):
        axes.figure.legend(
            handles=handles,
            title=title,
            title_fontproperties={"weight": "bold"},
            alignment="left",
            loc="upper left",
            bbox_to_anchor=(x, 0),
            bbox_transform=axes.transAxes,
            ncols=math.ceil(len(handles) / 3),
            labelspacing=1.2,
            frameon=False,
        )


def _draw_names(axes: Axes, points: gpd.GeoSeries, names: list[str], *, badge: bool) -> None:
    """Label the points in their order, and leave out a name that finds no room."""
    taken: list[Bbox] = []
    fill, ink = (palette.DARK_RED, palette.WHITE) if badge else ((palette.WHITE, 0.8), palette.INK)
    for point, name in zip(points, names, strict=True):
        for right, up in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            text = axes.annotate(
                shortened(name),
                (point.x, point.y),
                (9 * right, 9 * up),
                textcoords="offset points",
                ha="left" if right > 0 else "right",
                va="center",
                fontsize=7,
                color=ink,
                bbox={"boxstyle": "round,pad=0.25", "fc": fill, "lw": 0},
                arrowprops={"arrowstyle": "-", "lw": 0.4, "shrinkA": 0, "shrinkB": 0},
            )
            box = text.get_window_extent().padded(2)
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                break
            text.remove()


def _write_headings(figure: Figure, metadata: Mapping[str, Any], is_cut: bool) -> None:
    summary = metadata["summary"]
    preset = summary.get("preset", PAPER)
    title = metadata["title"] or "Crowding in the network"
    facts = (
        f"{summary['date']}, {summary['window']} · {summary['trips']:,.0f} trips, "
        f"{summary['unserved']:,.0f} unserved · {summary['saturated_lines']:,} of "
        f"{summary['lines']:,} lines saturated · {preset} preset"
    )
    caveats = [] if summary["converged"] else ["Not converged: the figures are approximate."]
    if summary["estimated_demand"]:
        caveats.append(f"{demand_mark(summary).capitalize()} demand. {summary['estimated_demand']}")
    left = 8 / FIGURE_MM[0]
    figure.text(left, 0.955, title, fontsize=17, fontweight="bold")
    figure.text(left, 0.928, facts, fontsize=10, color=palette.MUTED)
    figure.text(left, 0.04, textwrap.fill(" ".join(caveats), 190), color=palette.RED)
    beyond = "The network goes on beyond these maps, with few passengers. " if is_cut else ""
    credit = f"{beyond}Timetable: {metadata['credit']}"
    figure.text(left, 0.018, textwrap.shorten(credit, 220), color=palette.MUTED, fontsize=7.5)
