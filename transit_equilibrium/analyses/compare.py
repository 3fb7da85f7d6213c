"""The verdict on a scenario: its tables, its figures and its doubts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..demand.types import Demand
from ..notices import amount, some_of
from ..results.doubts import NOT_CONVERGED, service_doubts
from ..results.result import Result
from ..settings.declare import declared
from ..settings.scenario import NamedScenario
from ..settings.study import Study
from ..timetable.types import Timetable
from .analysis import DEMAND_CAVEAT, UNCONVERGED, Analysis, caveats
from .benefit import hours_saved_without_crowding
from .differences import Differences
from .headlines import headlines
from .judged import Judged
from .profiles import profiles
from .stranded import stranded_doubt
from .winners import part_changes

_RUNS = "The base", "The other result"
# How the warnings begin that only repeat what each run says of itself.
CAVEAT_OPENINGS = (*(f"{name} {UNCONVERGED}" for name in _RUNS), DEMAND_CAVEAT)
# Settings that a scenario may well change, that do not matter, or that have their own warning.
_NO_MISMATCH = (
    *("route_boarding_penalty_min", "max_iterations", "preset", "paths", "date", "window"),
    *("encoding", "exclude_routes", "exclude_agencies", "exclude_modes"),
)
_SAME_DEMAND = 1e-5  # of all trips: more than a file's rounding moves, and less than the noise


@dataclass(frozen=True, eq=False)
class RunInputs:
    """What a run is solved from."""

    settings: Study
    timetable: Timetable
    demand: Demand


def compare(judged: Judged, names: Sequence[str], notes: Sequence[str] = ()) -> Analysis:
    """`names` stand in for scenario names that the results lack or share."""
    tables = judged.tables
    base, other = tables.runs.base, tables.runs.other
    names, layers = _names(base, other, names), judged.layers()
    layers = {**layers, "profiles": profiles(base, other)}
    totals, outcome = layers["totals"].set_index("key"), layers["zones"]["outcome"]
    saved, noise_hours = judged.hours_saved, judged.noise_hours
    figures = {
        "base_name": names[0],
        "other_name": names[1],
        "converged": base.summary["converged"] and other.summary["converged"],
        "estimated_demand": other.demand.estimated or base.demand.estimated,
        "changes": totals["change"].to_dict(),
        "hours_saved": saved,
        "hours_saved_without_crowding": hours_saved_without_crowding(tables.pairs),
        "noise_hours": noise_hours,
        "within_noise": abs(saved) <= noise_hours,
        "unchecked": bool(judged.unchecked),
        "winners": int((outcome == "winner").sum()),
        "losers": int((outcome == "loser").sum()),
        "corridors_changed": int((~layers["corridors"]["within_noise"]).sum()),
        "noise_scale": judged.scale,
    }
    doubts = [*caveats(base, _RUNS[0]), *caveats(other, _RUNS[1])]
    doubts += [
        *_doubts(tables),
        *stranded_doubt(base, other),
        *(text for text in _of_the_scenario(base, other) if text not in base.warnings),
    ]
    inputs = [RunInputs(it.settings, it.network.timetable, it.demand) for it in (base, other)]
    demands = other_demand(tables.pairs, base.settings, other.settings)
    told = [judged.unchecked, *notes, *mismatches(*inputs), demands, *doubts]
    warnings = list(dict.fromkeys(filter(None, told)))
    title = f"{names[1]} against {names[0]}"
    verdict = headlines(figures, layers, tables)
    analysis = Analysis("comparison", title, other, layers, "totals", verdict, figures, warnings)
    credit = dict.fromkeys(result.network.timetable.credit for result in (base, other))
    more = {"credit": "; ".join(filter(None, credit)), "base_settings": base.metadata["settings"]}
    return replace(analysis, more_metadata=more, by_part=part_changes(tables.runs, tables.pairs))


def _names(base: Result, other: Result, stand_ins: Sequence[str]) -> Sequence[str]:
    before, after = base.settings.scenario.own, other.settings.scenario.own
    if before == NamedScenario() != after:
        return "base", after.name or stand_ins[1]
    if before.name == after.name:
        return stand_ins
    return before.name or stand_ins[0], after.name or stand_ins[1]


def mismatches(base: RunInputs, other: RunInputs) -> Iterator[str]:
    """Differences that are no part of a scenario, and would be mistaken for its effects."""
    for key, (one, two) in {
        "date": (base.timetable.date, other.timetable.date),
        "window": (base.settings.feed.window, other.settings.feed.window),
    }.items():
        if one != two:
            yield f"The results differ in {key}: {one} and {two}."
    ids = [set(result.demand.places["place_id"]) for result in (base, other)]
    if lone := sorted(ids[0] ^ ids[1]):
        yield (
            f"The results differ in their zones: {some_of(lone)} are in only one. "
            "Only the pairs that both have can win or lose."
        )
    elif not np.allclose(_centres(base), _centres(other), rtol=0, atol=1e-5, equal_nan=True):
        yield "The results have zones with the same ids in different places."
    elif not np.array_equal(base.demand.parts.to_numpy(), other.demand.parts.to_numpy()):
        yield (
            "The results spread trips over their zones differently, so a zone whose dearest part "
            "loses its service can seem to gain. Run both with one `population` and `zone_part_m`."
        )
    before, after = (it.timetable.through_per_hour.sum() for it in (base, other))
    if not np.isclose(before, after) and not other.settings.scenario.edits:  # edits tell of theirs
        yield (
            f"The results differ in through passengers: {amount(before)} and {amount(after)} an "
            "hour. A share follows the places, so give `route_through_per_hour` in both runs."
        )
    yield from other_settings(base.settings, other.settings)


def other_settings(base: Study, other: Study) -> Iterator[str]:
    if base.model.preset != other.model.preset:
        yield (
            f"The results have different presets, {base.model.preset} and "
            f"{other.model.preset}, so their waits and costs are not alike. Run both with one."
        )
    for section in ("feed", "model", "walking", "solver"):
        one, two = (getattr(study, section) for study in (base, other))
        keys = [key for key in declared(one) if getattr(one, key) != getattr(two, key)]
        if keys := [key for key in keys if key not in _NO_MISMATCH]:
            yield f"The results differ in [{section}] settings: {', '.join(keys)}."


def other_demand(pairs: pd.DataFrame, base: Study, other: Study) -> str:
    """Only a scenario's `demand_factor` is meant to change the trips."""
    factors = [it.scenario.demand_factor for it in (base, other)]
    before, after = pairs["base_trips"], pairs["other_trips"]
    # Crosswise, since a factor may be 0.
    misfit = (before * factors[1] - after * factors[0]).abs().sum()
    if misfit <= _SAME_DEMAND * before.sum() * factors[1]:
        return ""
    totals = amount(before.sum()), amount(after.sum())
    moved = ", but not between the same places" * (totals[0] == totals[1])
    beyond = ", beyond their `demand_factor`" * (factors[0] != factors[1])
    return (
        f"The results differ in demand{beyond}: the base has {totals[0]} trips and the other "
        f"{totals[1]}{moved}. What that does to loads and crowding counts as the scenario's "
        "effect. To judge an edit, run both with one demand."
    )


