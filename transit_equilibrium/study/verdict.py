"""The solving behind a comparison: the same walks for both runs, and a measure of their noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..analyses.analysis import Analysis
from ..analyses.compare import compare
from ..analyses.differences import Differences, benefit_and_noise
from ..analyses.noise import RunPair
from ..model.equilibrium import solve_equilibrium
from ..model.warm_up import warm_up
from ..network.ground import on_ground, same_ground
from ..notices import Notices, amount
from ..results.precision import noise_scale
from ..results.result import Result
from ..settings.model import SolverSettings
from .progress import Progress, passes_only
from .run import solve

TIGHTER = 10  # each second solution, than the limits of the run that it checks
# It may take as many passes as the runs did, and at least these; or, in a small city, as many as
# search this many arcs in all, which takes about a second.
LEAST_PASSES, MOST_PASSES, QUICK_ARCS = 20, 300, 2e7
# A benefit under so many times its noise is worth tighter runs: in any city, and in a small one.
IN_DOUBT, ROUGH = 3, 25
EXACT_SCALE = 1e-4  # runs as precise as this are not solved again


def judge(
    base: Result,
    other: Result,
    names: Sequence[str] = ("base", "scenario"),
    notices: Notices | None = None,
    threads: int | None = None,
    tighten: int = 2,
    stop: Callable[[], bool] = lambda: False,
) -> Analysis:
    """Compare two results. While the benefit is unclear, tighten both, up to `tighten` times.

    Once `stop` is true, the verdict is that of the last check that ended. The first always does.
    """
    notices, notes = notices or Notices(), []
    timetable, base_timetable = other.network.timetable, base.network.timetable
    same_city = base.demand.places["place_id"].isin(other.demand.places["place_id"]).any()
    if same_city and not same_ground(timetable, base_timetable):
        notices.stage("Solving the scenario with the walks of the base")
        other = solve(
            other.settings,
            on_ground(timetable, base_timetable),
            other.demand,
            start=other,
            threads=threads,
            notices=passes_only(notices),
            draft=not other.equilibrium.converged,
        )
        notes.append(
            "The results have different stops, which changes where people can walk. So the "
            "scenario was solved again with the walks of the base, and may differ from its file."
        )
    first = Differences(RunPair(base, other))
    passes = pass_budget(first.runs)
    clear = ROUGH if passes == MOST_PASSES else IN_DOUBT
    second = solved_again(first, passes, notices, threads)
    for turn in range(tighten):
        saved, noise_hours = benefit_and_noise(first, second)
        if abs(saved) >= clear * noise_hours or not _is_better(second.runs, first.runs):
            break
        stage = (
            f"So far passengers {'save' if saved > 0 else 'lose'} {amount(abs(saved))} hours, give "
            f"or take {amount(noise_hours)}. Solving both more tightly: {turn + 1} of at most "
            f"{tighten} times"
        )
        third = None if stop() else solved_again(second, passes, notices, threads, stage, stop)
        if third is None or stop():
            notes.append("The comparison was stopped. Tighter runs might narrow its noise.")
            break
        first, second = second, third
        notes.append(
            "The saving was not clear of the noise, so both runs were solved more tightly. "
            "The figures here are those runs', and differ a little from the result files'."
        )
    return compare(first, second, names, notes)


def pass_budget(runs: RunPair) -> int:
    """The passes that each second solution may take."""
    own = runs.base.equilibrium
    quick = QUICK_ARCS / max(own.graph.arc_count * len(own.by_destination.destination), 1)
    taken = max(own.iterations, runs.other.equilibrium.iterations)
    return int(min(max(LEAST_PASSES, taken, quick), MOST_PASSES))


def solved_again(
    first: Differences,
    passes: int,
    notices: Notices,
    threads: int | None,
    stage: str = "Solving both again, to measure the noise",
    stop: Callable[[], bool] = lambda: False,
) -> Differences:
    """Each run to tighter limits, from the other's flows, so that it comes from another side."""
    base, other = first.runs.base, first.runs.other
    if first.runs.scale <= EXACT_SCALE or not first.pairs["hours_saved"].any():
        return first
    warm_up(lambda: notices.stage("Compiling the solver; only the first run has to wait for this"))
    notices.stage(stage)

    def again(run: Result, start: Result) -> Result:
        own, stated = run.equilibrium, run.settings.solver
        # As far as the run came, unless one of its figures is small by chance.
        reached = stated.excess(own.gap, own.capacity_error) / TIGHTER
        if noise_scale(own) <= EXACT_SCALE or stop():
            return run
        limits = SolverSettings(stated.gap * reached, stated.capacity_error * reached, passes)
        found = solve_equilibrium(
            own.graph,
            own.demand,
            run.settings.model,
            limits,
            seating=run.network.seating,
            start=start.equilibrium,
            threads=threads,
            progress=Progress(limits, passes_only(notices)),
            stop=stop,
        )
        converged = stated.excess(found.gap, found.capacity_error) <= 1
        return replace(run, equilibrium=replace(found, converged=converged))

    return Differences(RunPair(again(base, other), again(other, base)))


def _is_better(runs: RunPair, than: RunPair) -> bool:
    """By enough to be worth more passes. A draft stays: its user wants an answer soon."""
    results = (runs.base, runs.other, than.base, than.other)
    return runs.scale < than.scale / 2 and all(one.equilibrium.converged for one in results)
