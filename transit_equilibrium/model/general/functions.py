"""The caller's functions of the flows."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..graph import Floats
from ..queues.checks import quantity
from ..queues.frequency import EffectiveFrequency

Edge = tuple[Hashable, ...]  # (tail, head), or (tail, head, key) in a multigraph


@dataclass(eq=False, repr=False)
class Flows(Mapping[Edge, float]):
    """What a time or frequency function receives: ``flows[edge]`` is that edge's total flow.

    Edges are named as ``graph.edges`` names them. The solver notes which flows each function
    reads, and so finds its derivatives without being told.
    """

    _column: Mapping[Edge, int]
    _row: Mapping[Hashable, int]
    _table: list[float]
    _scale: float
    _read: set[int] = field(default_factory=set)
    _offset: int = 0

    def toward(self, destination: Hashable) -> Mapping[Edge, float]:
        """The flows of those who travel to `destination`."""
        if destination not in self._row:
            return dict.fromkeys(self._column, 0.0)
        return replace(self, _offset=self._row[destination] * len(self))

    def __getitem__(self, edge: Edge) -> float:
        entry = self._offset + self._column[edge]
        self._read.add(entry)
        return self._scale * self._table[entry]

    def __iter__(self) -> Iterator[Edge]:
        return iter(self._column)

    def __len__(self) -> int:
        return len(self._column)


class EdgeFunctions:
    """The time or the frequency of every edge, where each is a number or a function of the flows.

    Flows come as a flat table: the totals by edge, then the same for each destination.
    """

    def __init__(
        self, name: str, given: Mapping[Edge, Any], destinations: Sequence[Hashable]
    ) -> None:
        self.waits = name == "frequency"
        self._name, self._edges, self._given = name, list(given), list(given.values())
        self._column = {edge: index for index, edge in enumerate(given)}
        self._row = {node: row for row, node in enumerate(destinations, 1)}
        self.varying = [index for index, each in enumerate(self._given) if callable(each)]
        no_flows = [0.0] * (len(destinations) + 1) * len(given)
        self.uncongested = np.array(
            [
                quantity(
                    self.call(index, no_flows)[0] if callable(each) else each,
                    f"Without flows, the {name} of edge {edge}",
                    zero=not self.waits,
                    infinite=self.waits,
                )
                for index, (edge, each) in enumerate(given.items())
            ]
        )

    def values(self, table: Floats) -> Floats:
        entries, values = table.ravel().tolist(), self.uncongested.copy()
        values[self.varying] = [self.call(index, entries)[0] for index in self.varying]
        return values

    def call(self, index: int, table: list[float], scale: float = 1.0) -> tuple[float, set[int]]:
        """One edge's function at `scale` times the flows, and the entries that it read."""
        function, edge, read = self._given[index], self._edges[index], set[int]()
        flows = Flows(self._column, self._row, table, scale, read)
        value = float(function(flows[edge] if isinstance(function, EffectiveFrequency) else flows))
        if self.waits:
            value = max(value, 0.0)  # past saturation
        if not 0 <= value < math.inf:
            raise InputError(
                f"The {self._name} of edge {edge} came out as {value}.",
                "Its function must return a finite number, and a time must not be negative.",
            )
        return value, read
