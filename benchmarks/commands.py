"""The speed of the commands that users run, in passes of AequilibraE on the same graph.

    python benchmarks/commands.py DATA [--only hexagons ...]

Run it on a machine that is doing nothing else.
"""

from __future__ import annotations

import argparse
import resource
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import pyogrio
from cities import WORK, command, study_of
from peer import Peer
from problems import generated_study, read_problem, timed

from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.settings.toml_text import to_toml
from transit_equilibrium.study.file import read_study

THREADS, REPEATS = 2, 3
RESULT = WORK / "timed.gpkg"
Rows = Iterator[tuple[str, str]]


def run(study: Path, *flags: object, out: Path = RESULT) -> dict[str, Any]:
    return command("run", study, *flags, "--threads", THREADS, "--out", out)


def fastest(study: Path, *flags: object, out: Path = RESULT) -> dict[str, Any]:
    """A single run of a few seconds can be delayed by half."""
    runs = [run(study, *flags, out=out) for _ in range(REPEATS)]
    return min(runs, key=lambda summary: summary["solve_seconds"])


def passes(summary: dict[str, Any]) -> str:
    return f"{summary['iterations']} passes{'' if summary['converged'] else ', not converged'}"


@cache
def peer_seconds(study: Path, repeats: int = REPEATS) -> float:
    return timed(partial(Peer(read_problem(study)).assign, THREADS), repeats)[1]


def hexagons(data: Path) -> Rows:
    study = study_of("porto-alegre-hexagons", data)
    summary, seconds = timed(partial(run, study))
    ratio, size_mb = seconds / peer_seconds(study, 1), RESULT.stat().st_size / 1e6
    found = f"{passes(summary)}, {seconds:.0f} s or {ratio:.1f} of AequilibraE's; {size_mb:.0f} MB"
    yield "Porto Alegre's hexagons, the whole command", found


def cities(data: Path) -> Rows:
    for name in ("porto-alegre", "mexico-city"):
        study = study_of(name, data)
        full, peer = fastest(study), peer_seconds(study)
        seconds = full["solve_seconds"]
        yield f"{name}, equilibrium", f"{seconds:.1f} s or {seconds / peer:.1f} of AequilibraE's"
        yield (
            f"{name}, `--draft`",
            f"{fastest(study, '--draft')['solve_seconds'] / seconds:.0%} of that",
        )
        free = fastest(study, "--congestion", "none")["solve_seconds"]
        yield f"{name}, `--congestion none`", f"{free:.2f} s, {peer / free:.1f} times as fast"


def tight(data: Path) -> Rows:
    limits = "--gap", 1e-6, "--capacity-error", 1e-4
    yield "porto-alegre, to 1e-6 and 1e-4", passes(run(study_of("porto-alegre", data), *limits))


def routes_by_demand(study: Path) -> list[str]:
    """From emptiest to fullest, without congestion: with it, several tie at capacity."""
    run(study, "--congestion", "none")
    lines = pyogrio.read_dataframe(RESULT, layer="lines", read_geometry=False)
    return list(lines.groupby("route_id")["max_load_factor"].max().sort_values(kind="stable").index)


def scenarios(data: Path) -> Rows:
    for name in ("porto-alegre", "mexico-city"):
        study, base, edited = study_of(name, data), WORK / "base.gpkg", WORK / "scenario.toml"
        routes = routes_by_demand(study)
        median, fullest = routes[len(routes) // 2], routes[-1]
        seconds = fastest(study, out=base)["solve_seconds"]
        for what, (route, change) in {
            "a tenth more vehicles on the median route": (median, {"frequency_factor": 1.1}),
            "the median route removed": (median, {"remove": True}),
            "a tenth more vehicles on the fullest route": (fullest, {"frequency_factor": 1.1}),
            "half as many again on the fullest route": (fullest, {"frequency_factor": 1.5}),
            "the fullest route removed": (fullest, {"remove": True}),
        }.items():
            edit = {"scenario": {"edits": [{"route": route, **change}]}}
            edited.write_text(to_toml(with_changes(read_study(study.resolve()), edit)))
            summary = fastest(edited, "--start", base)
            share = summary["solve_seconds"] / seconds
            yield f"{name}, {what}", f"{passes(summary)}, {share:.0%} of the base's time"


def scale(_: Path) -> Rows:
    summary, seconds = timed(partial(run, generated_study(57_000, 2_000)))
    peak_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9  # KiB on Linux
    found = f"{passes(summary)}, {seconds / 60:.0f} min, {peak_gb:.1f} GB"
    yield "a generated city of 57,000 stops and 2,000 zones, the whole command", found


def main() -> None:
    parts = {part.__name__: part for part in (cities, hexagons, tight, scenarios, scale)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    print("| case | measured |\n|---|---|")
    for name in options.only:
        for cells in parts[name](options.data):
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
