"""Express and local lines on one track, added into the one band that a map should draw."""

from __future__ import annotations

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ..model.graph import Floats
from ..timetable.projection import local_projection

# The stops that an express passes lie this near its course.
BESIDE_M = 60.0
# A hop without a shape is a chord, from which the track may stray by this share of its length.
BESIDE_A_CHORD = 0.15
LONGEST_DETOUR = 1.25
ONE_PLACE_M = 15.0


def band_matrix(corridors: gpd.GeoDataFrame, stops: pd.DataFrame) -> csr_array:
    """Which corridors (columns) are drawn along each corridor (rows).

    One that runs beside a chain of shorter ones of its mode, between the same stops or stations,
    is drawn along those, and its own row is empty.
    """
    projection = local_projection(stops["lon"], stops["lat"])
    courses = shapely.transform(
        corridors.geometry.to_numpy(), lambda xy: np.column_stack(projection(*xy.T))
    )
    length_m, mode = shapely.length(courses), corridors["mode"].to_numpy()
    place = _places(stops.drop_duplicates("stop_id"), projection)
    start, end = (place[corridors[name]].to_numpy() for name in ("from_stop_id", "to_stop_id"))

    is_chord = shapely.get_num_points(courses) == 2
    beside_m = np.maximum(BESIDE_M, is_chord * BESIDE_A_CHORD * length_m)
    middles = shapely.STRtree(shapely.line_interpolate_point(courses, 0.5, normalized=True))
    long, short = middles.query(courses, "dwithin", beside_m)
    rank = np.argsort(np.argsort(length_m, kind="stable"))
    fits = (rank[short] < rank[long]) & (mode[short] == mode[long])
    long, short = long[fits], short[fits]
    fits = shapely.dwithin(shapely.get_point(courses[short], -1), courses[long], beside_m[long])
    beside = pd.Series(short[fits]).groupby(long[fits]).agg(list)

    along = [[row] for row in range(len(corridors))]
    for row in sorted(beside.index, key=rank.__getitem__):
        if start[row] == end[row] or start[row] not in start[beside[row]]:
            continue
        track = nx.DiGraph()
        for part in beside[row]:
            track.add_edge(start[part], end[part], weight=length_m[part], row=part)
        metres, paths = nx.single_source_dijkstra(track, start[row])
        if metres.get(end[row], np.inf) <= LONGEST_DETOUR * length_m[row]:
            parts = nx.utils.pairwise(paths[end[row]])
            along[row] = [band for hop in parts for band in along[track.edges[hop]["row"]]]
    bands = np.concatenate(along)
    drawn = np.repeat(np.arange(len(along)), [len(rows) for rows in along])
    return csr_array((np.ones(len(bands)), (bands, drawn)), (len(along),) * 2)


def _places(stops: pd.DataFrame, projection: pyproj.Proj) -> pd.Series:
    """By stop id, a number that platforms share, even if the feed ties them to no station."""
    xy = np.column_stack(projection(stops["lon"].to_numpy(), stops["lat"].to_numpy()))
    together = nx.empty_graph(len(stops))
    together.add_edges_from(KDTree(xy).query_pairs(ONE_PLACE_M))
    for station, rows in stops.groupby("station_id").indices.items():
        nx.add_path(together, rows if station else ())
    place = {row: min(rows) for rows in nx.connected_components(together) for row in rows}
    return pd.Series(place).sort_index().set_axis(stops["stop_id"])


def in_bands(bands: csr_array, by_corridor: ArrayLike) -> Floats:
    """The sum in each band, and NaN for the corridors that are drawn along others."""
    return np.where(bands.diagonal() > 0, bands @ np.asarray(by_corridor, float), np.nan)
