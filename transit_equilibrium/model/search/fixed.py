"""Searches on a graph whose times and frequencies stay as they are."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Floats, Graph, Indices
from .adjacency import Adjacency, Unsigned, adjacency_of
from .dijkstra import find_strategies
from .strategies import Strategies, load_strategies, new_strategies


class Search:
    """A graph with fixed times and frequencies, ready for one destination after another."""

    def __init__(
        self,
        graph: Graph,
        frequency: ArrayLike | None = None,
        time: ArrayLike | None = None,
        wait_scale: float = 1.0,
    ) -> None:
        frequency = graph.uncrowded_frequency if frequency is None else np.asarray(frequency, float)
        time = graph.time if time is None else np.asarray(time, float)
        if not frequency.shape == time.shape == graph.time.shape:
            raise ValueError("Give one frequency and one time per arc.")
        if not ((frequency >= 0).all() and (time >= 0).all() and wait_scale > 0):
            raise ValueError("Frequencies and times must not be negative, nor wait_scale zero.")
        self.adjacency: Adjacency = adjacency_of(graph, frequency)
        self.frequency = frequency[self.adjacency.original]
        # A line that never comes is one that never arrives.
        self.time = np.where(frequency > 0, time, np.inf)[self.adjacency.original]
        self.wait_scale = float(wait_scale)

    def new_workspace(self) -> Strategies:
        return new_strategies(self.adjacency)

    def solve(self, best: Strategies, destination: int) -> int:
        """Fill `best`, and return how many nodes reach `destination`."""
        return find_strategies(
            self.adjacency, self.time, self.frequency, self.wait_scale, int(destination), best
        )

    def load(
        self, best: Strategies, solved: int, origins: Indices, rates: Floats | float
    ) -> tuple[Unsigned, Floats]:
        """The adjacency's arcs that those with a path take, in travel order, and their flows."""
        graph, count = self.adjacency, len(self.time)
        present = np.zeros(graph.node_count)
        np.add.at(present, origins, rates * np.isfinite(best.time[origins]))
        arcs, flows = np.empty(count, np.uint32), np.empty(count)
        used = load_strategies(graph, self.frequency, best, solved, present, arcs, flows)
        return arcs[:used], flows[:used]
