"""How well `fit` does on observed counts, and what it costs, through the commands that users run.

python benchmarks/fit.py DATA
"""

from __future__ import annotations

import sys
import zipfile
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
    """The cold run is of the fitted demand."""
    demand = WORK / "fitted.csv"
    fit, seconds = timed(lambda: command("fit", study, *PLANNING, *options, "--out", demand))
    run = ("run", study, *PLANNING, "--demand", demand, "--out", WORK / "result.gpkg")
    cold = timed(lambda: command(*run))[1]
    print(
        f"| {name} | {fit['counts_left_out']:,} of {fit['counts']:,} "
        f"| {fit['left_out_prior_rmse_percent']:.1f} | {fit['left_out_rmse_percent']:.1f} "
        f"| {seconds:.0f} s | {seconds / cold:.1f} | {'yes' if fit['converged'] else 'no'} |"
    )


def misplaced(demand: Path, salvador: Path) -> float:
    """The differences from the publisher's matrix between cells of 0.01 degrees, over its trips."""
    with zipfile.ZipFile(salvador / "gtfs.zip") as feed:
        stops = pd.read_csv(feed.open("stops.txt"), index_col="stop_id")
    cell = stops.groupby([stops["stop_lon"] // 0.01, stops["stop_lat"] // 0.01]).ngroup()
    true, ours = (
        pairs["trips"].groupby([pairs[end].map(cell) for end in ("origin", "destination")]).sum()
        for pairs in map(pd.read_csv, (salvador / "od.csv", demand))
    )
    return true.sub(ours, fill_value=0).abs().sum() / true.sum()


def against_the_truth(salvador: Path) -> None:
    """Salvador's matrix is known, so here the demand itself can be scored."""
    study, loads = WORK / "salvador.toml", salvador / "counts-loads.csv"
    study.write_text(
        f'[feed]\npaths = ["{(salvador / "gtfs.zip").as_posix()}"]\ndate = 2024-06-04\n'
        'window = "06:00-08:00"\n[vehicles.capacity]\nbus = 80\n'
    )
    corridors, wrong = WORK / "corridors.csv", distorted(salvador / "od.csv", 1)
    pd.read_csv(loads).groupby(["from_stop_id", "to_stop_id"])["load"].sum().to_csv(corridors)
    print("\n| Salvador's demand | trips misplaced | loads' %RMSE | in all |\n" + "|---" * 4 + "|")
    for name, options in {
        "from GTFS-ride alone": ("--counts", salvador / "gtfs.zip"),
        "distorted": (),
        "fitted to loads by route": ("--demand", wrong, "--counts", loads),
        "fitted to loads by corridor": ("--demand", wrong, "--counts", corridors),
    }.items():
        demand, result = WORK / "fitted.csv" if options else wrong, WORK / "result.gpkg"
        if options:
            command("fit", study, *PLANNING, *options, "--out", demand)
        command("run", study, *PLANNING, "--demand", demand, "--out", result)
        found = command("validate", result, loads, "--out", WORK / "loads.gpkg")
        total = found["modelled_per_hour"] / found["counted_per_hour"] - 1
        print(
            f"| {name} | {misplaced(demand, salvador):.0%} | {found['rmse_percent']:.0f} "
            f"| {total:+.0%} |",
            flush=True,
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
    against_the_truth(salvador)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
