"""What a study's feeds hold, as plain data: dates, modes, routes, repairs and cut-off parts."""

from __future__ import annotations

import datetime
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..network.platforms import waiting_places
from ..network.service import headway_ranges
from ..network.walks import stop_walks
from ..notices import Notices
from ..settings.study import Study
from ..settings.supply import WalkingSettings
from ..settings.values import window_minutes
from ..timetable import period
from ..timetable.area import calling_inside, cut_to
from ..timetable.build import build_timetable, credit
from ..timetable.calendar import periods_text
from ..timetable.exclusions import without_excluded
from ..timetable.schedule import Schedule, load_schedules
from ..timetable.types import Timetable, calls_of
from .service import study_area

_MOST_DATES = 1100  # three years; calendars that run to 2099 are common
_COUNTS = ("stop_count", "line_count", "long_line_count", "vehicles_per_hour", "halfway_per_hour")


def feed_overview(study: Study, notices: Notices) -> dict[str, Any]:
    """The service as published, before any scenario. An empty window is a warning, not an error."""
    schedules = without_excluded(load_schedules(study.feed, notices), study.feed, notices)
    if (area := study_area(study, notices)) is not None:
        schedules = calling_inside(schedules, area, notices)
    day = period.choose_day(schedules, study.feed.date, notices)
    window_min = window_minutes(study.feed.window)
    overview = _about_feeds(schedules, day) | {"window": period.window_text(window_min)}
    try:
        timetable = build_timetable(schedules, day, window_min, study.vehicles, notices, study.feed)
    except period.NoServiceError as error:
        notices.warn(f"{error.cause} {error.remedy}")
        counts = dict.fromkeys(_COUNTS, 0)
        return overview | counts | {"modes": [], "routes": [], "stops": [], "cut_off": []}
    if area is not None:
        timetable = cut_to(timetable, area, study.feed, notices)
    waiting_places(timetable, study.walking.join_platforms, notices)  # for its warning
    routes = _routes(timetable)
    modes = routes.groupby("mode", as_index=False).agg(
        route_count=("route_id", "size"),
        line_count=("line_count", "sum"),
        vehicles_per_hour=("vehicles_per_hour", "sum"),
    )
    modes["vehicle_capacity"] = [study.vehicles.capacity_of("", mode) for mode in modes["mode"]]
    halfway = sum(schedule.periods(day, window_min).vehicles.sum() for schedule in schedules)
    return overview | {
        "stop_count": len(timetable.stops),
        "line_count": len(timetable.lines),
        "long_line_count": _long_line_count(timetable),
        "vehicles_per_hour": timetable.lines.vehicles_per_hour.sum(),
        "halfway_per_hour": 60 * halfway / timetable.duration_min,
        "modes": modes.to_dict("records"),
        "routes": routes.to_dict("records"),
        "stops": timetable.stops[["stop_id", "stop_name", "lon", "lat"]].to_dict("records"),
        "cut_off": cut_off_parts(timetable, study.walking),
    }


def _about_feeds(schedules: list[Schedule], day: int) -> dict[str, Any]:
    trips = pd.concat([schedule.trips_by_day for schedule in schedules]).groupby(level=0).sum()
    nearest = trips.iloc[np.sort(np.argsort(np.abs(trips.index - day))[:_MOST_DATES])]
    return {
        "credit": credit(schedules),
        "feeds": [
            {
                "path": schedule.log.path,
                "route_count": len(schedule.routes),
                "trip_count": len(schedule.trips),
                "stop_time_count": len(schedule.calls),
                "service": periods_text(schedule.trips_by_day.index.to_numpy()),
            }
            for schedule in schedules
        ],
        "first_date": _iso(trips.index[0]),
        "last_date": _iso(trips.index[-1]),
        "default_date": _iso(period.default_day(schedules)),
        "date": _iso(day),
        "dates": [{"date": _iso(d), "trips": round(count)} for d, count in nearest.items()],
        "vehicles_by_hour": period.vehicles_by_hour(schedules, day).tolist(),
        "left_out": [trip._asdict() for schedule in schedules for trip in schedule.log.left_out],
    }


def _long_line_count(timetable: Timetable) -> int:
    """The lines whose trips outlast the window."""
    hops = timetable.segments
    uneven = (hops["departure_share"] != 1).groupby(hops["line"]).any()
    return int((uneven | (hops.groupby("line")["ride_min"].sum() > timetable.duration_min)).sum())


def _iso(day: int) -> str:
    return datetime.date.fromordinal(day).isoformat()


def _routes(timetable: Timetable) -> pd.DataFrame:
    """The headway is that of the route's busier direction, as scenarios count it."""
    service = timetable.lines.groupby("route_id").agg(
        line_count=("line_id", "size"),
        vehicles_per_hour=("vehicles_per_hour", "sum"),
        vehicle_capacity=("vehicle_capacity", "first"),
    )
    routes = timetable.routes.join(service, on="route_id")
    hops, ids = timetable.segments, timetable.stops["stop_id"].to_numpy()
    calls = [list(ids[calls_of(own)]) for _, own in hops.groupby("line")]
    by_route = pd.Series(calls).groupby(timetable.lines["route_id"]).agg(list)
    return routes.join(headway_ranges(timetable).assign(calls=by_route), on="route_id")


def cut_off_parts(timetable: Timetable, walking: WalkingSettings) -> list[dict[str, Any]]:
    """The groups of stops that no ride or walk joins to the largest group, largest first."""
    hops = timetable.segments
    graph = nx.Graph()
    for links in (hops, stop_walks(timetable, walking)):
        graph.add_edges_from(zip(links.from_stop.tolist(), links.to_stop.tolist(), strict=True))
    groups = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    parts = []
    for rows in groups[1:]:
        stops = timetable.stops.iloc[rows]
        route_ids = timetable.lines.route_id[hops.line[hops.from_stop.isin(rows)]]
        routes = timetable.routes[timetable.routes.route_id.isin(route_ids)]
        parts.append(
            {
                "stop_ids": stops.stop_id.tolist(),
                "stop_names": stops.stop_name.tolist(),
                "route_ids": routes.route_id.tolist(),
                "route_names": routes.route_name.tolist(),
            }
        )
    return parts
