"""The demo city's zones: its built-up land, cut into neighbourhoods."""

from __future__ import annotations

import random

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from ..model.graph import Floats
from .files import geojson
from .plan import COAST_KM, DISTRICTS, RIVER_KM
from .service import curve, junction_xy, lay_streets

_ZONE_SPACING_M = 900
_BUILT_UP_M = 650  # from the nearest bus route
_PARKLAND_M = 900  # a block this far from any is a park
_RIVER_WIDTH_M = 200
_DISTRICT_SPREAD_M = 650
_RESIDENTS, _JOBS = 290_000, 135_000
_COMPASS = (
    *("East", "North-east", "North", "North-west"),
    *("West", "South-west", "South", "South-east"),
)


def demo_zones() -> pd.DataFrame:
    """zone_id, name, population, jobs, the centre's x and y, and geometry, in metres."""
    streets = shapely.multilinestrings([shapely.LineString(s.xy) for s in lay_streets().values()])
    shapes = np.concatenate([_neighbourhoods(bank) for bank in shapely.get_parts(_land(streets))])
    shapes = shapes[shapely.distance(shapely.centroid(shapes), streets) < _PARKLAND_M]
    xy = shapely.get_coordinates(shapely.centroid(shapes))
    order = np.argsort(np.hypot(*xy.T))
    shapes, xy = shapes[order], xy[order]
    distance_m = cdist(xy, [junction_xy(code) for code in DISTRICTS])
    pull = np.exp(-0.5 * (distance_m / _DISTRICT_SPREAD_M) ** 2) * shapely.area(shapes)[:, None]
    residents, jobs = (pull @ [(d.residents, d.jobs) for d in DISTRICTS.values()]).T
    return pd.DataFrame(
        {
            "zone_id": np.arange(1, len(xy) + 1),
            "name": _names(xy, distance_m),
            "population": (_RESIDENTS * residents / residents.sum()).round(-1).astype(int),
            "jobs": (_JOBS * jobs / jobs.sum()).round(-1).astype(int),
            "x": xy[:, 0],
            "y": xy[:, 1],
            "geometry": shapes,
        }
    )


def zones_geojson(zones: pd.DataFrame) -> bytes:
    fields = zones[["zone_id", "name", "population", "jobs"]].to_dict("records")
    return geojson(fields, zones["geometry"])


def river() -> shapely.Polygon:
    return shapely.LineString(curve(1000 * np.array(RIVER_KM), 80)).buffer(_RIVER_WIDTH_M / 2)


def _land(streets: shapely.MultiLineString) -> shapely.MultiPolygon:
    """The two banks of the river."""
    # Growing and shrinking again fills the blocks between the streets.
    built_up = streets.buffer(3 * _BUILT_UP_M).buffer(-2 * _BUILT_UP_M)
    coast = curve(1000 * np.array(COAST_KM), 120)
    sea = shapely.Polygon([*coast, (coast[-1, 0], -9000), (coast[0, 0], -9000)])
    return (built_up - sea - river()).simplify(5)


def _neighbourhoods(bank: shapely.Polygon) -> np.ndarray:
    """Cells around the junctions, and around points scattered between them."""
    chance = random.Random(3)  # nosec B311
    west, south, east, north = bank.bounds
    inner = bank.buffer(-_ZONE_SPACING_M / 4)
    seeds = [xy for xy in map(junction_xy, DISTRICTS) if shapely.contains_xy(bank, *xy)]
    for _ in range(3000):
        xy = np.array([chance.uniform(west, east), chance.uniform(south, north)])
        # Zones are smaller in the centre, as a census draws them.
        gap_m = _ZONE_SPACING_M * min(0.6 + np.hypot(*xy) / 15_000, 0.9)
        if shapely.contains_xy(inner, *xy) and cdist([xy], seeds).min() > gap_m:
            seeds.append(xy)
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=bank)
    return shapely.intersection(shapely.get_parts(cells), bank)


def _names(xy: Floats, distance_m: Floats) -> list[str]:
    """The nearest junction's name, with a compass point unless the zone holds it."""
    codes, own_zone = list(DISTRICTS), distance_m.argmin(axis=0)
    names: list[str] = []
    for zone, junction in enumerate(distance_m.argmin(axis=1)):
        name = DISTRICTS[codes[junction]].name
        if own_zone[junction] != zone:
            east, north = xy[zone] - junction_xy(codes[junction])
            name += f" {_COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]}"
        names.append(f"Outer {name}" if name in names else name)
    return names
