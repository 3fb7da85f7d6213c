"""The service of one time window, as lines with Poisson rates."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Timetable:
    """Lines, their stops and their hops. Every table has a RangeIndex; "row" refers to it.

    Attributes:
        window_min: Start and end, in minutes after midnight of `date`.
        stops: The served stops: stop_id, stop_name, lon, lat, station_id ("" if none).
        routes: The routes that run: route_id, route_name (never empty), route_long_name, mode,
            colour ("#rrggbb" or "").
        lines: line_id (the same in every run and scenario), route_id, headsign,
            vehicles_per_hour, vehicle_capacity, seats.
        segments: One per line and hop, in order: line (row), sequence (from 1), from_stop and
            to_stop (rows), ride_min, can_board (at from_stop), can_alight (at to_stop),
            geometry (a shapely LineString in WGS84).
        transfers: What stations, pathways and transfers.txt say, one row per directed pair of
            stops: from_stop and to_stop (rows; the same row for a rule on changing within one
            stop), minimum_min (0 if none), walk_min (NaN unless pathways give it), forbidden.
            A pair that is not forbidden can be walked, however far apart its stops are.
        known_stops: Every stop and station of the feed, served or not, with the columns of
            `stops`. Its lon and lat are NaN where the feed gives no usable position.
        credit: Who publishes the data, for maps and reports.
    """

    date: datetime.date
    window_min: tuple[float, float]
    stops: pd.DataFrame
    routes: pd.DataFrame
    lines: pd.DataFrame
    segments: pd.DataFrame
    transfers: pd.DataFrame
    known_stops: pd.DataFrame
    credit: str

    @property
    def duration_min(self) -> float:
        """The length of the window."""
        return self.window_min[1] - self.window_min[0]
