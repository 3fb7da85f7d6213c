"""A scenario's edits in words: by the names of routes and stops, with before and after."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...settings.declare import declared
from ...settings.scenario import KEYS_OF_EDIT, Edit, kind_of
from ..i18n import tr
from . import words

MOST_NAMES = 4


def describe_all(
    edits: Iterable[Edit], routes: Mapping[str, Mapping[str, Any]], stop_names: Mapping[str, str]
) -> Iterator[str]:
    """A route's figures before an edit are known only until its first."""
    known = dict(routes)
    for edit in edits:
        yield describe(edit, known, stop_names)
        if edit.route in known:
            known[edit.route] = {"route_name": known[edit.route].get("route_name", edit.route)}


def describe(
    edit: Edit, routes: Mapping[str, Mapping[str, Any]], stop_names: Mapping[str, str]
) -> str:
    """Such as "Route 12: every 10 → 5 min". `routes` has, by id, what is known of them before."""
    kind = kind_of(edit)
    subject = getattr(edit, kind) or "…"
    route = routes.get(subject, {})
    title = {
        "route": tr("Route {}"),
        "close_stop": tr("Close stop {}"),
        "new_route": tr("New route {}"),
        "extend": tr("Extend route {}"),
        "shorten": tr("Shorten route {} to"),
        "reroute": tr("Reroute {}"),
        "add_stops_to": tr("Route {} also calls at"),
        "skip_stops_of": tr("Route {} skips"),
    }[kind]
    name = (
        stop_names.get(subject, subject)
        if kind == "close_stop"
        else route.get("route_name", subject)
    )
    before = route if kind == "route" else {}
    details = [
        _detail(edit, key, before, stop_names) for key in KEYS_OF_EDIT[kind] if getattr(edit, key)
    ]
    return title.format(name) + (f": {', '.join(details)}" if details else "")


def headways(route: Mapping[str, Any], prefix: str = "", factor: float = 1) -> str:
    """Such as "10", or "40–60" where the directions differ."""
    both = (route.get(f"{prefix}{key}") for key in ("headway_min", "longest_headway_min"))
    return "–".join(dict.fromkeys(words.number(it / factor) for it in both if it)) or words.MISSING


def _detail(edit: Edit, key: str, before: Mapping[str, Any], stop_names: Mapping[str, str]) -> str:
    value, setting = getattr(edit, key), declared(Edit)[key]
    headway, places = before.get("headway_min"), before.get("vehicle_capacity")
    if key in ("headway_min", "frequency_factor") and headway:
        after = words.number(value) if key == "headway_min" else headways(before, factor=value)
        return tr("every {} → {} min").format(headways(before), after)
    if key == "capacity" and places:
        return tr("{} → {} places").format(words.number(places), words.number(value))
    if key == "stops":
        names = [stop_names.get(stop_id, stop_id) for stop_id in value]
        more = tr("{} more").format(len(names) - 2)
        between = "; " if edit.skip_stops_of or edit.add_stops_to else " – "  # a list, or a course
        return between.join(names if len(names) <= MOST_NAMES else [names[0], more, names[-1]])
    if key == "path":
        return tr("{} points drawn").format(len(value)) if len(value) > 1 else tr("a new point")
    name, unit = tr(setting.label).lower(), tr(setting.unit)
    if value is True:
        return name
    text = value if isinstance(value, str) else words.exact(value)
    return f"{name} {text} {'' if unit == name else unit}".strip()
