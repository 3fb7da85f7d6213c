"""The mean of several of the solver's states, which is a state too."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from ..graph import Floats
from ..search.adjacency import Adjacency
from .cycles import without_cycles
from .destinations import SparseFlows, Travellers
from .passes import Snapshot

BLOCK = 16  # destinations that are summed at once; only so many are copied on the way


class MeanState:
    """Only sums are kept, so that many states take little more memory than one."""

    def __init__(self, graph: Adjacency, trips: Sequence[Travellers]) -> None:
        self._rates = [one.rate for one in trips]
        self._graph, self._sums, self._count = graph, list[Floats](), 0
        self._blocks: list[csr_array] = []  # with a row for each destination
        self._by_tail = np.argsort(graph.tail, kind="stable").astype(np.uint32)
        self._column = np.argsort(self._by_tail).astype(np.int32)

    def add(self, state: Snapshot) -> None:
        unserved = np.concatenate([one.unserved for one in state.flows])
        self._add(self._in_blocks(state.flows), [unserved, state.log_anchor, state.stiffness], 1)

    def include(self, other: MeanState) -> None:
        """Add all the states of `other`."""
        self._add(other._blocks, other._sums, other._count)

    def _add(self, blocks: Iterable[csr_array], sums: list[Floats], count: int) -> None:
        if self._count:
            for number, block in enumerate(blocks):
                self._blocks[number] = (self._blocks[number] + block).copy()  # without the slack
            self._sums = [old + new for old, new in zip(self._sums, sums, strict=True)]
        else:
            self._blocks, self._sums = list(blocks), sums
        self._count += count

    def _in_blocks(self, flows: Sequence[SparseFlows]) -> Iterator[csr_array]:
        for first in range(0, len(flows), BLOCK):
            arcs, rates, _ = zip(*flows[first : first + BLOCK], strict=True)
            start = np.cumsum([0, *map(len, arcs)], dtype=np.int32)
            entries = np.concatenate(rates), self._column[np.concatenate(arcs)], start
            yield csr_array(entries, (len(arcs), len(self._column)))

    def state(self) -> Snapshot:
        """Flows that each lead on may together go round, so their cycles are cancelled."""
        graph, flows = self._graph, []
        unserved, log_anchor, stiffness = (part / self._count for part in self._sums)
        ends = np.cumsum([len(rate) for rate in self._rates])
        for index, own in enumerate(np.split(unserved, ends[:-1])):
            block, row = self._blocks[index // BLOCK], index % BLOCK
            block.sort_indices()
            span = slice(*block.indptr[row : row + 2])
            arcs, mean = self._by_tail[block.indices[span]], block.data[span] / self._count
            arcs, mean = without_cycles(graph.tail, graph.head, graph.node_count, arcs, mean)
            given_up = np.minimum(own, self._rates[index])  # for rounding
            flows.append(SparseFlows(arcs, mean, given_up))
        return Snapshot(flows, log_anchor, stiffness)
