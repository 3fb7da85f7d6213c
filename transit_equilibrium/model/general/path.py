"""Follow the solutions of the conditions from the empty network to the congested one.

Each unknown times its slack is held at a positive target, which falls to zero with the blend: an
interior-point method, so no vehicle is ever full. At the blend 1 the problem is a linear programme
and has one solution, so the path from there cannot come back. The equilibrium problem is not
monotone, and the path may turn back for a while; steps are therefore taken along its length.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from ..graph import Floats
from .conditions import Conditions

# Steps are measured by the largest relative change of a positive variable.
NEAR = 0.5  # a point is on the path if Newton's step from it is shorter than this
LONGEST, SHORTEST = 0.9, 1e-5  # strides along the path; below the shortest it is lost
CORRECTIONS = 6  # Newton steps to regain the path before a shorter stride is tried
HIGHEST_BLEND = 1 - 1e-4
LAST_BLEND = 1e-16  # beyond it, rounding is all that is left


@dataclass(frozen=True)
class Point:
    """`state` holds the unknowns, then the slacks of the bounded ones, then the blend."""

    state: Floats
    on_path: bool

    @property
    def blend(self) -> float:
        return float(self.state[-1])


class Path:
    """The path on which each unknown times its slack is `targets` times the blend."""

    def __init__(self, conditions: Conditions, targets: Floats) -> None:
        self._conditions, self._targets = conditions, targets
        self._powers = conditions.powers()
        unknowns = conditions.start()
        self._size, self._bounded = len(unknowns), conditions.bounded
        self._start = np.concatenate(
            [unknowns, targets / unknowns[: self._bounded], [HIGHEST_BLEND]]
        )
        self._positive = np.r_[: self._bounded, self._size : len(self._start)]

    def slacks(self, point: Point) -> Floats:
        return point.state[self._size : -1]

    def __iter__(self) -> Iterator[Point]:
        """One point for each Newton step, until the path ends or is lost."""
        state, length = self._start, np.inf
        while length > NEAR:
            correction, slope, forward = self._newton(state)
            length = self._length(state, correction)
            state = self._moved(state, correction)
            yield Point(state, on_path=False)
        anchor, tangent, stride = state, -slope, 0.5
        while stride > SHORTEST and anchor[-1] > LAST_BLEND:
            state = self._predicted(anchor, tangent, stride)
            for attempt in range(CORRECTIONS):
                correction, slope, sign = self._newton(state)
                correction = self._across(state, correction, slope)
                length = self._length(state, correction)
                if not np.isfinite(length):
                    break
                state = self._moved(state, correction)
                arrived = length < NEAR * min(1, 2 * stride) and state[-1] < HIGHEST_BLEND
                yield Point(state, arrived)
                if arrived:
                    anchor, tangent = state, -slope * sign * forward
                    stride = min(stride * (2 if attempt < 2 else 1), LONGEST)
                    break
            if anchor is not state:
                stride /= 3

    def _newton(self, state: Floats) -> tuple[Floats, Floats, int]:
        """The step to the path at this blend, the path's slope, and the determinant's sign.

        The sign changes exactly where the path turns.
        """
        size, bounded = self._size, self._bounded
        positive, slack, blend = state[:bounded], state[size:-1], state[-1]
        values, jacobian, along_blend = self._conditions.linearised(state[:size], blend)
        padding = (0, len(along_blend) - bounded)
        matrix = jacobian + sparse.diags_array(np.pad(slack / positive, padding))
        wanted = self._targets * blend**self._powers / positive
        growth = wanted * self._powers / blend
        values = np.pad(values, (0, len(along_blend) - size))
        try:
            factors = splu(sparse.csc_array(matrix))
        except RuntimeError:  # singular
            return np.full_like(state, np.nan), np.full_like(state, np.nan), 1
        step = factors.solve(np.pad(wanted, padding) - values)[:size]
        slope = factors.solve(np.pad(growth, padding) - along_blend)[:size]
        slack_step = wanted - slack * (1 + step[:bounded] / positive)
        slack_slope = growth - slack * slope[:bounded] / positive
        return np.r_[step, slack_step, 0], np.r_[slope, slack_slope, 1], _determinant_sign(factors)

    def _relative(self, state: Floats, step: Floats) -> Floats:
        return step[self._positive] / state[self._positive]

    def _length(self, state: Floats, step: Floats) -> float:
        return float(np.abs(self._relative(state, step)).max())

    def _across(self, state: Floats, correction: Floats, slope: Floats) -> Floats:
        """The shortest step to the path, where the blend may change too."""
        along = self._relative(state, slope)
        return correction - slope * (self._relative(state, correction) @ along) / (along @ along)

    def _reach(self, state: Floats, step: Floats, stride: float) -> float:
        """The multiple of `step` that changes no variable by more than the factor 1 - stride."""
        change = self._relative(state, step)
        return stride / max(-change.min(), change.max() * (1 - stride), np.finfo(float).tiny)

    def _predicted(self, state: Floats, tangent: Floats, stride: float) -> Floats:
        """A step in logarithms, in which the path ends as a straight line."""
        change = self._relative(state, tangent)
        moved = state.copy()
        moved[self._positive] *= (1 - stride) ** (-change / np.abs(change).max())
        moved[-1] = min(moved[-1], HIGHEST_BLEND)
        return moved

    def _moved(self, state: Floats, step: Floats) -> Floats:
        moved = state + step * min(1.0, self._reach(state, step, LONGEST))
        moved[-1] = min(moved[-1], HIGHEST_BLEND)
        return moved


def _determinant_sign(factors: SuperLU) -> int:
    size = factors.shape[0]
    permutation = sparse.csr_array((np.ones(size), (factors.perm_r, factors.perm_c)))
    swaps = size - connected_components(permutation, return_labels=False)
    return -1 if (swaps + np.count_nonzero(factors.U.diagonal() < 0)) % 2 else 1
