"""What a fit gave: its scores, the counts that it could not meet, and what it moved."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..demand.types import Demand
from ..model.graph import Floats
from ..notices import amount, counted, some_of
from ..results.loads import ratio
from ..results.result import Result
from ..results.supply import Supply, sum_by
from ..settings.fit import FitSettings
from ..timetable.projection import distance_m
from .analysis import Analysis, backdrop, zone_areas
from .counts import Count
from .validation import FAIR_GEH, count_table, scores

Mask = NDArray[np.bool_]
FEWEST_COUNTS_TO_SPLIT = 10
FULLEST = 0.97  # of the capacity, that a fit aims at: the queue grows without end toward 1
UNMET_SHARE = 0.15
OVERFITTED = (
    "The counts left out are met less well than before, so this may follow the errors of the "
    "counts and be no better. More counts would tell."
)
OVERLAPPING = (
    "Most counts are of one route where others run too, so the fit may bend the demand to make up "
    "for the model's choice among them. For scenarios, fit to the sums of all routes instead."
)
LENGTH_BREAKS_KM = (0, 1, 2, 3, 5, 8, 12, 20, np.inf)


def left_out(counts: Sequence[Count], settings: FitSettings) -> Mask:
    """A random share of the counts, the same every time."""
    usable = np.flatnonzero([count.weight > 0 for count in counts])
    size = round(settings.left_out_share * len(usable)) * (len(usable) >= FEWEST_COUNTS_TO_SPLIT)
    chosen = np.random.default_rng(settings.seed).permutation(usable)[:size]
    return np.isin(np.arange(len(counts)), chosen)


def totals(counts: Sequence[Count], per_hour: Floats, used: Mask) -> list[Count]:
    """Each measure's sum, as a further count.

    Small counts that came out low weigh more than those that came out high, so without these
    sums a fit to thousands of them loses trips.
    """
    found = []
    for measure in dict.fromkeys(count.measure for count in counts):
        rows = np.flatnonzero(used & [count.measure == measure for count in counts])
        if len(rows) >= FEWEST_COUNTS_TO_SPLIT:
            own = [counts[row] for row in rows.tolist()]
            segments = np.concatenate([count.segments for count in own])
            weight = sum(count.weight for count in own)
            total = float(per_hour[rows].sum())
            found.append(replace(own[0], segments=segments, per_hour=total, weight=weight))
    return found


@dataclass(frozen=True, eq=False)
class CountLimits:
    """What the vehicles' places say of each count."""

    capacity: Floats  # an hour; infinite where a count's passengers need not ride together
    is_floor: Mask  # its vehicles were full, so more may have wanted them

    @classmethod
    def of(cls, counts: Sequence[Count], supply: Supply, used: Mask) -> CountLimits:
        places = supply.segments["capacity_per_hour"].to_numpy()
        capacity = np.array([places[count.segments].sum() for count in counts])
        if supply.settings.model.congestion == "none":
            capacity[:] = np.inf
        share = np.array([count.per_hour for count in counts]) / capacity
        is_full = share >= supply.settings.results.saturated_load_factor
        full = np.zeros(len(places), bool)
        for row in np.flatnonzero(is_full & used).tolist():
            full[counts[row].segments] = True
        boards_full = [it.measure == "boardings" and full[it.segments].all() for it in counts]
        return cls(capacity, is_full | boards_full)


@dataclass(frozen=True, eq=False)
class Trial:
    """The counts as modelled with the prior, and with a fit that never saw those `left_out`."""

    aimed: Mask  # those that the demand is adjusted to
    left_out: Mask
    before: Floats
    after: Floats
    before_all: Floats  # a prior that is built from the counts is built again from all


def fit_analysis(
    result: Result, prior: Demand, counts: Sequence[Count], trial: Trial, warnings: Sequence[str]
) -> Analysis:
    is_used = np.array([count.weight > 0 for count in counts])
    table, limits = count_table(result, counts), CountLimits.of(counts, result.supply, trial.aimed)
    wanted, modelled = (table[f"{it}_per_hour"].to_numpy() for it in ("counted", "modelled"))
    is_over, is_floor = wanted > limits.capacity, trial.aimed & limits.is_floor
    is_unmet = (table["geh"] >= FAIR_GEH / 2) & (np.abs(modelled - wanted) > UNMET_SHARE * wanted)
    is_unmet &= is_used & ~is_over & ~(is_floor & (modelled > wanted))
    table.insert(3, "prior_per_hour", trial.before_all)
    table["left_out"] = trial.left_out
    table["remark"] = np.select(
        [~is_used, is_over, is_unmet, is_floor],
        ["ignored", "over capacity", "not met", "a lower bound"],
        "",
    )
    table = table.sort_values("geh", ascending=False, kind="stable", ignore_index=True)
    rows = [("Fitted", is_used & ~trial.left_out, trial.before, trial.after)]
    if trial.left_out.any():
        rows += [
            ("Left out", trial.left_out, trial.before, trial.after),
            ("All, fitted again", is_used, trial.before_all, modelled),
        ]
    marks = pd.DataFrame(
        {"set": name, "prior_rmse_percent": scores(counts, before, among)["rmse_percent"]}
        | scores(counts, after, among)
        for name, among, before, after in rows
    )
    zones, lengths, moved = _moved(prior, result.demand)
    layers = {
        "zones": zones,
        "corridors": backdrop(result),
        "scores": marks,
        "counts": table,
        "lengths": lengths,
    }
    honest = marks.set_index("set").reindex(["Left out"]).iloc[0]
    figures = moved | {
        "counts": int(is_used.sum()),
        "counts_left_out": int(trial.left_out.sum()),
        "prior_rmse_percent": marks["prior_rmse_percent"].iloc[-1],
        "rmse_percent": marks["rmse_percent"].iloc[-1],
        "left_out_prior_rmse_percent": honest["prior_rmse_percent"],
        "left_out_rmse_percent": honest["rmse_percent"],
    }
    warnings = [*warnings, *_troubles(table)]
    if trial.aimed.any() and honest["rmse_percent"] > honest["prior_rmse_percent"]:
        warnings.append(OVERFITTED)
    if _is_mostly_of_overlaps(compress(counts, trial.aimed), result.supply):
        warnings.append(OVERLAPPING)
    return Analysis(
        "fit",
        "Demand fitted to counts",
        result,
        layers,
        "scores",
        _headlines(marks, moved) if trial.aimed.any() else _headlines_as_built(marks, moved),
        figures,
        warnings,
    )


