"""Districts: any polygons with names, by which the figures of zones are summed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..demand.overlays import containing, read_overlay
from ..demand.types import Demand
from ..errors import InputError
from ..files.layers import WGS84
from ..model.graph import Floats
from ..notices import Notices, amount, counted
from ..results.loads import ratio
from ..results.result import Result
from ..results.supply import sum_by
from ..results.trips import end_table
from .analysis import Analysis, backdrop, caveats

OUTSIDE = "Outside the districts"


@dataclass(frozen=True, eq=False)
class Districts:
    """`layer` ends with a row for all that lies in none, so that its columns add up to the totals.

    `starts` and `ends` have each district's (rows) share of the trips of each zone. `of_part` is
    the district of each of the demand's ends.
    """

    layer: gpd.GeoDataFrame
    zone_ids: pd.Index
    starts: csr_array
    ends: csr_array
    of_part: NDArray[np.intp]
    warnings: tuple[str, ...]

    def sums(self, zones: pd.DataFrame, values: pd.Series, at_end: bool = False) -> Floats:
        """Of a figure for each row of a table with a zone_id."""
        rows, figures = (
            self.zone_ids.get_indexer(zones["zone_id"]),
            values.fillna(0).to_numpy(float),
        )
        own = sum_by(rows[rows >= 0], figures[rows >= 0], len(self.zone_ids))
        sums = (self.ends if at_end else self.starts) @ own
        sums[-1] += figures[rows < 0].sum()
        return sums

    def part_sums(self, parts: ArrayLike, values: pd.Series) -> Floats:
        """Of a figure that differs between the parts of a zone, such as what their trips cost."""
        return sum_by(self.of_part[np.asarray(parts)], values.fillna(0), len(self.layer))

    def desire_lines(self, pairs: pd.DataFrame, column: str) -> gpd.GeoDataFrame:
        """A column of a table of zone pairs, by pair of districts; the largest first."""
        ends = tuple(self.zone_ids.get_indexer(pairs[end]) for end in ("origin", "destination"))
        trips = csr_array((pairs[column].to_numpy(float), ends), (len(self.zone_ids),) * 2)
        return self._lines(self.starts @ trips @ self.ends.T, column)

    def part_lines(self, pairs: pd.DataFrame, column: str) -> gpd.GeoDataFrame:
        """The same from pairs of parts."""
        ends = tuple(self.of_part[pairs[end]] for end in ("origin", "destination"))
        trips = csr_array((pairs[column].to_numpy(float), ends), (len(self.layer),) * 2)
        return self._lines(trips, column)

    def _lines(self, matrix: csr_array, column: str) -> gpd.GeoDataFrame:
        found = matrix.tocoo()
        names, shapes = self.layer["name"].to_numpy(), self.layer.geometry.to_numpy()
        centres = np.full((len(names), 2), np.nan)
        centres[:-1] = shapely.get_coordinates(shapely.point_on_surface(shapes[:-1]))
        drawn = (found.row != found.col) & (np.maximum(found.row, found.col) < len(names) - 1)
        lines = np.full(found.nnz, None, object)
        lines[drawn] = shapely.linestrings(centres[np.column_stack([found.row, found.col])[drawn]])
        table = {
            "origin_name": names[found.row],
            "destination_name": names[found.col],
            column: found.data,
        }
        layer = gpd.GeoDataFrame(table, geometry=lines, crs=WGS84)[found.data > 0]
        return layer.sort_values(column, ascending=False, kind="stable", ignore_index=True)

    def with_columns(self, **columns: np.ndarray) -> gpd.GeoDataFrame:
        """Without the last row, if nothing lies outside."""
        layer = self.layer.assign(**columns)
        is_empty = not layer[list(columns)].select_dtypes(float).iloc[-1].fillna(0).any()
        return layer[:-1] if is_empty else layer


def read_districts(path: Path, field: str | None, demand: Demand) -> Districts:
    """A zone lies where its centre does or, if it is spread, where its parts do."""
    notices = Notices()
    overlay = read_overlay(path, notices)
    overlay.require_polygons()
    names = overlay.names(field, "district_field")
    row, names = pd.factorize(np.where(names == "", "Without a name", names))
    shapes = [shapely.union_all(overlay.shapes[row == number]) for number in range(len(names))]
    ends = demand.ends
    district = containing(np.array(shapes, object), ends)
    if (district < 0).all():
        raise InputError("No zone lies in any district.", "Check that it is of this city.", path)
    if (district < 0).any():
        outside = counted(ends["zone"][district < 0].nunique(), "zone")
        notices.warn(f'{path.name}: {outside}, in whole or part, count as "{OUTSIDE}".')
    points = shapely.points(ends["lon"], ends["lat"])
    held = shapely.STRtree(points).query(shapes, "contains")[1]
    if twice := ends["zone"][np.bincount(held, minlength=len(ends)) > 1].nunique():
        notices.warn(
            f"{path.name}: districts overlap, over {counted(twice, 'zone')}. What lies in several "
            "counts in the smallest alone."
        )
    if empty := len(names) - len(set(district) - {-1}):
        notices.warn(
            f"{path.name}: {counted(empty, 'district')} of {len(names):,} hold no zone's centre, "
            "and so have no trips."
        )
    where = np.where(district < 0, len(names), district), ends["zone"]
    starts, finishes = (
        csr_array((ends[share], where), (len(names) + 1, len(demand.places)))
        for share in ("start_share", "end_share")
    )
    outlines = [*(shapely.multipolygons(shapely.get_parts(shape)) for shape in shapes), None]
    layer = gpd.GeoDataFrame({"name": [*names, OUTSIDE]}, geometry=outlines, crs=WGS84)
    zone_ids = pd.Index(demand.places["place_id"])
    return Districts(layer, zone_ids, starts, finishes, where[0], tuple(notices.warnings))


def by_district(result: Result, districts: Districts) -> Analysis:
    """Trips, costs and losses by the district where trips start, and the trips between them."""
    zones, stops = result.zones, result.stops
    trips = end_table(result.demand, result.equilibrium)
    with_path = trips["served"] + trips["unserved"]
    total = partial(districts.part_sums, trips["origin"])

    def mean(column: str) -> Floats:
        return ratio(total(trips[column] * with_path), total(with_path))

    points = pd.DataFrame({"lon": stops.geometry.x, "lat": stops.geometry.y})
    count = len(districts.layer)
    home = containing(districts.layer.geometry.to_numpy()[:-1], points) % count
    table = districts.with_columns(
        trips=districts.sums(zones, zones["trips"]),
        **{key: total(trips[key]) for key in ("unserved", "unreachable")},
        trips_to=districts.sums(zones, zones["trips_to"], at_end=True),
        cost_min=mean("cost_min"),
        extra_cost_min=mean("extra_cost_min"),
        lost_hours=total(trips["extra_cost_min"] * with_path) / 60,
        boardings_per_hour=sum_by(home, stops["boardings_per_hour"], count),
    ).sort_values("trips", ascending=False, kind="stable", ignore_index=True)
    lines = districts.desire_lines(result.od, "trips")
    worst = table.loc[table["lost_hours"].idxmax()]
    headlines = [f"The most trips, {amount(table['trips'][0])}, start in {table['name'][0]}."]
    headlines += _largest_flow(lines, "trips", "trips")
    if worst["lost_hours"] >= 0.01:
        headlines.append(
            f"Crowding costs most to those from {worst['name']}: {amount(worst['lost_hours'])} "
            f"generalised hours, or {worst['extra_cost_min']:.1f} minutes a trip."
        )
    layers = {"districts": table, "district_pairs": lines, "corridors": backdrop(result)}
    warnings = [*caveats(result), *districts.warnings]
    figures = {"districts": count - 1}
    return Analysis(
        "districts", "Districts", result, layers, "districts", headlines, figures, warnings
    )


def with_districts(analysis: Analysis, districts: Districts) -> Analysis:
    """A comparison or a selection, with its answer by district too."""
    layers, parts = dict(analysis.layers), analysis.by_part
    if analysis.kind == "selection" and parts is not None:
        layers["districts"] = districts.with_columns(
            origins_per_hour=districts.part_sums(parts["origin"], parts["trips_per_hour"]),
            destinations_per_hour=districts.part_sums(
                parts["destination"], parts["trips_per_hour"]
            ),
        )
        layers["district_pairs"] = districts.part_lines(parts, "trips_per_hour")
        more = _largest_flow(layers["district_pairs"], "trips_per_hour", "an hour")
    else:
        layers["districts"] = table = _changes(analysis, districts)
        real = table[~table["within_noise"]]
        more = [
            f"{row['name']} {verb} most: {amount(abs(row['hours_saved']))} generalised hours."
            for verb, sign in (("gains", 1), ("loses", -1))
            if (sign * real["hours_saved"] > 0).any()
            for row in [real.loc[(sign * real["hours_saved"]).idxmax()]]
        ]
    headlines, warnings = [*analysis.headlines, *more], [*analysis.warnings, *districts.warnings]
    return replace(analysis, layers=layers, headlines=headlines, warnings=warnings)


def _changes(comparison: Analysis, districts: Districts) -> gpd.GeoDataFrame:
    """A district's change is within the noise unless its real changes outweigh the rest."""
    rows, parts = comparison.layers["zones"], comparison.by_part
    total = partial(districts.sums, rows)
    if parts is not None:  # the comparison's zones begin with those of its source, in their order
        own = rows.iloc[comparison.source.demand.parts["zone"]].reset_index(drop=True)
        change_min = ratio(-60 * parts["hours_saved"], parts["trips"])
        quiet = own["within_noise"] | ~(abs(change_min) > own["noise_min"])
        rows, total = parts.assign(within_noise=quiet), partial(districts.part_sums, parts.index)
    keys = ("trips", "hours_saved", "unserved_change", "unreachable_change")
    sums = {key: total(rows[key]) for key in keys}
    clear = rows["hours_saved"] * ~rows["within_noise"]
    real = total(clear)
    return districts.with_columns(
        **sums,
        cost_change_min=ratio(-60 * sums["hours_saved"], sums["trips"]),
        winning_trips=total(rows["trips"] * (clear > 0)),
        losing_trips=total(rows["trips"] * (clear < 0)),
        within_noise=np.abs(real) <= np.abs(sums["hours_saved"] - real),
    )


def _largest_flow(lines: gpd.GeoDataFrame, column: str, unit: str) -> list[str]:
    return [
        f"The largest flow between districts is from {row['origin_name']} to "
        f"{row['destination_name']}: {amount(row[column])} {unit}."
        for row in lines[lines.geometry.notna()][:1].to_dict("records")
    ]
