"""How well `fit` does on observed counts, and what it costs, through the commands that users run.

python benchmarks/fit.py DATA
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from cities import command
from problems import timed

WORK = Path("build", "fit")
PLANNING = ("--preset", "planning")


def distorted(path: Path, seed: int) -> Path:
    """Wrong by origin, by destination, by pair and in all."""
    pairs, random = pd.read_csv(path), np.random.default_rng(seed)
    for end in ("origin", "destination"):
        codes, names = pd.factorize(pairs[end])
        pairs["trips"] *= random.lognormal(0, 0.7, len(names))[codes]
    pairs["trips"] *= random.lognormal(0, 0.5, len(pairs)) * 0.7
    pairs.to_csv(WORK / "distorted.csv", index=False)
    return WORK / "distorted.csv"


def row(name: str, study: Path, *options: object) -> None:
    """The cold run is of the fitted demand, and leaves its result for further checks."""
    demand = WORK / "fitted.csv"
    fit, seconds = timed(lambda: command("fit", study, *PLANNING, *options, "--out", demand))
    run = ("run", study, *PLANNING, "--demand", demand, "--out", WORK / "result.gpkg")
    cold = timed(lambda: command(*run))[1]
    print(
        f"| {name} | {fit['counts_left_out']:,} of {fit['counts']:,} "
        f"| {fit['left_out_prior_rmse_percent']:.1f} | {fit['left_out_rmse_percent']:.1f} "
        f"| {seconds:.0f} s | {seconds / cold:.1f} | {'yes' if fit['converged'] else 'no'} |"
    )


def main(data: Path) -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    london, salvador = (data.resolve() / "observed" / city for city in ("london", "salvador"))
    print("| problem | counts left out | prior's %RMSE | fit's | time | in cold runs | converged |")
    print("|---" * 7 + "|")
    for seed in (1, 2, 3):
        prior = ("--demand", distorted(london / "od-am.csv", seed), "--seed", seed)
        counts = ("--counts", london / "counts-am-loads.csv", "--left-out-share", 1 / 3)
        row(f"London, distortion {seed}", london / "study.toml", *prior, *counts)
    study = WORK / "salvador.toml"
    study.write_text(
        f'[feed]\npaths = ["{(salvador / "gtfs.zip").as_posix()}"]\ndate = 2024-06-04\n'
        'window = "06:00-08:00"\n[vehicles.capacity]\nbus = 80\n'
    )
    row("Salvador, GTFS-ride alone", study, "--counts", salvador / "gtfs.zip")
    files = (WORK / "result.gpkg", salvador / "counts-loads.csv", "--out", WORK / "loads.gpkg")
    loads = command("validate", *files)
    print(f"\nSalvador's loads, which the fit was not given: %RMSE {loads['rmse_percent']:.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
