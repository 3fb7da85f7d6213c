"""`inspect`: what a feed holds, and what had to be repaired to read it."""

from __future__ import annotations

import argparse
import datetime
from typing import Any

from ..notices import Notices, counted, some_of
from . import flags
from .outcome import Outcome

HELP = "Show a feed's service dates, modes, routes, headways, repairs and cut-off parts."

_WIDEST_CELL = 40
_MOST_PARTS = 20
# The title of each key of a record, and the format of those that are numbers.
_COLUMNS = {
    "route_id": ("Route id", ""),
    "route_name": ("Name", ""),
    "mode": ("Mode", ""),
    "route_count": ("Routes", ","),
    "line_count": ("Lines", ","),
    "vehicles_per_hour": ("Vehicles/h", ",.1f"),
    "headway_min": ("Headway (min)", ",.1f"),
    "vehicle_capacity": ("Places", ",.0f"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_study_arguments(parser, ("feed", "vehicles", "walking"))


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)

    from ..study.overview import feed_overview

    with flags.blaming_study(args):
        overview = feed_overview(study, notices)
    paragraphs = [_feeds(overview), _period(overview)]
    if overview["routes"]:
        paragraphs += [_table(overview["modes"]), _table(overview["routes"]), _cut_off(overview)]
    paragraphs.append(_repairs(overview, notices.warnings))
    return Outcome(overview, "\n\n".join("\n".join(lines) for lines in paragraphs))


def _feeds(overview: dict[str, Any]) -> list[str]:
    lines = []
    for feed in overview["feeds"]:
        sizes = f"{counted(feed['route_count'], 'route')}, {counted(feed['trip_count'], 'trip')}"
        lines += [f"{feed['path']}: {sizes}", f"  Service on {feed['service']}"]
    if overview["credit"]:
        lines.append(f"Published by {overview['credit']}")
    return [*lines, f"Default date: {_day(overview['default_date'])}"]


def _day(iso_date: str) -> str:
    return f"{datetime.date.fromisoformat(iso_date):%A} {iso_date}"


def _period(overview: dict[str, Any]) -> list[str]:
    by_hour = [(f"{h:02}", f"{n:.0f}") for h, n in enumerate(overview["vehicles_by_hour"]) if n]
    rate, halfway = (f"{overview[f'{it}_per_hour']:,.1f}" for it in ("vehicles", "halfway"))
    lines = [
        f"{_day(overview['date'])}, {overview['window']}: "
        f"{counted(overview['line_count'], 'line')}, {counted(overview['stop_count'], 'stop')}, "
        f"{rate} vehicles an hour"
    ]
    if overview["long_line_count"] and rate != halfway:
        lines += [
            f"  Trips of {counted(overview['long_line_count'], 'line')} outlast the window, and "
            "count wherever they leave a stop within it.",
            f"  Counted only where they are halfway, as below, there are {halfway} an hour.",
        ]
    if by_hour:
        lines.append("  Hour     " + " ".join(h.rjust(len(n)) for h, n in by_hour))
        lines.append("  Vehicles " + " ".join(n.rjust(len(h)) for h, n in by_hour))
    return lines


def _table(records: list[dict[str, Any]]) -> list[str]:
    columns = []
    for key, (title, form) in _COLUMNS.items():
        if key in records[0]:
            cells = [title, *(format(record[key], form) for record in records)]
            width = min(max(map(len, cells)), _WIDEST_CELL)
            columns.append([cell.rjust(width) if form else cell.ljust(width) for cell in cells])
    return ["  ".join(row) for row in zip(*columns, strict=True)]


def _cut_off(overview: dict[str, Any]) -> list[str]:
    parts = overview["cut_off"]
    if not parts:
        return ["Cut off: nothing. Rides and walks join all the stops."]
    lines = [f"Cut off from the main network: {counted(len(parts), 'part')}"]
    for part in parts[:_MOST_PARTS]:
        stops = f"{counted(len(part['stop_ids']), 'stop')} ({some_of(part['stop_names'], 2)})"
        lines.append(f"  {stops} on {some_of(part['route_names'])}")
    if len(parts) > _MOST_PARTS:
        lines.append("  --json lists them all.")
    return lines


def _repairs(overview: dict[str, Any], warnings: list[str]) -> list[str]:
    if not warnings:
        return ["Repairs and notes: none."]
    lines = ["Repairs and notes:", *(f"  {warning}" for warning in warnings)]
    if overview["left_out"]:
        trips = counted(len(overview["left_out"]), "trip")
        lines.append(f"  --json lists the {trips} left out, with the reason and the row.")
    return lines
