"""The pages of an equilibrium, and of a network without demand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
)

from ...errors import InputError
from ...notices import some_of
from ..i18n import tr
from ..results_file import ranked_lines
from . import words
from .analysis_pages import open_with_headlines
from .contents import USUAL_LINES
from .document import Document
from .edit_pages import add_edits
from .maps import add_legend, add_map
from .profile import Profile, load_profile, paint_profile
from .result_maps import add_result_maps
from .source import Source
from .summary_pages import add_findings
from .tables import PrintedColumn, Row, add_table
from .typography import SMALL

LISTED_LINES = 25
PROFILE_HEIGHT = 105.0
LINE_LEGEND_WIDTH = 46.0


def result_pages(document: Document, source: Source) -> Iterator[None]:
    lines = ranked_lines(source.path)
    chosen = _chosen_lines(lines, document.contents.lines)
    add_findings(document, source)
    if document.wants("lines"):
        _add_ranking(document, lines[:LISTED_LINES])
    yield from add_result_maps(document, source)
    for line in chosen:
        yield
        _add_line(document, source, line, load_profile(source.path, line["line_id"]))


def usual_lines(ranked: Sequence[Row]) -> list[Row]:
    """One for each route, whose other lines mostly fill up at the same stops."""
    worst: dict[str, Row] = {}
    for line in ranked:
        if line["saturated"]:
            worst.setdefault(line["route_id"], line)
    return list(worst.values())[:USUAL_LINES]


def _chosen_lines(ranked: Sequence[Row], names: Sequence[str] | None) -> list[Row]:
    if names is None:
        return usual_lines(ranked)

    def called(line: Row) -> set[str]:
        return {
            line["line_id"],
            line["route_id"],
            line["route_name"],
            *["saturated"] * line["saturated"],
        }

    if unknown := sorted(set(names).difference(["saturated"], *map(called, ranked))):
        cause = tr("The result has no line or route {}.").format(some_of(unknown))
        raise InputError(
            cause, tr("Give a route's name or id, a line's id, or the word saturated.")
        )
    return [line for line in ranked if called(line) & set(names)]


def line_pages(document: Document, source: Source) -> Iterator[None]:
    """Of one line that was explained."""
    hops = source.rows("segments")
    is_full = any(hop["saturated"] for hop in hops)
    title = tr("Why this line is full") if is_full else tr("How full this line is")
    open_with_headlines(document, source, title)
    profile = Profile(hops, source.summary["saturated_load_factor"])
    document.chart(
        document.take(70), lambda painter, area, px: paint_profile(painter, area, profile, px)
    )
    yield
    source.add_map(document, ["the line", "diverted"])


def _line_columns() -> list[PrintedColumn]:
    return [
        PrintedColumn(tr("Route"), "route_name", weight=1.1),
        PrintedColumn(tr("From"), "from_stop_name", weight=2.5),
        PrintedColumn(tr("To"), "to_stop_name", weight=2.5),
        PrintedColumn(tr("Headway (min)"), "headway_min", words.tenths),
        PrintedColumn(tr("Capacity per hour"), "capacity_per_hour", words.whole),
    ]


def _add_ranking(document: Document, lines: Sequence[Row]) -> None:
    """As many as the page has room for."""
    document.heading(tr("The lines whose crowding costs most time"), keep=25)
    columns = [
        PrintedColumn(tr("Line"), "name", weight=4.2),
        PrintedColumn(tr("Hours lost"), "lost_hours", words.tenths, 0.8),
        *_line_columns()[3:],
        PrintedColumn(tr("Load per hour"), "max_load_per_hour", words.whole),
        PrintedColumn(tr("Load factor"), "max_load_factor", words.percent, 0.8),
    ]
    add_table(document, columns, lines, cut=True)


def _add_line(
    document: Document, source: Source, line: Mapping[str, Any], profile: Profile
) -> None:
    names, peak = profile.stop_names, profile.peak
    title = tr("Route {route} to {end}").format(route=line["route_name"], end=names[-1])
    note = tr("From {start}: {length} km in {minutes} min. Fullest leaving {stop}.").format(
        start=names[0],
        length=words.tenths(line["length_km"]),
        minutes=words.whole(line["ride_min"]),
        stop=names[peak],
    )
    document.new_page(title, note)
    if line["finding"]:
        document.paragraph(line["finding"], gap=3, most_lines=8)
    longest = max((segment["wait_min"] or 0) for segment in profile.segments)
    service = tr("minutes between vehicles of {places} places")
    document.tiles(
        [
            (words.percent(line["max_load_factor"]), tr("highest load factor")),
            (words.number(line["lost_hours"]), tr("hours lost to crowding")),
            (
                words.tenths(line["headway_min"]),
                service.format(places=words.whole(line["vehicle_capacity"])),
            ),
            (words.tenths(longest), tr("minutes of wait at the worst stop")),
        ]
    )
    _add_line_map(document, source, line["line_id"], profile)
    document.chart(
        document.take(PROFILE_HEIGHT),
        lambda painter, area, font_px: paint_profile(painter, area, profile, font_px),
    )


def _add_line_map(document: Document, source: Source, line_id: str, profile: Profile) -> None:
    area, layers = document.take(document.room - PROFILE_HEIGHT - 5), source.layers("one line")
    chosen_line = QgsExpression.createFieldEqualityExpression("line_id", line_id)
    extent = source.extent_where("one line", chosen_line) or source.extent("network")
    item = add_map(
        document,
        area.adjusted(0, 0, -LINE_LEGEND_WIDTH, 0),
        [*layers, *source.layers("network")],  # at this scale, streets are a grey blur
        extent,
    )
    sequence = [segment["sequence"] for segment in profile.segments]
    chosen = {
        "line": line_id,
        "first": sequence[0],
        "last": sequence[-1],
        "peak": sequence[profile.peak],
    }
    for name, value in chosen.items():  # the layer's style reads these
        QgsExpressionContextUtils.setLayoutItemVariable(item, f"report_{name}", value)
    beside = area.adjusted(area.width() - LINE_LEGEND_WIDTH + 3, 0, 0, 0)
    add_legend(document, beside, item, layers)
    id_lines = SMALL.wrapped(tr("Line {id}").format(id=words.text(line_id)), beside.width() - 2)
    height = len(id_lines) * SMALL.line_mm
    document.label(beside.adjusted(0, beside.height() - height, 0, 0), "\n".join(id_lines), SMALL)


def network_pages(document: Document, source: Source) -> Iterator[None]:
    summary = source.summary
    document.new_page(
        tr("The service"), tr("All lines between two stops together, in each direction.")
    )
    document.tiles(
        [
            (words.whole(summary["routes"]), tr("routes")),
            (words.whole(summary["stops"]), tr("stops")),
            (words.whole(summary["vehicles_per_hour"]), tr("departures per hour")),
            (words.whole(summary["fleet"]), tr("vehicles needed")),
        ]
    )
    source.add_map(document, ["supply"], grey=False)
    yield
    document.new_page(tr("The lines with the most capacity"))
    add_edits(document, source)
    lines = sorted(source.rows("lines"), key=lambda line: -line["capacity_per_hour"])
    columns = [*_line_columns(), PrintedColumn(tr("Length (km)"), "length_km", words.tenths)]
    add_table(document, columns, lines[:LISTED_LINES])
