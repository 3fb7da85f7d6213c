"""Layers and tables in a GeoPackage that every supported QGIS opens."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import ArrayLike
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError

from .plain_paths import plain_target

WGS84 = "EPSG:4326"
GEOMETRY_COLUMN = "geom"


def point_layer(table: pd.DataFrame, lon: ArrayLike, lat: ArrayLike) -> gpd.GeoDataFrame:
    """`table` with a point for each row, or no geometry where the position is unknown."""
    lon, lat = np.asarray(lon, float), np.asarray(lat, float)
    points = np.where(np.isfinite(lon + lat), shapely.points(lon, lat), np.array(None))
    return gpd.GeoDataFrame(table, geometry=points, crs=WGS84)


@contextmanager
def writing_layers(path: str | PathLike[str], layers: Mapping[str, pd.DataFrame]) -> Iterator[Path]:
    """Write the layers to the temporary file that is yielded. It becomes `path` after the block."""
    with plain_target(path) as temporary:
        try:
            for name, table in layers.items():
                pyogrio.write_dataframe(
                    table,
                    temporary,
                    layer=name,
                    driver="GPKG",
                    dataset_options={"VERSION": "1.2"},  # QGIS 3.22 warns of later ones
                    layer_options={"GEOMETRY_NAME": GEOMETRY_COLUMN},
                )
        except (DataSourceError, DataLayerError, FeatureError, FieldError) as error:
            raise OSError(error) from error  # a full disk, say
        yield temporary
