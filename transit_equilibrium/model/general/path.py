"""Follow the solutions of the conditions from the empty network to the congested one.

Each unknown times its slack is held at a positive target, which falls to zero with the blend: an
interior-point method, so no vehicle is ever full. At the blend 1 the problem is a linear programme
and has one solution, so the path from there cannot come back. The equilibrium problem is not
monotone, and the path may turn back for a while; steps are therefore taken along its length.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from ..graph import Floats
from .conditions import Conditions

# Steps are measured by the largest relative change of a positive variable.
NEAR = 0.5  # a point is on the path if Newton's step from it is shorter than this
LONGEST, SHORT, SHORTEST = 0.9, 0.05, 1e-4  # strides along the path; below the last it is lost
CORRECTIONS, PATIENT_CORRECTIONS = 6, 20  # Newton steps to regain the path after a stride
POLISH_FROM = 1e-5  # below this blend, Newton's own error would outweigh it: take one step more
FIRST_BLEND = 1 - 1e-4  # the functions must see some flow, for their slopes to be found
LAST_BLEND = 1e-16  # beyond it, rounding is all that is left


@dataclass(frozen=True)
class Point:
    unknowns: Floats
    slacks: Floats  # of the bounded unknowns
    blend: float
    on_path: bool


class Path:
    """The path on which each unknown times its slack is its target times a power of the blend.

    A state holds the unknowns, then the slacks of the bounded ones, then the blend.
    """

    def __init__(self, conditions: Conditions, targets: Floats) -> None:
        self._conditions, self._targets, self._powers = conditions, targets, conditions.powers()
        unknowns = conditions.start()
        self._size, self._bounded = len(unknowns), conditions.bounded
        self._start = np.r_[unknowns, targets / unknowns[: self._bounded], FIRST_BLEND]
        self._positive = np.r_[: self._bounded, self._size : len(self._start)]

    def __iter__(self) -> Iterator[Point]:
        """One point for each Newton step, until the path ends or is lost."""
        state, length = self._start, np.inf
        while length > NEAR:
            yield self._point(state, on_path=False)
            if (newton := self._newton(state)) is None:
                return
            correction, slope, first_sign = newton
            state, length = self._moved(state, correction), self._length(state, correction)
        tangent, stride = -slope, 0.5
        while stride > SHORTEST and state[-1] > LAST_BLEND:
            arrival = yield from self._corrected(self._predicted(state, tangent, stride), stride)
            if arrival is None:
                stride /= 3
            else:
                state, slope, easy = arrival
                tangent, stride = -slope * first_sign, min(stride * (1 + easy), LONGEST)

    def _corrected(
        self, state: Floats, stride: float
    ) -> Generator[Point, None, tuple[Floats, Floats, bool] | None]:
        """Regain the path. Return the state, the oriented slope and whether that was easy."""
        # If even a short stride fails, the state before it was further off than it seemed.
        most = CORRECTIONS if stride > SHORT else PATIENT_CORRECTIONS
        needed, passed = 1 + (state[-1] < POLISH_FROM), 0
        for attempt in range(most):
            if (newton := self._newton(state)) is None:
                break
            correction, slope, sign = newton
            correction = self._across(state, correction, slope)
            near = self._length(state, correction) < NEAR * min(1, 2 * stride)
            passed = passed + 1 if near else 0
            state = self._moved(state, correction)
            yield self._point(state, on_path=passed == needed)
            if passed == needed:
                return (state, slope * sign, attempt <= needed) if state[-1] < FIRST_BLEND else None
        return None

    def _point(self, state: Floats, on_path: bool) -> Point:
        return Point(state[: self._size], state[self._size : -1], float(state[-1]), on_path)

    def _newton(self, state: Floats) -> tuple[Floats, Floats, int] | None:
        """The step to the path at this blend, the path's slope, and the determinant's sign.

        The sign changes exactly where the path turns. There is no answer if the matrix is singular.
        """
        size, bounded = self._size, self._bounded
        positive, slack, blend = state[:bounded], state[size:-1], state[-1]
        values, jacobian, along_blend = self._conditions.linearised(state[:size], blend)
        padding = (0, len(along_blend) - bounded)
        matrix = jacobian + sparse.diags_array(np.pad(slack / positive, padding))
        wanted = self._targets * blend**self._powers / positive
        growth = wanted * self._powers / blend
        values = np.pad(values, (0, len(along_blend) - size))
        sides = np.c_[np.pad(wanted, padding) - values, np.pad(growth, padding) - along_blend]
        try:
            factors = splu(sparse.csc_array(matrix))
        except RuntimeError:
            return None
        step, slope = factors.solve(sides)[:size].T
        slack_step = wanted - slack * (1 + step[:bounded] / positive)
        slack_slope = growth - slack * slope[:bounded] / positive
        if not np.isfinite(slack_step + slack_slope).all():
            return None
        return np.r_[step, slack_step, 0], np.r_[slope, slack_slope, 1], _determinant_sign(factors)

    def _relative(self, state: Floats, step: Floats) -> Floats:
        return step[self._positive] / state[self._positive]

    def _length(self, state: Floats, step: Floats) -> float:
        return float(np.abs(self._relative(state, step)).max())

    def _across(self, state: Floats, correction: Floats, slope: Floats) -> Floats:
        """The shortest step to the path, where the blend may change too."""
        along = self._relative(state, slope)
        return correction - slope * (self._relative(state, correction) @ along) / (along @ along)

    def _predicted(self, state: Floats, tangent: Floats, stride: float) -> Floats:
        """A step in logarithms, in which the path ends as a straight line."""
        change = self._relative(state, tangent)
        moved = state.copy()
        moved[self._positive] *= (1 - stride) ** (-change / np.abs(change).max())
        moved[-1] = min(moved[-1], FIRST_BLEND)
        return moved

    def _moved(self, state: Floats, step: Floats) -> Floats:
        """As much of `step` as changes no variable by more than the longest stride does."""
        change = self._relative(state, step)
        moved = state + step / max(1, -change.min() / LONGEST, change.max() * (1 / LONGEST - 1))
        moved[-1] = min(moved[-1], FIRST_BLEND)
        return moved


def _determinant_sign(factors: SuperLU) -> int:
    size = factors.shape[0]
    permutation = sparse.csr_array((np.ones(size), (factors.perm_r, factors.perm_c)))
    swaps = size - connected_components(permutation, return_labels=False)
    return -1 if (swaps + np.count_nonzero(factors.U.diagonal() < 0)) % 2 else 1
