"""Which side of the street, or which track, a new call is on.

Lines share a wait only at one stop. So a call goes where others of its direction are made.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ..model.graph import Floats
from ..notices import Notices, counted, some_of
from ..settings.scenario import Edit
from ..timetable.types import Timetable, calls_of
from .lookup import platforms

# An edit names a stop on one side of the street, and holds for the call opposite too.
OPPOSITE_M = 150.0
_ALIKE = 0.5  # the cosine of headings that are within 60 degrees
_RARE = 0.25  # of the other way's vehicles: fewer do not make a stop one of both ways


def stops_apart_m(station: np.ndarray, xy: Floats, stops: np.ndarray, stop: int) -> Floats:
    """The platforms of a station are no distance apart."""
    together = (station[stops] == station[stop]) & (station[stop] != "")
    return np.where(together, 0.0, np.hypot(*(xy[stops] - xy[stop]).T))


class Sides:
    """The headings in which the timetable serves each stop, for an edit of a route of `mode`."""

    def __init__(self, timetable: Timetable, xy: Floats, edit: Edit, mode: str) -> None:
        hops, self._xy, self._stops = timetable.segments, xy, timetable.stops
        start, end, line = (hops[key].to_numpy() for key in ("from_stop", "to_stop", "line"))
        own = _unit(xy[end] - xy[start])
        goes_on = (line[1:] == line[:-1])[:, None]
        leaving, arriving = own.copy(), own.copy()
        leaving[1:] += own[:-1] * goes_on
        arriving[:-1] += own[1:] * goes_on
        served = np.r_[hops["can_board"], hops["can_alight"]].astype(bool)
        lines, line = timetable.lines, np.r_[line, line][served]
        self._stop, self._route = (
            np.r_[start, end][served],
            pd.factorize(lines["route_id"])[0][line],
        )
        self._rate = lines["vehicles_per_hour"].to_numpy()[line]
        modes = lines["route_id"].map(timetable.routes.set_index("route_id")["mode"])
        self._of_mode = (modes == mode).to_numpy()[line]
        self._heading = _unit(np.vstack([leaving, arriving])[served])
        # By the first platform, which stands for a station until its heading is known.
        listed = (platforms(timetable, stop_id) for stop_id in edit.stops)
        self._stations = {int(rows[0]): rows for rows in listed if len(rows) > 1}
        self._as_listed = bool(edit.one_way and edit.stops)
        self._taken: set[int] = set()

    def serving(self, stop: int, heading: Floats) -> int:
        """The stop itself, unless it serves the other way, by routes that come back nearby."""
        cosine, here = self._heading @ _unit(heading), self._stop == stop
        along, against = cosine > _ALIKE, here & (cosine < -_ALIKE)
        if stop in self._stations:
            fit = np.isin(self._stop, self._stations[stop]) * (cosine + 1 + 3 * self._of_mode)
            return int(self._stop[fit.argmax()]) if fit.any() else stop
        if self._as_listed or self._rate @ (here & along) >= _RARE * (self._rate @ against):
            return stop
        back = np.unique(self._stop[np.isin(self._route, self._route[against]) & along])
        away_m = stops_apart_m(self._stops["station_id"].to_numpy(), self._xy, back, stop)
        return int(back[away_m.argmin()]) if (away_m <= OPPOSITE_M).any() else stop

    def take(self, named: int, stop: int) -> None:
        """Note that a call is made at `stop`, for `tell`."""
        if stop != named:
            self._taken.add(stop)

    def placed(self, hops: pd.DataFrame, first: bool = True, last: bool = True) -> pd.DataFrame:
        """New hops with each call on its own side: the `first` and `last` only if so asked."""
        calls = calls_of(hops).copy()
        if calls[0] == calls[-1]:  # a ring stays closed
            first = last = False
        own = _unit(np.diff(self._xy[calls], axis=0))
        headings = np.vstack([own, own[-1]]) + np.vstack([own[0], own])
        for call in range(not first, len(calls) - (not last)):
            stop = self.serving(calls[call], headings[call])
            if stop not in calls[max(call - 1, 0) : call + 2]:
                self.take(calls[call], stop)
                calls[call] = stop
        ways = [
            shapely.LineString([start, *way.coords[1:-1], end])
            for way, start, end in zip(
                hops["geometry"], self._xy[calls[:-1]], self._xy[calls[1:]], strict=True
            )
        ]
        return hops.assign(from_stop=calls[:-1], to_stop=calls[1:], geometry=ways)

    def tell(self, route_id: str, notices: Notices) -> None:
        if self._taken:
            ids = self._stops["stop_id"].to_numpy()[sorted(self._taken)]
            notices.took(
                f'Route "{route_id}" calls at {counted(len(ids), "stop")} that its edit does not '
                f"list, where other lines of its direction do: {some_of(ids)}."
            )


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
