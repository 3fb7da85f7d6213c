"""The maps of sweeps and of relief, which rest on many runs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...notices import amount
from ...settings import palette
from . import scales
from .labels import LINE_MIDDLE, among
from .result_views import NAMED_ROUTES, Layers, Views
from .view import Class, Colouring, Label, View

# Dark enough for a badge's white text.
ROUTE_COLOURS = (*palette.SERIES[:3], palette.PURPLE, palette.RED, palette.INK)


def _saturation_order(lines: pd.DataFrame) -> Colouring:
    """Lines saturated from the start, then those that follow, in up to three ranges of growth."""
    factor, later = '"saturates_at_factor"', 'NOT "saturated_from_start"'
    classes = [Class("from the start", palette.DARK_RED, '"saturated_from_start"')]
    factors = lines.loc[~lines["saturated_from_start"].astype(bool), "saturates_at_factor"].dropna()
    thirds = factors.quantile([1 / 3, 2 / 3, 1]) if len(factors) else []
    floor = 0.0
    for ceiling, colour in zip(
        np.unique(np.ceil(np.multiply(thirds, 20)) / 20), palette.DELAY[3:0:-1], strict=False
    ):
        where = f"{later} AND {factor} > {floor} AND {factor} <= {ceiling}"
        classes.append(Class(f"by {ceiling:g} times the demand", colour, where))
        floor = ceiling
    return Colouring("The line saturates", tuple(classes))


def sweep_views(layers: Layers) -> Views:
    lines = layers["lines"]
    soonest = lines.assign(soon=1 / lines["saturates_at_factor"].astype(float))
    rows = scales.leading_rows(soonest, "soon", "route_id", NAMED_ROUTES)
    labels = (Label('"route_name"', rows, at=LINE_MIDDLE, badge=palette.DARK_RED),)
    width_mm = scales.by_density(len(layers["corridors"]), (1.1, 0.5))
    colouring, on_top = _saturation_order(lines), '-"saturates_at_factor"'
    yield "lines", View("saturation", "band", colouring, width_mm, on_top, labels)


def relief_views(layers: Layers) -> Views:
    """Routes often share streets, so the first few each have a colour, and a badge of it."""
    routes = layers["routes"]
    size = scales.widths(routes, "hours_saved", "Generalised hours saved")
    rows = scales.leading_rows(routes, "hours_saved", "route_id", NAMED_ROUTES)
    text = 'concat("route_name", \' · +\', "extra_vehicles")'
    middle = LINE_MIDDLE.replace("$geometry", "geometry_n($geometry, 1)")
    badge = Label(text, at=f"coalesce({middle}, {LINE_MIDDLE})")
    classes, labels = [], []
    for row, colour in zip(rows, ROUTE_COLOURS, strict=False):
        saved = amount(routes["hours_saved"].iloc[row])
        classes.append(Class(f"saves {saved} hours", colour, among([row])))
        labels.append(replace(badge, rows=(row,), badge=colour))
    first, rest = rows[: len(classes)], rows[len(classes) :]
    if rest or not first:
        classes.append(Class("saves less", palette.MUTED, f"NOT ({among(first)})"))
        labels.append(replace(badge, rows=rest, badge=palette.MUTED))
    colouring = Colouring("Route with extra vehicles", tuple(classes))
    size = replace(size, top_mm=2.5, least_mm=0.5)
    yield "routes", View("relief", "line", colouring, size, '-"hours_saved"', tuple(labels))
