"""Write the demo city: its feed, streets, zones, demand, counts and study. All are invented."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import pandas as pd

from .files import csv, gravity_trips, write_files
from .plan import COUNTED_BOARDINGS, COUNTED_LOADS
from .service import demo_feed
from .streets import districts_geojson, streets_geojson
from .zones import demo_zones, zones_geojson

# Enough to fill the busiest buses, and to leave room on the rest.
_TRIPS = 27_000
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

[walking]
streets = "streets.geojson"  # people cross the river by its bridges

[vehicles.capacity]
bus = 70
metro = 280  # two cars

[vehicles.route_capacity]  # longer buses
30 = 90
20 = 90
50 = 90

[results]
title = "Wrenmouth on a weekday morning"

[model]
preset = "planning"  # waits and changes as in real cities
"""


def write_demo(folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
    """Write the city into `folder`, the same every time, and return its study file."""
    zones = demo_zones()
    files = {
        "feed.zip": demo_feed(),
        "zones.geojson": zones_geojson(zones),
        "streets.geojson": streets_geojson(zones),
        "districts.geojson": districts_geojson(zones),
        "demand.csv": csv(_demand(zones)),
        "counts.csv": csv(_counts()),
        "study.toml": _STUDY.encode(),
    }
    write_files(Path(folder), files, overwrite)
    return Path(folder) / "study.toml"


def _counts() -> pd.DataFrame:
    boardings = pd.DataFrame(COUNTED_BOARDINGS.items(), columns=["stop_id", "boardings"])
    hops = [(*ends.split(), load) for ends, load in COUNTED_LOADS.items()]
    loads = pd.DataFrame(hops, columns=["from_stop_id", "to_stop_id", "load"])
    return pd.concat([boardings, loads]).convert_dtypes().assign(note="made up, not counted")


def _demand(zones: pd.DataFrame) -> pd.DataFrame:
    residents, jobs = (zones[column].to_numpy(float) for column in ("population", "jobs"))
    trips = gravity_trips(zones[["x", "y"]].to_numpy(), residents, jobs, _TRIPS, _DECAY_M).round(1)
    origin, destination = zones["zone_id"].to_numpy()[np.array(trips.nonzero())]
    return pd.DataFrame({"origin": origin, "destination": destination, "trips": trips[trips > 0]})
