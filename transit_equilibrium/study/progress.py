"""How far a run of the solver has come, and how long it may still take."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ..model.solution import Pass
from ..notices import Notices
from ..settings.model import SolverSettings

FEWEST_PASSES_FOR_A_TREND = 4


class Progress:
    """Tells of each pass."""

    def __init__(
        self,
        limits: SolverSettings,
        notices: Notices,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._limits, self._notices, self._clock = limits, notices, clock
        self._moments: list[float] = []
        self._least: list[float] = []  # the log of the least excess over the limits so far

    def __call__(self, one: Pass) -> None:
        excess = max(self._limits.excess(one.gap, one.capacity_error), 1.0)
        self._moments.append(self._clock())
        self._least.append(min([math.log(excess), *self._least[-1:]]))
        # Errors fall about as the square of the passes.
        done = max(math.exp(-self._least[-1] / 2), one.iteration / self._limits.max_iterations)
        left = self._seconds_left(self._limits.max_iterations - one.iteration)
        self._notices.emit("pass", **asdict(one), done=min(done, 1.0), seconds_left=left)

    def _seconds_left(self, most_passes: int) -> float | None:
        """If the errors go on falling as in the latter half of the run. None if they do not."""
        if self._least[-1] == 0 or most_passes == 0:
            return 0.0
        half = len(self._least) // 2
        fallen = self._least[-1 - half] - self._least[-1]
        if len(self._least) < FEWEST_PASSES_FOR_A_TREND or not 0 < fallen < math.inf:
            return None
        passes = min(math.ceil(half * self._least[-1] / fallen), most_passes)
        return passes * (self._moments[-1] - self._moments[-1 - half]) / half


class EvenProgress:
    """The same for runs that together make a number of passes, whatever their errors."""

    def __init__(
        self, passes: int, notices: Notices, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._passes, self._notices, self._clock = passes, notices, clock
        self._began, self._made = clock(), 0

    def __call__(self, one: Pass) -> None:
        self._made += 1
        done = min(self._made / self._passes, 1.0)
        left = (self._clock() - self._began) * (1 / done - 1)
        self._notices.emit("pass", **asdict(one), done=done, seconds_left=left)


def passes_only(notices: Notices) -> Notices:
    """Notices for one run among many: its passes are shown, and it keeps its warnings."""

    def relay(event: dict[str, Any]) -> None:
        if event["event"] == "pass":
            notices.emit(**event)

    return Notices(relay)
