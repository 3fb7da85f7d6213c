"""The mean of several of the solver's states, which is a state too."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from ..search.adjacency import Adjacency
from .cycles import without_cycles
from .destinations import SparseFlows, Travellers
from .passes import Snapshot


class MeanState:
    """Only sums are kept, so that many states take little more memory than one."""

    def __init__(self, graph: Adjacency, trips: Sequence[Travellers]) -> None:
        self._rates = [one.rate for one in trips]
        self._graph, self._sums, self._count = graph, list[np.ndarray](), 0
        self._flows = csr_array((0, 0))  # a row for each destination
        self._by_tail = np.argsort(graph.tail, kind="stable").astype(np.uint32)
        self._column = np.argsort(self._by_tail).astype(np.int32)

    def add(self, state: Snapshot) -> None:
        arcs, flows, unserved = map(np.concatenate, zip(*state.flows, strict=True))
        start = np.cumsum([0, *(len(one.arc) for one in state.flows)])
        matrix = csr_array((flows, self._column[arcs], start), (len(start) - 1, len(self._column)))
        parts = [unserved, state.log_anchor, state.stiffness]
        if self._count:
            matrix += self._flows
            parts = [old + new for old, new in zip(self._sums, parts, strict=True)]
        self._flows, self._sums, self._count = matrix, parts, self._count + 1

    def state(self) -> Snapshot:
        """Flows that each lead on may together go round, so their cycles are cancelled."""
        graph, matrix, flows = self._graph, self._flows, []
        unserved, log_anchor, stiffness = (part / self._count for part in self._sums)
        matrix.sort_indices()
        ends = np.cumsum([len(rate) for rate in self._rates])
        for row, own in enumerate(np.split(unserved, ends[:-1])):
            span = slice(*matrix.indptr[row : row + 2])
            arcs, mean = self._by_tail[matrix.indices[span]], matrix.data[span] / self._count
            arcs, mean = without_cycles(graph.tail, graph.head, graph.node_count, arcs, mean)
            flows.append(SparseFlows(arcs, mean, np.minimum(own, self._rates[row])))  # for rounding
        return Snapshot(flows, log_anchor, stiffness)
