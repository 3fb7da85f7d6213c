"""The [fit] section: how a demand is fitted, and a model calibrated, to the study's counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .declare import setting

FITTED = "The trips were fitted to"  # begins the mark of such a demand
AS_BUILT = "No setting of the model shaped them."  # ends it, where nothing was adjusted


def fit_scores_beside(demand: Path) -> Path:
    return demand.with_name(f"{demand.stem}-fit.gpkg")


def calibration_scores_beside(study: Path) -> Path:
    return study.with_name(f"{study.stem}-calibration.gpkg")


@dataclass(frozen=True)
class FitSettings:
    left_out_share: float = setting(
        "number",
        0.2,
        "Share of counts left out",
        "These are kept out of the search, to give an honest score.",
        minimum=0,
        maximum=0.9,
    )
    vary: tuple[str, ...] = setting(
        "texts",
        (),
        "Settings to try",
        'For calibration, such as "wait_weight=1 2 3" or "mode_boarding_penalty_min.bus=5 10". '
        "Every combination is run.",
    )
    rounds: int = setting(
        "integer",
        4,
        "Rounds",
        "How often a fit adjusts the demand and finds a new equilibrium.",
        minimum=1,
        maximum=50,
        advanced=True,
    )
    prior_weight: float = setting(
        "number",
        0.05,
        "Weight of the prior",
        "Against a count's, which is 1 unless its file has a column of weights.",
        minimum=1e-4,
        maximum=100,
        advanced=True,
    )
    seed: int = setting(
        "integer", 1, "Seed", "Another leaves out other counts.", minimum=0, advanced=True
    )


def demand_mark(summary: Mapping[str, Any]) -> str:
    """Whether the demand of a file is "fitted", "estimated", or "" as it was given."""
    text = summary.get("estimated_demand") or ""
    return "fitted" if text.startswith(FITTED) else text and "estimated"
