"""A service cut to a study area. Lines keep their ids and rates, and end at its edge."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..errors import InputError
from ..notices import Notices, amount, counted, some_of
from ..settings.supply import FeedSettings
from .schedule import Schedule
from .types import Linkage, Timetable


def inside(area: shapely.Geometry, points: pd.DataFrame) -> NDArray[np.bool_]:
    shapely.prepare(area)
    return shapely.intersects_xy(area, points["lon"].to_numpy(float), points["lat"].to_numpy(float))


def leaves_stops_out(timetable: Timetable) -> bool:
    placed = timetable.known_stops.dropna(subset="lon")
    return any(not inside(area, placed).all() for area in timetable.area["geometry"])


def calling_inside(
    schedules: list[Schedule], area: shapely.Geometry, notices: Notices
) -> list[Schedule]:
    """Without the trips that have no two calls in the area, which would only take time."""
    kept = []
    for schedule in schedules:
        trips, departures = schedule.trips, schedule.departures
        calls = np.append(0, inside(area, schedule.stops)[schedule.calls.stop].cumsum())
        useful = calls[trips.first_call + trips.call_count] - calls[trips.first_call] >= 2
        if not useful.all():
            notices.warn(
                f"{schedule.log.name}: left out {(~useful).sum():,} of "
                f"{counted(len(trips), 'trip')}"
                ", which have no two stops in the study area."
            )
        departures = departures[useful[departures.trip]].reset_index(drop=True)
        kept.append(replace(schedule, departures=departures))
    if all(schedule.departures.empty for schedule in kept):
        west, south, east, north = area.bounds
        stops = schedules[0].stops
        raise InputError(
            f"No trip has two stops in the study area, which lies around {(west + east) / 2:.2f}, "
            f"{(south + north) / 2:.2f}. The stops lie around {stops.lon.median():.2f}, "
            f"{stops.lat.median():.2f}.",
            "Check the area, and its coordinate system.",
            where="feed.area",
        )
    return kept


def cut_to(
    timetable: Timetable, area: shapely.Geometry, settings: FeedSettings, notices: Notices
) -> Timetable:
    """Each line from its first call in the area to its last. Every line has two there."""
    hops, within = timetable.segments, inside(area, timetable.stops)
    line, sequence = hops["line"].to_numpy(), hops["sequence"]
    first = sequence.where(within[hops["from_stop"]]).groupby(line).min().to_numpy(int)
    last = sequence.where(within[hops["to_stop"]]).groupby(line).max().to_numpy(int)
    whole_end = last == sequence.groupby(line).max().to_numpy()
    crosses = pd.Series(~(within[hops["from_stop"]] & within[hops["to_stop"]])).groupby(line).any()
    kept = hops.assign(sequence=sequence - first[line] + 1)[
        sequence.between(first[line], last[line])
    ]
    served = np.union1d(kept["from_stop"], kept["to_stop"])

    def among_served(table: pd.DataFrame) -> pd.DataFrame:
        table = table[table["from_stop"].isin(served) & table["to_stop"].isin(served)]
        ends = {end: np.searchsorted(served, table[end]) for end in ("from_stop", "to_stop")}
        return table.assign(**ends).reset_index(drop=True)

    cut = replace(
        timetable,
        stops=timetable.stops.iloc[served].reset_index(drop=True),
        segments=among_served(kept),
        transfers=among_served(timetable.transfers),
        linkage=_cut_links(timetable.linkage, first, last, whole_end),
        area=pd.DataFrame({"geometry": [area]}),
    )
    notices.took(f"The study area: {len(served):,} stops on {counted(len(cut.lines), 'line')}.")
    return _with_through_passengers(cut, crosses.to_numpy(), settings, notices)


def _cut_links(
    linkage: Linkage, first: np.ndarray, last: np.ndarray, whole_end: np.ndarray
) -> Linkage:
    line, onward, coupled = (
        linkage.linked_trips["line"].to_numpy(),
        linkage.continuations,
        linkage.couplings,
    )
    onward = onward[whole_end[line[onward["trip"]]] & (first[line[onward["next_trip"]]] == 1)]
    sides = [(line[coupled[f"{it}trip"]], coupled[f"{it}sequence"]) for it in ("", "other_")]
    skipped = np.max([first[own] - start for own, start in sides], axis=0).clip(min=0)
    reach = np.min([coupled["hops"], *(last[own] - start + 1 for own, start in sides)], axis=0)
    starts = [start + skipped - first[own] + 1 for own, start in sides]
    coupled = coupled.assign(sequence=starts[0], other_sequence=starts[1], hops=reach - skipped)
    tables = onward, coupled[coupled["hops"] > 0]
    return Linkage(linkage.linked_trips, *(table.reset_index(drop=True) for table in tables))


def _with_through_passengers(
    timetable: Timetable, crosses: NDArray[np.bool_], settings: FeedSettings, notices: Notices
) -> Timetable:
    lines, by_route = timetable.lines, settings.route_through_per_hour
    if strays := sorted(by_route.keys() - set(lines["route_id"][crosses])):
        cause = f"No line of {some_of(strays)} crosses the edge of the study area in the window."
        raise InputError(
            cause, "Give the ids of routes that do.", where="feed.route_through_per_hour"
        )
    places = lines["vehicles_per_hour"] * lines["vehicle_capacity"] * crosses
    hops = timetable.segments
    along = pd.Series(places.to_numpy()[hops["line"]]).groupby(
        [lines["route_id"].to_numpy()[hops["line"]], hops["from_stop"], hops["to_stop"]]
    )
    # A route's figure is that of one direction, which its variants share by their places.
    one_way = along.transform("sum").groupby(hops["line"]).max()
    share = (lines["route_id"].map(by_route).astype(float) / one_way).fillna(settings.through_share)
    names = timetable.routes.set_index("route_id")["route_name"][lines["route_id"]].to_numpy()
    stated = (share * places).where(crosses, 0.0)
    timetable = replace(timetable, lines=lines.assign(through_per_hour=stated))
    if (over := stated.to_numpy() - timetable.through_per_hour).any():
        notices.warn(
            f"Through passengers fill {some_of(pd.unique(names[over > 0]))}, but for one place. "
            f"{amount(over.sum())} an hour do not fit, and are dropped."
        )
    if crosses.any():
        bare = crosses & (share == 0).to_numpy()
        missing = (
            f"Trips from or to beyond it are missing on {some_of(pd.unique(names[bare]))}, so "
            "these run too empty: set `through_share` or `route_through_per_hour`."
            if bare.any()
            else "Their loads take in the through passengers that you gave."
        )
        fixed = " Through passengers do not grow with a demand factor." if stated.any() else ""
        notices.warn(
            f"{counted(crosses.sum(), 'line')} of {len(lines):,} cross the edge of the study area. "
            f"{missing} Their fleet and costs are those of the part inside.{fixed}"
        )
    return timetable
