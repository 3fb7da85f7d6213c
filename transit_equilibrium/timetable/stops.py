"""Stops, their stations and their positions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .feed import FeedTables, unique_rows
from .log import FeedLog
from .projection import distance_m

STOP_COLUMNS = ["stop_id", "stop_name", "lon", "lat", "station_id", "feed_stop_id", "stop_code"]
_ENTRANCE, _NODE, BOARDING_AREA = 2, 3, 4  # location types; 0 is a stop and 1 a station
NULL_ISLAND_M = 100_000  # 0,0 is a true position only with another stop this near
SAME_STOP_M = 100  # as two publishers place it
_NEAR_ZERO_DEGREES = 0.01  # stand-ins for 0,0, which validators refuse
_WIDEST_STATION_M = 1000  # stops further apart share a placeholder, not a station


def clean_stops(feed: FeedTables, log: FeedLog) -> pd.DataFrame:
    """All locations, indexed by row in the file: STOP_COLUMNS, location_type and parent_id."""
    table = unique_rows("stops", feed.stops, "stop_id", log)
    ids, names, parents = (
        table[name].astype(object) for name in ("stop_id", "stop_name", "parent_station")
    )
    stops = pd.DataFrame(
        {
            "stop_id": ids,
            "stop_name": names.where(names != "", ids),
            "lon": table.stop_lon,
            "lat": table.stop_lat,
            "feed_stop_id": ids,
            "stop_code": table.stop_code.astype(object),
            "location_type": table.location_type.fillna(0),
            "parent_id": parents.where(parents != ids, ""),
        }
    )
    stops.loc[~_has_position(stops, log), ["lon", "lat"]] = np.nan
    stops = _with_undefined_parents(stops, log)
    _share_positions(stops, log)
    platforms = stops.location_type == 0
    stops["station_id"] = stops.parent_id.where(platforms, "")
    # A stop that others name as their parent is one of that station's platforms itself.
    own_station = platforms & (stops.station_id == "") & stops.stop_id.isin(stops.station_id)
    stops["station_id"] = stops.station_id.mask(own_station, stops.stop_id)
    return stops


def station_or_stop_id(stops: pd.DataFrame) -> pd.Series:
    return stops["station_id"].where(stops["station_id"] != "", stops["stop_id"])


def is_stop_or_station(stops: pd.DataFrame) -> np.ndarray:
    return ~stops.location_type.isin([_ENTRANCE, _NODE, BOARDING_AREA]).to_numpy()


def _has_position(stops: pd.DataFrame, log: FeedLog) -> pd.Series:
    at_zero = np.hypot(stops.lon, stops.lat) < _NEAR_ZERO_DEGREES
    if (at_zero & (stops.lon != 0)).mean() > 0.5:  # a made-up city that really lies there
        at_zero = (stops.lon == 0) & (stops.lat == 0)
    given = stops.lon.notna() & stops.lat.notna() & ~at_zero
    valid = given & (stops.lat.abs() <= 90) & (stops.lon.abs() <= 180)
    if valid.sum() <= given.sum() / 2:
        wrong = stops[~valid & given if given.any() else ~valid].sort_index()
        if wrong.empty:
            raise log.error("stops", "No stop has a stop_id.", "Fill in that column.")
        first = wrong.iloc[0]
        swapped = abs(first.lon) <= 90 < abs(first.lat) <= 180
        raise log.error(
            "stops",
            f"Most stops have no usable position, such as stop_lat {first.lat:g} "
            f"and stop_lon {first.lon:g}.".replace("nan", "blank"),
            "The two columns seem to be swapped." if swapped else "Give degrees (WGS84).",
            wrong.index[0],
        )
    zeros = np.zeros(valid.sum())
    if distance_m(stops.lon[valid], stops.lat[valid], zeros, zeros).min() < NULL_ISLAND_M:
        return valid | at_zero
    return valid


def _with_undefined_parents(stops: pd.DataFrame, log: FeedLog) -> pd.DataFrame:
    """Add the stations that stops name and the feed lacks, where those stops lie together."""
    lost = stops[(stops.parent_id != "") & ~stops.parent_id.isin(stops.stop_id)]
    if lost.empty:
        return stops
    groups = lost.rename_axis("row").reset_index().groupby("parent_id")
    low, high = groups[["lon", "lat"]].min(), groups[["lon", "lat"]].max()
    together = distance_m(low.lon, low.lat, high.lon, high.lat) <= _WIDEST_STATION_M
    stations = groups.first().reset_index().set_index("row")
    text = "made up {} that parent_station names and the table lacks"
    log.tell("stops", text, "station", stations.parent_id[together])
    text = "ignored {} that parent_station names and the table lacks, whose stops lie far apart"
    log.tell("stops", text, "station", stations.parent_id[~together])
    ignored = stops.parent_id.isin(stations.parent_id[~together])
    ids = stations.parent_id[together]
    made_up = stations[together].assign(
        stop_id=ids,
        feed_stop_id=ids,
        stop_code="",
        parent_id="",
        location_type=1,
        lon=np.nan,
        lat=np.nan,
    )
    return pd.concat([stops.assign(parent_id=stops.parent_id.mask(ignored, "")), made_up])


def _share_positions(stops: pd.DataFrame, log: FeedLog) -> None:
    """A station without a position lies amid its stops, and such a stop at its station."""
    unplaced = stops.lon.isna().to_numpy()
    for axis in ("lon", "lat"):
        of_children = stops.groupby("parent_id")[axis].median()
        stops[axis] = np.where(unplaced, of_children.reindex(stops.stop_id), stops[axis])
        of_parent = stops.set_index("stop_id")[axis].reindex(stops.parent_id)
        stops[axis] = np.where(stops[axis].isna(), of_parent, stops[axis])
    moved = unplaced & stops.lon.notna().to_numpy() & (stops.location_type == 0).to_numpy()
    text = "placed {} with no usable position at the station"
    log.tell("stops", text, "stop", stops.stop_id[moved])


def place_between_neighbours(
    stops: pd.DataFrame, trip: np.ndarray, stop: np.ndarray, log: FeedLog
) -> None:
    """Put each stop that still lacks a position between the stops before and after it.

    `trip` and `stop` are the calls, in order. A terminus cannot be placed so.
    """
    unplaced = stops.lon.isna().to_numpy()
    lost, placed = np.flatnonzero(unplaced[stop]), np.flatnonzero(~unplaced[stop])
    if not len(lost) or not len(placed):
        return
    following = np.searchsorted(placed, lost)
    before, after = placed[following - 1], placed[following % len(placed)]
    between = (before < lost) & (lost < after) & (trip[before] == trip[after])
    rows, first = np.unique(stop[lost[between]], return_index=True)
    lost, before, after = (calls[between][first] for calls in (lost, before, after))
    share = (lost - before) / (after - before)
    for axis in ("lon", "lat"):
        values = stops[axis].to_numpy(copy=True)
        values[rows] = values[stop[before]] * (1 - share) + values[stop[after]] * share
        stops[axis] = values
    text = "placed {} with no usable position between the stops before and after"
    log.tell("stops", text, "stop", stops.stop_id.iloc[rows])
