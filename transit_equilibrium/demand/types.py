"""Trips between places, as the rest of the engine takes them."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Demand:
    """Who wants to travel where in the time window. Both tables have a RangeIndex.

    `places` has place_id, name, lon and lat. If `zoned`, they are all the zones of the file, with
    a `geometry` column too (shapely points or polygons in WGS84). Otherwise they are the stop or
    station ids that have trips, served in the window or not; a station stands for its platforms.

    `pairs` has origin and destination (rows of `places`) and trips (scaled, positive). Each pair
    comes once, in order, those within one place included.

    `estimated` is empty, or a sentence that says how the trips were estimated.
    """

    places: pd.DataFrame
    pairs: pd.DataFrame
    zoned: bool
    estimated: str = ""
