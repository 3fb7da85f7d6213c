"""How the networkx solver fares on random crowded networks, beside the compiled solver.

PYTHONPATH=tests python benchmarks/general_solver.py [--cases 60] [--stops 6] [--destinations 3]
"""

from __future__ import annotations

import argparse
import statistics
import time
import warnings

import numpy as np
from support.random_lines import by_pair, random_case

from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.general import NotConvergedWarning, solve_network, to_networkx


def compare(seed: int, stops: int, destinations: int) -> tuple[float, int, float]:
    """Print one case, and return its gap, its Newton steps and its processor seconds."""
    size = {"stops": stops, "lines": 2 * stops // 3, "destinations": destinations}
    graph, demand, seating, model = random_case(seed, **size)
    compiled = solve_equilibrium(graph, demand, model, seating=seating, threads=1)
    began = time.process_time()
    found = solve_network(
        to_networkx(graph, model, seating), by_pair(demand), give_up_after=model.give_up_min
    )
    seconds = time.process_time() - began
    costs = np.minimum([list(found.cost.values()), compiled.cost], compiled.give_up_cost)
    ours, theirs = costs[:, compiled.reachable] @ demand.rate[compiled.reachable]
    print(
        f"{seed:4} {graph.arc_count:5} {found.gap:8.1e} {found.iterations:5} {seconds:7.1f} "
        f"{compiled.gap:12.1e} {compiled.iterations:6} {theirs / ours - 1:+15.1e}",
        flush=True,
    )
    return found.gap, found.iterations, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("cases", 60), ("stops", 6), ("destinations", 3)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    warnings.simplefilter("ignore", NotConvergedWarning)
    print("seed edges      gap steps seconds compiled gap passes cost difference")
    rows = [compare(seed, args.stops, args.destinations) for seed in range(args.cases)]
    gaps, steps, seconds = zip(*rows, strict=True)
    print(
        f"{sum(gap <= 1e-8 for gap in gaps)} of {args.cases} converged; worst gap {max(gaps):.1e}; "
        f"median {statistics.median(steps):g} steps and {statistics.median(seconds):.1f} s"
    )


if __name__ == "__main__":
    main()
