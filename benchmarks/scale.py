"""Time per pass and peak memory, from reading the feed to the equilibrium.

python benchmarks/scale.py [STUDY.toml | --stops 57000 --zones 2000]
"""

from __future__ import annotations

import argparse
import resource
import time
from pathlib import Path

import numpy as np
from problems import generated_study, read_problem, timed

from transit_equilibrium.model.solution import Pass
from transit_equilibrium.model.warm_up import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", nargs="?", type=Path)
    parser.add_argument("--stops", type=int, default=57_000)
    parser.add_argument("--zones", type=int, default=2_000)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    problem = read_problem(options.study or generated_study(options.stops, options.zones))
    warm_up(lambda: print("Compiling the solver"))
    arcs, destinations = problem.graph.arc_count, len(np.unique(problem.demand.destination))
    print(f"{problem.name}: {arcs:,} arcs, {destinations:,} destinations", flush=True)
    moments = [time.perf_counter()]

    def note(one: Pass) -> None:
        moments.append(time.perf_counter())
        print(f"{moments[-1] - moments[-2]:8.2f} s  {one}", flush=True)

    found, seconds = timed(lambda: problem.solve(threads=options.threads, progress=note))
    median = np.median(np.diff(moments))
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9  # KiB on Linux
    print(f"converged: {found.converged}, in {found.iterations} passes and {seconds:.0f} s")
    print(f"a pass: {median:.2f} s, {1e9 * median / arcs / destinations:.0f} ns a destination-arc")
    print(f"nonzero flows: {len(found.by_destination.flow) / arcs / destinations:.1%}")
    print(f"peak memory: {peak_gb:.2f} GB")


if __name__ == "__main__":
    main()
