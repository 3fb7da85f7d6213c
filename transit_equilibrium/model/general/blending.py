"""The caller's functions, blended toward those of the empty network, and their slopes.

At the blend b, a time sees only the part 1 - b of the flows. A frequency falls to zero at
saturation and stays there, which would leave Newton's method no slope to follow. So it sees less
still, the further it has fallen from its uncongested value f0:

    f = function(flows * (1 - b) * (f / f0) ** (SOFTNESS * b))

That is smooth and positive at any flows, and becomes the function itself as b vanishes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from ..graph import Floats
from .functions import EdgeFunctions

SOFTNESS = 3.0
FLOOR = 1e-6  # times b and f0: the frequency of an edge that others' flows have closed
NUDGE = 1e-8  # of a flow: about the root of the machine's precision, as finite differences want


class Blended(NamedTuple):
    values: Floats  # of every edge
    along_flows: sparse.csr_array  # of the varying ones, by entry of the table
    along_blend: Floats  # of the varying ones


def blended(functions: EdgeFunctions, table: Floats, blend: float, small_flow: float) -> Blended:
    """Below `small_flow`, finite differences stop shrinking their step."""
    entries, values = table.tolist(), functions.uncongested.copy()
    along_blend = np.zeros(len(functions.varying))
    rows, columns, slopes = [], [], []
    for row, index in enumerate(functions.varying):
        first = functions.uncongested[index]
        fall = _log_fall(functions, index, entries, blend) if functions.waits else 0.0
        if fall == -math.inf:
            values[index], along_blend[row] = FLOOR * blend * first, FLOOR * first
            continue
        softness = SOFTNESS if fall else 0.0
        stretch = math.exp(softness * blend * fall)
        scale = (1 - blend) * stretch
        value, gradient = _gradient(functions, index, entries, scale, small_flow)
        values[index] = first * math.exp(fall) if fall else value
        along_scale = sum(slope * entries[entry] for entry, slope in gradient.items())
        damping = 1 - softness * blend * scale * along_scale / values[index] if fall else 1.0
        along_blend[row] = along_scale * (scale * softness * fall - stretch) / damping
        rows += [row] * len(gradient)
        columns += gradient
        slopes += [slope * scale / damping for slope in gradient.values()]
    shape = (len(along_blend), len(entries))
    return Blended(values, sparse.csr_array((slopes, (rows, columns)), shape), along_blend)


def _log_fall(functions: EdgeFunctions, index: int, table: list[float], blend: float) -> float:
    """log(f / f0): zero unless the frequency has fallen, and minus infinity below the floor."""

    def excess(fall: float) -> float:
        scale = (1 - blend) * math.exp(SOFTNESS * blend * fall)
        return math.exp(fall) - functions.call(index, table, scale)[0] / first

    first, lowest = functions.uncongested[index], math.log(FLOOR * blend)
    over = excess(0.0)
    if over <= 0:
        return 0.0
    if over < 1 and excess(near := max(math.log1p(-over), lowest)) < 0:
        return brentq(excess, near, 0.0, xtol=1e-16, maxiter=500)
    return brentq(excess, lowest, 0.0, xtol=1e-16, maxiter=500) if excess(lowest) < 0 else -math.inf


def _gradient(
    functions: EdgeFunctions, index: int, table: list[float], scale: float, small_flow: float
) -> tuple[float, dict[int, float]]:
    """A function at `scale` times the flows, and its slope along each scaled flow that it reads."""
    value, read = functions.call(index, table, scale)
    gradient = {}
    for entry in read:
        flow = table[entry]
        nudge = NUDGE * max(flow, small_flow)
        # Both ways, because flows can rest on a kink: max(riding - boarding, 0) at a first stop.
        table[entry] = low = max(flow - nudge, 0.0)
        below = functions.call(index, table, scale)[0]
        table[entry] = high = flow + nudge
        gradient[entry] = (functions.call(index, table, scale)[0] - below) / ((high - low) * scale)
        table[entry] = flow
    return value, gradient
