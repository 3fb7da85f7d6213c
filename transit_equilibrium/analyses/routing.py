"""Follow the passengers who head for one destination.

Wherever they come from, those at a node leave it in the same shares. So the mean of anything that
adds up along a trip takes one scan of the arcs, however many paths there are.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..model.search.fixed import Search
from ..model.solution import Equilibrium
from ..network.types import ArcKind, Network
from ..results.result import Result
from ..results.supply import sum_by

PARTS = ("ride_min", "wait_min", "walk_min", "boardings")


@dataclass(frozen=True, eq=False)
class Routing:
    """The arcs used toward one destination, in travel order, and their flows."""

    equilibrium: Equilibrium
    arc: Indices
    flow: Floats

    @classmethod
    def assigned(cls, equilibrium: Equilibrium, destination_node: int) -> Routing:
        """The equilibrium's own flows, which may mix strategies; none if nobody goes there."""
        flows = equilibrium.by_destination
        for row in np.flatnonzero(flows.destination == destination_node):
            return cls(equilibrium, *flows.row(int(row)))
        return cls(equilibrium, np.zeros(0, np.int32), np.zeros(0))

    @cached_property
    def tail(self) -> Indices:
        return self.equilibrium.graph.tail[self.arc]

    @cached_property
    def head(self) -> Indices:
        return self.equilibrium.graph.head[self.arc]

    @cached_property
    def leaving(self) -> Floats:
        """The flow out of each node."""
        return sum_by(self.tail, self.flow, self.equilibrium.graph.node_count)

    @cached_property
    def share(self) -> Floats:
        """The part of its tail's passengers who take each arc."""
        return self.flow / self.leaving[self.tail]

    def wait_min(self, wait_factor: float) -> Floats:
        """For each arc, the mean wait of all who pass its tail: the largest share / frequency."""
        longest = np.zeros(len(self.leaving))
        frequency = self.equilibrium.effective_frequency[self.arc]
        np.maximum.at(longest, self.tail, self.share / frequency)
        return wait_factor * longest[self.tail]

    def sum_ahead(self, per_arc: Floats) -> Floats:
        """For each node, the mean sum of each column of `per_arc` over the rest of the trip."""
        return self._scan(self.share, per_arc, np.ones(len(self.arc)), forward=False)

    def chance_ahead(self, marked: NDArray[np.bool_]) -> Floats:
        """For each node, the share of its passengers who will take a marked arc."""
        return self._scan(self.share, marked[:, None], ~marked, forward=False)[:, 0]

    def sum_behind(self, per_arc: Floats) -> Floats:
        """For each node, the mean sum of `per_arc` over the trip so far."""
        return self._scan(self._came_by, per_arc[:, None], np.ones(len(self.arc)), True)[:, 0]

    def chance_behind(self, marked: NDArray[np.bool_]) -> Floats:
        """For each node, the share of its passengers who have taken a marked arc."""
        return self._scan(self._came_by, marked[:, None], ~marked, forward=True)[:, 0]

    def of_origin(self, origin_node: int) -> Routing:
        """The routing of one passenger from there, whose flows are the chances of each arc."""
        starts = self.tail == origin_node
        passing = self._scan(self.share, starts[:, None], ~starts, forward=True)[:, 0]
        chance = self.share * np.where(starts, 1.0, passing[self.tail])
        return Routing(self.equilibrium, self.arc[chance > 0], chance[chance > 0])

    def loaded(self, origins: Indices, rates: Floats) -> Routing:
        """The same choices, made by so many passengers from each of these nodes."""
        setting_out = sum_by(origins, rates, len(self.leaving))
        passing = self._scan(self.share, setting_out[self.tail, None], np.ones(len(self.arc)), True)
        flow = self.share * (passing[:, 0] + setting_out)[self.tail]
        return Routing(self.equilibrium, self.arc[flow > 0], flow[flow > 0])

    def avoiding(self, marked: NDArray[np.bool_]) -> Routing:
        """The choices of those who will take no marked arc."""
        weight = self.share * ~marked * (1 - self.chance_ahead(marked)[self.head])
        return Routing(self.equilibrium, self.arc[weight > 1e-12], weight[weight > 1e-12])

    @property
    def _came_by(self) -> Floats:
        return self.flow / sum_by(self.head, self.flow, len(self.leaving))[self.head]

    def _scan(self, weight: Floats, value: np.ndarray, keep: np.ndarray, forward: bool) -> Floats:
        ends = (self.tail, self.head) if forward else (self.head, self.tail)
        value, keep = np.ascontiguousarray(value, float), np.ascontiguousarray(keep, float)
        total = np.zeros((len(self.leaving), value.shape[1]))
        _carry(*ends, weight, value, keep, forward, total)
        return total


@kernel
def _carry(
    source: Indices,
    target: Indices,
    weight: Floats,
    value: Floats,
    keep: Floats,
    forward: bool,
    total: Floats,
) -> None:
    """Solve total[target] = sum of weight (value + keep total[source]), for each column."""
    for step in range(len(source)):
        arc = step if forward else len(source) - 1 - step
        for column in range(value.shape[1]):
            carried = value[arc, column] + keep[arc] * total[source[arc], column]
            total[target[arc], column] += weight[arc] * carried


def assigned_routings(result: Result) -> Iterator[tuple[int, Routing]]:
    """Each of the network's places that passengers head for, with their flows."""
    equilibrium = result.equilibrium
    nodes = result.network.destination_node
    for place in np.flatnonzero(np.isin(nodes, equilibrium.by_destination.destination)):
        yield int(place), Routing.assigned(equilibrium, nodes[place])


class BestWays:
    """What one more passenger would do, at the equilibrium or else if every vehicle had room."""

    def __init__(self, result: Result, crowded: bool = True) -> None:
        found = self._equilibrium = result.equilibrium
        frequency, time = (found.effective_frequency, found.time) if crowded else (None, None)
        self._search = Search(found.graph, frequency, time, result.settings.model.wait_scale)
        self._best = self._search.new_workspace()

    def toward(
        self, destination_node: int, origins: Indices, rates: Floats | float = 1.0
    ) -> tuple[Floats, Routing]:
        """The cost from each origin node, and the routing of so many passengers from them."""
        solved = self._search.solve(self._best, destination_node)
        own, flows = self._search.load(self._best, solved, origins, rates)
        arcs = self._search.adjacency.original[own].astype(np.int32)
        return self._best.time[origins], Routing(self._equilibrium, arcs, flows)


def arc_parts(network: Network) -> Floats:
    """What each arc adds to each of the `PARTS`. Waits depend on the strategy, and are left 0."""
    boards = network.arcs["kind"].to_numpy() == ArcKind.BOARD
    return np.column_stack([network.riding_min, np.zeros(len(boards)), network.walking_min, boards])


def parts_ahead(routing: Routing, parts: Floats, wait_factor: float) -> Floats:
    """For each node, the mean of each of the `PARTS` over the rest of the trip."""
    used = parts[routing.arc]
    used[:, PARTS.index("wait_min")] = routing.wait_min(wait_factor)
    return routing.sum_ahead(used)
