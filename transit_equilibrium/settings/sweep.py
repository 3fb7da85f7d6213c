"""The sections that ask for many runs of one study: [sweep] and [relief]."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .declare import setting


@dataclass(frozen=True)
class SweepSettings:
    demand_factors: tuple[float, ...] = setting(
        "numbers",
        (),
        "Demand factors",
        "One run for each, such as 1, 1.2 and 1.5 for growth of up to a half.",
        minimum=0,
    )
    periods: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Periods",
        "Time windows in place of the study's own, each with its trips as a multiple of the "
        'demand file: "12:00-14:00" = 0.4.',
        minimum=0,
    )
    scenarios: tuple[Path, ...] = setting(
        "paths",
        (),
        "Other studies",
        "Study files to run beside this one: scenarios, or periods with a demand of their own.",
    )
    side_by_side: bool = setting(
        "flag",
        False,
        "All scenarios side by side",
        "Runs the base and each scenario of the study, and compares each with the base.",
    )


@dataclass(frozen=True)
class ReliefSettings:
    vehicles: int = setting(
        "integer",
        5,
        "Extra vehicles",
        "How many vehicles there are to share among the routes.",
        unit="vehicles",
        minimum=1,
        maximum=10_000,
    )
    routes: tuple[str, ...] = setting(
        "texts", (), "Routes", "The ids of the routes that may get them. Without any, all may."
    )
    modes: tuple[str, ...] = setting(
        "texts", (), "Modes", "The modes that may get them, such as bus. Without any, all may."
    )
    batch: int = setting(
        "integer",
        1,
        "Vehicles at a time",
        "How many a route gets in one step. More is quicker, and coarser.",
        unit="vehicles",
        minimum=1,
        maximum=10_000,
        advanced=True,
    )
    candidates: int = setting(
        "integer",
        6,
        "Routes tried",
        "How many of the most promising routes get a new equilibrium at each step.",
        minimum=1,
        maximum=1000,
        advanced=True,
    )
