"""Stops where crowding makes passengers for one destination split between strategies.

At such a stop some hold out for the quick, crowded lines while others also take a slower line or
walk, and all pay the same. These are the flat ranges of the paper's Theorem 1.2, where restricting
choice can make everyone better off (Remark 1.4).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..model.nesting import Nest, choice_end, find_nest, new_nest
from ..model.solution import Equilibrium
from ..network.types import ArcKind, Network
from .precision import noise_scale
from .supply import sum_by

# A strategy with less of a destination's passengers at the stop may be left over from the solver.
LEAST_SHARE = 0.1
# The choosier passengers' lines must have lost this much frequency. Otherwise the strategies would
# cost about the same in empty vehicles, and the split is a plain tie.
LEAST_FREQUENCY_LOST = 0.1
# One passenger an hour: fewer are not worth a mark.
LEAST_RATE = 1 / 60
# At the default gap, stops with fewer passengers than this come and go from run to run.
STEADY_RATE = 15 / 60


def split_rates(network: Network, equilibrium: Equilibrium) -> Floats:
    """For each stop, the passengers per minute who belong to a split; mostly zero."""
    graph, flows = equilibrium.graph, equilibrium.by_destination
    by_node = np.zeros(graph.node_count)
    _split_by_node(
        flows.start,
        flows.arc,
        flows.flow,
        graph.tail,
        graph.uncrowded_frequency,
        equilibrium.effective_frequency,
        new_nest(graph.arc_count),
        by_node,
    )
    boards = network.arcs_of(ArcKind.BOARD)
    least = max(LEAST_RATE, STEADY_RATE * noise_scale(equilibrium))
    node, flow = graph.tail[boards], equilibrium.flow[boards]
    # Joined platforms have one node, and share its passengers as they share its boardings.
    share = flow / np.maximum(np.bincount(node, flow)[node], 1e-300)
    rates = np.where(by_node >= least, by_node, 0.0)[node] * share
    return sum_by(network.arcs["from_stop"].to_numpy()[boards], rates, len(network.timetable.stops))


@kernel
def _split_by_node(
    start: NDArray[np.int64],
    arc: Indices,
    flow: Floats,
    tail: Indices,
    uncrowded: Floats,
    effective: Floats,
    nest: Nest,
    rates: Floats,
) -> None:
    for row in range(len(start) - 1):
        end = start[row]
        while end < start[row + 1]:
            first, end = end, choice_end(tail, arc, end, start[row + 1])
            count = find_nest(arc[first:end], flow[first:end], effective, nest)
            present = flow[first:end].sum()
            if _is_split(nest, count, present, uncrowded):
                rates[tail[arc[first]]] += present


@kernel
def _is_split(nest: Nest, count: int, present: float, uncrowded: Floats) -> bool:
    """Whether there are two real strategies, walking on being one, and the choosier is crowded."""
    real, walking, combined_uncrowded = 0, present, 0.0
    for k in range(count):
        passengers = nest.waiting[k] * nest.frequency[k]
        walking -= passengers
        combined_uncrowded += uncrowded[nest.line[k]]
        if passengers >= LEAST_SHARE * present:
            if real == 0 and 1 - nest.frequency[k] / combined_uncrowded < LEAST_FREQUENCY_LOST:
                return False
            real += 1
    return real + (walking >= LEAST_SHARE * present) > 1
