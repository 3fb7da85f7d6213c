"""Who can reach what: jobs, or any figure, within so many minutes, with and without crowding."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.limits import require_memory
from ..model.graph import Floats
from ..model.search.assignment import cost_matrix
from ..network.ground import same_ground
from ..notices import amount
from ..results.loads import ratio
from ..results.result import Result
from ..results.supply import sum_by
from ..settings.outputs import OutputSettings
from .analysis import Analysis, backdrop, caveats, zone_areas
from .people import LandUse

_ROUNDING_MIN = 1e-6


def on_the_clock(result: Result, crowded: bool) -> dict[str, Any]:
    """The terms of a search for the quickest strategy, in mean minutes: no weights or penalties.

    Crowding only lowers frequencies, so it never shortens one.
    """
    frequency = result.equilibrium.graph.uncrowded_frequency
    if crowded:
        frequency = np.minimum(frequency, result.equilibrium.effective_frequency)
    time = result.network.arcs["minutes"].to_numpy()
    return {"frequency": frequency, "time": time, "wait_scale": result.settings.model.wait_factor}


def access(
    result: Result, settings: OutputSettings, base: Result | None = None, threads: int | None = None
) -> Analysis:
    """What each zone reaches within `access_min`, and its change from a `base`."""
    land, limit_min = LandUse.read(result, settings.land_use), settings.access_min
    name, there = land.by_zone(settings.access_field, "jobs", "access_field")
    reach, uncrowded = (_reach(result, there, limit_min, it, threads) for it in (True, False))
    lost = np.maximum(uncrowded - reach, 0)
    zones = zone_areas(result.demand).assign(
        own=there,
        reach=reach,
        uncrowded_reach=uncrowded,
        lost=lost,
        lost_share=ratio(lost, uncrowded),
    )
    warnings = caveats(result)
    if base is not None:
        if not base.demand.ends[["lon", "lat"]].equals(result.demand.ends[["lon", "lat"]]):
            raise InputError("The two results have different zones.", "Run both on the same.")
        zones["base_reach"] = _reach(base, there, limit_min, True, threads)
        zones["reach_change"] = reach - zones["base_reach"]
        warnings += caveats(base, "The base")
        if not same_ground(base.network.timetable, result.network.timetable):
            warnings.append("The results have different stops, so their walks differ as well.")
    figures = [key for key in ("reach", "uncrowded_reach", "lost", "reach_change") if key in zones]
    people = pd.DataFrame(
        {"name": group, "people": weight.sum()}
        | {key: float(zones[key] @ weight / weight.sum()) for key in figures}
        for group, weight in _groups(land, settings).items()
    )
    people["lost_share"] = ratio(people["lost"], people["uncrowded_reach"])
    summary = {"field": name, "minutes": limit_min, "total": there.sum(), **people[figures].iloc[0]}
    stops = result.stops[["stop_id", "stop_name", "boardings_per_hour", "geometry"]]
    layers = {"zones": zones, "people": people, "corridors": backdrop(result), "stops": stops}
    title = f"{name[:1].upper()}{name[1:]} within {_minutes(limit_min)}"
    warnings = list(dict.fromkeys([*warnings, *land.notices.warnings]))
    headlines = _headlines(summary, people, result.demand.zoned)
    return Analysis("access", title, result, layers, "people", headlines, summary, warnings)


def _reach(
    result: Result, there: Floats, limit_min: float, crowded: bool, threads: int | None
) -> Floats:
    network, ends = result.network, result.demand.ends
    zone = ends["zone"].to_numpy()
    at_end = there[zone] * ends["end_share"].to_numpy()
    goals = np.flatnonzero(at_end)
    require_memory(len(ends) * len(goals) * 17, "These travel times", "Use fewer zones.")
    nodes, terms = (
        (network.origin_node, network.destination_node[goals]),
        on_the_clock(result, crowded),
    )
    minutes = cost_matrix(result.equilibrium.graph, *nodes, **terms, threads=threads)
    minutes[goals, range(len(goals))] = 0
    reached = (minutes <= limit_min + _ROUNDING_MIN) @ at_end[goals]
    return sum_by(zone, reached * ends["start_share"], len(there))


def _groups(land: LandUse, settings: OutputSettings) -> dict[str, Floats]:
    """Whom the means are over: those named, else the population, else the trips."""
    if settings.people_fields:
        return land.groups(settings.people_fields)
    with suppress(InputError):
        return dict([land.by_zone(None, "population", "people_fields")])
    trips = land.result.zones["trips"].to_numpy()
    return {"trips": trips} if trips.any() else {"zones": np.ones(len(trips))}


def _minutes(limit_min: float) -> str:
    return f"{limit_min:g} minute{'s' * (limit_min != 1)}"


def _headlines(summary: dict[str, float | str], people: pd.DataFrame, zoned: bool) -> list[str]:
    mean, name = people.iloc[0], summary["field"]
    sentences = [
        f'On average over "{mean["name"]}", {amount(mean["reach"])} of '
        f'{amount(float(summary["total"]))} "{name}" are within '
        f"{_minutes(float(summary['minutes']))}, {'door to door' if zoned else 'stop to stop'}.",
    ]
    if "reach_change" in people:
        change = mean["reach_change"]
        words = (
            f"{amount(abs(change))} {'more' if change > 0 else 'fewer'}" if change else "as many"
        )
        sentences.append(f"That is {words} {'than' if change else 'as'} in the base.")
    sentences.append(
        f"Crowding takes away {amount(mean['lost'])}, or {mean['lost_share']:.1%} of those in "
        "reach of vehicles that always had room."
        if mean["lost"] > 0
        else "Crowding takes none of them away."
    )
    return sentences
