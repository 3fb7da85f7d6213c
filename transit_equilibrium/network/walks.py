"""Walks between stops, and connectors between places and stops. Times are plain minutes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..files.limits import require_memory
from ..model.graph import Floats
from ..settings.supply import WalkingSettings
from ..timetable.projection import local_projection
from ..timetable.types import Timetable
from .ground import added_stops, open_in_base, open_stops
from .on_streets import LONGEST_WALK_RADII, Footways, lon_lat

# The peak while one walk passes through the tables that make the graph.
_BYTES_PER_WALK = 300
_SAME_M = 1e-6
_FARTHEST_M = 5000.0  # that the streets are searched for the way round a closed stop
_PAIR = ["from_stop", "to_stop"]


def stop_walks(timetable: Timetable, walking: WalkingSettings) -> pd.DataFrame:
    """One row per directed walk: from_stop, to_stop and minutes.

    Stops are joined if they are near or in one station, or if the feed lists a way between them.
    Pathways replace the estimate from distance. Rules on changing bind only those who change, and
    are not in these walks.
    """
    xy = in_metres(timetable, timetable.stops)
    start, end = _within(xy, xy, walking.transfer_radius_m, "walks within `transfer_radius_m`")
    pairs = pd.DataFrame({"from_stop": start, "to_stop": end})
    listed = timetable.transfers
    listed = listed[~listed["forbidden"] | listed["walk_min"].notna() | in_one_station(timetable)]
    pairs = pairs.merge(listed, on=_PAIR, how="outer", sort=True)
    pairs = pairs[pairs["from_stop"] != pairs["to_stop"]]
    walks = pairs[_PAIR].astype(np.int64).reset_index(drop=True)
    estimate = _walk_min(xy[walks["from_stop"]], xy[walks["to_stop"]], walking)
    given = pairs["walk_min"].to_numpy(float)
    if len(timetable.streets):
        stops, station = lon_lat(timetable.stops), timetable.stops["station_id"].to_numpy()
        start, end = walks[_PAIR].to_numpy().T
        limit_m = LONGEST_WALK_RADII * walking.transfer_radius_m
        metres = Footways(timetable, walking).walked_m(stops, stops, start, end, limit_m)
        # Maps seldom have a station's passages, and the feed knows better than the map.
        indoors = (station[start] != "") & (station[start] == station[end])
        indoors |= pairs["forbidden"].notna().to_numpy() & np.isinf(metres)
        estimate = np.where(indoors, estimate, metres / metres_per_minute(walking))
    walks["minutes"] = np.where(np.isnan(given), estimate, given)
    return walks[np.isfinite(walks["minutes"])].reset_index(drop=True)


def in_one_station(timetable: Timetable) -> NDArray[np.bool_]:
    """For each row of the transfers, whether it is between two platforms of a station."""
    start, end = (timetable.transfers[name].to_numpy(np.intp) for name in _PAIR)
    station = timetable.stops["station_id"].to_numpy()
    return (start != end) & (station[start] != "") & (station[start] == station[end])


def zone_connectors(
    timetable: Timetable, zones: pd.DataFrame, walking: WalkingSettings
) -> pd.DataFrame:
    """One row per connector, used both ways: place, stop and minutes.

    A zone reaches as far as the access radius, or else as its nearest stop in the base. It is
    joined to the stops within that reach that are open here or in the base.
    """
    stop_xy, zone_xy = in_metres(timetable, timetable.stops), in_metres(timetable, zones)
    in_base = open_in_base(timetable)
    candidates = np.union1d(in_base, open_stops(timetable))
    nearest_m = KDTree(stop_xy[in_base]).query(zone_xy)[0] if len(in_base) else np.zeros(len(zones))
    stop_xy = stop_xy[candidates]
    zone, stop = _within(
        zone_xy, stop_xy, walking.access_radius_m, "walks within `access_radius_m`"
    )
    if len(timetable.streets):
        ways, points = Footways(timetable, walking), lon_lat(zones)
        stops, based = lon_lat(timetable.stops)[candidates], np.searchsorted(candidates, in_base)
        metres = ways.walked_m(
            points, stops, zone, stop, LONGEST_WALK_RADII * walking.access_radius_m
        )
        links = pd.DataFrame({"place": zone, "stop": stop, "metres": metres})[np.isfinite(metres)]
        remote = np.setdiff1d(np.arange(len(zones)), links["place"][links["stop"].isin(based)])
        if len(remote) and len(based):
            more = ways.to_nearest(points[remote], zone_xy[remote], stops, stop_xy, based)
            links = pd.concat([links, more.assign(place=remote[more["place"]])])
        links = links.groupby(["place", "stop"], as_index=False)["metres"].min()
        minutes = links.pop("metres") / metres_per_minute(walking)
        return links.assign(stop=candidates[links["stop"]], minutes=minutes)
    remote = np.flatnonzero(nearest_m > walking.access_radius_m)
    if len(remote):
        reached = KDTree(stop_xy).query_ball_point(zone_xy[remote], nearest_m[remote] + _SAME_M)
        near = ~np.isin(zone, remote)
        zone = np.concatenate([zone[near], np.repeat(remote, [len(rows) for rows in reached])])
        stop = np.concatenate([stop[near], *reached])
    minutes = _walk_min(zone_xy[zone], stop_xy[stop], walking)
    connectors = pd.DataFrame({"place": zone, "stop": candidates[stop], "minutes": minutes})
    return connectors.sort_values(["place", "stop"], ignore_index=True)


def direct_walks(
    timetable: Timetable, places: pd.DataFrame, walking: WalkingSettings
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """From, to and minutes, for the places within the access radius of each other."""
    rows = np.flatnonzero(places["lon"].notna())
    xy, radius_m = in_metres(timetable, places.iloc[rows]), walking.access_radius_m
    start, end = _within(xy, xy, radius_m, "walks within `access_radius_m`")
    minutes = _walk_min(xy[start], xy[end], walking)
    if len(timetable.streets):
        points, limit_m = lon_lat(places)[rows], LONGEST_WALK_RADII * radius_m
        metres = Footways(timetable, walking).walked_m(points, points, start, end, limit_m)
        minutes = metres / metres_per_minute(walking)
    return rows[start], rows[end], minutes


def zone_walk_min(
    timetable: Timetable,
    zones: pd.DataFrame,
    zone: pd.Series,
    stop: pd.Series,
    walking: WalkingSettings,
) -> Floats:
    """Between these rows of the zones and of the stops."""
    ends = zones.iloc[zone], timetable.stops.iloc[stop]
    if len(timetable.streets):
        points, stops = lon_lat(zones), lon_lat(timetable.stops)
        ways = Footways(timetable, walking)
        metres = ways.walked_m(points, stops, zone.to_numpy(), stop.to_numpy(), _FARTHEST_M)
        return metres / metres_per_minute(walking)
    return _walk_min(in_metres(timetable, ends[0]), in_metres(timetable, ends[1]), walking)


def platform_connectors(timetable: Timetable, places: pd.DataFrame) -> pd.DataFrame:
    """The same table for places that are stops or stations: each is at its platforms already."""
    ids = pd.Index(places["place_id"])
    place = np.concatenate([ids.get_indexer(timetable.stops[c]) for c in ("stop_id", "station_id")])
    stop = np.tile(np.arange(len(timetable.stops)), 2)
    connectors = pd.DataFrame({"place": place, "stop": stop, "minutes": 0.0})[place >= 0]
    return connectors.drop_duplicates().sort_values(["place", "stop"], ignore_index=True)


def metres_per_minute(walking: WalkingSettings) -> float:
    return walking.speed_kmh * 1000 / 60


def in_metres(timetable: Timetable, points: pd.DataFrame) -> Floats:
    ground = timetable.stops[~added_stops(timetable)]
    projection = local_projection(ground["lon"], ground["lat"])
    return np.column_stack(projection(points["lon"].to_numpy(float), points["lat"].to_numpy(float)))


def _within(
    from_xy: Floats, to_xy: Floats, radius_m: float, what: str
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows of all pairs of points that are at most `radius_m` apart."""
    starts, ends = KDTree(from_xy), KDTree(to_xy)
    count = int(starts.count_neighbors(ends, radius_m))
    require_memory(count * _BYTES_PER_WALK, f"The {count:,} {what}")
    pairs = starts.sparse_distance_matrix(ends, radius_m, output_type="ndarray")
    return pairs["i"], pairs["j"]


def _walk_min(from_xy: Floats, to_xy: Floats, walking: WalkingSettings) -> Floats:
    return np.hypot(*(from_xy - to_xy).T) * walking.detour / metres_per_minute(walking)
