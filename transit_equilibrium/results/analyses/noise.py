"""How far two runs of the same study can differ, so that a comparison shows no such change."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...model.graph import Floats
from ...model.solution import Equilibrium

if TYPE_CHECKING:
    from ..result import Result

# The limits below hold for runs that stop at this gap and capacity error.
REFERENCE_GAP = 1e-4
REFERENCE_CAPACITY_ERROR = 0.005
# Exact results still differ by rounding. Rough ones are not allowed to hide every change.
LEAST_SCALE, MOST_SCALE = 1e-6, 5.0


@dataclass(frozen=True)
class Limit:
    """A change is noise up to `floor`, in the figure's unit, plus `share` of its larger value."""

    floor: float
    share: float


# benchmarks/noise.py tries these; docs/analyses.md has the figures.
LOAD_PER_HOUR = Limit(floor=5.0, share=0.01)
LOAD_FACTOR = Limit(floor=0.01, share=0.01)
TRIPS = Limit(floor=2.0, share=0.01)
WAIT_MIN = Limit(floor=0.1, share=0.02)
COST_MIN = Limit(floor=0.05, share=0.0)
TOTAL = Limit(floor=0.0, share=0.0015)
COST_TOTAL = Limit(floor=0.0, share=0.0003)  # passengers trade riding for waiting at no cost
EXACT = Limit(floor=0.0, share=1e-9)  # for what the solver does not decide

# Near capacity a wait is steep in the load, so these shares of what crowding adds are noise too.
CROWDING_AT_A_STOP, CROWDING_IN_A_ZONE, CROWDING_IN_ALL = 0.25, 0.1, 0.025
# So many passengers an hour may swap stops, which moves the mean wait of a quiet one.
STRAY_PER_HOUR = 1.0


def noise_scale(*equilibria: Equilibrium) -> float:
    """The factor on each limit. Near the equilibrium, flows err as the square root of the gap."""
    gap = max(0.0, *(one.gap for one in equilibria))
    capacity_error = max(one.capacity_error for one in equilibria)
    scale = max(math.sqrt(gap / REFERENCE_GAP), capacity_error / REFERENCE_CAPACITY_ERROR)
    return min(max(scale, LEAST_SCALE), MOST_SCALE)


def unsteady_hours(*results: Result) -> float:
    """What widens the limit of passenger-hours: those who escape a wait ride or walk instead."""
    return CROWDING_IN_ALL * max(result.summary["extra_waiting_hours"] for result in results)


def real_change(
    base: ArrayLike, other: ArrayLike, limit: Limit, scale: float, unsteady: ArrayLike = 0.0
) -> Floats:
    """`other` less `base`: 0 within the noise, and NaN where either is unknown.

    `unsteady` widens the limit, in the figure's unit.
    """
    base, other = np.asarray(base, float), np.asarray(other, float)
    noise = limit.floor + limit.share * np.maximum(abs(base), abs(other)) + np.asarray(unsteady)
    noise *= 1.0 if limit is EXACT else scale
    return np.where(abs(other - base) <= noise, 0.0, other - base)
