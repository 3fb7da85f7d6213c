"""A result's headline figures, in sentences for a planner."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any

from ..notices import counted
from ..settings.fit import demand_mark
from ..settings.presets import ABOUT
from .findings import toward, worst_first

if TYPE_CHECKING:
    from .result import Result

_NAMED_LINES = 5
_FATES = {
    "served": "served",
    "walk_only": "  of these on foot alone",
    "unserved": "unserved: given up because of crowding",
    "unreachable": "unreachable: no path at all",
    "intrazonal": "within one zone or stop, not assigned",
}


def describe_supply(summary: dict[str, Any]) -> str:
    """The day, the window and the size of the service."""
    weekday = datetime.date.fromisoformat(summary["date"]).strftime("%A")
    return (
        f"{weekday} {summary['date']}, {summary['window']}: {counted(summary['routes'], 'route')} "
        f"as {counted(summary['lines'], 'line')}, {counted(summary['stops'], 'stop')}, "
        f"{summary['vehicles_per_hour']:,.1f} vehicles an hour."
    )


def describe_result(result: Result) -> str:
    """What became of the trips, what they take, which lines are full, and whether to trust it."""
    summary = result.summary
    heading = [result.settings.scenario.name, describe_supply(summary)]
    heading.append(f"Preset {summary['preset']}: {ABOUT[summary['preset']]}.")
    if summary["estimated_demand"]:
        heading.append(f"{demand_mark(summary).upper()} DEMAND. {summary['estimated_demand']}")
    paragraphs = [
        heading,
        list(result.inputs),
        _trips(summary),
        _times(summary),
        _crowding(result),
        _solver(summary),
    ]
    return "\n\n".join("\n".join(filter(None, lines)) for lines in paragraphs if lines)


def _trips(summary: dict[str, Any]) -> list[str]:
    total = summary["trips"]
    digits = 0 if total >= 100 else 2
    width = len(f"{total:,.{digits}f}")
    return [f"{total:,.{digits}f} trips in the window"] + [
        f"  {summary[fate]:>{width},.{digits}f} {summary[fate] / total:6.1%}  {meaning}"
        for fate, meaning in _FATES.items()
        if total and (round(summary[fate], digits) or fate in ("served", "unserved", "unreachable"))
    ]


def _times(summary: dict[str, Any]) -> list[str]:
    if summary["boardings_per_trip"] is None:
        return []
    sentences = [
        "A trip that rides takes {rider_trip_min:.1f} min on average: {rider_ride_min:.1f} riding, "
        "{rider_wait_min:.1f} waiting and {rider_walk_min:.1f} walking.",
        "Full vehicles cause {rider_extra_wait_min:.1f} min of that wait. There are "
        "{boardings_per_hour:,.0f} boardings an hour, {boardings_per_trip:.2f} for each such trip.",
    ]
    if round(summary["backward_share"], 3):
        sentences.append("{backward_share:.1%} of them ride backward first, to get a place.")
    return [sentence.format(**summary) for sentence in sentences]


def _crowding(result: Result) -> list[str]:
    summary = result.summary
    if not summary["boardings_per_hour"]:
        return []
    lines = result.lines[result.lines["max_load_factor"] > 0]
    lines = worst_first(lines)[:_NAMED_LINES]
    segments = result.segments
    peaks = segments.loc[segments.groupby("line_id")["load_factor"].idxmax()].set_index("line_id")
    # The list is not of the saturated lines, so it has a heading of its own.
    is_lost = lines["lost_hours"].round(1).any()
    return [
        f"Saturated ({summary['saturated_load_factor']:.0%} full or more): "
        f"{summary['saturated_lines']:,} of {counted(summary['lines'], 'line')}.",
        "Of all lines, by hours of waiting for room:" if is_lost else "The fullest of all lines:",
    ] + [
        f"  {line['lost_hours']:7,.1f} h  {toward(line)}, {line['max_load_factor']:.0%} full "
        f"leaving {peaks['from_stop_name'][line['line_id']]}"
        for line in lines.to_dict("records")
    ]


def _solver(summary: dict[str, Any]) -> list[str]:
    state = "Converged in" if summary["converged"] else "NOT CONVERGED after"
    return [
        f"{state} {counted(summary['iterations'], 'pass')} ({summary['solve_seconds']:.1f} s): "
        f"gap {summary['gap']:.1e}, capacity error {summary['capacity_error']:.1e}."
    ]
