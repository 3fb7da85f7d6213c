"""A made-up city of any size, for benchmarks: a street grid with buses and a metro."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from ..model.graph import Floats
from ..settings.supply import DEFAULT_CAPACITY
from .files import BUS, METRO, Service, csv, feed_zip, gravity_trips, lon_lat, write_files

Junction = tuple[int, int]

_BLOCK_M = 900
# Each side of a block's street has stops at these shares of its length.
_STOPS_AT = (0.1, 0.43, 0.76)
_KERB_M = 12
_ROUTE_BLOCKS = 16
_METRO_EVERY_BLOCKS = 8
_BLOCKS_PER_CENTRE = 150
_BUS_HOP_S, _METRO_HOP_S = (45, 80), (85, 100)
_BUS_HEADWAYS_MIN, _METRO_HEADWAYS_MIN = (3, 4, 5, 6, 8, 10, 12, 15), (3, 4, 5)
_DECAY_M = 4000
# Trips in the window per place that passes a stop in it. This fills the busiest lines.
_TRIPS_PER_PLACE = 0.009

_STUDY = """\
[feed]
paths = ["feed.zip"]
date = 2026-03-11

[demand]
path = "demand.csv"
zones = "zones.csv"
"""


def write_large_city(
    folder: str | os.PathLike[str], stops: int = 57_000, zones: int = 2_000, seed: int = 0
) -> Path:
    """Write a city with about `stops` stops and two calls at each. Returns its study file."""
    chance = np.random.default_rng(seed)
    # A grid of n by n junctions has 2 n (n - 1) streets, each with two sides.
    side = max(3, round(0.5 + math.sqrt(stops / (4 * len(_STOPS_AT)))))
    centres = chance.integers(0, side, (max(2, side**2 // _BLOCKS_PER_CENTRE), 2))
    positions: dict[str, Floats] = {}
    services: list[Service] = []
    route_types: dict[str, int] = {}
    for number, (route_type, course) in enumerate(_courses(side, centres, chance), start=1):
        route_types[f"R{number}"] = route_type
        services += _both_ways(f"R{number}", route_type, course, positions, chance)

    ids, middle_m = list(positions), (side - 1) * _BLOCK_M / 2
    x, y = (np.array(list(positions.values())) - middle_m).T
    stop_table = pd.DataFrame({"stop_id": ids, "stop_name": ids, "x": x, "y": y})
    routes = pd.DataFrame(list(route_types.items()), columns=["route_id", "route_type"])
    routes["route_short_name"] = routes["route_id"]
    places = sum(_places_passing(service, route_types[service.route_id]) for service in services)
    zone_xy = chance.uniform(-middle_m, middle_m, (zones, 2))
    centre_xy = (centres * _BLOCK_M - middle_m).astype(float)
    matrix = _demand(zone_xy, centre_xy, _TRIPS_PER_PLACE * places, chance)
    lon, lat = lon_lat(zone_xy).T
    files = {
        "feed.zip": feed_zip("A generated city", stop_table, routes, services),
        "zones.csv": csv(pd.DataFrame({"zone_id": matrix["origin"], "lon": lon, "lat": lat})),
        "demand.csv": csv(matrix),
        "study.toml": _STUDY.encode(),
    }
    write_files(Path(folder), files, overwrite=True)
    return Path(folder) / "study.toml"


def _courses(
    side: int, centres: np.ndarray, chance: np.random.Generator
) -> Iterator[tuple[int, list[Junction]]]:
    """Buses along every street, as many again toward the centres, and a coarse grid of metros."""
    for street in range(side):
        along = [(street, block) for block in range(side)]
        for whole in (along, [(b, a) for a, b in along]):
            cuts = range(1 + chance.integers(_ROUTE_BLOCKS), side - 1, _ROUTE_BLOCKS)
            for first, last in pairwise([0, *cuts, side - 1]):
                yield BUS, whole[first : last + 1]
            if street % _METRO_EVERY_BLOCKS == _METRO_EVERY_BLOCKS // 2:
                yield METRO, whole
    blocks_left = 2 * side * (side - 1)
    while blocks_left > 0:
        course = _toward_centre(side, centres, chance)
        if len(course) > 2:
            blocks_left -= len(course) - 1
            yield BUS, course


def _toward_centre(side: int, centres: np.ndarray, chance: np.random.Generator) -> list[Junction]:
    """A staircase from some junction, through the nearest centre and on beyond it."""
    start = chance.integers(0, side, 2)
    centre = centres[cdist([start], centres).argmin()] + chance.integers(-1, 2, 2)
    end = np.clip(2 * centre - start, 0, side - 1)
    axes = chance.permutation(np.repeat([0, 1], np.abs(end - start)))
    steps = np.eye(2, dtype=int)[axes] * np.sign(end - start)
    return [(a, b) for a, b in np.vstack([start, steps]).cumsum(axis=0).tolist()]


def _both_ways(
    route_id: str,
    route_type: int,
    course: list[Junction],
    positions: dict[str, Floats],
    chance: np.random.Generator,
) -> Iterator[Service]:
    """The route's two services. Their stops are added to `positions`."""
    metro = route_type == METRO
    headway_min = chance.choice(_METRO_HEADWAYS_MIN if metro else _BUS_HEADWAYS_MIN)
    for way in (course, course[::-1]):
        calls = dict(_stations(way) if metro else _kerbside_stops(way))
        positions.update(calls)
        ride_s = chance.integers(*(_METRO_HOP_S if metro else _BUS_HOP_S), len(calls) - 1)
        yield Service(route_id, list(calls), ride_s.tolist(), float(headway_min))


def _stations(way: list[Junction]) -> Iterator[tuple[str, Floats]]:
    for a, b in way:
        yield f"M{a}.{b}", _BLOCK_M * np.array([a, b], float)


def _kerbside_stops(way: list[Junction]) -> Iterator[tuple[str, Floats]]:
    for (a, b), (c, d) in pairwise(way):
        step, kerb = np.array([c - a, d - b]), _KERB_M * np.array([d - b, a - c])
        for n, share in enumerate(_STOPS_AT):
            yield f"{a}.{b}-{c}.{d}-{n}", _BLOCK_M * (np.array([a, b]) + share * step) + kerb


def _places_passing(service: Service, route_type: int) -> float:
    capacity = DEFAULT_CAPACITY["metro" if route_type == METRO else "bus"]
    return 120 / service.peak_headway_min * capacity * len(service.ride_s)


def _demand(
    xy: Floats, centre_xy: Floats, trips: float, chance: np.random.Generator
) -> pd.DataFrame:
    """A square matrix, with homes everywhere and most jobs near the centres."""
    to_centre_m = cdist(xy, centre_xy).min(axis=1)
    residents = chance.uniform(0.5, 1.5, len(xy))
    jobs = 1 + 4 * np.exp(-to_centre_m / (2 * _BLOCK_M))
    ids = np.arange(1, len(xy) + 1)
    matrix = pd.DataFrame(gravity_trips(xy, residents, jobs, trips, _DECAY_M).round(4), columns=ids)
    matrix.insert(0, "origin", ids)
    return matrix
