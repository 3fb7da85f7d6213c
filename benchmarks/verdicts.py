"""`compare`'s verdicts on random edits of one route, against runs that are far longer.

    python benchmarks/verdicts.py DATA --only cairns porto-alegre [--edits 6] [--preset planning]

Each scenario starts from its base, as in the panel. The reference goes on from each run toward
limits a thousand times as tight, for 75 passes, or 500 on a small graph. Where it does not meet
them, it makes about as many again, and is the mean of the last three fifths.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from cities import NAMES, study_of
from problems import timed

from transit_equilibrium.analyses.differences import Differences
from transit_equilibrium.analyses.noise import RunPair
from transit_equilibrium.model.averaging import Course, mean_equilibrium
from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.notices import Notices
from transit_equilibrium.results.result import Result
from transit_equilibrium.settings.model import SolverSettings
from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import prepare, solve
from transit_equilibrium.study.verdict import judge

CHANGES = (
    {"frequency_factor": 1.2},
    {"frequency_factor": 0.8},
    {"speed_factor": 1.1},
    {"remove": True},
    {"frequency_factor": 1.05},
    {"speed_factor": 0.95},
)


def runs(path: Path, preset: str, edits: int, threads: int | None) -> Iterator[tuple[str, Result]]:
    """The base, and then each edit of a route that somebody boards."""
    study = with_changes(read_study(path), {"model": {"preset": preset}})
    base = solve(study, *prepare(study, Notices()), threads=threads)
    yield "base", base
    used = base.lines["route_id"][base.lines["boardings_per_hour"] > 1].unique()
    chance = np.random.default_rng(0)
    for number in range(edits):
        edit = {"route": str(chance.choice(used)), **CHANGES[number % len(CHANGES)]}
        edited = with_changes(study, {"scenario": {"edits": [edit]}})
        other = solve(edited, *prepare(edited, Notices()), start=base, threads=threads)
        yield " ".join(f"{key} {value}" for key, value in edit.items()), other


def reference(run: Result, threads: int | None) -> Result:
    own, model = run.equilibrium, run.settings.model
    options = {"seating": run.network.seating, "threads": threads}
    passes = 75 if own.graph.arc_count > 10_000 else 500
    limits = SolverSettings(1e-7, 5e-6, passes)
    found = solve_equilibrium(own.graph, own.demand, model, limits, start=own, **options)
    if not found.converged:
        gap, error = max(found.gap, 1e-6), max(found.capacity_error, 5e-5)
        aim, settled = SolverSettings(gap / 10, error / 10), SolverSettings(3 * gap, 1, passes)
        course = Course(aim, settled, passes // 5)
        found = mean_equilibrium(found, found, model, course, on_the_way=lambda _: None, **options)
    return replace(run, equilibrium=found)


def held_against(runs: RunPair, truth: RunPair, threads: int | None) -> dict[str, float]:
    verdict, seconds = timed(lambda: judge(runs.base, runs.other, threads=threads))
    files, exact = Differences(runs), Differences(truth)
    row = {
        "files": files.pairs["hours_saved"].sum(),
        "verdict": verdict.figures["hours_saved"],
        "noise": verdict.figures["noise_hours"],
        "reference": exact.pairs["hours_saved"].sum(),
    }
    for layer, change in (("corridors", "load_change_per_hour"), ("zones", "cost_change_min")):
        table, true = verdict.layers[layer], getattr(exact, layer)[change].to_numpy()
        shown = ~table["within_noise"].to_numpy()
        row[layer] = shown.sum()
        row[f"{layer} of wrong sign"] = (shown & (table[change].to_numpy() * true <= 0)).sum()
    return row | {"seconds": seconds}


def summary(table: pd.DataFrame) -> str:
    error = {name: (table[name] - table["reference"]).abs() for name in ("files", "verdict")}
    wrong = {name: table[name] * table["reference"] < 0 for name in error}
    clear = table["verdict"].abs() > table["noise"]
    found = {
        "edits": len(table),
        "median error of the files, hours": error["files"].median(),
        "of the verdict": error["verdict"].median(),
        "median noise": table["noise"].median(),
        "within their noise of the reference": (error["verdict"] <= table["noise"]).sum(),
        "clear of the noise": clear.sum(),
        "wrong signs in the files": wrong["files"].sum(),
        "in verdicts that are clear": (clear & wrong["verdict"]).sum(),
        **table.filter(regex="corridors|zones").sum(),
    }
    return "\n".join(f"{label}: {value:.4g}" for label, value in found.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=NAMES, required=True)
    parser.add_argument("--edits", type=int, default=len(CHANGES))
    parser.add_argument("--preset", default="planning")
    parser.add_argument("--threads", type=int)
    args = parser.parse_args()
    for name in args.only:
        solved = runs(study_of(name, args.data), args.preset, args.edits, args.threads)
        _, base = next(solved)
        truth = reference(base, args.threads)
        rows = {
            edit: held_against(
                RunPair(base, run), RunPair(truth, reference(run, args.threads)), args.threads
            )
            for edit, run in solved
        }
        table = pd.DataFrame(rows).T
        print(
            f"\n{name}\n{table.to_string(float_format='{:.1f}'.format)}\n{summary(table)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
