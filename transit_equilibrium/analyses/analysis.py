"""What every analysis gives: layers and tables, and a few sentences that sum them up."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from ..demand.types import Demand
from ..files.layers import WGS84, point_layer
from ..notices import Notices
from ..results.geopackage import write_geopackage
from ..results.result import Result
from ..settings.fit import demand_mark

# What an analysis must repeat of its source, wherever it is shown.
_INHERITED = ("converged", "estimated_demand", "date", "window", "preset")

UNCONVERGED, DEMAND_CAVEAT = "did not converge", "The demand is"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """`layers` holds GeoDataFrames and DataFrames by name; `table` names the main one."""

    kind: str
    title: str
    source: Result
    layers: Mapping[str, pd.DataFrame]
    table: str
    headlines: Sequence[str]
    figures: Mapping[str, Any]
    warnings: Sequence[str] = ()
    more_metadata: Mapping[str, Any] = field(default_factory=dict)
    by_part: pd.DataFrame | None = None  # for districts, which may cut across zones; not saved

    @property
    def summary(self) -> dict[str, Any]:
        """Its own figures, after what is known of the result's standing."""
        return {key: self.source.summary[key] for key in _INHERITED} | dict(self.figures)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a styled GeoPackage."""
        metadata = self.source.metadata | {
            "title": self.title,
            "headlines": list(self.headlines),
            "table": self.table,
            "summary": self.summary,
            "warnings": list(self.warnings),
            **self.more_metadata,
        }
        write_geopackage(path, self.layers, self.kind, metadata)

    def __repr__(self) -> str:
        return f"<{self.title}: {', '.join(self.layers)}>"


def caveats(result: Result, name: str = "The result") -> list[str]:
    """Why figures drawn from this result should be read with care."""
    summary, found = result.summary, []
    if not summary["converged"]:
        found.append(
            f"{name} {UNCONVERGED} (gap {summary['gap']:.1e}, capacity error "
            f"{summary['capacity_error']:.1e}), so these figures are rough."
        )
    if summary["estimated_demand"]:
        found.append(f"{DEMAND_CAVEAT} {demand_mark(summary)}. {summary['estimated_demand']}")
    return found


def without_congestion(result: Result) -> list[str]:
    """For the headlines of an analysis of what crowding does."""
    is_off = result.settings.model.congestion == "none"
    return ["The run had congestion switched off, so no vehicle was too full to board."] * is_off


def tell(warnings: Sequence[str], notices: Notices) -> None:
    for warning in warnings:
        notices.warn(warning)


def backdrop(result: Result) -> gpd.GeoDataFrame:
    """The corridors without figures: the grey network under a map."""
    return result.corridors[
        ["from_stop_id", "to_stop_id", "from_stop_name", "to_stop_name", "geometry"]
    ]


def zone_points(demand: Demand) -> gpd.GeoDataFrame:
    """The id, name and centre of each place."""
    places = demand.places
    table = pd.DataFrame({"zone_id": places["place_id"], "name": places["name"]})
    return point_layer(table, places["lon"], places["lat"])


def zone_areas(demand: Demand) -> gpd.GeoDataFrame:
    """The same with outlines, if every place has one."""
    zones = zone_points(demand)
    if not demand.zoned or (shapely.get_dimensions(demand.places["geometry"]) != 2).any():
        return zones
    # QGIS shows a layer of one geometry type.
    parts, zone = shapely.get_parts(demand.places["geometry"].to_numpy(), return_index=True)
    return zones.set_geometry(shapely.multipolygons(parts, indices=zone), crs=WGS84)
