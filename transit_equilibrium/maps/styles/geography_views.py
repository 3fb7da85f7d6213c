"""The maps of streets, zones before a run, districts, accessibility and travel times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...settings import palette
from . import scales
from .result_views import Layers, Views, costs, dot_mm, places, zone_dot_mm
from .view import Class, Colouring, Label, View

DISTRICT_LINES = 30  # more would hide each other
NAMED_DISTRICTS = 30
LOST_BREAKS = (0.01, 0.05, 0.15, 0.3)


def surroundings(layers: Layers) -> Views:
    if "streets" in layers:
        yield "streets", View("streets", "line", scales.single("Street", palette.STREET), 0.15)
    if "area" in layers:
        yield "area", View("study area", "outline", scales.single("Study area", palette.INK), 0.4)


def _amounts(name: str, zones: pd.DataFrame, column: str, title: str, ramp: Sequence[str]) -> View:
    colouring = scales.graded(column, title, scales.spread_breaks(zones[column]), ramp)
    return View(name, "area", colouring, zone_dot_mm(zones))


def coverage_views(layers: Layers) -> Views:
    zones, centres, stops = (layers[name] for name in ("zones", "centres", "stops"))
    yield "zones", _amounts("zone trips", zones, "trips", "Trips that start", palette.PALE)
    yield "zones", costs("first walk", zones, "walk_min", "Walk to the nearest stop (min)")
    width_mm = scales.by_density(len(layers["links"]), (0.25, 0.06))
    links = (
        Class("within the access radius", palette.MUTED, 'NOT "beyond_radius"'),
        Class("to the nearest, beyond it", palette.RED, '"beyond_radius"', fixed_mm=0.25),
    )
    yield "links", View("links", "line", Colouring("Link to a stop", links), width_mm)
    ends = (
        Class("has a stop in reach", palette.INK, 'NOT "is_far"', dot_mm(centres)),
        Class("has none", palette.RED, '"is_far"'),
    )
    yield "centres", View("centres", "circle", Colouring("Zone, or part of one", ends), 1.5)
    unlinked = scales.single(
        "Stop where no trip can start or end", palette.ORANGE, 'NOT "is_linked"'
    )
    yield "stops", View("unlinked stops", "circle", unlinked, 2 * dot_mm(stops))


def _named(view: View, districts: pd.DataFrame, column: str) -> View:
    rows = scales.leading_rows(districts, column, "name", NAMED_DISTRICTS)
    return replace(view, labels=(Label('"name"', rows),))


def district_views(layers: Layers) -> Views:
    """Of the districts themselves, or of those in a comparison or a selection."""
    if "districts" not in layers:
        return
    districts = layers["districts"]
    if "hours_saved" in districts:
        title = "Change in the cost of a trip, by district"
        colouring = scales.diverging(districts, "cost_change_min", title, ("better", "worse"))
        yield (
            "districts",
            _named(View("district winners", "area", colouring, 1.0), districts, "trips"),
        )
        return
    column, title = (
        ("trips", "Trips") if "trips" in districts else ("trips_per_hour", "Trips per hour")
    )
    starts = "trips" if column == "trips" else "origins_per_hour"
    pale = scales.graded(
        starts, f"{title} that start", scales.spread_breaks(districts[starts]), palette.PALE
    )
    yield "districts", _named(View("district trips", "area", pale, 1.0), districts, starts)
    if "lost_hours" in districts:
        heading = "Cost of a trip added by crowding (min)"
        added = scales.graded("extra_cost_min", heading, (0.5, 2, 5, 10), palette.DELAY)
        yield "districts", _named(View("district losses", "area", added, 1.0), districts, "trips")
        mean = costs("district costs", districts, "cost_min", "Mean generalised cost (min)")
        yield "districts", _named(mean, districts, "trips")
    pairs = layers["district_pairs"]
    pairs = pairs[pairs.geometry.notna()]
    if len(pairs):
        least = float(pairs[column][:DISTRICT_LINES].min())
        label = f"Between districts, the largest {DISTRICT_LINES} at most"
        largest = scales.single(label, palette.PURPLE, f'"{column}" >= {least!r}')
        size = replace(
            scales.widths(pairs, column, f"{title}, each way"), top_mm=2.4, least_mm=0.15
        )
        yield "district_pairs", View("district lines", "band", largest, size, f'"{column}"')


def access_views(layers: Layers) -> Views:
    zones = layers["zones"]
    yield "zones", _amounts("reach", zones, "reach", "Within reach", palette.SERVICE)
    # The map opens on the zones, so the names are spaced for that view.
    (west, south, east, north), stops = zones.total_bounds, layers["stops"]
    among = stops.cx[west:east, south:north].reindex(stops.index)
    yield "stops", places(among, "boardings_per_hour")
    title = "Share taken away by crowding"
    lost = scales.graded("lost_share", title, LOST_BREAKS, palette.DELAY, shares=True)
    yield "zones", View("reach lost", "area", lost, zone_dot_mm(zones))
    if "reach_change" in zones:
        moved = zones["reach_change"].abs()
        large = scales.round_down(float(moved[moved > 0].quantile(0.8))) if moved.any() else 1.0
        breaks = (-large, -large / 10, large / 10, large)
        far, near = scales.number(large), scales.number(large / 10)
        labels = (
            f"over {far} fewer",
            f"{near} to {far} fewer",
            "about the same",
            f"{near} to {far} more",
            f"over {far} more",
        )
        change = scales.graded(
            "reach_change", "Change from the base", breaks, palette.CHANGE[::-1], labels=labels
        )
        yield "zones", View("reach change", "area", change, zone_dot_mm(zones))


def band_views(layers: Layers) -> Views:
    bands = layers["bands"]
    shades = np.linspace(len(palette.SERVICE) - 1, 0, len(bands)).round().astype(int)
    classes = tuple(
        Class(
            f"{row.from_min:g} to {row.to_min:g}",
            palette.SERVICE[shade],
            f'"to_min" = {row.to_min!r}',
        )
        for row, shade in zip(bands.itertuples(), shades, strict=True)
    )
    yield "bands", View("bands", "area", Colouring("Minutes, door to door", classes), 1.0)
    delayed = scales.single("In a later band because of crowding", palette.ORANGE)
    yield "delayed", View("delayed", "hatch", delayed, 1.0)
    labels = (Label('"name"', badge=palette.INK),)
    yield "start", View("start", "circle", scales.single("Start", palette.RED), 3.5, labels=labels)
