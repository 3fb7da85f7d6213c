"""Edits to the course of a route that exists: extend, shorten, reroute, add or skip stops."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..errors import InputError
from ..model.graph import Floats
from ..notices import Notices, counted, some_of
from ..settings.scenario import DEFAULT_STOP_LOSS_S, Edit, kind_of
from ..timetable.projection import local_projection
from ..timetable.types import Timetable
from .course import hops_along, plan_calls, projected, stop_xy
from .ground import without_ground
from .lookup import require_route

# An edit names a stop on one side of the street, and holds for the call opposite too.
OPPOSITE_M = 150.0
# The ends of a route's lines are one terminus if they lie this near.
TERMINUS_M = 400.0
_PLAIN = {"dwell_min": 0.0, "departure_share": 1.0, "can_board": True, "can_alight": True}

Change = Callable[[pd.DataFrame], pd.DataFrame]  # of a line's hops; the same object if it is none


@dataclass(frozen=True, eq=False)
class _Plan:
    """An edit, laid out in metres."""

    edit: Edit
    stops: pd.DataFrame
    xy: Floats
    lines: list[pd.DataFrame]  # the hops of each line of the route
    calls: list[int]
    course: shapely.LineString
    along_m: Floats
    min_per_m: float

    @property
    def loss_min(self) -> float:
        return (
            DEFAULT_STOP_LOSS_S if self.edit.stop_loss_s is None else self.edit.stop_loss_s
        ) / 60

    def away_m(self, stops: np.ndarray, stop: int) -> Floats:
        """The platforms of a station are no distance apart."""
        station = self.stops["station_id"].to_numpy()
        together = (station[stops] == station[stop]) & (station[stop] != "")
        return np.where(together, 0.0, np.hypot(*(self.xy[stops] - self.xy[stop]).T))

    def call_at(self, hops: pd.DataFrame, stop: int) -> int | None:
        """The place among a line's calls of the one at this stop, or opposite it."""
        away_m = self.away_m(_calls(hops), stop)
        return int(away_m.argmin()) if away_m.min() <= OPPOSITE_M else None

    def require_on_route(self, *stops: int) -> None:
        for stop in stops:
            if all(self.call_at(hops, stop) is None for hops in self.lines):
                raise InputError(
                    f"The route has no call at {self.name(stop)}, or opposite it.",
                    "Choose one of its stops.",
                )

    def name(self, stop: int) -> str:
        return '"{stop_name}" ({stop_id})'.format(**self.stops.iloc[stop])

    def new_hops(self, start: int | None, end: int | None, backward: bool) -> pd.DataFrame:
        """Along the edit's course, with its first and last calls moved to `start` and `end`."""
        calls = list(self.calls)
        calls[0] = calls[0] if start is None else start
        calls[-1] = calls[-1] if end is None else end
        hops = hops_along(self.xy, calls, self.course, self.along_m)
        if backward:
            hops = hops[::-1].rename(columns={"from_stop": "to_stop", "to_stop": "from_stop"})
            hops["geometry"] = shapely.reverse(hops["geometry"].to_numpy())
        return hops.assign(ride_min=shapely.length(hops["geometry"]) * self.min_per_m, **_PLAIN)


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
    change = _CHANGES[kind](_Plan(edit, timetable.stops, xy, lines, calls, course, along_m, pace))

    changed = {}
    for row, hops in zip(rows, lines, strict=True):
        if (new := change(hops)) is not hops:
            geometry = projected(new["geometry"], projection, inverse=True)
            changed[int(row)] = new.assign(
                line=row, sequence=np.arange(len(new)) + 1, geometry=geometry
            )
    if not changed:
        raise InputError(f'This edit changes no line of route "{route_id}".', "Check its stops.")
    if untouched := timetable.lines["headsign"][np.setdiff1d(rows, list(changed))].tolist():
        notices.warn(
            f'The edit of route "{route_id}" leaves {counted(len(untouched), "line")} of its '
            f"{len(rows)} as before, toward {some_of(dict.fromkeys(untouched))}."
        )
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


def _calls(hops: pd.DataFrame) -> np.ndarray:
    return np.append(hops["from_stop"], hops["to_stop"].iloc[-1])


def _extend(plan: _Plan) -> Change:
    ends = np.concatenate([_calls(hops)[[0, -1]] for hops in plan.lines])
    terminus = int(ends[plan.away_m(ends, plan.calls[0]).argmin()])
    if plan.away_m(ends, plan.calls[0]).min() > OPPOSITE_M:  # the list does not begin with it
        points = np.vstack([plan.xy[terminus], shapely.get_coordinates(plan.course)])
        along_m = np.append(0, plan.along_m + np.hypot(*(points[0] - points[1])))
        calls = [terminus, *plan.calls]
        plan = replace(plan, calls=calls, course=shapely.LineString(points), along_m=along_m)
    if len(set(plan.calls)) < 2:
        raise InputError("The route ends there already.", "Add the stops that it runs on to.")

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        first, last = _calls(hops)[[0, -1]]
        starts, ends = plan.away_m(np.array([first, last]), terminus) <= TERMINUS_M
        parts = [plan.new_hops(first, None, backward=True)] if starts else []
        parts += [hops, plan.new_hops(last, None, backward=False)] if ends else [hops]
        return pd.concat(parts, ignore_index=True) if starts or ends else hops

    return change


