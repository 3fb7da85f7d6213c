"""An edit to a route's course, laid out in metres, and where the route's lines pass its stops."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..model.graph import Floats
from ..notices import Notices
from ..settings.scenario import DEFAULT_STOP_LOSS_S, TERMINUS_M, Edit, turning_call
from ..timetable.types import calls_of
from .course import hops_along, is_drawn, reversed_hops
from .sides import OPPOSITE_M, Sides, stops_apart_m

_PLAIN = {"dwell_min": 0.0, "departure_share": 1.0, "can_board": True, "can_alight": True}

Change = Callable[[pd.DataFrame], pd.DataFrame]  # of a line's hops; the same object if it is none


@dataclass(frozen=True, eq=False)
class RoutePlan:
    route_id: str
    edit: Edit
    stops: pd.DataFrame
    xy: Floats
    lines: list[pd.DataFrame]  # the hops of each line of the route
    calls: list[int]
    course: shapely.LineString
    along_m: Floats
    min_per_m: float  # the edit's own, or the mean of the route
    notices: Notices
    in_area: str  # the words of `lookup.in_area`
    sides: Sides
    closed: list[int]  # by an earlier edit

    @property
    def loss_min(self) -> float:
        return (
            DEFAULT_STOP_LOSS_S if self.edit.stop_loss_s is None else self.edit.stop_loss_s
        ) / 60

    @property
    def legs(self) -> list[pd.DataFrame]:
        return [leg for hops in self.lines for leg in self.legs_of(hops)]

    def legs_of(self, hops: pd.DataFrame) -> list[pd.DataFrame]:
        """A line that comes back to its start is two: out to its farthest call, and back."""
        turn = turning_call(self.calls_m(hops, calls_of(hops)[0]).tolist())
        return [hops[:turn], hops[turn:]] if turn else [hops]

    def away_m(self, stops: np.ndarray | list[int], stop: int) -> Floats:
        return stops_apart_m(
            self.stops["station_id"].to_numpy(), self.xy, np.asarray(stops, np.intp), stop
        )

    def calls_m(self, hops: pd.DataFrame, stop: int) -> Floats:
        return self.away_m(calls_of(hops), stop)

    def hops_m(self, hops: pd.DataFrame, stop: int) -> Floats:
        return shapely.distance(hops["geometry"].to_numpy(), shapely.Point(self.xy[stop]))

    def calls_at(self, hops: pd.DataFrame, stop: int) -> list[int]:
        """The places among a line's calls of those at this stop, or opposite it."""
        away_m = self.calls_m(hops, stop)
        return [int(run[away_m[run].argmin()]) for run in passes(away_m)]

    def calls_at_both(self, hops: pd.DataFrame, one: int, other: int) -> list[tuple[int, int]]:
        """A place for each. Where a line comes by twice, the pairs with fewer hops come first."""
        pairs = product(self.calls_at(hops, one), self.calls_at(hops, other))
        return sorted((it for it in pairs if it[0] != it[1]), key=lambda it: abs(it[0] - it[1]))

    def require_on_route(self, *stops: int) -> None:
        for stop in stops:
            if not any(self.calls_at(hops, stop) for hops in self.lines):
                raise InputError(
                    f"The route{self.in_area} has no call at {self.name(stop)}, or opposite it.",
                    "Choose one of its stops.",
                )

    def name(self, stop: int) -> str:
        return '"{stop_name}" ({stop_id})'.format(**self.stops.iloc[stop])

    def beside(self, place: int, stop: int) -> str:
        return f"{self.name(place)}, {self.away_m([place], stop)[0]:,.0f} m from {self.name(stop)}"

    def tell_missed(
        self, stops: list[int], away_m: Callable[[pd.DataFrame, int], Floats], remedy: str
    ) -> None:
        """Warn of each leg that passes a stop a block away, as in a pair of one-way streets."""
        legs, places = self.legs, []
        held = [[it for it in stops if away_m(leg, it).min() <= OPPOSITE_M] for leg in legs]
        for stop in stops:
            own = {
                call
                for leg, its in zip(legs, held, strict=True)
                if stop in its
                for call in calls_of(leg)
            }
            for leg, its in zip(legs, held, strict=True):
                # It may have a stop of its own in the edit.
                covered = (self.away_m(its, stop) <= TERMINUS_M).any()
                place = calls_of(leg)[self.calls_m(leg, stop).argmin()]
                if not covered and place not in own and away_m(leg, stop).min() <= TERMINUS_M:
                    places.append(self.beside(place, stop))
        if places:
            self.notices.warn(
                f'The edit of route "{self.route_id}" does not hold where it passes '
                f"{listed(places)}. If that is its way back, {remedy}."
            )

    def new_hops(self, calls: list[int], backward: bool) -> pd.DataFrame:
        """Along the edit's course, with these in place of its own calls. They have no times yet."""
        hops = hops_along(self.xy, calls, self.course, self.along_m)
        return reversed_hops(hops) if backward else hops

    def straight_hop(self, start: int, end: int) -> pd.DataFrame:
        way = shapely.LineString(self.xy[[start, end]])
        hop = pd.DataFrame([{"from_stop": start, "to_stop": end, "geometry": way}])
        return timed(hop, self.min_per_m)

    def length_m(self, hops: pd.DataFrame) -> float:
        """Measured as the new hops are, or those that cut corners would save time by it."""
        if is_drawn(self.edit):
            return float(shapely.length(hops["geometry"]).sum())
        return float(np.hypot(*(self.xy[hops["to_stop"]] - self.xy[hops["from_stop"]]).T).sum())

    def pace_beside(self, hops: pd.DataFrame) -> float:
        """Minutes a metre for new hops next to these."""
        minutes, metres = hops["ride_min"].sum(), self.length_m(hops)
        return self.min_per_m if self.edit.speed_kmh or not minutes * metres else minutes / metres

    def by_legs(self, hops: pd.DataFrame, change: Change) -> pd.DataFrame:
        """The line with each of its legs changed. Their ends must still meet."""
        legs = self.legs_of(hops)
        new = [change(leg) for leg in legs]
        same = all(one is leg for one, leg in zip(new, legs, strict=True))
        return hops if same else pd.concat(new, ignore_index=True)


def timed(hops: pd.DataFrame, min_per_m: float) -> pd.DataFrame:
    return hops.assign(ride_min=shapely.length(hops["geometry"]) * min_per_m, **_PLAIN)


def passes(away_m: Floats) -> list[np.ndarray]:
    """The runs of a line's calls or hops that lie at the place: one for each time it comes by."""
    near = np.flatnonzero(away_m <= OPPOSITE_M)
    return np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else []


def listed(places: Iterable[str], most: int = 3) -> str:
    distinct = list(dict.fromkeys(places))
    more = f"; and {len(distinct) - most} more" if len(distinct) > most else ""
    return "; ".join(distinct[:most]) + more
