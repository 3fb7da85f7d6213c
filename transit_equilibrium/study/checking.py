"""Solving two runs again, to measure the noise in their differences and to narrow it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analyses.benefit import SIDES
from ..analyses.differences import Differences
from ..analyses.judged import Figures, Judged, figures_of
from ..analyses.noise import RunPair
from ..model.averaging import STRETCHES, Course, mean_equilibrium
from ..model.solution import Equilibrium
from ..model.warm_up import warm_up
from ..notices import Notices, amount
from ..results.precision import noise_scale
from ..results.result import Result
from ..settings.model import SolverSettings
from .progress import EvenProgress, passes_only

TIGHTER = 10  # what a check steers for, than the limits that its runs reached
NEAR = 3  # its stretches begin within so many times those limits; in a small city, so much within
FAR = 10  # times the study's limits: a mean beyond this does not take its file's place
LATER_GAIN = 3  # the most by which a later check is trusted to narrow the noise
LEAST_PASSES, MOST_PASSES = 20, 300  # of a check; between them, as many as the runs took
SMALL_CITY = 1e6  # arcs times destinations. Up to this, a check takes seconds.
# A benefit under so many times its noise is worth another check: in any city, and in a small one.
IN_DOUBT, ROUGH = 3, 25
SHARP = 100  # and over this the files' own figures stand, which users can look up
NEGLIGIBLE_HOURS = 0.001  # of noise: less is not worth narrowing
EXACT_SCALE = 1e-4  # runs as precise as this are not solved again


class Check(NamedTuple):
    means: RunPair
    stretches: list[Figures]


def checked(
    runs: RunPair,
    notices: Notices,
    threads: int | None,
    tighten: int,
    stop: Callable[[], bool] = lambda: False,
) -> Judged:
    """The runs' differences, or those of tighter runs from up to `tighten` checks.

    Once `stop` is true, the answer is that of the last check that ended. The first always does.
    """
    tables = Differences(runs)
    if runs.scale <= EXACT_SCALE or not tables.pairs["hours_saved"].any():
        return Judged(tables, [figures_of(tables)], runs.scale)
    warm_up(lambda: notices.stage("Compiling the solver; only the first run has to wait for this"))
    notices.stage("Solving both again, to measure the noise")
    both = runs.base.equilibrium, runs.other.equilibrium
    passes = min(max(LEAST_PASSES, *(one.iterations for one in both)), MOST_PASSES)
    # From one start, ties and errors that the change does not touch are the same in both.
    check = _check(runs, min(both, key=noise_scale), passes, notices, threads, lambda: False)
    assert check is not None
    best = Judged(tables, check.stretches, runs.scale)
    # A draft stays: its user wants an answer soon.
    if not tighten or _is_clear(best, SHARP) or not all(one.converged for one in both):
        return best
    for turn in range(1, tighten + 1):
        if _is_near(check.means.base) and _is_near(check.means.other):
            best = min(best, _judged(check, tables, turn), key=lambda one: one.noise_hours)
        if turn == tighten or _is_clear(best, ROUGH if _is_small(runs) else IN_DOUBT) or stop():
            break
        notices.stage(
            f"So far passengers {'save' if best.hours_saved > 0 else 'lose'} "
            f"{amount(abs(best.hours_saved))} hours, give or take {amount(best.noise_hours)}. "
            f"Solving both more tightly: {turn + 1} of at most {tighten} times"
        )
        passes = min(2 * passes, MOST_PASSES)
        if not (check := _check(check.means, None, passes, notices, threads, stop)):
            break
    return best


def _judged(check: Check, files: Differences, turn: int) -> Judged:
    """A drift may be too slow to show. So a part of the files' error is taken to be left."""
    tables, gain = Differences(check.means), LATER_GAIN ** (turn - 1)
    new, old = figures_of(tables), figures_of(files)
    left = {name: new[name] + (old[name] - new[name]) / (TIGHTER * gain) for name in new}
    scale = max(check.means.scale, files.runs.scale / gain)
    return Judged(tables, [*check.stretches, left], scale)


def _is_near(mean: Result) -> bool:
    """The mean of a wide swing is no equilibrium: it has people wait for lines that are full."""
    return mean.settings.solver.excess(mean.equilibrium.gap, mean.equilibrium.capacity_error) <= FAR


def _is_clear(judged: Judged, times: float) -> bool:
    alike = not judged.tables.pairs["hours_saved"].any()
    return alike or judged.noise_hours <= max(abs(judged.hours_saved) / times, NEGLIGIBLE_HOURS)


def _check(
    runs: RunPair,
    start: Equilibrium | None,
    passes: int,
    notices: Notices,
    threads: int | None,
    stop: Callable[[], bool],
) -> Check | None:
    """The means of further passes, from `start` or else each run's own flows. None if stopped."""
    course = _course(runs, passes)
    progress = EvenProgress(2 * (1 + STRETCHES) * course.length, passes_only(notices))
    means, stretches = {}, {side: list[Figures]() for side in SIDES}
    for side in SIDES:
        run: Result = getattr(runs, side)

        def keep(found: Equilibrium, side: str = side, run: Result = run) -> None:
            pair = replace(runs, **{side: _solved_as(run, found)})
            stretches[side].append(figures_of(Differences(pair)))

        if noise_scale(run.equilibrium) <= EXACT_SCALE:
            keep(run.equilibrium)
            means[side] = run
            continue
        found = mean_equilibrium(
            run.equilibrium,
            start or run.equilibrium,
            run.settings.model,
            course,
            seating=run.network.seating,
            threads=threads,
            on_the_way=keep,
            progress=progress,
            stop=stop,
        )
        if found is None:
            return None
        means[side] = _solved_as(run, found)
    return Check(RunPair(**means), _paired(*stretches.values()))


def _is_small(runs: RunPair) -> bool:
    own = runs.base.equilibrium
    return own.graph.arc_count * len(own.by_destination.destination) <= SMALL_CITY


def _course(runs: RunPair, passes: int) -> Course:
    gap, error = np.max([_reached(runs.base), _reached(runs.other)], axis=0).tolist()
    aim = SolverSettings(gap / TIGHTER, error / TIGHTER)
    near = 1 / NEAR if _is_small(runs) else NEAR
    settled = SolverSettings(near * gap, near * error, passes)
    return Course(aim, settled, passes // (1 + STRETCHES))


def _reached(run: Result) -> tuple[float, float]:
    """Its limits, scaled to as far as it came: one of its own figures may be small by chance."""
    own, stated = run.equilibrium, run.settings.solver
    excess = stated.excess(own.gap, own.capacity_error)
    return stated.gap * excess, stated.capacity_error * excess


def _paired(base: list[Figures], other: list[Figures]) -> list[Figures]:
    """Each side's own figures, stretch by stretch. An exact run has one that serves for all."""
    count = max(len(base), len(other))
    pairs = zip(*(one * (count // len(one)) for one in (base, other)), strict=True)
    return [
        {name: np.stack([left[name][..., 0], right[name][..., 1]], axis=-1) for name in left}
        for left, right in pairs
    ]


def _solved_as(run: Result, equilibrium: Equilibrium) -> Result:
    result = replace(run, equilibrium=equilibrium)
    vars(result)["supply"] = run.supply  # cached, and slow to make
    return result
