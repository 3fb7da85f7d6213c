"""How long a step each pass takes, when the gap is measured, and when to stop."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..settings.model import SolverSettings
from .passes import Measurement, State
from .shifts import Step
from .solution import Pass


def converge(
    state: State,
    solver: SolverSettings,
    warm: bool,
    balanced: bool,
    progress: Callable[[Pass], None] | None,
) -> tuple[Measurement, list[Pass]]:
    """Make passes until the tolerances are met. Returns the best state, and each pass's figures."""

    def distance(gap: float, capacity_error: float) -> float:
        return max(gap / solver.gap, capacity_error / solver.capacity_error)

    history: list[Pass] = []

    def record(figures: Pass) -> None:
        history.append(figures)
        if progress is not None:
            progress(figures)

    if balanced:
        found = state.measure()
        record(Pass(0, found.gap, found.capacity_error, True))
        if distance(found.gap, found.capacity_error) <= 1:
            return found, history
    optimism = 0.5
    for number in range(1, solver.max_iterations + 1):
        if number <= 5 and not warm:
            step = Step(np.inf, 2 / (number + 1), 1e9)
        else:
            step = Step(0.3, 0.3, 0.2)
        estimate, error = state.improve(step)
        last = number == solver.max_iterations
        if number == 1 or last or distance(optimism * estimate, error) <= 1:
            found = state.measure()
            record(Pass(number, found.gap, found.capacity_error, True))
            if last or distance(found.gap, found.capacity_error) <= 1:
                break
            if number > 1 and estimate > 0:
                optimism = 0.9 * found.gap / estimate
            del found
        else:
            record(Pass(number, estimate, error, False))
        state.supply.move_anchors(solver.capacity_error, number)
    return found, history
