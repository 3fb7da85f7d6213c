"""Costs from one place to very many, of which only those within a limit are wanted.

A strategy is found backward from its destination, so each needs a search of its own. But no branch
of a strategy takes longer than the strategy does. So a node counts only if the cost from it, and
the least time to it with no waiting, are together within the limit.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..graph import Floats, Indices
from ..workers import Workers, thread_count
from .adjacency import NONE
from .dijkstra import improve_strategies
from .fixed import Search
from .strategies import Strategies

_ROUNDING = 1e-6


def costs_within(
    search: Search,
    origins: Indices,
    head_start: Floats,
    destinations: ArrayLike,
    limit: float,
    threads: int | None = None,
) -> Floats:
    """By the best of the origin nodes, each after its head start. Infinite beyond `limit`."""
    origins, head_start = origins[head_start <= limit], head_start[head_start <= limit]
    ceiling = (limit + 2 * _ROUNDING - _earliest(search, origins, head_start, limit)).clip(0)
    graph, ends = search.adjacency, np.asarray(destinations, np.intp)

    def cost(best: Strategies, destination: int) -> float:
        best.time[:] = ceiling
        best.direct_arc[:] = NONE - 1  # as if it had a way there, which takes no turn
        improve_strategies(
            graph, search.time, search.frequency, search.wait_scale, destination, best
        )
        return float((head_start + best.time[origins]).min())

    found, near = np.full(len(ends), np.inf), ceiling[ends] > 0
    with Workers(thread_count(threads), search.new_workspace) as workers:
        found[near] = list(workers.each(cost, ends[near].tolist()))
    return np.where(found <= limit + _ROUNDING, found, np.inf)


def _earliest(search: Search, origins: Indices, head_start: Floats, limit: float) -> Floats:
    """By node, the least time to it if every vehicle were there at once."""
    graph, start = search.adjacency, search.adjacency.node_count
    ends = np.array(
        [np.r_[graph.tail, [start] * len(origins)], np.r_[graph.head, origins]], np.int32
    )
    time = np.r_[search.time, head_start]
    # Only the quickest of parallel arcs, which a sparse matrix would add up.
    order = np.argsort(time)
    kept = order[np.unique(ends[:, order], axis=1, return_index=True)[1]]
    matrix = csr_array((time[kept], tuple(ends[:, kept])), (start + 1, start + 1))
    return dijkstra(matrix, indices=start, limit=limit + _ROUNDING)[:-1]
