"""Costs and flows at fixed frequencies: Spiess and Florian's model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Floats, Graph, OdRates
from ..workers import Workers, thread_count
from .fixed import Search
from .strategies import Strategies

# Flows are summed in a fixed number of groups, so that no sum depends on the number of threads.
GROUPS = 48


@dataclass(frozen=True, eq=False)
class Assignment:
    flow: Floats  # by arc
    cost: Floats  # by pair; infinite where there is no path


def assign_uncongested(
    graph: Graph, demand: OdRates, *, wait_scale: float = 1.0, threads: int | None = None
) -> Assignment:
    """Send every passenger along a best strategy, whatever the vehicles hold."""
    graph.check_nodes(demand.origin, demand.destination)
    search = Search(graph, wait_scale=wait_scale)
    destinations, pairs = demand.by_destination()
    cost = np.empty(len(demand.rate))

    def assign(best: Strategies, group: Iterable[int]) -> Floats:
        flow = np.zeros(graph.arc_count)
        for index in group:
            solved = search.solve(best, destinations[index])
            origins = demand.origin[pairs[index]]
            cost[pairs[index]] = best.time[origins]
            arcs, loads = search.load(best, solved, origins, demand.rate[pairs[index]])
            flow[arcs] += loads
        return flow

    total = np.zeros(graph.arc_count)
    groups = np.array_split(np.arange(len(destinations)), GROUPS)
    with Workers(thread_count(threads), search.new_workspace) as workers:
        for flow in workers.map(assign, filter(len, groups)):
            total += flow
    return Assignment(search.adjacency.to_graph_order(total), cost)


def cost_matrix(
    graph: Graph,
    origins: ArrayLike,
    destinations: ArrayLike,
    *,
    frequency: ArrayLike | None = None,
    time: ArrayLike | None = None,
    wait_scale: float = 1.0,
    threads: int | None = None,
) -> Floats:
    """The best strategy's cost from each origin node (rows) to each destination node."""
    rows, columns = np.asarray(origins, np.intp), np.asarray(destinations, np.intp)
    graph.check_nodes(rows, columns)
    search = Search(graph, frequency, time, wait_scale)

    def costs(best: Strategies, destination: int) -> Floats:
        search.solve(best, destination)
        return best.time[rows]

    matrix = np.empty((len(rows), len(columns)))
    with Workers(thread_count(threads), search.new_workspace) as workers:
        for index, column in enumerate(workers.map(costs, columns)):
            matrix[:, index] = column
    return matrix
