"""Zones as areas: each polygon in parts, among which its trips start and end.

Parts follow from the zones and the population alone, so that every scenario and every matrix has
the same ones. To the solver a part is an ordinary zone, and the equilibrium is checked as any is.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..notices import Notices, counted, some_of
from ..settings.demand import SpreadSettings
from ..timetable.projection import local_projection, to_degrees, to_metres
from .overlays import Floats, containing, read_overlay, samples
from .types import Demand

# A pass takes time in proportion to the parts, so they grow wider until no more are added.
MOST_ADDED_PARTS = 600
MOST_PARTS_OF_A_ZONE = 25  # or a few rural zones would take them all
METRES_PER_DEGREE = 111_000.0
_SAMPLES_ACROSS_A_PART = 4
_SETTLING_ROUNDS = 10
_WEIGHTS = ["start_share", "end_share"]


def spread(demand: Demand, part_m: float, settings: SpreadSettings, notices: Notices) -> Demand:
    """The demand with `parts`, if any zone is a polygon large enough to have several."""
    places = demand.places
    areas = demand.zoned and (shapely.get_dimensions(places["geometry"].to_numpy()) == 2).any()
    if not (part_m and areas):
        if settings.population:
            why = "`zone_part_m` is 0" if areas else "the zones are no polygons"
            notices.warn(f"{settings.population.name} does not spread the trips, because {why}.")
        return demand
    projection = local_projection(places["lon"], places["lat"])
    shapes = places["geometry"].to_numpy()
    area_m2 = shapely.area(shapely.transform(shapes, lambda it: to_metres(projection, it)))
    while (counts := _part_counts(area_m2, part_m)).sum() > len(places) + MOST_ADDED_PARTS:
        part_m *= 1.05
    if counts.max() == 1 and not settings.population:
        return demand
    points = _weighted_points(places, part_m / _SAMPLES_ACROSS_A_PART, settings, notices)
    points["x"], points["y"] = projection(points["lon"].to_numpy(), points["lat"].to_numpy())
    found = []
    for zone, own in points.groupby("zone"):
        weights, xy = own[_WEIGHTS].to_numpy(), own[["x", "y"]].to_numpy()
        part, centres = _clusters(xy, weights.sum(axis=1), counts[zone])
        shares = [np.bincount(part, weight) for weight in weights.T]
        lon, lat = to_degrees(projection, centres).T
        # The middle of a bent part, or of two islands, may be no part of the zone.
        for stray in np.flatnonzero(~shapely.intersects_xy(shapes[zone], lon, lat)):
            away_m = np.where(part == stray, np.hypot(*(xy - centres[stray]).T), np.inf)
            lon[stray], lat[stray] = own[["lon", "lat"]].iloc[away_m.argmin()]
        if counts[zone] == 1 and not settings.population:
            lon, lat = places["lon"][[zone]], places["lat"][[zone]]
        found.append(np.column_stack([np.full(len(centres), zone), lon, lat, *shares]))
    parts = pd.DataFrame(np.vstack(found), columns=["zone", "lon", "lat", *_WEIGHTS])
    parts = parts.astype({"zone": int})
    own = places.iloc[parts["zone"]].reset_index(drop=True)
    number = (parts.groupby("zone").cumcount() + 1).astype(str)
    parts = parts.assign(place_id=own["place_id"] + "#" + number, name=own["name"])
    notices.took(
        f"The trips of {counted(len(places), 'zone')} are spread over {len(parts):,} parts, "
        f"about {round(part_m, -1):,.0f} m wide or as wide as their zone."
    )
    return replace(demand, parts=parts[["place_id", "name", "lon", "lat", "zone", *_WEIGHTS]])


def _part_counts(area_m2: Floats, part_m: float) -> NDArray[np.intp]:
    return (area_m2 / part_m**2).round().clip(1, MOST_PARTS_OF_A_ZONE).astype(np.intp)


def _weighted_points(
    places: pd.DataFrame, spacing_m: float, settings: SpreadSettings, notices: Notices
) -> pd.DataFrame:
    """Zone, lon, lat, and each point's shares of its zone's starts and ends."""
    shapes, spacing = places["geometry"].to_numpy(), spacing_m / METRES_PER_DEGREE
    even = samples(shapes, spacing).rename(columns={"row": "zone"})
    even = even.assign(**dict.fromkeys(_WEIGHTS, even.pop("share")))
    if settings.population is None:
        return even
    path = Path(settings.population)
    overlay = read_overlay(path, notices)
    points = samples(overlay.shapes, spacing)
    points["zone"] = containing(shapes, points)
    points, names, lacking = points[points["zone"] >= 0].copy(), [], []
    chosen = {"start_field": settings.start_field, "end_field": settings.end_field}
    for weight, (key, field) in zip(_WEIGHTS, chosen.items(), strict=True):
        name, values = overlay.values(field or settings.start_field, "population", key)
        amount = values[points["row"]] * points["share"]
        points[weight] = (amount / amount.groupby(points["zone"]).transform("sum")).fillna(0.0)
        is_lacking = ~even["zone"].isin(points["zone"][amount > 0])
        even[weight] *= is_lacking
        names.append(name)
        lacking += list(even["zone"][is_lacking].unique())
    notices.took(f'{path.name}: trips start by "{names[0]}", and end by "{names[1]}".')
    if rows := sorted(set(lacking)):
        notices.warn(
            f"{path.name} has nothing in {counted(len(rows), 'zone')}, whose trips are spread "
            f"evenly instead: {some_of(places['place_id'][rows])}."
        )
    both = pd.concat([points[even.columns], even], ignore_index=True)
    return both[both[_WEIGHTS].sum(axis=1) > 0].copy()


def _clusters(xy: Floats, weight: Floats, count: int) -> tuple[NDArray[np.intp], Floats]:
    """Weighted k-means, from halving the most scattered cluster so that no chance is involved."""
    part = np.zeros(len(xy), np.intp)

    def centres() -> Floats:
        sums = [np.bincount(part, weight * axis) for axis in xy.T]
        return np.column_stack(sums) / np.bincount(part, weight)[:, None]

    for new in range(1, count):
        offset = xy - centres()[part]
        scatter = np.column_stack([np.bincount(part, weight * axis**2) for axis in offset.T])
        if scatter.max() < 1e-9:
            break
        widest, axis = np.unravel_index(scatter.argmax(), scatter.shape)
        part[(part == widest) & (offset[:, axis] > 0)] = new
    for _ in range(_SETTLING_ROUNDS):
        nearest = np.linalg.norm(xy[:, None] - centres(), axis=2).argmin(axis=1)
        part = np.unique(nearest, return_inverse=True)[1]
    return part, centres()
