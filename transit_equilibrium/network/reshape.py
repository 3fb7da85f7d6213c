"""Edits to the course of a route that exists: extend, shorten, reroute, add or skip stops."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..notices import Notices, counted, some_of
from ..settings.scenario import Edit, kind_of
from ..timetable.projection import local_projection
from ..timetable.types import Timetable
from .calling import add_stops, skip_stops
from .course import plan_calls, projected, stop_xy
from .ground import without_ground
from .lookup import require_route
from .route_plan import OPPOSITE_M, TERMINUS_M, Change, RoutePlan, calls_of
from .shortening import shorten


def reshape_route(timetable: Timetable, edit: Edit, notices: Notices) -> Timetable:
    """Every line of the route changes where it passes the place, in both directions."""
    kind = kind_of(edit)
    route_id = getattr(edit, kind)
    require_route(timetable, route_id)
    if not (edit.stops or edit.path):
        raise InputError(f"An edit of {kind} needs stops or points.", "Give stops.")
    projection = local_projection(timetable.stops["lon"], timetable.stops["lat"])
    timetable, calls, course, along_m = plan_calls(timetable, route_id, edit, projection)
    rows = np.flatnonzero(timetable.lines["route_id"] == route_id)
    own = pd.DataFrame(timetable.segments[timetable.segments["line"].isin(rows)])
    own["geometry"] = projected(own["geometry"], projection)
    rate = timetable.lines["vehicles_per_hour"].to_numpy()[own["line"]]
    pace = rate @ own["ride_min"] / max(rate @ shapely.length(own["geometry"]), 1e-9)
    lines = [hops.reset_index(drop=True) for _, hops in own.groupby("line")]
    xy, pace = stop_xy(timetable, projection), 0.06 / edit.speed_kmh if edit.speed_kmh else pace
    change = _CHANGES[kind](
        RoutePlan(route_id, edit, timetable.stops, xy, lines, calls, course, along_m, pace, notices)
    )

    changed = {}
    for row, hops in zip(rows, lines, strict=True):
        if (new := change(hops)) is not hops:
            geometry = projected(new["geometry"], projection, inverse=True)
            changed[int(row)] = new.assign(
                line=row, sequence=np.arange(len(new)) + 1, geometry=geometry
            )
    if not changed:
        raise InputError(f'This edit changes no line of route "{route_id}".', "Check its stops.")
    untouched = [row for row in rows if row not in changed]
    gone = [row for row, hops in changed.items() if hops.empty]
    for some, words in ((untouched, "leaves {} as before"), (gone, "removes {}")):
        if headsigns := timetable.lines["headsign"][some].tolist():
            part = words.format(f"{counted(len(some), 'line')} of its {len(rows)}")
            toward = some_of(dict.fromkeys(headsigns))
            notices.warn(f'The edit of route "{route_id}" {part}, toward {toward}.')
    return _with_hops(timetable, changed, notices)


def keep_lines(timetable: Timetable, kept: np.ndarray) -> Timetable:
    """The timetable of a feed that had only these lines."""
    if not kept.any():
        raise InputError("This would remove the last route.", "Add the new routes first.")
    lines, row = timetable.lines[kept], kept.cumsum() - 1
    hops = timetable.segments[kept[timetable.segments["line"]]]
    routes, linkage = timetable.routes, timetable.linkage
    fewer = replace(
        timetable,
        routes=routes[routes["route_id"].isin(lines["route_id"])].reset_index(drop=True),
        lines=lines.reset_index(drop=True),
        segments=hops.assign(line=row[hops["line"]]),
        linkage=linkage.part(kept[linkage.linked_trips["line"]]).on_lines(row),
    )
    return without_ground(fewer)


def _extend(plan: RoutePlan) -> Change:
    ends = np.concatenate([calls_of(hops)[[0, -1]] for hops in plan.legs])
    terminus = int(ends[plan.away_m(ends, plan.calls[0]).argmin()])
    if plan.away_m(ends, plan.calls[0]).min() > OPPOSITE_M:  # the list does not begin with it
        points = np.vstack([plan.xy[terminus], shapely.get_coordinates(plan.course)])
        along_m = np.append(0, plan.along_m + np.hypot(*(points[0] - points[1])))
        calls = [terminus, *plan.calls]
        plan = replace(plan, calls=calls, course=shapely.LineString(points), along_m=along_m)
    if len(set(plan.calls)) < 2:
        raise InputError("The route ends there already.", "Add the stops that it runs on to.")

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        first, last = calls_of(hops)[[0, -1]]
        starts, ends = plan.away_m(np.array([first, last]), terminus) <= TERMINUS_M
        parts = [plan.new_hops(first, None, backward=True)] if starts else []
        parts += [hops, plan.new_hops(last, None, backward=False)] if ends else [hops]
        return pd.concat(parts, ignore_index=True) if starts or ends else hops

    return lambda hops: plan.by_legs(hops, change)


def _reroute(plan: RoutePlan) -> Change:
    if len(set(plan.calls)) < 2:
        raise InputError("A new course needs two or more calls.", "Begin and end it on the route.")
    ends = [plan.calls[0], plan.calls[-1]]
    plan.require_on_route(*ends)
    plan.tell_missed(ends, plan.calls_m, "reroute it in an edit of its own")

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        leaves, rejoins = (plan.call_at(hops, stop) for stop in ends)
        if leaves is None or rejoins is None or leaves == rejoins:
            return hops
        between = plan.new_hops(
            calls_of(hops)[leaves], calls_of(hops)[rejoins], backward=rejoins < leaves
        )
        parts = hops[: min(leaves, rejoins)], between, hops[max(leaves, rejoins) :]
        return pd.concat(parts, ignore_index=True)

    def change_line(hops: pd.DataFrame) -> pd.DataFrame:
        new = plan.by_legs(hops, change)
        return change(hops) if new is hops else new  # the course may cross a ring's farthest call

    return change_line


_CHANGES = {
    "extend": _extend,
    "shorten": shorten,
    "reroute": _reroute,
    "add_stops_to": add_stops,
    "skip_stops_of": skip_stops,
}


def _with_hops(
    timetable: Timetable, changed: dict[int, pd.DataFrame], notices: Notices
) -> Timetable:
    """A line whose end has moved no longer runs on there. One with no hop is gone."""
    old, lines = timetable.segments, timetable.lines.copy()
    hops = pd.concat([old[~old["line"].isin(changed)], *filter(len, changed.values())])
    hops = hops.sort_values(["line", "sequence"], ignore_index=True)
    before, after = (
        table.groupby("line").agg(start=("from_stop", "first"), end=("to_stop", "last"))
        for table in (old, hops)
    )
    moved = before != after.reindex(before.index)
    renamed = after["end"][moved["end"]]
    lines.loc[renamed.index, "headsign"] = timetable.stops["stop_name"].to_numpy()[renamed]

    linkage, line = timetable.linkage, timetable.linkage.linked_trips["line"].to_numpy()
    links, couplings = linkage.continuations, linkage.couplings
    broken = moved["end"].to_numpy()[line[links["trip"]]]
    broken |= moved["start"].to_numpy()[line[links["next_trip"]]]
    parted = np.isin(line[couplings[["trip", "other_trip"]].to_numpy()], list(changed)).any(axis=1)
    if parted.any():
        notices.warn("Coupled portions of an edited route now run as trains of their own.")
    linkage = replace(
        linkage,
        continuations=links[~broken].reset_index(drop=True),
        couplings=couplings[~parted].reset_index(drop=True),
    )
    edited = replace(timetable, lines=lines, segments=hops, linkage=linkage)
    return keep_lines(edited, lines.index.isin(after.index))
