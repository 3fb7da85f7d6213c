"""A closer look at an equilibrium: the mean of further passes, and how much they still move.

A run ends wherever it first meets its limits, and a few queues go on swinging within them. Totals
differ by more from pass to pass than a small change of service moves them. Means differ far less.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..settings.model import ModelSettings, SolverSettings
from .graph import Seating
from .solution import Equilibrium, Pass
from .solver.means import MeanState
from .solver.pacing import Pacing
from .solver.problem import SolverProblem

STRETCHES = 4  # of equal length. The first only tells of a drift, and is left out of the mean.


class Course(NamedTuple):
    aim: SolverSettings  # what the passes steer for. Its `max_iterations` is not read.
    # Before the stretches, passes go on for one stretch's length, and then until they meet these.
    settled: SolverSettings
    length: int  # of a stretch, in passes


def mean_equilibrium(
    run: Equilibrium,
    start: Equilibrium,
    model: ModelSettings,
    course: Course,
    *,
    seating: Seating | None,
    threads: int | None,
    on_the_way: Callable[[Equilibrium], None],
    progress: Callable[[Pass], None] | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> Equilibrium | None:
    """Solve the problem of `run` again from `start`. None if it was stopped.

    `on_the_way` is given the mean of each stretch. `converged` tells whether the passes settled.
    """
    aim, settled, length = course
    limits = replace(aim, max_iterations=(1 + STRETCHES) * max(settled.max_iterations, length))
    problem = SolverProblem(run.graph, run.demand, model, limits, seating, threads)
    with problem.workers:
        state, anchors = problem.begin(run.uncongested_cost, start)
        pacing = Pacing(state, anchors, limits, progress)

        def measured(mean: MeanState) -> Equilibrium:
            found = state.measure_aside(mean.state(), limits.capacity_error)
            whole = problem.equilibrium(found, run.uncongested_cost, pacing.history)
            return replace(whole, converged=has_settled)

        passes, has_settled = pacing.every_pass(), False
        for one in islice(passes, settled.max_iterations):
            if stop():
                return None
            if one.iteration >= length and settled.excess(one.gap, one.capacity_error) <= 1:
                # What was slow to settle is slow to show that it still drifts.
                has_settled, length = True, max(length, one.iteration // 2)
                break
        whole = MeanState(problem.adjacency, problem.trips)
        for number in range(STRETCHES):
            stretch = MeanState(problem.adjacency, problem.trips)
            for _ in islice(passes, length):
                if stop():
                    return None
                stretch.add(state.snapshot())
            if number:
                whole.include(stretch)
            found = measured(stretch)
            del stretch  # each of these holds all the flows
            on_the_way(found)
            del found
        return measured(whole)
