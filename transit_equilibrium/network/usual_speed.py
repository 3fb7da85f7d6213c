"""How fast a new route runs when its edit does not say."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from ..errors import InputError
from ..model.graph import Floats
from ..timetable.types import Timetable
from .course import projected, stop_xy
from .empty_running import modes_of

_LIKE_HOPS = 16  # enough to even out times that are rounded to the minute
# A hop e times as long is as unlike as one this far away: stop spacing tells more than the place.
_UNLIKE_LENGTH_M = 10_000.0
_SHORTEST_M = 50.0
_MOST_WINDING = 3.0  # a round trip from a pier would else seem to stand still
_ENDS = ["from_stop", "to_stop"]


def mean_pace(timetable: Timetable, mode: str, projection: pyproj.Proj) -> float:
    """Minutes a metre: the time that the mode's vehicles take, over the distance they cover."""
    hops = _hops_of(timetable, mode, projection)
    return float(hops["per_hour"] @ hops["ride_min"] / (hops["per_hour"] @ hops["metres"]))


def local_pace(
    timetable: Timetable, mode: str, projection: pyproj.Proj, new: pd.DataFrame, straight: bool
) -> Floats:
    """For each new hop, that of the mode's hops that are nearest to it and most like it in length.

    If the new ones are `straight`, so are the old taken to be, or cutting corners would save time.
    """
    hops, xy = _hops_of(timetable, mode, projection), stop_xy(timetable, projection)
    if straight:
        across_m = np.hypot(*(xy[hops["to_stop"]] - xy[hops["from_stop"]]).T)
        hops["metres"] = np.maximum(across_m, hops["metres"] / _MOST_WINDING)
    # One street's many lines would else be all the neighbours.
    old = hops.groupby(_ENDS, as_index=False)[["ride_min", "metres"]].mean()

    def placed(hops: pd.DataFrame, metres: Floats) -> Floats:
        middle = (xy[hops["from_stop"]] + xy[hops["to_stop"]]) / 2
        return np.c_[middle, _UNLIKE_LENGTH_M * np.log(np.maximum(metres, _SHORTEST_M))]

    minutes, metres = old["ride_min"].to_numpy(), old["metres"].to_numpy()
    wanted = placed(new, shapely.length(new["geometry"].to_numpy()))
    _, like = KDTree(placed(old, metres)).query(wanted, np.arange(min(_LIKE_HOPS, len(old))) + 1)
    elsewhere = np.full(len(new), minutes.sum() / metres.sum())
    minutes, metres = minutes[like].sum(axis=1), metres[like].sum(axis=1)
    return np.divide(minutes, metres, out=elsewhere, where=minutes * metres > 0)


def _hops_of(timetable: Timetable, mode: str, projection: pyproj.Proj) -> pd.DataFrame:
    hops = timetable.segments
    hops = hops[modes_of(timetable)[hops["line"]] == mode]
    hops = hops[[*_ENDS, "ride_min"]].assign(
        per_hour=timetable.lines["vehicles_per_hour"].to_numpy()[hops["line"]],
        metres=shapely.length(projected(hops["geometry"], projection)),
    )
    if not hops["metres"].sum() * hops["ride_min"].sum() > 0:
        raise InputError(f"The network has no {mode} to take a speed from.", "Set `speed_kmh`.")
    return hops
