"""What the solver returns. Times are generalised minutes and rates are per minute."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .graph import Floats, Graph, Indices, OdRates


@dataclass(frozen=True, eq=False)
class DestinationFlows:
    """The nonzero arc flows toward each destination node, as compressed rows.

    Each row is free of cycles and in travel order: a node's leaving arcs stand together, after
    all the arcs that enter it. One scan forward follows passengers; one backward sums their costs.
    """

    destination: Indices  # ascending
    start: NDArray[np.int64]
    arc: Indices
    flow: Floats

    def row(self, index: int) -> tuple[Indices, Floats]:
        """The arcs and flows toward `destination[index]`."""
        span = slice(self.start[index], self.start[index + 1])
        return self.arc[span], self.flow[span]


@dataclass(frozen=True)
class Pass:
    """Progress after one pass over all destinations. The gap is estimated unless `measured`."""

    iteration: int
    gap: float
    capacity_error: float
    measured: bool


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Flows and frequencies, and how near to the equilibrium they are. A later run's `start`."""

    graph: Graph
    demand: OdRates

    # One entry per arc.
    flow: Floats
    time: Floats  # with on-board crowding
    effective_frequency: Floats
    anchor: Floats  # the solver's memory of each frequency

    # One entry per pair of `demand`. Costs are infinite where there is no path.
    uncongested_cost: Floats
    give_up_cost: Floats
    cost: Floats  # of the best strategy; it may exceed give_up_cost
    unserved: Floats

    by_destination: DestinationFlows
    converged: bool
    iterations: int
    gap: float
    capacity_error: float
    history: tuple[Pass, ...]

    @property
    def reachable(self) -> NDArray[np.bool_]:
        return np.isfinite(self.uncongested_cost)
