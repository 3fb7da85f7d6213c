"""The demo city's streets, stops and services."""

from __future__ import annotations

import random
from dataclasses import dataclass
from itertools import accumulate, pairwise, product

import numpy as np
import pandas as pd
import shapely
from scipy.interpolate import CubicSpline

from ..model.graph import Floats
from .files import BUS, METRO, Service, feed_zip
from .plan import DISTRICTS, ROUTES, STREET_KINDS, STREET_NAMES, Route

AGENCY = "Wrenmouth Transit (an invented city)"
_STOP_SPACING_M = 420
_POINTS_PER_HOP = 6
_BEND = 0.07  # the most that a street strays from the straight line, as a share of its length
_PLATFORM_OFFSET_M = np.array([0.0, 60.0])
# Between stops, and at each.
_SPEED_KMH = {"metro": 48, "express": 28, "bus": 25}
_DWELL_S = 25


@dataclass(frozen=True)
class Street:
    """From one junction to the next. Its stops are at every `_POINTS_PER_HOP`th point."""

    stop_ids: list[str]
    xy: Floats

    def reversed(self) -> Street:
        return Street(self.stop_ids[::-1], self.xy[::-1])


def junction_xy(code: str) -> Floats:
    return 1000 * np.array([DISTRICTS[code].east_km, DISTRICTS[code].north_km])


def curve(xy: Floats, points: int) -> Floats:
    """So many points on a smooth line through `xy`, evenly spread between each two of these."""
    spline = CubicSpline(np.arange(len(xy)), xy, bc_type="natural")
    return spline(np.linspace(0, len(xy) - 1, points))


def lay_streets() -> dict[tuple[str, str], Street]:
    """Every street that a bus takes, by its two junctions in either order."""
    chance = random.Random(1)  # nosec B311
    streets: dict[tuple[str, str], Street] = {}
    for route in (route for route in ROUTES if route.kind != "metro"):
        for a, b in pairwise(route.junctions.split()):
            if (a, b) not in streets:
                streets[a, b] = _street(a, b, chance)
                streets[b, a] = streets[a, b].reversed()
    return streets


def demo_feed() -> bytes:
    """The city's GTFS zip."""
    streets = lay_streets()
    services = [
        _service(route, junctions, streets)
        for route in ROUTES
        for junctions in (route.junctions.split(), route.junctions.split()[::-1])
    ]
    routes = pd.DataFrame(map(_route_row, ROUTES)).drop_duplicates("route_id")
    return feed_zip(AGENCY, _stops(streets), routes, services)


def _street(a: str, b: str, chance: random.Random) -> Street:
    start, step = junction_xy(a), junction_xy(b) - junction_xy(a)
    hops = round(np.hypot(*step) / _STOP_SPACING_M)
    aside = [0, *(_BEND * (2 * chance.random() - 1) for _ in range(2)), 0]
    bends = start + np.outer(np.linspace(0, 1, 4), step) + np.outer(aside, [-step[1], step[0]])
    between = [f"{a}-{b}-{n}" for n in range(1, hops)]
    return Street([a, *between, b], curve(bends, hops * _POINTS_PER_HOP + 1))


def _service(route: Route, junctions: list[str], streets: dict[tuple[str, str], Street]) -> Service:
    if route.kind == "metro":
        stop_ids = [f"{code}-M" for code in junctions]
        platforms = np.array([junction_xy(code) + _PLATFORM_OFFSET_M for code in junctions])
        xy = curve(platforms, (len(junctions) - 1) * 3 * _POINTS_PER_HOP + 1)
        calls = list(range(0, len(xy), 3 * _POINTS_PER_HOP))
    else:
        taken = [streets[pair] for pair in pairwise(junctions)]
        stop_ids = [junctions[0], *(stop for street in taken for stop in street.stop_ids[1:])]
        xy = np.vstack([taken[0].xy[:1], *(street.xy[1:] for street in taken)])
        calls = list(range(0, len(xy), _POINTS_PER_HOP))
        if route.kind == "express":
            stop_ids, calls = junctions, [0, *accumulate(len(street.xy) - 1 for street in taken)]
    lengths_m = [shapely.LineString(xy[a : b + 1]).length for a, b in pairwise(calls)]
    ride_s = [round(metres * 3.6 / _SPEED_KMH[route.kind]) + _DWELL_S for metres in lengths_m]
    return Service(route.route_id, stop_ids, ride_s, route.peak_headway_min, xy)


def _route_row(route: Route) -> dict[str, object]:
    first, *_, last = (DISTRICTS[code].name for code in route.junctions.split())
    return {
        "route_id": route.route_id,
        "route_short_name": route.route_id,
        "route_long_name": f"{first} – {last}",
        "route_type": METRO if route.kind == "metro" else BUS,
        "route_color": route.colour,
        "route_text_color": "FFFFFF",
    }


def _stops(streets: dict[tuple[str, str], Street]) -> pd.DataFrame:
    """Bus stops, and for the metro a station with one island platform."""
    chance = random.Random(2)  # nosec B311
    spare = sorted(
        map(" ".join, product(STREET_NAMES, STREET_KINDS)), key=lambda _: chance.random()
    )
    positions = {
        stop_id: xy
        for street in streets.values()
        for stop_id, xy in zip(street.stop_ids, street.xy[::_POINTS_PER_HOP], strict=True)
    }
    rows = [
        (stop_id, DISTRICTS[stop_id].name if stop_id in DISTRICTS else spare.pop(), *xy, 0, "")
        for stop_id, xy in positions.items()
    ]
    for code in (c for route in ROUTES if route.kind == "metro" for c in route.junctions.split()):
        name, xy = f"{DISTRICTS[code].name} (metro)", junction_xy(code) + _PLATFORM_OFFSET_M
        rows += [(f"{code}-S", name, *xy, 1, ""), (f"{code}-M", name, *xy, 0, f"{code}-S")]
    columns = ["stop_id", "stop_name", "x", "y", "location_type", "parent_station"]
    return pd.DataFrame(rows, columns=columns)
