"""The service as layers: every column that needs no demand."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..files.layers import WGS84, point_layer
from ..model.graph import Floats
from ..network.empty_running import modes_of
from ..network.fleet import line_operation
from ..network.runs import departures_per_hour
from ..network.service import line_costs
from ..settings.study import Study, to_full_dict
from ..timetable.projection import distance_m
from ..timetable.types import Timetable
from .bands import band_matrix
from .geopackage import write_geopackage

_ROUTE_COLUMNS = ["route_name", "route_long_name", "mode", "colour"]
_LINE_LABELS = ["line_id", "route_id", "route_name", "mode", "colour", "headsign"]
_LINE_RATES = ["vehicles_per_hour", "headway_min", "capacity_per_hour"]
_STREET_DETAIL_DEGREES, _STREET_TILE_DEGREES = 5e-5, 0.01
_ENDS = ["from_stop_id", "from_stop_name", "to_stop_id", "to_stop_name"]


@dataclass(frozen=True, eq=False, repr=False)
class Supply:
    """The service of one time window. Rows are in the order of the timetable's tables."""

    settings: Study
    timetable: Timetable
    warnings: Sequence[str] = ()

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """One row for each route and sequence of stops."""
        table, hops = self._labelled_lines, self.segments.groupby(self.line_of_segment)
        table = table.assign(
            from_stop_name=hops["from_stop_name"].first(),
            to_stop_name=hops["to_stop_name"].last(),
            length_km=hops["length_km"].sum(),
            ride_min=hops["ride_min"].sum(),
        )
        hop_km = self.segments["length_km"]
        table = table.join(line_operation(self.timetable, hop_km, self.settings))
        table = table.join(line_costs(self.timetable, self.settings.vehicles, self.settings.model))
        points, segment = shapely.get_coordinates(self.segments.geometry, return_index=True)
        course = shapely.linestrings(points, indices=self.line_of_segment[segment])
        return gpd.GeoDataFrame(table, geometry=course, crs=WGS84)

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """One row for each line and hop."""
        hops, stops = self.timetable.segments, self.timetable.stops
        lines = self._labelled_lines.iloc[self.line_of_segment].reset_index(drop=True)
        table = lines[_LINE_LABELS].assign(sequence=hops["sequence"])
        for end in ("from_stop", "to_stop"):
            table[f"{end}_id"] = stops["stop_id"].to_numpy()[hops[end]]
            table[f"{end}_name"] = stops["stop_name"].to_numpy()[hops[end]]
        geometry = np.asarray(hops["geometry"])
        table = table.assign(
            length_km=self.length_km, ride_min=hops["ride_min"], dwell_min=hops["dwell_min"]
        )
        return gpd.GeoDataFrame(table.join(lines[_LINE_RATES]), geometry=geometry, crs=WGS84)

    @cached_property
    def corridors(self) -> gpd.GeoDataFrame:
        """One row for each directed pair of stops, drawn along its most frequent line."""
        hops = self.segments.groupby(self.corridor_of_segment)
        drawn = self.segments.loc[hops["vehicles_per_hour"].idxmax()].reset_index(drop=True)
        return drawn[[*_ENDS, "geometry", "mode"]].assign(
            routes=_route_names(self.corridor_of_segment, self.segments["route_name"]),
            vehicles_per_hour=sum_by(self.corridor_of_segment, self._departures, len(hops)),
            capacity_per_hour=hops["capacity_per_hour"].sum(),
        )

    @cached_property
    def bands(self) -> csr_array:
        """Which corridors (columns) are drawn along each corridor."""
        return band_matrix(self.corridors, self.timetable.stops)

    @cached_property
    def stops(self) -> gpd.GeoDataFrame:
        """One row for each stop that is served."""
        stops = self.timetable.stops[: self.timetable.served_stop_count]
        hops = self.timetable.segments
        calls = np.concatenate([hops["from_stop"], hops["to_stop"]])
        departures = self._departures * hops["can_board"]
        table = stops[["stop_id", "stop_name", "station_id"]].assign(
            routes=_route_names(calls, np.tile(self.segments["route_name"], 2), len(stops)),
            vehicles_per_hour=sum_by(hops["from_stop"], departures, len(stops)),
        )
        return point_layer(table, stops["lon"], stops["lat"])

    @cached_property
    def surroundings(self) -> dict[str, gpd.GeoDataFrame]:
        """The streets and the study area, where there are any."""
        layers, timetable = {}, self.timetable
        if len(timetable.streets):
            pieces = shapely.linestrings(timetable.streets.to_numpy().reshape(-1, 2, 2))
            streets = shapely.line_merge(shapely.multilinestrings(pieces))
            lines = shapely.simplify(shapely.get_parts(streets), _STREET_DETAIL_DEGREES)
            # In tiles, since both one huge feature and very many small ones draw slowly.
            corner = pd.DataFrame(shapely.bounds(lines)[:, :2] // _STREET_TILE_DEGREES)
            tile = corner.groupby([0, 1]).ngroup().sort_values(kind="stable")
            tiles = shapely.multilinestrings(lines[tile.index], indices=tile.to_numpy())
            layers["streets"] = gpd.GeoDataFrame(geometry=tiles, crs=WGS84)
        if len(timetable.area):
            layers["area"] = gpd.GeoDataFrame(geometry=list(timetable.area["geometry"]), crs=WGS84)
        return layers

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What was modelled, and the size of the service."""
        totals = self.lines[["vehicles_per_hour", "fleet", "vehicle_hours", "vehicle_km"]].sum()
        cost = self.lines["operating_cost"].dropna()
        return {
            "date": self.timetable.date.isoformat(),
            "window": self.settings.feed.window,
            "preset": str(self.settings.model.preset),
            "routes": int(self.lines["route_id"].nunique()),
            "lines": len(self.lines),
            "stops": self.timetable.served_stop_count,
            **totals.to_dict(),
            "operating_cost": float(cost.sum()) if len(cost) else None,
        }

    @property
    def metadata(self) -> dict[str, Any]:
        """The rows of the GeoPackage's `metadata` table."""
        settings, unstated = to_full_dict(self.settings)
        return {
            "title": self.settings.scenario.name,
            "settings": settings,
            "unstated": unstated,
            "credit": self.timetable.credit,
            "warnings": list(self.warnings),
            "summary": self.summary,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a styled GeoPackage."""
        names = ("lines", "segments", "corridors", "stops")
        layers = {name: getattr(self, name) for name in names} | self.surroundings
        write_geopackage(path, layers, "network", self.metadata)

    @property
    def line_of_segment(self) -> NDArray[np.integer]:
        return self.timetable.segments["line"].to_numpy()

    @cached_property
    def corridor_of_segment(self) -> NDArray[np.integer]:
        return self.timetable.segments.groupby(["from_stop", "to_stop"]).ngroup().to_numpy()

    @cached_property
    def headway_at_start_min(self) -> Floats:
        """By segment: its line's, unless trips outlast the window. NaN where none leaves in it."""
        share = self.timetable.segments["departure_share"]
        return (self.segments["headway_min"] / share.where(share > 0)).to_numpy()

    @cached_property
    def length_km(self) -> Floats:
        """By segment."""
        return _length_km(np.asarray(self.timetable.segments["geometry"]))

    @cached_property
    def _departures(self) -> Floats:
        return departures_per_hour(self.timetable)

    @cached_property
    def _labelled_lines(self) -> pd.DataFrame:
        lines = self.timetable.lines
        routes = self.timetable.routes.set_index("route_id")[_ROUTE_COLUMNS]
        named = lines[["line_id", "route_id"]].join(routes, on="route_id")
        return named.assign(
            headsign=lines["headsign"],
            vehicles_per_hour=lines["vehicles_per_hour"],
            headway_min=60 / lines["vehicles_per_hour"],
            vehicle_capacity=lines["vehicle_capacity"],
            capacity_per_hour=lines["vehicles_per_hour"] * lines["vehicle_capacity"],
        )


def unpriced_modes(*supplies: Supply) -> list[str]:
    """Those that the operating cost leaves out, if there is one."""
    priced, unpriced = set[str](), set[str]()
    for supply in supplies:
        rates, modes = supply.settings.operation, set(modes_of(supply.timetable))
        rated = {*rates.cost_per_vehicle_hour, *rates.cost_per_vehicle_km}
        priced |= modes & rated
        unpriced |= modes - rated
    return sorted(unpriced) if priced else []


def sum_by(rows: ArrayLike, values: ArrayLike, row_count: int) -> Floats:
    """The sum of `values` for each row of a table; `rows` says where each value belongs."""
    sums = np.bincount(np.asarray(rows, np.intp), np.asarray(values, float), row_count)
    return sums.astype(float, copy=False)  # with no values at all, bincount gives integers


def _length_km(lines: NDArray[np.object_]) -> Floats:
    points, owner = shapely.get_coordinates(lines, return_index=True)
    step_m = distance_m(*points[:-1].T, *points[1:].T)
    return sum_by(owner[1:], np.where(owner[1:] == owner[:-1], step_m, 0), len(lines)) / 1000


def _route_names(rows: NDArray[np.integer], names: ArrayLike, row_count: int = 0) -> list[str]:
    """For each row, the names that belong to it, with 9 before 10."""
    found = defaultdict(set)
    for row, name in zip(rows.tolist(), np.asarray(names), strict=True):
        found[row].add(name)
    return [
        ", ".join(sorted(found[row], key=lambda name: (len(name), name)))
        for row in range(row_count or len(found))
    ]
