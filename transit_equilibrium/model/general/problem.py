"""A networkx graph and its demand, as arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...errors import InputError
from ..graph import Floats, Graph
from ..hyperpath import shortest_hyperpath
from ..queues.checks import quantity
from .functions import EdgeFunctions

Pair = tuple[Hashable, Hashable]


class Trip(NamedTuple):
    """One pair's demand. `row` counts destinations from 0, and `origin` is a node's number."""

    pair: Pair
    row: int
    origin: int
    rate: float


class Problem:
    """The checked input, with nodes, edges and destinations numbered in the order given."""

    def __init__(
        self,
        graph: nx.DiGraph,
        demand: Mapping[Pair, float],
        give_up_after: float,
        wait_scale: float,
    ) -> None:
        _check(graph, demand)
        self.wait_scale = quantity(wait_scale, "The wait scale")
        self.nodes, self.edges = list(graph), list(graph.edges)
        self.destinations = list(dict.fromkeys(destination for _, destination in demand))
        number = {node: index for index, node in enumerate(self.nodes)}
        self.targets = [number[node] for node in self.destinations]
        self.trips = [
            Trip(
                pair,
                self.destinations.index(pair[1]),
                number[pair[0]],
                quantity(rate, f"The demand of {pair}", zero=True),
            )
            for pair, rate in demand.items()
        ]
        self.time, self.frequency = (
            EdgeFunctions(
                name,
                {edge: graph.edges[edge].get(name, default) for edge in self.edges},
                self.destinations,
            )
            for name, default in (("time", None), ("frequency", math.inf))
        )
        self.graph = Graph.build(
            [number[edge[0]] for edge in self.edges],
            [number[edge[1]] for edge in self.edges],
            self.time.uncongested,
            self.frequency.uncongested,
            node_count=len(self.nodes),
        )
        self.uncongested_cost = self.costs(self.times_to_go(self.graph.time, self.graph.frequency))
        patience = quantity(give_up_after, "give_up_after", infinite=True)
        self.give_up_cost = self.uncongested_cost + patience

    def times_to_go(self, time: Floats, frequency: Floats) -> list[Floats]:
        """For each destination, the solution of the generalised Bellman equations (B)."""
        return [
            shortest_hyperpath(
                self.graph, target, frequency=frequency, time=time, wait_scale=self.wait_scale
            ).time_to_destination
            for target in self.targets
        ]

    def costs(self, times_to_go: list[Floats]) -> Floats:
        return np.array([times_to_go[trip.row][trip.origin] for trip in self.trips])


def _check(graph: nx.DiGraph, demand: Mapping[Pair, float]) -> None:
    if not isinstance(graph, nx.DiGraph):
        raise InputError("The graph is not directed.", "Give a DiGraph or a MultiDiGraph.")
    for pair in demand:
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(end in graph for end in pair)):
            raise InputError(
                f"The demand names {pair!r}, which is not a pair of the graph's nodes.",
                "Give {(origin, destination): rate}.",
            )
