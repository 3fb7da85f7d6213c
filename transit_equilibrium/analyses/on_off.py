"""A stop-to-stop demand from boardings and alightings alone.

On each line, those who alight are a fair sample of those on board: the most even matrix that has
the counts as its sums. Every boarding is taken as a trip of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..demand.types import Demand
from ..model.graph import Floats
from ..results.supply import Supply
from .counts import Count

ASSUMPTION = (
    "Every boarding is taken as a trip of its own, since counts do not show who changes. Those who "
    "really change are two trips here, so a new direct line will seem to draw too few."
)
LEAST_TRIPS = 0.01  # smaller pairs go to their origin's others, which keeps the matrix small
MOST_SHARED = 0.25  # of the passengers counted, for a route may branch or pass a stop twice


def has_ons_and_offs(counts: Sequence[Count]) -> bool:
    return {"boardings", "alightings"} <= {it.measure for it in counts if _is_at_a_stop(it)}


def built_in(counts: Sequence[Count], supply: Supply) -> NDArray[np.bool_]:
    """The counts that `on_off_demand` meets already, if they are by route and direction.

    What the model then gets wrong is people's choice of route. A demand that is adjusted to make up
    for that is no nearer in loads, and far from the true one. Other counts are split by a guess,
    and there adjusting helps.
    """
    route = pd.factorize(supply.segments["route_id"])[0]
    way = route * len(route) + supply.corridor_of_segment
    at_stops = np.array([_is_at_a_stop(it) for it in counts])
    shared = np.array([len(set(way[it.segments])) > 1 for it in counts])
    per_hour = np.array([it.per_hour for it in counts]) * at_stops
    return at_stops & (per_hour[shared].sum() <= MOST_SHARED * per_hour.sum())


def on_off_demand(counts: Sequence[Count], supply: Supply) -> Demand:
    """A stop without a count has the mean of its line's others. A line with none has no trips."""
    timetable, at_stops = supply.timetable, _averaged(filter(_is_at_a_stop, counts))
    hops = timetable.segments
    rate = supply.segments["vehicles_per_hour"].to_numpy()
    figures = {}
    for measure, allowed in (("boardings", hops["can_board"]), ("alightings", hops["can_alight"])):
        per_hour = np.full(len(hops), np.nan)
        # A route's own count prevails over its share of the stop's.
        for count in sorted(at_stops, key=lambda it: -len(it.segments)):
            rows = count.segments[allowed.to_numpy()[count.segments]]
            if count.measure == measure and len(rows):
                per_hour[rows] = count.per_hour * rate[rows] / rate[rows].sum()
        known = pd.Series(per_hour)
        figures[measure] = (
            known.fillna(known.groupby(hops["line"]).transform("mean")).fillna(0) * allowed
        )
    found = []
    for _, own in hops.assign(**figures).groupby("line"):
        trips = _along(
            own["boardings"].to_numpy(), own["alightings"].to_numpy(), own["can_alight"].to_numpy()
        )
        trips *= timetable.duration_min / 60
        kept = trips * (trips >= np.minimum(LEAST_TRIPS, trips.max(axis=1, keepdims=True)))
        kept *= (trips.sum(axis=1) / np.maximum(kept.sum(axis=1), 1e-300))[:, None]
        on, off = np.nonzero(kept)
        ends = own["from_stop"].to_numpy()[on], own["to_stop"].to_numpy()[off]
        found.append(
            pd.DataFrame({"origin": ends[0], "destination": ends[1], "trips": kept[on, off]})
        )
    pairs = pd.concat(found).groupby(["origin", "destination"], as_index=False)["trips"].sum()
    places = timetable.stops[["stop_id", "stop_name", "lon", "lat"]]
    return Demand(places.rename(columns={"stop_id": "place_id", "stop_name": "name"}), pairs, False)


def _averaged(counts: Iterable[Count]) -> list[Count]:
    """Counts of the same thing as one, by their weights."""
    alike = defaultdict(list)
    for count in counts:
        alike[count.measure, count.segments.tobytes()].append(count)
    found = []
    for own in alike.values():
        mean = sum(it.weight * it.per_hour for it in own) / sum(it.weight for it in own)
        found.append(replace(own[0], per_hour=mean))
    return found


def _is_at_a_stop(count: Count) -> bool:
    stop = any(text for role, text in count.ids.items() if "stop" in role)
    return stop and count.measure != "load" and count.weight > 0


def _along(ons: Floats, offs: Floats, can_alight: np.ndarray) -> Floats:
    """Trips from the start of each hop (rows) to the end of each. Counters miss more who alight."""
    offs = offs if offs.any() else can_alight.astype(float)
    offs = offs * ons.sum() / max(offs.sum(), 1e-300)
    trips, aboard = np.zeros((len(ons), len(ons))), np.zeros(len(ons))
    last = np.flatnonzero(can_alight).max(initial=-1)
    for hop in range(last + 1):
        aboard[hop] = ons[hop]
        leaving = 1.0 if hop == last else min(offs[hop] / max(aboard.sum(), 1e-300), 1.0)
        trips[:, hop] = aboard * leaving
        aboard *= 1 - leaving
    return trips
