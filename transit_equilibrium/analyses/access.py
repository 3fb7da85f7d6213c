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
from ..network.walks import direct_walks
from ..notices import amount
from ..results.loads import ratio
from ..results.result import Result
from ..settings.outputs import OutputSettings
from .analysis import Analysis, backdrop, caveats, without_congestion, zone_areas
from .mismatches import RunInputs, mismatches
from .people import LandUse

_ROUNDING_MIN = 1e-6
_NOTABLE_SHARE = 0.1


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
    name, there = land.by_end(settings.access_field, "jobs", "access_field")
    groups = _groups(land, settings)
    reach, uncrowded = (_reach(result, there, limit_min, it, threads) for it in (True, False))
    at_ends = {"reach": reach, "uncrowded_reach": uncrowded}
    at_ends["lost"] = np.maximum(uncrowded - reach, 0)
    warnings = [*caveats(result), *_far_from_the_parts(land)]
    if base is not None:
        if not base.demand.ends[["lon", "lat"]].equals(result.demand.ends[["lon", "lat"]]):
            raise InputError("The two results have different zones.", "Run both on the same.")
        at_ends["base_reach"] = _reach(base, there, limit_min, True, threads)
        at_ends["reach_change"] = reach - at_ends["base_reach"]
        warnings += [*caveats(base, "The base"), *mismatches(*map(RunInputs.of, (base, result)))]
        if not same_ground(base.network.timetable, result.network.timetable):
            warnings.append("The results have different stops, so their walks differ as well.")
    share = _shares_of_zones(land, next(iter(groups.values())))
    means = {key: land.by_zone(share * values) for key, values in at_ends.items()}
    zones = zone_areas(result.demand).assign(own=land.by_zone(there), **means)
    zones.insert(
        zones.columns.get_loc("lost") + 1,
        "lost_share",
        ratio(means["lost"], means["uncrowded_reach"]),
    )
    figures = [key for key in at_ends if key != "base_reach"]
    people = pd.DataFrame(
        {"name": group, "people": weight.sum()}
        | {key: float(at_ends[key] @ weight / weight.sum()) for key in figures}
        for group, weight in groups.items()
    )
    people["lost_share"] = ratio(people["lost"], people["uncrowded_reach"])
    summary = {"field": name, "minutes": limit_min, "total": there.sum(), **people[figures].iloc[0]}
    stops = result.stops[["stop_id", "stop_name", "boardings_per_hour", "geometry"]]
    layers = {"zones": zones, "people": people, "corridors": backdrop(result), "stops": stops}
    title = f"{name[:1].upper()}{name[1:]} within {_minutes(limit_min)}"
    warnings = list(dict.fromkeys([*warnings, *land.notices.warnings]))
    headlines = _headlines(summary, people, result.demand.zoned) + without_congestion(result)
    return Analysis("access", title, result, layers, "people", headlines, summary, warnings)


def _reach(
    result: Result, there: Floats, limit_min: float, crowded: bool, threads: int | None
) -> Floats:
    """From each of the demand's ends."""
    network, ends, goals = result.network, result.demand.ends, np.flatnonzero(there)
    require_memory(len(ends) * len(goals) * 17, "These travel times", "Use fewer zones.")
    nodes, terms = (
        (network.origin_node, network.destination_node[goals]),
        on_the_clock(result, crowded),
    )
    minutes = cost_matrix(result.equilibrium.graph, *nodes, **terms, threads=threads)
    # In the graph every trip passes a stop, which may be far from two neighbours.
    start, end, walk_min = direct_walks(network.timetable, ends, result.settings.walking)
    wanted = there[end] > 0
    np.minimum.at(minutes, (start[wanted], np.searchsorted(goals, end[wanted])), walk_min[wanted])
    minutes[goals, range(len(goals))] = 0
    return (minutes <= limit_min + _ROUNDING_MIN) @ there[goals]


def _groups(land: LandUse, settings: OutputSettings) -> dict[str, Floats]:
    """Whom the means are over: those named, else the population, else the trips."""
    if settings.people_fields:
        return land.groups(settings.people_fields)
    with suppress(InputError):
        return dict([land.by_end(None, "population", "people_fields")])
    ends = land.result.demand.ends
    share, trips = ends["start_share"].to_numpy(), land.result.zones["trips"].to_numpy()
    return {"trips": trips[ends["zone"]] * share} if trips.any() else {"zones": share}


def _shares_of_zones(land: LandUse, people: Floats) -> Floats:
    """Each end's share of its zone's people or, where it has none, of its trips."""
    ends = land.result.demand.ends
    in_zone = land.by_zone(people)[ends["zone"]]
    return np.divide(
        people, in_zone, out=ends["start_share"].to_numpy(copy=True), where=in_zone > 0
    )


def _far_from_the_parts(land: LandUse) -> list[str]:
    radius_m = land.result.settings.walking.access_radius_m
    return [
        f'{share:.0%} of the "{name}" lie over {radius_m:,g} m from every part of their zone, and '
        "count as if they were at the nearest. Run with smaller zones, or spread them by a "
        "`population` layer whose `start_field` or `end_field` has these."
        for name, share in land.far.items()
        if share >= _NOTABLE_SHARE
    ]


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
