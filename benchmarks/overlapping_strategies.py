"""The error of the paper's model where strategies overlap, against a simulated stop.

Within a flat range, some passengers wait for the faster of two lines and the rest take either.
The simulated equilibrium is the split at which both groups take the same time. Every trial in
the search for it has the same seed.

python benchmarks/overlapping_strategies.py [--minutes 1000000]
"""

from __future__ import annotations

import argparse
from functools import cache
from typing import Literal

from scipy.optimize import brentq

from transit_equilibrium.model.common_lines import Line, flat_ranges, solve_common_lines
from transit_equilibrium.model.queues import BulkQueue, StopSimulation, simulate_stop

RIDE_MIN = (10, 25)
VEHICLES_PER_HOUR = (12, 6)
# The places in a vehicle, and where the demand lies between the ends of the flat range.
CASES = ((20, 0.1), (20, 0.5), (20, 0.9), (1, 0.5), (60, 0.5))
CHOOSY, EITHER = (0,), (0, 1)
Boarding = Literal["random", "first-come"]


def trip_min(seen: StopSimulation, strategy: tuple[int, ...]) -> float:
    riding = zip(seen.shares[strategy], RIDE_MIN, strict=True)
    return seen.waits[strategy].mean + sum(share.mean * ride for share, ride in riding)


def report(places: int, position: float, boarding: Boarding, minutes: float) -> str:
    """One row of the table, for the demand at `position` between the flat range's ends."""
    queues = [BulkQueue(rate / 60, places) for rate in VEHICLES_PER_HOUR]
    lines = [Line(ride, queue) for ride, queue in zip(RIDE_MIN, queues, strict=True)]
    [flat] = flat_ranges(lines)
    demand = flat.start + position * (flat.end - flat.start)
    model = solve_common_lines(lines, demand)

    @cache
    def simulated(choosy: float) -> StopSimulation:
        flows = {CHOOSY: choosy, EITHER: demand - choosy}
        return simulate_stop(queues, flows, minutes, boarding=boarding)

    def loss_min(choosy: float) -> float:
        return trip_min(simulated(choosy), CHOOSY) - trip_min(simulated(choosy), EITHER)

    # Each group needs some passengers to be timed, and the faster line some room.
    fewest, most = 0.01 * demand, min(0.995 * demand, 0.9 * queues[0].saturation_flow)
    if loss_min(fewest) * loss_min(most) < 0:
        choosy = brentq(loss_min, fewest, most, xtol=0.002 * demand)
    else:
        choosy = most if loss_min(most) < 0 else fewest
    settled = simulated(choosy)
    imposed = simulated(model.strategy_flows[CHOOSY])
    wait = imposed.waits[CHOOSY]
    return (
        f"| {places} | {60 * demand:.1f} | {boarding} "
        f"| {trip_min(imposed, CHOOSY):.1f} ± {wait.interval()[1] - wait.mean:.1f} "
        f"| {trip_min(imposed, EITHER):.1f} "
        f"| {model.strategy_flows[CHOOSY] / demand:.0%} / {choosy / demand:.0%} "
        f"| {settled.line_flows[0].mean / model.line_flows[0] - 1:+.1%} "
        f"| {trip_min(settled, EITHER):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=1e6, help="the length of each simulation")
    minutes = parser.parse_args().minutes
    print(
        "| places | demand per hour | boarding | A: time, line 1 only | A: time, either line "
        "| B: line 1 only, model / simulated | B: flow on line 1 | B: time |"
    )
    print("|---" * 8 + "|")
    for places, position in CASES:
        print(report(places, position, "random", minutes), flush=True)
    for places, position in CASES[:3]:
        print(report(places, position, "first-come", minutes), flush=True)


if __name__ == "__main__":
    main()
