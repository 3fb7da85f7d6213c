"""How precise a run's flows are, against those of a run with the default limits."""

from __future__ import annotations

import math

from ..model.solution import Equilibrium

# Limits of noise are stated for runs that stop at this gap and capacity error.
REFERENCE_GAP = 1e-4
REFERENCE_CAPACITY_ERROR = 0.005
# Exact results still differ by rounding. Rough ones are not allowed to hide every change.
LEAST_SCALE, MOST_SCALE = 1e-6, 5.0
EXACT_SCALE = 1e-4  # the differences of runs as precise as this need no check


def noise_scale(*equilibria: Equilibrium) -> float:
    """The factor on those limits for the least precise of these."""
    return max(scale_at(one.gap, one.capacity_error) for one in equilibria)


def scale_at(gap: float, capacity_error: float) -> float:
    """Near the equilibrium, flows err as the square root of the gap."""
    scale = max(math.sqrt(max(gap, 0) / REFERENCE_GAP), capacity_error / REFERENCE_CAPACITY_ERROR)
    return min(max(scale, LEAST_SCALE), MOST_SCALE)
