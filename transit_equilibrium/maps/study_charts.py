"""The charts of a sweep and of a relief."""

from __future__ import annotations

import base64
import tempfile
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..notices import line_label
from ..settings import palette
from .picture import save_figure

CHART_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.color": palette.INK,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "grid.color": palette.GRID,
    "figure.constrained_layout.use": True,
}
_MEASURES = {
    "mean_cost_min": "Mean cost of a trip (min)",
    "unserved": "Unserved trips",
    "saturated_lines": "Saturated lines",
}
_SERIES = ["scenario", "period"]
_GROWTH_AXIS = "Demand, as a multiple of the study's"
_MOST_LINES = 12
_LONGEST_LABEL = 36


@rc_context(CHART_STYLE)
def sweep_chart(runs: pd.DataFrame, lines: pd.DataFrame) -> Figure:
    """Curves over the demand if it varies, and else bars."""
    if runs["demand_factor"].nunique() == 1:
        figure = Figure(figsize=(10, 1.4 + 0.4 * len(runs)))
        for axes, measure in zip(figure.subplots(1, 3, sharey=True), _MEASURES, strict=True):
            _bars(axes, _series_names(runs), runs[measure], _MEASURES[measure])
        return _marked(figure, runs)
    figure = Figure(figsize=(10, 7))
    *panels, last = figure.subplots(2, 2).flat
    series = [own for _, own in runs.assign(name=_series_names(runs)).groupby(_SERIES, sort=False)]
    for axes, measure in zip(panels, _MEASURES, strict=True):
        curves = [
            axes.plot(own["demand_factor"], own[measure], "o-", color=colour, markersize=4)[0]
            for own, colour in zip(series, cycle(palette.SERIES))
        ]
        axes.set(title=_MEASURES[measure], xlabel=_GROWTH_AXIS)
        axes.grid()
    panels[2].yaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0].legend(curves, [own["name"].iloc[0] for own in series], frameon=False)
    _saturation(last, lines)
    last.sharex(panels[0])
    return _marked(figure, runs)


@rc_context(CHART_STYLE)
def relief_chart(steps: pd.DataFrame) -> Figure:
    """What each step saves, in the order in which they were taken."""
    figure = Figure(figsize=(7, 1.4 + 0.3 * min(len(steps), 100)))
    names = [f"{step.route_name}: +{step.vehicles}" for step in steps.itertuples()]
    title = "Generalised hours saved by each step (route: vehicles)"
    _bars(figure.subplots(), names, steps["hours_saved"], title)
    return _marked(figure, steps)


def png_base64(figure: Figure) -> str:
    """A chart as text, for a GeoPackage's metadata."""
    with tempfile.TemporaryDirectory() as folder:
        save_figure(figure, Path(folder, "chart.png"))
        return base64.b64encode(Path(folder, "chart.png").read_bytes()).decode()


def _series_names(runs: pd.DataFrame) -> list[str]:
    varying = [column for column in _SERIES if runs[column].nunique() > 1] or ["scenario"]
    return [", ".join(parts) for parts in runs[varying].to_numpy()]


def _bars(axes: Axes, names: list[str], values: pd.Series, title: str) -> None:
    bars = axes.barh(range(len(names)), values, height=0.6, color=palette.BLUE)
    digits = 0 if values.dtype.kind == "i" or values.max() >= 1000 else 1
    axes.bar_label(bars, [f"{value:,.{digits}f}" for value in values], padding=3)
    axes.set(title=title, xticks=[])
    axes.margins(x=0.15)
    axes.set_xlim(left=0)
    axes.spines["bottom"].set_visible(False)
    _name_rows(axes, names)


def _saturation(axes: Axes, lines: pd.DataFrame) -> None:
    """The lines that saturate first, with a dot for each series in which they do."""
    ordered = lines.dropna(subset="saturates_at_factor").sort_values("saturates_at_factor")
    shown = ordered.drop_duplicates("line_id").head(_MOST_LINES)
    for (_, own), colour in zip(lines.groupby(_SERIES, sort=False), cycle(palette.SERIES)):
        own = own.set_index("line_id").reindex(shown["line_id"]).reset_index()
        for from_start, marker in ((True, "<"), (False, "o")):
            factors = own["saturates_at_factor"][own["saturated_from_start"].eq(from_start)]
            axes.plot(factors, factors.index, marker, color=colour, alpha=0.85)
    title = (
        "Where lines saturate (◀ already at the first run)" if len(shown) else "No line saturates"
    )
    axes.set(title=title, xlabel=_GROWTH_AXIS)
    axes.grid()
    _name_rows(axes, [line_label(line) for line in shown.itertuples()])


def _name_rows(axes: Axes, names: list[str]) -> None:
    cut = [name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}…" for name in names]
    axes.set_yticks(range(len(names)), cut)
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)


def _marked(figure: Figure, runs: pd.DataFrame) -> Figure:
    if not runs["converged"].all():
        figure.suptitle("Some of these runs did not converge", color=palette.RED)
    return figure
