"""Study files as the solver sees them, and a stopwatch."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from transit_equilibrium.demo.large import write_large_city
from transit_equilibrium.model.equilibrium import solve_equilibrium
from transit_equilibrium.model.graph import Graph, OdRates, Seating
from transit_equilibrium.model.solution import Equilibrium
from transit_equilibrium.network.build import build_network
from transit_equilibrium.network.rates import od_rates
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.study import Study
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import prepare

T = TypeVar("T")


@dataclass(frozen=True)
class Problem:
    name: str
    study: Study
    graph: Graph
    demand: OdRates
    seating: Seating

    def solve(self, **options: Any) -> Equilibrium:
        model, solver = self.study.model, self.study.solver
        return solve_equilibrium(
            self.graph, self.demand, model, solver, seating=self.seating, **options
        )


def problem_of(name: str, study: Study) -> Problem:
    notices = Notices()
    timetable, demand = prepare(study, notices)
    places = demand.parts if len(demand.parts) else demand.places
    network = build_network(
        timetable, places, demand.zoned, study.walking, study.model, notices, study.vehicles
    )
    return Problem(name, study, network.graph, od_rates(network, demand), network.seating)


def read_problem(path: Path) -> Problem:
    return problem_of(path.resolve().parent.name, read_study(path))


def generated_study(stops: int, zones: int) -> Path:
    return write_large_city(Path("build", f"generated-{stops}"), stops=stops, zones=zones)


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """What `work` returns, and the least of its wall times in seconds."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return answer, min(seconds)
