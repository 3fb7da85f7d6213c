"""Routes, agencies and modes that the user leaves out, and services that are not for everyone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..notices import Notices, counted, some_of
from ..settings.supply import FeedSettings
from .schedule import Schedule

# The extended route types of buses for those with special needs, for schools, and on demand.
_RESTRICTED_TYPES = {
    707: "special-needs",
    708: "special-needs",
    709: "special-needs",
    712: "school",
    715: "book-ahead",
}


def without_excluded(
    schedules: list[Schedule], settings: FeedSettings, notices: Notices
) -> list[Schedule]:
    names = [_names(schedule) for schedule in schedules]
    dropped = [np.zeros(len(schedule.routes), bool) for schedule in schedules]
    for key in ("exclude_routes", "exclude_agencies", "exclude_modes"):
        for wanted in getattr(settings, key):
            found = [_named(own[key], wanted) for own in names]
            if not any(routes.any() for routes in found):
                known = dict.fromkeys(name for own in names for name in own[key][-1] if name)
                remedy = f"There are {some_of(known, 12)}."
                raise InputError(f'The feed has no "{wanted}".', remedy, where=f"feed.{key}")
            dropped = [before | routes for before, routes in zip(dropped, found, strict=True)]
    kept = []
    for schedule, routes in zip(schedules, dropped, strict=True):
        trips = routes[schedule.trips.route]
        if settings.exclude_restricted:
            trips |= restriction(schedule) != ""
        if trips.any():
            route_names = schedule.routes.route_name[schedule.trips.route[trips]].unique()
            notices.warn(
                f"{schedule.log.name}: left out, as asked, {counted(trips.sum(), 'trip')} of "
                f"{counted(len(route_names), 'route')}: {some_of(route_names)}."
            )
            departures = schedule.departures[~trips[schedule.departures.trip]]
            schedule = replace(schedule, departures=departures.reset_index(drop=True))
        kept.append(schedule)
    if all(schedule.departures.empty for schedule in kept):
        raise InputError("Every trip is left out.", "Leave out fewer.", where="feed")
    return kept


def restriction(schedule: Schedule) -> np.ndarray:
    """For each trip, whom it is for; "" if for everyone who turns up."""
    of_route = _of_routes(schedule, "route_type").map(_RESTRICTED_TYPES).fillna("").to_numpy(object)
    of_trip = of_route[schedule.trips.route]
    return np.where((of_trip == "") & schedule.trips.must_book, "book-ahead", of_trip)


def tell_of_restricted(schedule: Schedule, periods: pd.DataFrame) -> None:
    running = periods.trip[periods.vehicles > 0].to_numpy()
    kinds = restriction(schedule)[running]
    names = schedule.routes.route_name.to_numpy()[schedule.trips.route.to_numpy()[running]]
    found = [
        f"{kind} ({some_of(pd.unique(names[kinds == kind]))})" for kind in pd.unique(kinds) if kind
    ]
    if found:
        schedule.log.warn(
            "routes",
            f"counted as open to everyone: services marked as {', '.join(found)}. "
            "Set `exclude_restricted` to leave them out.",
        )


def _of_routes(schedule: Schedule, column: str) -> pd.Series:
    table = schedule.feed.routes.drop_duplicates("route_id")
    values = pd.Series(table[column].to_numpy(), table.route_id.astype(object))
    return values[schedule.routes.route_id].reset_index(drop=True)


def _names(schedule: Schedule) -> dict[str, list[pd.Series]]:
    """By key, the columns that name each route; ids before names."""
    routes, agencies = schedule.routes, schedule.feed.agency.astype(object)
    ids = _of_routes(schedule, "agency_id").astype(object)
    agency_names = ids.map(dict(zip(agencies.agency_id, agencies.agency_name, strict=True)))
    only = agencies.agency_name.iloc[0] if len(agencies) == 1 else ""
    prefixed = Path(schedule.log.name).stem + ":" + routes.route_id
    return {
        "exclude_routes": [routes.route_id, prefixed, routes.route_long_name, routes.route_name],
        "exclude_agencies": [ids, agency_names.astype(object).fillna(only)],
        "exclude_modes": [routes["mode"]],
    }


def _named(columns: Sequence[pd.Series], wanted: str) -> np.ndarray:
    """By id if there is such an id, since one route's name may be another's id."""
    by_id = (columns[0] == wanted).to_numpy(bool)
    by_name = [
        (column.astype(str).str.casefold() == wanted.casefold()).to_numpy(bool)
        for column in columns
    ]
    return by_id if by_id.any() else np.any(by_name, axis=0)
