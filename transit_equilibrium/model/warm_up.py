"""Compiling the solver ahead of a run, so that the run's time is its own."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..settings.model import ModelSettings
from .compiling import announcing
from .equilibrium import solve_equilibrium
from .graph import Graph, OdRates
from .search.assignment import assign_uncongested
from .solver.destinations import weigh_flows
from .solver.regular import regular_share


def warm_up(announce: Callable[[], None]) -> None:
    """Solve a network of one line. `announce` is called first if that means compiling."""
    graph = Graph.build([0, 1], [1, 2], [0, 1], [1, np.inf], [1, 0], [1, -1])
    demand = OdRates.build([0], [2], [0.0])
    with announcing(announce):
        solve_equilibrium(graph, demand)
        solve_equilibrium(graph, demand, ModelSettings(congestion="none"))
        assign_uncongested(graph, demand)
        # Only a crowded run calls these.
        weigh_flows(np.empty(0), np.empty(0, np.uint32), np.empty(0))
        regular_share(1.0, 2.0, 0.0, 0.5, 0.0)
