"""A preset against the world: observed loads, timetables, the exact queue, and its own cost.

    PYTHONPATH=tests python benchmarks/realism.py DATA TOOLS [--preset paper] [--only loads ...]

DATA holds feeds/, studies/ and observed/. TOOLS holds two programs that share no code with this
project: timetable_times.py and check_audit.py. docs/realism.md has the method.
`--feeds FEED.zip ...` holds other feeds against their timetables, each on its default date.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from cities import DATES, command
from problems import timed
from support.exact_queue import exact_wait

from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.graph import Graph, OdRates
from transit_equilibrium.settings.model import ModelSettings, SolverSettings

WORK = Path("build", "realism")
REPEATS = 3
Row = tuple[str, str, str, bool]  # the case, what was measured, the target, and whether it is met
# The study, its counts of loads and of boardings by route, and the targets for both in percent.
OBSERVED = {
    "London, morning": ("london/study.toml", "counts-am-loads", "counts-am-lines", 12, 3),
    "London, evening": ("london/study-pm.toml", "counts-pm-loads", "counts-pm-lines", 14, 3),
    "London, midday": (
        *("london/study-midday.toml", "counts-midday-loads", "counts-midday-lines"),
        *(12, 3),
    ),
    "Salvador": ("salvador/study.toml", "counts-loads", "counts-routes", 58, 10),
}
TIMETABLES = ("cairns", "kuopio", "bart-2018", "porto-alegre")
STUDIES = ("cairns", "cairns-overloaded", "porto-alegre", "mexico-city", "guadalajara")
MOST_ZONES = 100  # the timetable's own router is slow
PLAIN_MINUTES = (
    *("--congestion", "none", "--boarding-penalty-min", 0),
    *("--wait-weight", 1, "--walk-weight", 1),
)


def loads(options: argparse.Namespace) -> Iterator[Row]:
    result, scratch = WORK / "observed.gpkg", WORK / "validation.gpkg"
    for name, (file, *counts, most_rmse, most_off) in OBSERVED.items():
        study = options.data / "observed" / file
        run = command("run", study, "--preset", options.preset, *options.flags, "--out", result)
        on_board, by_route = (
            command("validate", result, study.with_name(f"{one}.csv"), "--out", scratch)
            for one in counts
        )
        rmse = on_board["rmse_percent"]
        off = 100 * (by_route["modelled_per_hour"] / by_route["counted_per_hour"] - 1)
        met = run["converged"] and rmse <= most_rmse and abs(off) <= most_off
        found = f"%RMSE {rmse:.1f}, boardings {off:+.1f}%, {run['iterations']} passes"
        yield name, found, f"{most_rmse}, {most_off}%", met


def times(options: argparse.Namespace) -> Iterator[Row]:
    usual = [options.data / "feeds" / f"{name}.zip" for name in TIMETABLES]
    for feed in options.feeds or usual:
        name = feed.stem
        date = DATES.get(name) or command("inspect", feed)["date"]
        demand, zones = _demand(options.data / "studies" / name, feed, date)
        yardstick = WORK / f"{name}-timetable.csv"
        if not yardstick.exists():
            tool = options.tools / "timetable_times.py"
            subprocess.run([sys.executable, tool, feed, date, zones, yardstick], check=True)
        inputs = (feed, "--date", date, "--demand", demand, "--zones", zones)
        model = ("--preset", options.preset, *PLAIN_MINUTES, *options.flags)
        command("run", *inputs, *model, "--out", WORK / "times.gpkg")
        command("skims", WORK / "times.gpkg", "--out", WORK / "skims.csv")
        pairs = pd.read_csv(WORK / "skims.csv").merge(pd.read_csv(yardstick))
        pairs = pairs[pairs["served_trips"] > 0]
        ours, theirs = pairs[["ride_min", "wait_min", "walk_min"]].sum(axis=1), pairs["minutes"]
        mean, true, error = (
            np.average(values, weights=pairs["served_trips"])
            for values in (ours, theirs, abs(ours - theirs) / theirs)
        )
        found = f"{mean:.1f} min against {true:.1f} ({mean / true - 1:+.1%}), by pair {error:.1%}"
        yield name, found, "8%, 12%", abs(mean / true - 1) <= 0.08 and error <= 0.12


def _demand(study: Path, feed: Path, date: str) -> tuple[Path, Path]:
    """The benchmark study's demand and zones, or else the busiest cells of `gravity`'s sketch."""
    if (study / "zones.csv").exists():
        return study / "od.csv", study / "zones.csv"
    demand, zones = WORK / f"{feed.stem}-od.csv", WORK / f"{feed.stem}-zones.csv"
    if not zones.exists():
        sketch = command("gravity", feed, "--date", date, "--cell-size-m", 500, "--out", demand)
        trips = pd.read_csv(demand, dtype=str).astype({"trips": float})
        busiest = set(trips.groupby("origin")["trips"].sum().nlargest(MOST_ZONES).index)
        kept = trips[["origin", "destination"]].isin(busiest).all(axis=1)
        trips[kept].to_csv(demand, index=False)
        cells = gpd.read_file(sketch["zones"])
        cells = cells[cells["zone_id"].astype(str).isin(busiest)]
        centres = cells.to_crs(cells.estimate_utm_crs()).centroid.to_crs(cells.crs)
        cells[["zone_id"]].assign(lon=centres.x, lat=centres.y).to_csv(zones, index=False)
    return demand, zones


def queue(_: argparse.Namespace) -> Iterator[Row]:
    model, tight = ModelSettings(give_up_min=1e6), SolverSettings(gap=1e-9, capacity_error=1e-7)
    errors = []
    for cv in np.linspace(0, 1, 11):
        for places in (1, 2, 5, 20, 80, 300, 1000):
            arcs = [0, 1], [1, 2], [0, 0], [1, np.inf], [places, 0], [1, -1]
            graph = Graph.build(*arcs, headway_cv=[cv, 1])
            for load in (0.2, 0.5, 0.8, 0.9, 0.95):
                found = solve_equilibrium(
                    graph, OdRates.build([0], [2], [load * places]), model, tight
                )
                errors.append(abs(found.cost[0] / exact_wait(load * places, places, cv) - 1))
    yield (
        "one line, any c",
        f"{max(errors):.1%} at worst, of {len(errors)}",
        "3%",
        max(errors) <= 0.03,
    )


def speed(options: argparse.Namespace) -> Iterator[Row]:
    audit = WORK / "audit.npz"
    for name in STUDIES:
        study = options.data / "studies" / name / "study.toml"
        run = partial(command, "run", study, "--threads", 2, "--out", WORK / "speed.gpkg")
        run("--preset", options.preset, "--audit", audit)
        check = [sys.executable, options.tools / "check_audit.py", audit]
        verified = subprocess.run(check, capture_output=True).returncode == 0
        # The presets take turns, so that a slow spell of the machine falls on both.
        turns = [
            [timed(partial(run, "--preset", preset)) for preset in ("paper", options.preset)]
            for _ in range(REPEATS)
        ]
        seconds = [[(summary["solve_seconds"], whole) for summary, whole in two] for two in turns]
        least = np.min(seconds, axis=0)
        ratio, whole_ratio = least[1] / least[0]
        (paper, _), (ours, _) = turns[0]
        found = (
            f"{ours['iterations']} passes against {paper['iterations']}, "
            f"{ratio:.2f} times as long, {whole_ratio:.2f} as a whole command, "
            f"{'verified' if verified else 'NOT VERIFIED'}"
        )
        yield name, found, "1.3 times", ours["converged"] and verified and ratio <= 1.3


def main() -> None:
    parts = {part.__name__: part for part in (loads, times, queue, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("tools", type=Path)
    parser.add_argument("--preset", default="planning")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--feeds", nargs="+", type=Path, default=[])
    parser.add_argument("--flags", nargs=argparse.REMAINDER, default=[], help="more for `run`")
    options = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    print("| case | measured | target | met |\n|---|---|---|---|")
    for name in options.only:
        for *cells, met in parts[name](options):
            print("|", " | ".join([*cells, "yes" if met else "NO"]), "|", flush=True)


if __name__ == "__main__":
    main()
