"""The passes that `run` takes on every problem of cities.py, with both presets and default limits.

    python benchmarks/convergence.py DATA [--only NAME ...] [--check check_audit.py]

`--feeds FEED.zip ...` takes other feeds instead, each with its sketch and with twice that demand.
Passes do not depend on threads, so several problems run at once.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from cities import HELD_OUT, NAMES, WORK, command, estimated_study, grown_study, study_of

MOST_PASSES, MOST_IF_SWAMPED, SWAMPED = 60, 150, 0.05


def problems(options: argparse.Namespace) -> Iterator[tuple[str, Path]]:
    for feed in options.feeds:
        name = f"other-{feed.stem}"
        sketch = estimated_study(name, feed, None)
        yield name, sketch
        yield f"{name}-times-2", grown_study(f"{name}-times-2", sketch, 2)
    if not options.feeds:
        yield from ((name, study_of(name, options.data)) for name in options.only)


def row(options: argparse.Namespace, problem: tuple[str, Path]) -> str:
    (name, study), cells, met = problem, [], True
    result, audit = WORK / f"{name}.gpkg", WORK / f"{name}.npz"
    for preset in ("paper", "planning"):
        flags = ["--preset", preset, "--threads", 1, "--max-iterations", MOST_IF_SWAMPED]
        run = command("run", study, *flags, "--out", result, "--audit", audit)
        unserved = run["unserved"] / run["trips"]
        most = MOST_IF_SWAMPED if unserved > SWAMPED else MOST_PASSES
        met &= run["converged"] and run["iterations"] <= most
        cells += [f"{run['iterations']}{'' if run['converged'] else '+'}", f"{unserved:.0%}"]
        if options.check:
            check = subprocess.run([sys.executable, options.check, audit], capture_output=True)
            met &= check.returncode == 0
    result.unlink()
    audit.unlink()
    cells = [
        name,
        "yes" if name in HELD_OUT or options.feeds else "",
        *cells,
        "yes" if met else "NO",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--feeds", nargs="+", type=Path, default=[])
    parser.add_argument("--check", type=Path, help="a program that verifies an audit file")
    options = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    print(
        "| problem | held out | paper | unserved | planning | unserved | met |",
        "|---" * 7 + "|",
        sep="\n",
    )
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for text in pool.map(partial(row, options), problems(options)):
            print(text, flush=True)


if __name__ == "__main__":
    main()
