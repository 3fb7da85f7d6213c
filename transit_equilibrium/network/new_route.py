"""A route that the feed does not have, from a list of stops or a line drawn on a map."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..notices import Notices, amount
from ..settings.presets import PAPER
from ..settings.scenario import Edit
from ..settings.supply import MODES, VehicleSettings
from ..timetable.projection import local_projection
from ..timetable.types import Timetable
from .course import hops_along, is_drawn, joined, plan_calls, projected, reversed_hops, stop_xy
from .sides import Sides
from .usual_speed import local_pace, mean_pace


def add_route(
    timetable: Timetable,
    route_id: str,
    edit: Edit,
    vehicles: VehicleSettings,
    notices: Notices,
    preset: str,
) -> Timetable:
    """The timetable with the route of a `new_route` edit, and any stops that it brings."""
    _check(timetable, route_id, edit)
    projection = local_projection(timetable.stops["lon"], timetable.stops["lat"])
    timetable, calls, course, along_m = plan_calls(timetable, route_id, edit, projection)

    mode = edit.mode or "bus"
    xy = stop_xy(timetable, projection)
    hops = hops_along(xy, calls, course, along_m)
    metres = shapely.length(hops["geometry"])
    if edit.speed_kmh:
        hops["ride_min"] = metres / 1000 / edit.speed_kmh * 60
    else:
        if preset == PAPER:
            hops["ride_min"] = metres * mean_pace(timetable, mode, projection)
            rule = f"the network's mean for {mode}"
        else:
            pace = local_pace(timetable, mode, projection, hops, straight=not is_drawn(edit))
            hops["ride_min"] = metres * pace
            rule = f"the pace of {mode} hops nearby that are about as long"
        minutes = hops["ride_min"].sum()
        notices.warn(
            f'New route "{route_id}" has no `speed_kmh`, so it runs at {rule}: '
            f"{0.06 * metres.sum() / minutes:.1f} km/h, or {amount(minutes)} min from end to end."
        )
    ways = {"out": hops} if edit.one_way else {"out": hops, "back": reversed_hops(hops)}
    if preset != PAPER:
        sides = Sides(timetable, xy, edit, mode)
        ways = {way: sides.placed(hops) for way, hops in ways.items()}
        sides.tell(route_id, notices)
    for hops in ways.values():
        hops["geometry"] = projected(hops["geometry"], projection, inverse=True)
    return _with_lines(timetable, route_id, mode, ways, edit, vehicles)


def _check(timetable: Timetable, route_id: str, edit: Edit) -> None:
    if not route_id.strip() or (timetable.routes["route_id"] == route_id).any():
        raise InputError(
            f'The id "{route_id}" is not free for a new route.',
            "Choose another, or remove the old route in an earlier edit.",
        )
    if edit.headway_min is None:
        raise InputError("A new route needs a headway.", "Set `headway_min`.")
    if len(edit.stops) == 1 or len(edit.path) == 1 or not (edit.stops or edit.path):
        raise InputError("A new route needs two or more stops or points.", "Give stops or a path.")
    if edit.mode is not None and edit.mode not in MODES:
        raise InputError(f'"{edit.mode}" is not a mode.', f"Choose from {', '.join(MODES)}.")


def _with_lines(
    timetable: Timetable,
    route_id: str,
    mode: str,
    ways: dict[str, pd.DataFrame],
    edit: Edit,
    vehicles: VehicleSettings,
) -> Timetable:
    capacity = float(edit.capacity or vehicles.capacity_of(route_id, mode))
    lines, segments = timetable.lines, timetable.segments
    for way, hops in ways.items():
        hops = hops.assign(line=len(lines), sequence=np.arange(1, len(hops) + 1))
        segments = joined(
            segments,
            hops.assign(dwell_min=0.0, departure_share=1.0, can_board=True, can_alight=True),
        )
        line = {
            "line_id": f"{route_id}:{way}",
            "route_id": route_id,
            "headsign": timetable.stops["stop_name"][hops["to_stop"].iloc[-1]],
            "vehicles_per_hour": 60 / cast(float, edit.headway_min),
            "vehicle_capacity": capacity,
            "seats": vehicles.seats_of(mode, capacity),
        }
        lines = joined(lines, pd.DataFrame([line]))
    route = {"route_id": route_id, "route_name": route_id, "mode": mode}
    routes = joined(timetable.routes, pd.DataFrame([route]).assign(route_long_name="", colour=""))
    return replace(timetable, routes=routes, lines=lines, segments=segments)
