"""The demo city's streets and river, and its districts. Only bus routes have bridges."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from .files import geojson
from .plan import BOROUGHS, DISTRICTS
from .service import junction_xy, lay_streets
from .zones import river

_BLOCK_M = 220
_GRID_ANGLE = np.radians(12)
_HALF_SPAN_M = 9000


def streets_geojson(zones: pd.DataFrame) -> bytes:
    roads = [shapely.LineString(it.xy) for ends, it in lay_streets().items() if ends[0] < ends[1]]
    steps = np.arange(-_HALF_SPAN_M, _HALF_SPAN_M, _BLOCK_M)
    along = np.array([[(step, -_HALF_SPAN_M), (step, _HALF_SPAN_M)] for step in steps])
    cos, sin = np.cos(_GRID_ANGLE), np.sin(_GRID_ANGLE)
    grid = shapely.multilinestrings(
        np.vstack([along, along[..., ::-1]]) @ [[cos, sin], [-sin, cos]]
    )
    land = shapely.union_all(zones["geometry"].to_numpy()).buffer(1) - river()
    lanes = shapely.get_parts(shapely.line_merge(grid & land))
    kinds = ["main road"] * len(roads) + ["lane"] * len(lanes)
    return geojson([{"kind": kind} for kind in kinds], [*roads, *lanes])


def districts_geojson(zones: pd.DataFrame) -> bytes:
    """Each zone belongs to the borough of its nearest junction."""
    borough_of = {code: name for name, codes in BOROUGHS.items() for code in codes.split()}
    junctions = np.array([junction_xy(code) for code in DISTRICTS])
    nearest = np.linalg.norm(zones[["x", "y"]].to_numpy()[:, None] - junctions, axis=2).argmin(
        axis=1
    )
    groups = zones["geometry"].groupby(np.array([borough_of[code] for code in DISTRICTS])[nearest])
    shapes = [
        shapely.union_all(shapely.buffer(own.to_numpy(), 1)).buffer(-1).simplify(2)
        for _, own in groups
    ]
    return geojson([{"name": name} for name, _ in groups], shapes)