def _moved(prior: Demand, fitted: Demand) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, float]]:
    """By zone, by length, and in all. Both have the same pairs."""
    places, pairs = fitted.places, fitted.pairs
    trips = {"prior_trips": prior.pairs["trips"].to_numpy(), "trips": pairs["trips"].to_numpy()}
    zones = zone_areas(fitted).assign(
        **{name: sum_by(pairs["origin"], own, len(places)) for name, own in trips.items()},
        **{
            f"{name}_to": sum_by(pairs["destination"], own, len(places))
            for name, own in trips.items()
        },
    )
    zones["change_share"] = ratio(zones["trips"], zones["prior_trips"]) - 1
    ends = (
        places[axis].to_numpy()[pairs[end]]
        for end in ("origin", "destination")
        for axis in ("lon", "lat")
    )
    km = np.nan_to_num(distance_m(*ends) / 1000)
    labels = [f"{low:g} to {high:g} km" for low, high in pairwise(LENGTH_BREAKS_KM[:-1])]
    lengths = pd.DataFrame({"length": [*labels, f"over {LENGTH_BREAKS_KM[-2]:g} km"]})
    figures = {}
    for name, own in trips.items():
        lengths[name] = np.histogram(km, LENGTH_BREAKS_KM, weights=own)[0]
        figures[name] = float(own.sum())
        figures[name.replace("trips", "mean_km")] = float(ratio(km @ own, own.sum()))
    figures["moved_share"] = float(
        ratio(np.abs(np.subtract(*trips.values())).sum(), figures["prior_trips"])
    )
    return zones, lengths, figures


def _headlines(marks: pd.DataFrame, moved: dict[str, float]) -> list[str]:
    def score(row: pd.Series) -> str:
        return f"{row['prior_rmse_percent']:.1f} to {row['rmse_percent']:.1f}"

    found = [
        f"On the {counted(marks['counts'][0], 'count')} fitted, the %RMSE goes from "
        f"{score(marks.iloc[0])}."
    ]
    if len(marks) > 1:
        found.append(
            f"On the {marks['counts'][1]:,} left out, which is the honest test, it goes from "
            f"{score(marks.iloc[1])}. The demand was then fitted again to all, at "
            f"{marks['rmse_percent'][2]:.1f}."
        )
    else:
        found.append("No counts were left out, so nothing shows how well it holds elsewhere.")
    return [
        *found,
        f"Trips go from {amount(moved['prior_trips'])} to {amount(moved['trips'])}, and their "
        f"mean length from {moved['prior_mean_km']:.1f} to {moved['mean_km']:.1f} km in a "
        "straight line. The changes of all pairs add up to "
        f"{moved['moved_share']:.0%} of the prior.",
    ]


def _headlines_as_built(marks: pd.DataFrame, moved: dict[str, float]) -> list[str]:
    whole = marks.iloc[-1]
    found = [
        f"The demand has {amount(moved['trips'])} trips, of {moved['mean_km']:.1f} km on average "
        f"in a straight line. It was built from {counted(whole['counts'], 'count')}, "
        "and needs no adjusting to them.",
        f"Assigned, it gives them back with a %RMSE of {whole['rmse_percent']:.1f}. That misfit "
        "is in the choice of routes and stops, which a calibration can lessen.",
    ]
    if len(marks) > 1:
        found.append(
            f"Built without {marks['counts'][1]:,} of the counts, it has a %RMSE of "
            f"{marks['rmse_percent'][1]:.1f} on those: so much may be amiss at an uncounted stop."
        )
    return found


def _is_mostly_of_overlaps(counts: Iterable[Count], supply: Supply) -> bool:
    """Whether most passengers were counted where a route that the count omits runs alongside."""
    corridor, route = supply.corridor_of_segment, supply.segments["route_id"].to_numpy()
    routes = pd.Series(route).groupby(corridor).agg(set).tolist()
    balance = 0.0
    for count in counts:
        there = set().union(*(routes[it] for it in corridor[count.segments]))
        balance += count.per_hour * (1 if there - set(route[count.segments]) else -1)
    return balance > 0


def _troubles(table: pd.DataFrame) -> list[str]:
    texts = {
        "over capacity": f"exceed the vehicles' places, of which a fit aims at {FULLEST:.0%}",
        "not met": "could not be met, as they contradict others or the model's trips go other ways",
        "a lower bound": "are of full vehicles, and were taken as lower bounds on the demand",
    }
    return [
        f"Counts that {text}: {len(own):,}, such as {some_of(own.unique())}."
        for remark, text in texts.items()
        if len(own := table["label"][table["remark"] == remark])
    ]
