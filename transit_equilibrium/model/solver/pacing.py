"""The order of rounds and passes, when the gap is measured, and when to stop."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...settings.model import SolverSettings
from ..solution import Pass
from .anchors import Anchors
from .passes import Measurement, Snapshot, SolverState
from .steps import ALL_AT_ONCE, answering_step, step_at
from .visits import Round, Visits

# A visit finds its destination at its worst, and on average each is halfway from one visit to the
# next. So this is the first guess at the gap over its estimate. Each measurement renews it.
FIRST_OPTIMISM = 0.5
# Above this capacity error, the gap is that of swamped lines, and says nothing of stiffness.
ROUGH = 0.05
# A run ends when it has not come this much nearer to its limits for this many full rounds.
NEARER, STALLED = 0.98, 320
# Queues can drift for longer, and then settle. On a small graph it takes seconds to find out.
PATIENCE_IF_SMALL = 4


class Pacing:
    """Runs passes on `state` until the tolerances are met."""

    def __init__(
        self,
        state: SolverState,
        anchors: Anchors,
        limits: SolverSettings,
        progress: Callable[[Pass], None] | None,
    ) -> None:
        self.history: list[Pass] = []
        self._state, self._anchors, self._limits, self._progress = state, anchors, limits, progress
        self._visits = Visits(np.array([one.rate.sum() for one in state.trips]))
        self._best: tuple[float, Snapshot] | None = None
        self._milestone, self._idle = np.inf, 0.0
        self._patience = STALLED * (1 if state.large else PATIENCE_IF_SMALL)
        self._lag = 1.0  # how much farther the gap is from its limit than the capacity error is
        # A handful of destinations make their own queues. G then overstates little, and the whole
        # least step at each of their many visits would keep them swinging.
        self._part = self._visits.each**-0.5

    def check_start(self) -> Measurement | None:
        """The starting state, if it needs no pass. Its flows must add up."""
        found = self._recorded(0, self._measure(first=True))
        self._note_lag(found.gap, found.capacity_error)
        return found if self._meets_limits(found) else None

    def converge(
        self, cold: bool, checked: bool, edited: bool, stop: Callable[[], bool]
    ) -> Measurement:
        """The first state that meets the tolerances, or else the best one.

        Unless the start was `checked`, a first pass visits everyone, to make the flows add up. If
        the service was `edited` since, the first pass is made whole, however small the gap.
        """
        optimism, limits, estimate = FIRST_OPTIMISM, self._limits, np.inf
        for number, visits, ends_pass in self._rounds(checked):
            is_first = number == 1 and not checked
            answering = edited and number == 1
            usual = answering_step(self._part) if answering else step_at(estimate, self._part)
            step = ALL_AT_ONCE if cold and is_first else usual
            estimate, error = self._state.improve(step, visits)
            figures, gap = Pass(number, estimate, error, measured=False), optimism * estimate
            may_end = ends_pass or not answering
            # The first has no flows to judge.
            if is_first or (may_end and limits.excess(gap, error) <= 1):
                found = self._measure(is_first)
                if self._meets_limits(found):
                    return self._recorded(number, found)
                if not is_first and estimate > 0:
                    optimism = found.gap / estimate
                figures = Pass(number, found.gap, error, measured=True)
                gap, estimate = found.gap, max(estimate, found.gap)
                del found  # it would keep this round's flows in memory
            self._keep_if_best(limits.excess(estimate, error))
            stalled = self._idle >= self._patience
            if (ends_pass and number == limits.max_iterations) or stalled or stop():
                break
            if ends_pass:
                self._record(figures)
            self._move_anchors(gap, error)
        return self._recorded(number, self._best_state())

    def every_pass(self) -> Iterator[Pass]:
        """Make all the passes that the limits allow, pausing after each with a guess at its gap.

        They begin as after an edit, whatever the start, so that two runs from one start err alike.
        """
        step = answering_step(self._part)
        for number, visits, ends_pass in self._rounds(checked=False):
            estimate, error = self._state.improve(step, visits)
            if number == 1:
                estimate = self._measure(first=True).gap
            step = step_at(estimate, self._part)
            if ends_pass:
                self._record(Pass(number, estimate, error, measured=False))
                yield Pass(number, FIRST_OPTIMISM * estimate, error, measured=False)
            self._move_anchors(FIRST_OPTIMISM * estimate, error)

    def _move_anchors(self, gap: float, error: float) -> None:
        self._note_lag(gap, error)
        lag = self._lag if error < ROUGH else 1.0
        self._anchors.move(self._limits.capacity_error, lag, self._visits.length)

    def _rounds(self, checked: bool) -> Iterator[tuple[int, Round, bool]]:
        """The pass's number, the destinations to visit, and whether the round ends its pass."""
        visits, state = self._visits, self._state
        if not checked:
            yield 1, visits.everyone(), True
        for number in range(1 if checked else 2, self._limits.max_iterations + 1):
            for turn in range(1, visits.rounds + 1):
                unsettled = state.unsettled(self._limits.capacity_error)
                chosen = visits.next_round(state.overpaid, unsettled, self._lag)
                yield number, chosen, turn == visits.rounds

    def _note_lag(self, gap: float, error: float) -> None:
        self._lag = gap / self._limits.gap * self._limits.capacity_error / max(error, 1e-300)

    def _measure(self, first: bool = False) -> Measurement:
        return self._state.measure(self._limits.capacity_error, first)

    def _excess(self, found: Measurement) -> float:
        return self._limits.excess(found.gap, found.capacity_error)

    def _meets_limits(self, found: Measurement) -> bool:
        return self._excess(found) <= 1

    def _recorded(self, number: int, found: Measurement) -> Measurement:
        self._record(Pass(number, found.gap, found.capacity_error, measured=True))
        return found

    def _record(self, figures: Pass) -> None:
        self.history.append(figures)
        if self._progress is not None:
            self._progress(figures)

    def _keep_if_best(self, excess: float) -> None:
        if self._best is None or excess < self._best[0]:
            self._best = excess, self._state.snapshot()
        self._idle += self._visits.length
        if excess < NEARER * self._milestone:
            self._milestone, self._idle = excess, 0.0

    def _best_state(self) -> Measurement:
        last = self._measure()
        if self._best is None or self._idle == 0 or self._meets_limits(last):
            return last
        self._state.restore(self._best[1])
        return min(last, self._measure(), key=self._excess)
