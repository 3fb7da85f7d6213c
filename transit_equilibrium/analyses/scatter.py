"""The scatter plot of a validation."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..settings import palette
from .validation import FAIR_GEH, GOOD_GEH, fit_statistics

_FITS = {
    "good": (f"GEH under {GOOD_GEH:g}", palette.BLUE, "o"),
    "fair": (f"GEH {GOOD_GEH:g} to {FAIR_GEH:g}", palette.SERIES[4], "s"),
    "poor": (f"GEH {FAIR_GEH:g} or more", palette.RED, "^"),
}
_SIDE_INCHES, _TITLE_INCHES = 5.2, 0.3


def scatter_figure(counts: pd.DataFrame) -> Figure:
    """Modelled against counted: one square for each measure."""
    measures = counts.groupby("measure")
    figure = Figure(
        (_SIDE_INCHES * len(measures), _SIDE_INCHES + _TITLE_INCHES), layout="constrained"
    )
    for number, (measure, rows) in enumerate(measures, 1):
        _draw(figure.add_subplot(1, len(measures), number), measure, rows)
    return figure


def _draw(axes: Axes, measure: str, rows: pd.DataFrame) -> None:
    top = 1.05 * max(rows["counted_per_hour"].max(), rows["modelled_per_hour"].max(), 1.0)
    counted = top * np.linspace(0, 1, 200) ** 2
    # The two roots, in M, of 2 (M - C)^2 = GEH^2 (M + C).
    middle = counted + GOOD_GEH**2 / 4
    half = GOOD_GEH * np.sqrt(counted + GOOD_GEH**2 / 16)
    axes.fill_between(counted, middle - half, middle + half, color=palette.GRID, linewidth=0)
    axes.plot([0, top], [0, top], color=palette.MUTED, linewidth=0.8)
    for fit, (label, colour, marker) in _FITS.items():
        points = rows[rows["fit"] == fit]
        x, y = points["counted_per_hour"], points["modelled_per_hour"]
        text = f"{label} ({len(points):,})"
        axes.scatter(x, y, 22, colour, marker=marker, alpha=0.8, linewidths=0, label=text)
    axes.set(xlim=(0, top), ylim=(0, top), box_aspect=1)
    axes.set(xlabel="Counted, passengers per hour", ylabel="Modelled, passengers per hour")
    axes.set_title(f"{measure.capitalize()}\n{_caption(rows)}", loc="left", fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", frameon=False)


def _caption(rows: pd.DataFrame) -> str:
    fit = fit_statistics(rows)
    forms = {
        "rmse_per_hour": "RMSE {:,.1f} an hour",
        "rmse_percent": "{:.0f}% of the mean",
        "r_squared": "R² {:.2f}",
        "slope": "slope {:.2f}",
    }
    return ", ".join(form.format(fit[key]) for key, form in forms.items() if np.isfinite(fit[key]))
