"""How far two runs of one study differ.

    python benchmarks/noise.py STUDY.toml [STUDY.toml ...] [--preset planning]

The second run takes the zones in reverse order. The third starts from a scenario with a tenth more
demand. The fourth is a draft. Of the stops that either run marks as splitting, "largest" counts
those that only one does.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from transit_equilibrium.analyses.differences import Differences
from transit_equilibrium.analyses.noise import RunPair
from transit_equilibrium.demand.types import Demand
from transit_equilibrium.notices import Notices
from transit_equilibrium.results.result import Result
from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import prepare, scaled, solve

FIGURES = (
    ("corridors", "load_change_per_hour"),
    ("stops", "wait_change_min"),
    ("zones", "cost_change_min"),
)


def reversed_zones(demand: Demand) -> Demand:
    last = len(demand.places) - 1
    pairs = demand.pairs.assign(
        **{end: last - demand.pairs[end] for end in ("origin", "destination")}
    )
    places = demand.places[::-1].reset_index(drop=True)
    return replace(demand, places=places, pairs=pairs[::-1].reset_index(drop=True))


def runs(path: Path, preset: str | None, threads: int | None) -> dict[str, Result]:
    study = read_study(path, Notices())
    if preset:
        study = with_changes(study, {"model": {"preset": preset}})
    timetable, demand = prepare(study, Notices())
    base = solve(study, timetable, demand, threads=threads)
    grown = solve(study, timetable, scaled(demand, 1.1), start=base, threads=threads)
    return {
        "base": base,
        "reversed": solve(study, timetable, reversed_zones(demand), threads=threads),
        "restarted": solve(study, timetable, demand, start=grown, threads=threads),
        "draft": solve(study, timetable, demand, draft=True, threads=threads),
    }


def differences(base: Result, other: Result) -> pd.DataFrame:
    tables, rows = Differences(RunPair(base, other)), []
    for layer, change in FIGURES:
        moved = getattr(tables, layer)[change].dropna().abs()
        rows.append((change, len(moved), np.percentile(moved, 99), moved.max()))
    totals = tables.totals
    moved = totals["change_percent"][totals["unit"] == "passenger-hours"].abs()
    rows.append(("hours, %", len(moved), np.nan, moved.max()))
    marked = [result.stops["split_per_hour"] > 0 for result in (base, other)]
    either, one = int((marked[0] | marked[1]).sum()), int((marked[0] ^ marked[1]).sum())
    rows.append(("split stops", either, np.nan, one))
    return pd.DataFrame(rows, columns=["figure", "rows", "99th percentile", "largest"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", type=Path)
    parser.add_argument("--preset")
    parser.add_argument("--threads", type=int)
    args = parser.parse_args()
    for path in args.studies:
        solved = runs(path, args.preset, args.threads)
        base = solved.pop("base")
        for name, other in solved.items():
            print(f"\n{path}, {name}")
            print(differences(base, other).to_string(index=False, float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
