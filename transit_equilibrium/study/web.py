"""A result or a comparison, with its findings, as a web map."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..analyses.explain_line import diversions
from ..errors import InputError
from ..maps.web.content import web_content
from ..maps.web.page import write_page
from ..notices import Notices, some_of
from ..results.findings import worst_first
from ..results.geopackage import opened
from ..results.result import Result, read_result
from ..settings import palette
from ..settings.results import ResultSettings, title_of
from ..settings.scenario import KEYS_OF_EDIT

GENERALISED = (
    "Generalised hours are time as people feel it: waiting, walking and changing count extra."
)
FOLLOWED_LINES = 25  # whose diverted passengers are traced, which takes a while for each


def write_web_map(
    source: str | os.PathLike[str], out: str | os.PathLike[str], notices: Notices, title: str = ""
) -> None:
    with opened(source) as file:
        metadata, kind = file.metadata, file.metadata.get("kind")
        if kind not in ("result", "comparison"):
            remedy = "Give a file that `run` or `compare` wrote."
            raise InputError(f"This file holds a {kind}, which has no web map.", remedy, source)
        layers: Mapping[str, Any] = file.layers() if kind == "comparison" else {}
    if kind == "result":
        notices.stage("Explaining the lines")
        result = read_result(source)
        names = ("corridors", "stops", "segments", "lines", "zones")
        layers = {name: getattr(result, name) for name in names} | result.supply.surroundings
        findings, sentences = result.metadata["findings"], _explained(result)
    else:
        findings = [*_scenario(metadata, layers), *metadata["headlines"], GENERALISED]
        sentences = _most_changed(layers)
    notices.stage("Writing the web map")
    settings, summary = (
        ResultSettings(**metadata["settings"].get("results", {})),
        metadata["summary"],
    )
    day = datetime.date.fromisoformat(summary["date"])
    period = f"{day:%A} {day.day} {day:%B %Y}, {summary['window'].replace('-', '–')}"
    caveats = [summary["estimated_demand"]] if summary["estimated_demand"] else []
    if not summary["converged"]:
        caveats.append("A run stopped before it converged, so these figures are approximate.")
    credit = [f"Timetable: {metadata['credit']}."] * bool(metadata["credit"])
    if (
        metadata["settings"]["walking"].get("streets", "").endswith((".pbf", ".osm"))
        and "streets" in layers
    ):
        credit.append("Streets © OpenStreetMap contributors.")
    ranking = "Lines by hours lost" if kind == "result" else "Lines that change most"
    page = {
        "title": title or title_of(metadata),
        "period": " · ".join(filter(None, (metadata["title"], period))),
        "caveats": [text.partition(". ")[0].rstrip(".") + "." for text in caveats],
        "findings": findings,
        "warnings": metadata["warnings"] if kind == "comparison" else [],
        "linesTitle": ranking if sentences else "Lines",
        "credit": " ".join([*credit, "Modelled with Transit Equilibrium. Drawn with Leaflet."]),
        "side": -1 if settings.left_hand_traffic else 1,
        "loadBreaks": palette.load_breaks(settings.saturated_load_factor),
        "loadColours": palette.LOAD,
    }
    write_page(out, page | web_content(kind, layers, settings.saturated_load_factor, sentences))


def _explained(result: Result) -> dict[str, str]:
    lines = worst_first(result.lines)
    texts = lines["finding"].to_dict()
    for diversion in diversions(result, lines.index[lines["saturated"]][:FOLLOWED_LINES].tolist()):
        texts[diversion.line] += f" {diversion.sentence(result)}"
    return {lines["line_id"][row]: text for row, text in texts.items()}


def _scenario(metadata: Mapping[str, Any], layers: Mapping[str, Any]) -> list[str]:
    """What it touches, in one sentence, if anything."""
    scenario = metadata["settings"].get("scenario", {})
    edits, factor = scenario.get("edits", ()), scenario.get("demand_factor", 1)

    def named(thing: str, ids: Iterable[str | None]) -> str:
        table = layers[f"{thing}s"]
        names = dict(zip(table[f"{thing}_id"], table[f"{thing}_name"], strict=True))
        return some_of(dict.fromkeys(names.get(it, it) for it in ids if it))

    changes = [kind for kind in KEYS_OF_EDIT if kind not in ("close_stop", "new_route")]
    kept = (it.get(kind) for it in edits for kind in changes if not it.get("remove"))
    parts = {
        "adds route": named("route", (it.get("new_route") for it in edits)),
        "changes route": named("route", kept),
        "removes route": named("route", (it.get("route") for it in edits if it.get("remove"))),
        "closes stop": named("stop", (it.get("close_stop") for it in edits)),
        "multiplies the demand by": f"{factor:g}" * (factor != 1),
    }
    told = "; ".join(f"{verb} {what}" for verb, what in parts.items() if what)
    return [f"The scenario {told}."] * bool(told)


def _most_changed(layers: Mapping[str, Any]) -> dict[str, str]:
    columns = ["base_max_load_per_hour", "load_per_hour"]
    if columns[0] not in layers.get("profiles", ()):  # older files do not have it
        return {}
    peaks = layers["profiles"].groupby("line_id")[columns].max()
    order = (peaks[columns[1]] - peaks[columns[0]]).abs().sort_values(ascending=False)
    return {
        line_id: f"Its heaviest load goes from {before:,.0f} to {after:,.0f} passengers an hour."
        for line_id, before, after in peaks.loc[order.index].itertuples()
    }