def _of_the_scenario(base: Result, other: Result) -> Iterator[str]:
    """What its run was told of the edits. Another feed's repairs stay with its own result."""
    scenario = other.settings.scenario
    changes_anything = scenario.edits or scenario.demand_factor != 1
    if changes_anything and base.settings.feed.paths == other.settings.feed.paths:
        yield from (text for text in other.warnings if not text.startswith(NOT_CONVERGED))
    yield from service_doubts(other)


def _centres(result: RunInputs) -> np.ndarray:
    return result.demand.places.sort_values("place_id")[["lon", "lat"]].to_numpy()


def _doubts(differences: Differences) -> Iterator[str]:
    pairs = differences.pairs
    if len(lone := pairs[~pairs["in_both"]]):
        yield (
            "Pairs with trips in only one result: "
            f"{len(lone.drop_duplicates(['origin', 'destination'])):,}, with "
            f"{amount(lone['base_trips'].sum())} trips in the base and "
            f"{amount(lone['other_trips'].sum())} in the other. They count in the totals, but "
            "only one run has a cost for them, so they save nothing."
        )
    if trips := pairs["weight"][pairs["capped"]].sum():
        yield (
            f"{amount(trips)} trips cost more in one result than giving up does in the other. "
            "They are priced as given up, like the trips that have no path."
        )
    lines = pd.concat([supply.lines for supply in differences.supplies])
    unpriced = lines["mode"][lines["operating_cost"].isna()].unique()
    if 0 < len(unpriced) < lines["mode"].nunique():
        yield f"The operating cost leaves out {some_of(unpriced)}, for which no rate is given."
