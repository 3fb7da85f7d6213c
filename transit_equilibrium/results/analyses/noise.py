"""How far two runs of the same study can differ, so that a comparison shows no such change."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...model.graph import Floats
from ...model.solution import Equilibrium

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


# benchmarks/noise.py measures these; docs/analyses.md has the figures.
LOAD_PER_HOUR = Limit(floor=2.0, share=0.01)
WAIT_MIN = Limit(floor=0.1, share=0.03)
COST_MIN = Limit(floor=0.05, share=0.003)
TOTAL = Limit(floor=0.0, share=0.002)
EXACT = Limit(floor=0.0, share=1e-9)  # for what the solver does not decide


def noise_scale(*equilibria: Equilibrium) -> float:
    """The factor on each limit. Near the equilibrium, flows err as the square root of the gap."""
    gap = max(0.0, *(one.gap for one in equilibria))
    capacity_error = max(one.capacity_error for one in equilibria)
    scale = max(math.sqrt(gap / REFERENCE_GAP), capacity_error / REFERENCE_CAPACITY_ERROR)
    return min(max(scale, LEAST_SCALE), MOST_SCALE)


def real_change(base: ArrayLike, other: ArrayLike, limit: Limit, scale: float) -> Floats:
    """`other` less `base`: 0 within the noise, and NaN where either is unknown."""
    base, other = np.asarray(base, float), np.asarray(other, float)
    noise = scale * (limit.floor + limit.share * np.maximum(abs(base), abs(other)))
    return np.where(abs(other - base) <= noise, 0.0, other - base)
