"""Trips between places, as the rest of the engine takes them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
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

    `parts` is empty unless the zones are spread. It then has place_id, name, lon, lat, zone (a row
    of `places`, ascending), and start_share and end_share: its shares of that zone's trips.
    """

    places: pd.DataFrame
    pairs: pd.DataFrame
    zoned: bool
    estimated: str = ""
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def ends(self) -> pd.DataFrame:
        """Where trips start and end, as the network has them: the parts, or else whole places."""
        if len(self.parts):
            return self.parts
        return self.places.assign(zone=self.places.index, start_share=1.0, end_share=1.0)

    @cached_property
    def assigned(self) -> pd.DataFrame:
        """What the solver gets, in its order: the trips between two places, by their ends.

        The columns are pair (a row of `pairs`), origin and destination (rows of `ends`) and trips.
        """
        pairs = self.pairs[self.pairs["origin"] != self.pairs["destination"]]
        pairs = pairs[["origin", "destination", "trips"]].reset_index(names="pair")
        if not len(self.parts):
            return pairs
        for end, share in (("origin", "start_share"), ("destination", "end_share")):
            used = self.parts[self.parts[share] > 0]
            counts = np.bincount(used["zone"], minlength=len(self.places))
            zone = pairs[end].to_numpy()
            row = np.arange(len(pairs)).repeat(counts[zone])
            turn = np.arange(len(row)) - (counts[zone].cumsum() - counts[zone])[row]
            part = (counts.cumsum() - counts)[zone[row]] + turn
            pairs = pairs.iloc[row].reset_index(drop=True)
            pairs[end] = used.index.to_numpy()[part]
            pairs["trips"] *= used[share].to_numpy()[part]
        return pairs


def place_labels(places: pd.DataFrame) -> pd.Series:
    """For messages: each place's name, and its id where that differs."""
    name, place_id = places["name"], places["place_id"]
    return (name + " (" + place_id + ")").where((name != place_id) & (name != ""), place_id)
