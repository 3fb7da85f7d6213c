"""A result's findings and its method, and the warnings that end every report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from qgis.PyQt.QtCore import QRectF

from ...settings import palette
from ...settings.declare import Setting, declared
from ...settings.study import SECTIONS
from ..i18n import tr
from ..labels import in_labels
from . import words
from .charts import Series, bar_chart, line_chart
from .document import Document
from .edit_pages import add_edits
from .source import Source
from .tables import PrintedColumn, add_table
from .typography import CELL, FINDING, HEADING, NOTE

ASSUMED = {
    "feed": ("paths", "area", "through_share", "route_through_per_hour"),
    "demand": ("path", "zones", "population", "scale"),
    "scenario": ("demand_factor",),
    "model": (
        "congestion",
        "beta",
        "wait_factor",
        "wait_weight",
        "walk_weight",
        "station_change_min",
        "give_up_min",
        "standing_weight",
        "zone_part_m",
        "other_stop_penalty_min",
    ),
    "walking": ("speed_kmh", "detour", "transfer_radius_m", "access_radius_m", "streets"),
}


def add_findings(document: Document, source: Source) -> None:
    summary = source.summary
    document.new_page(document.title)
    document.tiles(_headlines(summary))
    # Files of formats 1 and 2 have no findings.
    for sentence in source.metadata.get("findings") or [_trips_accounted_for(summary)]:
        document.paragraph(sentence, FINDING, 2.5)
    for extra in source.extras:
        if extra.metadata["kind"] == "comparison":
            document.heading(extra.metadata["title"], keep=10)
            document.paragraph(extra.metadata["headlines"][0], FINDING, 1)
            felt = tr("Generalised hours are time as people feel it: waits and walks count extra.")
            document.paragraph(felt, NOTE, 2.5)
    add_edits(document, source)


def add_method(document: Document, source: Source) -> None:
    summary = source.summary
    size = tr("{routes} routes, run as {lines} lines, serve {stops} stops.").format(
        **{key: words.whole(summary[key]) for key in ("routes", "lines", "stops")}
    )
    document.new_page(tr("Appendix: the method"), size)
    _add_terms(document, source.metadata["settings"]["model"]["congestion"] != "none")
    document.paragraph(" ".join([_trips_accounted_for(summary), *words.riding(summary)]), gap=3)
    if summary["estimated_demand"]:
        document.paragraph(summary["estimated_demand"], gap=3)
    _add_charts(document, source)
    document.heading(tr("Assumptions"))
    _add_pairs(document, _assumptions(source))


def _add_terms(document: Document, is_congested: bool) -> None:
    congested = (
        tr("The model is the congested transit equilibrium of Cominetti and Correa (2001)."),
        tr("Passengers take their best way, given how full the others make the vehicles."),
    )
    uncongested = (
        tr("Congestion is switched off, which gives the model of Spiess and Florian (1989)."),
        tr("Passengers take their best way, and board however full a vehicle is."),
    )
    for term in (
        *(congested if is_congested else uncongested),
        tr("The load factor is the passengers on board over the places, seated and standing."),
        tr("Generalised cost adds riding, waiting, walking and boarding, with the weights below."),
        tr("A line's hours lost are the extra waiting that it causes by coming too full."),
        tr("The gap is the share of their cost that passengers could still save by choosing anew."),
        tr("All figures are means over the time window: its busiest minutes are fuller."),
    ):
        document.paragraph(term, gap=1)


def _headlines(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    threshold = words.percent(summary["saturated_load_factor"])
    trip = words.mean_minutes(summary)["mean_trip_min"]
    return [
        (words.whole(summary["trips"]), tr("trips in the window")),
        (words.tenths(trip), tr("minutes for the mean trip")),
        (
            words.whole(summary["saturated_lines"]),
            tr("saturated lines: {threshold} full or more").format(threshold=threshold),
        ),
        (words.number(summary["extra_waiting_hours"]), tr("hours of waiting for a place")),
    ]


def _trips_accounted_for(summary: Mapping[str, Any]) -> str:
    keys = ("served", "unserved", "unreachable", "intrazonal")
    return tr(
        "Trips, rounded: {served} served, {unserved} given up, {unreachable} without a path, "
        "{intrazonal} within one zone."
    ).format(**{key: words.whole(summary[key]) for key in keys})


def _add_charts(document: Document, source: Source) -> None:
    summary, row = source.summary, document.take(66)
    left = QRectF(row.left(), row.top() + 1, 80, row.height())
    right = row.adjusted(90, 1, 0, 0)
    extra = summary["extra_waiting_hours"]
    hours = [
        (tr("Riding"), summary["riding_hours"], palette.LOAD[1]),
        (tr("Walking"), summary["walking_hours"], palette.BACKDROP),
        (tr("Waiting as timetabled"), summary["waiting_hours"] - extra, palette.WAIT[1]),
        (tr("Waiting due to crowding"), extra, palette.WAIT[4]),
    ]
    document.label(left.adjusted(0, 0, 0, -58), tr("Where the time goes"), HEADING)
    document.label(left.adjusted(0, 6, 0, -52), tr("Passenger-hours of the served trips."), CELL)
    document.chart(left.adjusted(0, 16, 0, -10), bar_chart(hours, 0))

    state = tr("Converged") if summary["converged"] else tr("Not converged")
    verdict = tr("{state}. Passes: {passes}. Gap: {gap}. Capacity error: {error}.").format(
        state=state,
        passes=words.whole(summary["iterations"]),
        gap=words.two_digits(summary["gap"]),
        error=words.two_digits(summary["capacity_error"]),
    )
    passes, limits = source.rows("convergence"), source.metadata["settings"]["solver"]
    series = [
        Series(
            name,
            colour,
            [(p["iteration"], p[key]) for p in passes],
            limits[key],
        )
        for key, name, colour in (
            ("gap", tr("Gap"), palette.SERIES[0]),
            ("capacity_error", tr("Capacity error"), palette.SERIES[1]),
        )
    ]
    document.label(right.adjusted(0, 0, 0, -58), tr("Convergence"), HEADING)
    document.label(right.adjusted(0, 6, 0, -52), verdict, CELL)
    x_title = tr("Pass (dashed lines are the targets)")
    document.chart(right.adjusted(0, 13, 0, 0), line_chart(series, x_title, logarithmic=True))


def _written(setting: Setting, value: Any) -> str:
    if setting.kind in ("path", "paths"):  # this kind of path splits at either slash
        paths = [value] if setting.kind == "path" else value
        return ", ".join(PureWindowsPath(path).name for path in paths)
    if setting.kind in ("number", "integer"):
        return f"{words.exact(value)} {tr(setting.unit)}".strip()
    if setting.kind == "numbers_by_name":
        return "; ".join(f"{name}: {words.exact(number)}" for name, number in value.items())
    if setting.kind == "flag":
        return tr("yes") if value else tr("no")
    return ", ".join(value) if setting.kind == "texts" else str(value)


def _assumptions(source: Source) -> list[tuple[str, str]]:
    settings = source.metadata["settings"]
    unused = [] if settings["model"]["congestion"] == "power" else ["beta"]
    if source.summary.get("zones"):
        unused.append("other_stop_penalty_min")
    pairs = [(tr("Preset"), words.preset(source.metadata))] + [
        (tr(setting.label), _written(setting, settings[section][key]))
        for section, keys in ASSUMED.items()
        for key, setting in declared(SECTIONS[section]).items()
        if key in keys and key not in unused and settings[section].get(key) not in (None, [], {})
    ]
    # A file of format 1 has these settings for all lines at once.
    alike = {"boarding_penalty_min": settings["model"]["boarding_penalty_min"], "headway_cv": 1}
    lines = [{**alike, "ride_weight": 1, **line} for line in source.rows("lines")]
    for key, title, decimals, usual in (
        ("vehicle_capacity", tr("Places per vehicle: {mode}"), 0, None),
        ("boarding_penalty_min", tr("Boarding penalty (min): {mode}"), None, None),
        ("headway_cv", tr("Irregularity: {mode}"), 2, 1),
        ("ride_weight", tr("Weight of riding: {mode}"), 2, 1),
    ):
        for mode in sorted({line["mode"] for line in lines}):
            values = {line[key] for line in lines if line["mode"] == mode}
            if values != {usual}:
                ends = dict.fromkeys(words.number(end(values), decimals) for end in (min, max))
                pairs.append((title.format(mode=mode), "–".join(ends)))
    return pairs


def _add_pairs(document: Document, pairs: Sequence[tuple[str, str]]) -> None:
    """Names and values, in two columns of each."""
    half = (len(pairs) + 1) // 2
    rows = [
        dict(zip("abcd", (*one, *other))) for one, other in zip(pairs, [*pairs[half:], ("", "")])
    ]
    add_table(document, [PrintedColumn("", key) for key in "abcd"], rows[:half])


def add_warnings(document: Document, sources: Sequence[Source]) -> None:
    """Every warning of the report's files, once."""
    warnings = dict.fromkeys(
        in_labels(text)
        for key in ("inputs", "warnings")
        for each in sources
        for text in each.metadata.get(key, [])
    )
    if warnings:
        note = tr("What was read, repaired, left out or found doubtful along the way.")
        document.new_page(tr("Notes on the data"), note)
        rows = [{"number": index, "text": text} for index, text in enumerate(warnings, 1)]
        add_table(
            document,
            [PrintedColumn("", "number", words.whole), PrintedColumn("", "text", weight=35)],
            rows,
        )
