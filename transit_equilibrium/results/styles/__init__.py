"""The QGIS styles that every GeoPackage carries, scaled to its data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Style:
    """One row of the GeoPackage's `layer_styles`."""

    layer: str
    name: str
    qml: str
    default: bool


def styles_for(
    kind: str, layers: Mapping[str, pd.DataFrame], metadata: Mapping[str, Any]
) -> list[Style]:
    """The styles of a GeoPackage of this kind, with one default for each layer."""
    return []
