"""An estimated demand as files, which keep the mark that it is estimated."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from ..files.atomic import final_path, refuse_to_replace_others, replacing
from ..files.layers import WGS84, writing_layers
from ..files.plain_paths import plain_source
from .omx import write_omx
from .trips import ESTIMATED_BY
from .types import Demand


def write_trips(demand: Demand, path: Path) -> None:
    (_write_matrix if path.suffix.lower() == ".omx" else _write_rows)(demand, path)


def write_demand(demand: Demand, path: Path, zones_path: Path) -> None:
    """Write the trips as OMX or long CSV, by the name's ending, and the zones as a GeoPackage."""
    places, pairs = demand.places, demand.pairs
    zones = places.drop(columns=["lon", "lat"]).rename(columns={"place_id": "zone_id"})
    zones["trips_from"] = np.bincount(pairs["origin"], pairs["trips"], len(places))
    zones["trips_to"] = np.bincount(pairs["destination"], pairs["trips"], len(places))
    zones[ESTIMATED_BY] = demand.estimated
    # The zones move into place last, so that neither file is replaced if writing one fails.
    with writing_layers(zones_path, {"zones": gpd.GeoDataFrame(zones, crs=WGS84)}):
        write_trips(demand, path)


def is_estimate(zones_path: Path) -> bool:
    """Whether `write_demand` wrote these zones."""
    if zones_path.is_file():
        with suppress(RuntimeError), plain_source(zones_path) as source:
            return ESTIMATED_BY in pyogrio.read_info(source, layer="zones")["fields"]
    return False


def check_zones_output(zones_path: Path) -> None:
    """Refuse to replace anything but the zones of an earlier estimate."""
    refuse_to_replace_others(zones_path, ["zones"] if is_estimate(final_path(zones_path)) else [])


def _write_matrix(demand: Demand, path: Path) -> None:
    matrix = np.zeros((len(demand.places),) * 2)
    matrix[demand.pairs["origin"], demand.pairs["destination"]] = demand.pairs["trips"]
    ids = list(demand.places["place_id"])
    write_omx(path, {"trips": matrix}, ids, {ESTIMATED_BY: demand.estimated})


def _write_rows(demand: Demand, path: Path) -> None:
    # The mark is a column: any program reads past it, and it survives sorting and saving again.
    ids, pairs = demand.places["place_id"].to_numpy(), demand.pairs
    rows = pd.DataFrame({end: ids[pairs[end]] for end in ("origin", "destination")})
    rows["trips"] = pairs["trips"]
    rows[ESTIMATED_BY] = pd.Series([demand.estimated], dtype=object)
    with replacing(path) as temporary:
        rows.to_csv(temporary, index=False, float_format="%.7g")
