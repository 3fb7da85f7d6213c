"""Write the demo city: a feed, zones, demand, counts and a study file. All are invented."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import pandas as pd

from .files import csv, gravity_trips, write_files
from .service import demo_feed
from .zones import demo_zones, zones_geojson

# Enough to fill the busiest buses, and to leave room on the rest.
_TRIPS = 21_000
_DECAY_M = 5000

_STUDY = """\
# Wrenmouth, an invented city, on a weekday morning. Paths are relative to this file.

[feed]
paths = ["feed.zip"]
date = 2026-03-11
window = "07:00-09:00"

[demand]
path = "demand.csv"
zones = "zones.geojson"

[vehicles.capacity]
bus = 70
metro = 450

[vehicles.route_capacity]  # articulated buses
10 = 110
20 = 110
30 = 110

[model]
wait_factor = 0.6  # vehicles keep fairly well to their headways
"""


def write_demo(folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
    """Write the city into `folder`, the same every time, and return its study file."""
    zones = demo_zones()
    files = {
        "feed.zip": demo_feed(),
        "zones.geojson": zones_geojson(zones),
        "demand.csv": csv(_demand(zones)),
        "study.toml": _STUDY.encode(),
    }
    write_files(Path(folder), files, overwrite)
    return Path(folder) / "study.toml"


def _demand(zones: pd.DataFrame) -> pd.DataFrame:
    residents, jobs = (zones[column].to_numpy(float) for column in ("population", "jobs"))
    trips = gravity_trips(zones[["x", "y"]].to_numpy(), residents, jobs, _TRIPS, _DECAY_M).round(1)
    origin, destination = zones["zone_id"].to_numpy()[np.array(trips.nonzero())]
    return pd.DataFrame({"origin": origin, "destination": destination, "trips": trips[trips > 0]})