def _shorten(plan: _Plan) -> Change:
    if len(plan.calls) != 2:
        raise InputError("A shortened route runs between two stops.", "Give its two new ends.")
    plan.require_on_route(*plan.calls)

    def span(hops: pd.DataFrame) -> slice | None:
        one, other = (plan.call_at(hops, stop) for stop in plan.calls)
        return (
            None if one is None or other is None or one == other else slice(*sorted((one, other)))
        )

    stretches = [_calls(hops[part]) for hops in plan.lines if (part := span(hops))]
    if not stretches:
        raise InputError("No line of the route calls at both stops.", "Choose two on one line.")
    kept = np.unique(np.concatenate(stretches))

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        part = span(hops)
        if part is None:  # a branch or a short working keeps what it has of the stretch
            on = [plan.away_m(kept, stop).min() <= OPPOSITE_M for stop in _calls(hops)]
            part = slice(on.index(True), np.flatnonzero(on)[-1]) if any(on) else slice(0)
        return hops if len(hops[part]) == len(hops) else hops[part]

    return change


def _reroute(plan: _Plan) -> Change:
    if len(set(plan.calls)) < 2:
        raise InputError("A new course needs two or more calls.", "Begin and end it on the route.")
    plan.require_on_route(plan.calls[0], plan.calls[-1])

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        leaves, rejoins = (plan.call_at(hops, plan.calls[end]) for end in (0, -1))
        if leaves is None or rejoins is None or leaves == rejoins:
            return hops
        between = plan.new_hops(
            _calls(hops)[leaves], _calls(hops)[rejoins], backward=rejoins < leaves
        )
        parts = hops[: min(leaves, rejoins)], between, hops[max(leaves, rejoins) :]
        return pd.concat(parts, ignore_index=True)

    return change


def _add_stops(plan: _Plan) -> Change:
    def passing(hops: pd.DataFrame, stop: int) -> Floats:
        return shapely.distance(hops["geometry"].to_numpy(), shapely.Point(plan.xy[stop]))

    for stop in plan.calls:
        if min(passing(hops, stop).min() for hops in plan.lines) > OPPOSITE_M:
            raise InputError(
                f"The route does not pass within {OPPOSITE_M:g} m of {plan.name(stop)}.",
                "Reroute or extend it instead.",
            )

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        for stop in dict.fromkeys(plan.calls):
            away_m = passing(hops, stop)
            if away_m.min() > OPPOSITE_M or not plan.away_m(_calls(hops), stop).min():
                continue
            row, point = int(away_m.argmin()), plan.xy[stop]
            hop = hops.iloc[row].to_dict()
            way, moving_min = hop["geometry"], hop["ride_min"] - hop["dwell_min"]
            at_m = way.project(shapely.Point(point))
            share = at_m / way.length if way.length else 0.5
            before = shapely.LineString([*substring(way, 0, at_m).coords, point])
            after = shapely.LineString([point, *substring(way, at_m, way.length).coords])
            into = {
                "to_stop": stop,
                "can_alight": True,
                "geometry": before,
                "dwell_min": plan.loss_min,
            }
            into["ride_min"] = share * moving_min + plan.loss_min
            out = {"from_stop": stop, "can_board": True, "geometry": after}
            out["ride_min"] = hop["ride_min"] - share * moving_min
            halves = pd.DataFrame([hop | into, hop | out])
            hops = pd.concat([hops[:row], halves, hops[row + 1 :]], ignore_index=True)
        return hops

    return change


def _skip_stops(plan: _Plan) -> Change:
    plan.require_on_route(*plan.calls)

    def change(hops: pd.DataFrame) -> pd.DataFrame:
        places = {plan.call_at(hops, stop) for stop in plan.calls}
        for call in sorted(filter(None, places - {len(hops)}), reverse=True):  # ends stay
            into, out = (hops.iloc[row].to_dict() for row in (call - 1, call))
            both_min = into["ride_min"] + out["ride_min"]
            saved_min = min(plan.loss_min, (both_min - out["dwell_min"]) / 2)
            through = out | {
                key: into[key] for key in ("from_stop", "can_board", "departure_share")
            }
            through["ride_min"] = both_min - saved_min
            through["geometry"] = shapely.LineString(
                [*into["geometry"].coords, *out["geometry"].coords]
            )
            parts = hops[: call - 1], pd.DataFrame([through]), hops[call + 1 :]
            hops = pd.concat(parts, ignore_index=True)
        return hops

    return change


_CHANGES = {
    "extend": _extend,
    "shorten": _shorten,
    "reroute": _reroute,
    "add_stops_to": _add_stops,
    "skip_stops_of": _skip_stops,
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
