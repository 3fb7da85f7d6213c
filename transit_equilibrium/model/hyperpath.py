"""The best strategy from every node to one destination."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .compiling import hot_kernel
from .graph import Floats, Graph, Indices
from .search.fixed import Search
from .search.strategies import write_shares


@dataclass(frozen=True, eq=False)
class Hyperpath:
    graph: Graph
    time_to_destination: Floats  # by node; infinite where there is no path
    share: Floats  # by arc: the part of its tail's passengers who take it
    order: Indices  # the nodes that reach the destination, each after all that it leads to

    def load(self, origin_rates: ArrayLike) -> Floats:
        """Arc flows, given the passengers who set out from each node."""
        present = np.array(origin_rates, float)
        if present.shape != self.time_to_destination.shape:
            raise ValueError("Give one rate per node.")
        rank = np.zeros(len(present), np.int64)
        rank[self.order] = np.arange(len(self.order))
        used = np.flatnonzero(self.share)
        used = used[np.argsort(-rank[self.graph.tail[used]], kind="stable")]
        flow = np.zeros(len(self.share))
        _follow(used.astype(np.int32), self.graph.tail, self.graph.head, self.share, present, flow)
        return flow


@hot_kernel
def _follow(
    arcs: Indices, tail: Indices, head: Indices, share: Floats, present: Floats, flow: Floats
) -> None:
    for arc in arcs:
        flow[arc] = present[tail[arc]] * share[arc]
        present[head[arc]] += flow[arc]


def shortest_hyperpath(
    graph: Graph,
    destination: int,
    *,
    frequency: ArrayLike | None = None,
    time: ArrayLike | None = None,
    wait_scale: float = 1.0,
) -> Hyperpath:
    """Solve the paper's generalised Bellman equations (B) by its Hyperpath-Dijkstra.

    tau_i = min over sets s of arcs leaving i of (wait_scale + sum f_a (t_a + tau_j(a))) / sum f_a.
    `frequency` and `time` stand in for the graph's own.

    Two lines of 10 and 14 minutes, each every 10 minutes, are worth waiting for together:

    >>> path = shortest_hyperpath(Graph.build([0, 0], [1, 1], [10, 14], [0.1, 0.1]), 1)
    >>> round(float(path.time_to_destination[0]), 9), path.share.tolist()
    (17.0, [0.5, 0.5])
    """
    graph.check_nodes([destination])
    search = Search(graph, frequency, time, wait_scale)
    best = search.new_workspace()
    solved = search.solve(best, destination)
    share = np.zeros(graph.arc_count)
    write_shares(search.frequency, best, solved, share)
    order = best.order[:solved].astype(np.int32)
    order = order[np.argsort(best.time[order], kind="stable")]
    return Hyperpath(graph, best.time, search.adjacency.to_graph_order(share), order)
