"""The caller's functions, blended toward those of the empty network, and their slopes.

At the blend b, a time sees only the part 1 - b of the flows. A frequency falls to zero at
saturation and stays there, which would leave Newton's method no slope to follow. So it sees less
still, the further it has fallen from its uncongested value f0:

    f = function(flows * (1 - b) * (f / f0) ** (SOFTNESS * b))

That is smooth and positive at any flows, and becomes the function itself as b vanishes.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from ..graph import Floats
from .functions import EdgeFunctions

SOFTNESS = 3.0  # of 1, 3 and 10, it took the fewest steps on random overloaded networks
FLOOR = 1e-6  # times b and f0: the frequency of an edge that others' flows have closed
NUDGE = 1e-8  # of a flow: about the root of the machine's precision, as finite differences want
LEAST_NUDGE = 1e-13  # rounding leaves three digits of such a difference


class Blended(NamedTuple):
    values: Floats  # of every edge
    along_flows: sparse.csr_array  # of the varying ones, by entry of the table
    along_blend: Floats  # of the varying ones


def blended(functions: EdgeFunctions, table: Floats, blend: float, small_flow: float) -> Blended:
    """Below `small_flow`, finite differences stop shrinking their step."""
    entries, values = table.tolist(), functions.uncongested.copy()
    along_blend = np.zeros(len(functions.varying))
    rows: list[int] = []
    columns: list[int] = []
    slopes: list[float] = []
    for row, index in enumerate(functions.varying):
        values[index], gradient, along_blend[row] = _one(
            functions, index, entries, blend, small_flow
        )
        rows += [row] * len(gradient)
        columns += gradient
        slopes += gradient.values()
    shape = (len(along_blend), len(entries))
    return Blended(values, sparse.csr_array((slopes, (rows, columns)), shape), along_blend)


def _one(
    functions: EdgeFunctions, index: int, table: list[float], blend: float, small_flow: float
) -> tuple[float, dict[int, float], float]:
    """One edge's value, its slope along each entry that it reads, and its slope along the blend."""
    first = functions.uncongested[index]
    fall = _log_fall(functions, index, table, blend) if functions.waits else 0.0
    if fall == -math.inf:
        return FLOOR * blend * first, {}, FLOOR * first
    scale = _scale(blend, fall)
    value, read = functions.call(index, table, scale)
    gradient = {}
    for entry in read:
        flow = table[entry]
        # The further a frequency has fallen, the nearer is the kink at saturation.
        nudge = max(NUDGE * math.exp(fall / 2), LEAST_NUDGE) * max(flow, small_flow)
        # Both ways, because flows can rest on a kink: max(riding - boarding, 0) at a first stop.
        table[entry] = low = max(flow - nudge, 0.0)
        below = functions.call(index, table, scale)[0]
        table[entry] = high = flow + nudge
        gradient[entry] = (functions.call(index, table, scale)[0] - below) / (high - low)
        table[entry] = flow
    # The rest differentiates the equation above, in which f stands on both sides.
    along_log_scale = sum(slope * table[entry] for entry, slope in gradient.items())
    value = first * math.exp(fall) if fall else value
    damping = 1 - SOFTNESS * blend * along_log_scale / value if fall else 1.0
    along_blend = along_log_scale * (SOFTNESS * fall - 1 / (1 - blend)) / damping
    return value, {entry: slope / damping for entry, slope in gradient.items()}, along_blend


def _scale(blend: float, fall: float) -> float:
    return (1 - blend) * math.exp(SOFTNESS * blend * fall)


def _log_fall(functions: EdgeFunctions, index: int, table: list[float], blend: float) -> float:
    """log(f / f0): zero unless the frequency has fallen, and minus infinity below the floor."""
    first, lowest = functions.uncongested[index], math.log(FLOOR * blend)

    @cache
    def excess(fall: float) -> float:
        return math.exp(fall) - functions.call(index, table, _scale(blend, fall))[0] / first

    if excess(0.0) <= 0:
        return 0.0
    unsoftened = math.log(max(1 - excess(0.0), FLOOR * blend))
    for low in (unsoftened, lowest):
        if excess(low) <= 0:
            return brentq(excess, low, 0.0, xtol=1e-16, maxiter=500)
    return -math.inf
