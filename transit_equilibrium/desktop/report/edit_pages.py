"""A scenario's edits in a report: in words, and its routes before and after."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...settings.declare import declared
from ...settings.scenario import KEYS_OF_EDIT, Edit
from ..i18n import tr
from . import words
from .document import Document
from .edit_words import describe, headways
from .source import Source
from .tables import PrintedColumn, Row, add_table


def add_edits(document: Document, source: Source) -> None:
    """The scenario's changes to the service and the demand, if it has any."""
    scenario, kind = source.metadata["settings"].get("scenario", {}), source.metadata["kind"]
    edits, factor = scenario.get("edits", ()), scenario.get("demand_factor", 1)
    if kind == "network":
        factor = 1  # it has no demand
    if edits or factor != 1:
        routes = source.rows("routes" if kind == "comparison" else "lines")
        heading = tr("Changes to the service") if edits else tr("Changes to the demand")
        add_changes(document, heading, edits, routes, source.rows("stops"), factor)


def add_changes(
    document: Document,
    heading: str,
    edits: Sequence[Mapping[str, Any]],
    routes: Sequence[Row],
    stops: Sequence[Row],
    demand_factor: float = 1,
) -> None:
    """The `routes` of a comparison also tell what they were before."""
    document.heading(heading, keep=6)
    stop_names = {stop["stop_id"]: stop["stop_name"] for stop in stops}
    before = {
        row["route_id"]: {
            key.removeprefix("base_"): value
            for key, value in row.items()
            if key == "route_name" or key.startswith("base_")
        }
        for row in routes
    }
    for edit in edits:
        known = {key: value for key, value in edit.items() if key in declared(Edit)}
        later = [f"{key}: {edit[key]}" for key in edit.keys() - known]  # from a later version
        text = ", ".join([describe(Edit(**known), before, stop_names), *later])
        document.paragraph(f"• {words.text(text)}", gap=1)
    if demand_factor != 1:
        text = tr("The demand is multiplied by {}").format(words.exact(demand_factor))
        document.paragraph(f"• {text}", gap=1)
    document.y += 3
    named = {edit.get(kind) for edit in edits for kind in KEYS_OF_EDIT if kind != "close_stop"}
    if edited := [row for row in routes if row["route_id"] in named and "base_fleet" in row]:
        _add_routes(document, edited)


def _add_routes(document: Document, routes: Sequence[Row]) -> None:
    titles = {
        "headway_min": tr("Headway (min)"),
        "length_km": tr("Length (km)"),
        "fleet": tr("Fleet"),
        "boardings_per_hour": tr("Boardings per hour"),
    }

    def text(row: Row, side: str, key: str) -> str:
        return headways(row, side) if key == "headway_min" else words.number(row[side + key])

    def both(row: Row, key: str) -> str:
        return " → ".join(dict.fromkeys(text(row, side, key) for side in ("base_", "other_")))

    columns = [PrintedColumn(tr("Route"), "route_name", weight=2)]
    columns += [PrintedColumn(title, key) for key, title in titles.items()]
    add_table(
        document, columns, [{**row, **{key: both(row, key) for key in titles}} for row in routes]
    )
