"""Solving two runs again, to measure the noise in their differences and to narrow it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ..analyses.benefit import SIDES
from ..analyses.differences import Differences
from ..analyses.judged import Figures, Judged, figures_of
from ..analyses.noise import RunPair
from ..files.limits import available_memory, size_text
from ..model.averaging import STRETCHES, Course, mean_equilibrium
from ..model.solution import Equilibrium
from ..model.warm_up import warm_up
from ..notices import Notices, amount
from ..results.precision import EXACT_SCALE, noise_scale
from ..results.result import Result
from ..settings.model import SolverSettings
from ..settings.outputs import CHECKS
from .progress import EvenProgress, passes_only

TIGHTER = 10  # what a check steers for, than the limits that its runs reached
NEAR = 3  # its stretches begin within so many times those limits; in a small city, so much within
FAR = 10  # times the study's limits: a mean beyond this does not take its file's place
LATER_GAIN = 3  # by which a later check is trusted to narrow the noise
OVERSTATED = 4  # a mean's gap and capacity error make it seem this much more precise than it is
LEAST_PASSES, MOST_PASSES = 20, 100  # of the first check; between them, as many as the runs took
SMALL_CITY = 1e6  # arcs times destinations. Up to this, a check takes seconds.
# A benefit under so many times its noise is worth another check: in any city, and in a small one.
IN_DOUBT, ROUGH = 3, 25
SHARP = 100  # and over this the files' own figures stand, which users can look up
NEGLIGIBLE_HOURS = 0.001  # of noise: less is not worth narrowing
UNCHECKED = 60  # times the least limits: 0.3% of a total, and 60 passengers an hour
FLOW_BYTES, PAIR_BYTES = 6 * 12, 800  # the solver's states and means; the tables of a stretch


class Check(NamedTuple):
    means: Differences
    stretches: list[Figures]
    settled: bool


def checked(
    runs: RunPair,
    notices: Notices,
    threads: int | None,
    tighten: int = CHECKS,
    stop: Callable[[], bool] = lambda: False,
) -> Judged:
    """The runs' differences, or those of tighter runs from up to `tighten` checks.

    Once `stop` is true, the answer is that of the last check that ended. The first always does.
    """
    tables = Differences(runs)
    if runs.scale <= EXACT_SCALE or not tables.pairs["hours_saved"].any():
        return Judged(tables, [figures_of(tables)], runs.scale)
    if (needed := _memory_needed(runs)) > available_memory():
        why = (
            f"The comparison was not checked: that needs about {size_text(needed)} of memory, more "
            "than is free. Its noise is only a guess, which hides small changes and may be too low "
            "in a very full network. Close other programs, or use fewer zones."
        )
        return Judged(tables, [figures_of(tables)], UNCHECKED * runs.scale, why)
    warm_up(lambda: notices.stage("Compiling the solver; only the first run has to wait for this"))
    notices.stage("Solving both again, to measure the noise")
    # From one start, ties and errors that the change does not touch are the same in both. But a
    # swamped network may have several equilibria, so the checks start from each run in turn.
    starts = sorted((runs.base.equilibrium, runs.other.equilibrium), key=noise_scale)
    passes = min(max(LEAST_PASSES, *(one.iterations for one in starts)), MOST_PASSES)
    first = cast(Check, _check(runs, starts[0], passes, notices, threads, stop=lambda: False))
    checks, best = [first], Judged(tables, first.stretches, runs.scale)
    # A draft stays: its user wants an answer soon.
    if not tighten or _is_clear(best, SHARP) or not all(one.converged for one in starts):
        return best
    best = _least_noisy(tables, checks)
    for turn in range(1, tighten):
        if _is_clear(best, ROUGH if _is_small(runs) else IN_DOUBT) or stop():
            break
        notices.stage(
            f"So far passengers {'save' if best.hours_saved > 0 else 'lose'} "
            f"{amount(abs(best.hours_saved))} hours, give or take {amount(best.noise_hours)}. "
            f"Solving both more tightly: {turn + 1} of at most {tighten} times"
        )
        check = _check(runs, starts[turn % 2], passes * 2**turn, notices, threads, stop)
        if check is None:
            break
        checks.append(check)
        best = _least_noisy(tables, checks)
    return best


def _memory_needed(runs: RunPair) -> int:
    """The bytes that a check takes, besides the runs and their tables."""
    return max(
        FLOW_BYTES * len(one.by_destination.flow) + PAIR_BYTES * len(one.cost)
        for one in (runs.base.equilibrium, runs.other.equilibrium)
    )


def _least_noisy(files: Differences, checks: Sequence[Check]) -> Judged:
    """The files' figures or the last check's means, each judged by all the checks."""
    *earlier, last = checks
    again = [*last.stretches, *(figures_of(check.means) for check in earlier)]
    own, means = Judged(files, again, files.runs.scale), last.means
    # A check that did not settle may be wandering, which only one from another start can show.
    if not ((last.settled or earlier) and _is_near(means.runs.base) and _is_near(means.runs.other)):
        return own
    # A drift may be too slow to show. So a part of the files' error is taken to be left.
    new, old = figures_of(means), figures_of(files)
    shown = min(files.runs.scale / means.runs.scale / OVERSTATED, TIGHTER)
    gain = max(shown, LATER_GAIN ** len(earlier))
    left = {name: new[name] + (old[name] - new[name]) / (TIGHTER * gain) for name in new}
    tighter = Judged(means, [*again, left], max(means.runs.scale, files.runs.scale / gain))
    return min(own, tighter, key=lambda one: one.noise_hours)


def _is_near(mean: Result) -> bool:
    """The mean of a wide swing is no equilibrium: it has people wait for lines that are full."""
    found = mean.equilibrium
    return mean.settings.solver.excess(found.gap, found.capacity_error) <= FAR


def _is_clear(judged: Judged, times: float) -> bool:
    alike = not judged.tables.pairs["hours_saved"].any()
    return alike or judged.noise_hours <= max(abs(judged.hours_saved) / times, NEGLIGIBLE_HOURS)


def _check(
    runs: RunPair,
    start: Equilibrium,
    passes: int,
    notices: Notices,
    threads: int | None,
    stop: Callable[[], bool],
) -> Check | None:
    """The means of further passes from `start`. None if stopped."""
    course = _course(runs, passes)
    progress = EvenProgress(2 * (1 + STRETCHES) * course.length, passes_only(notices))
    means, stretches = {}, {side: list[Figures]() for side in SIDES}
    settled = True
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
            start,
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
        means[side] = _solved_as(run, replace(found, converged=run.equilibrium.converged))
        settled &= found.converged
    return Check(Differences(RunPair(**means)), _paired(*stretches.values()), settled)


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
