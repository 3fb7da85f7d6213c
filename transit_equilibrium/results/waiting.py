"""Who waits where, and how much of that wait full vehicles cause."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..model.nesting import Nest, choice_end, find_nest, new_nest
from ..model.solution import Equilibrium


@dataclass(frozen=True, eq=False)
class Waiting:
    """Mean numbers of people waiting, by boarding arc; 0 on all other arcs.

    By Little's law those are also passenger-minutes of waiting per minute.
    """

    queue: Floats  # those who will board by it
    extra: Floats  # the part of `queue` that would vanish if vehicles had room
    caused: Floats  # the same extra waiting, by the line that came too full
    wanting: Floats  # the rate of those who would board by it, if it came first with room
    delayed: Floats  # all their extra waiting, whichever line they board


def waiting_by_arc(equilibrium: Equilibrium, wait_factor: float) -> Waiting:
    """Split the waiting at each stop among its lines.

    Toward one destination, the lines' flows are those of nested strategies. One of combined
    frequency F waits wait_factor / F, which sums to wait_factor max(flow / f), the term of the gap.
    Its lines share the blame for its extra wait by the frequency that each has lost.
    """
    graph, flows = equilibrium.graph, equilibrium.by_destination
    sums = np.zeros((5, graph.arc_count))
    _sum_over_destinations(
        flows.start,
        flows.arc,
        flows.flow,
        graph.tail,
        graph.uncrowded_frequency,
        equilibrium.effective_frequency,
        new_nest(graph.arc_count),
        sums,
    )
    queue, extra, caused, wanting, delayed = sums
    queue, extra, caused, delayed = wait_factor * np.array([queue, extra, caused, delayed])
    return Waiting(queue, extra, caused, wanting, delayed)


@kernel
def _sum_over_destinations(
    start: NDArray[np.int64],
    arc: Indices,
    flow: Floats,
    tail: Indices,
    uncrowded: Floats,
    effective: Floats,
    nest: Nest,
    sums: Floats,
) -> None:
    queue, extra, caused, wanting, delayed = sums
    for row in range(len(start) - 1):
        end = start[row]
        while end < start[row + 1]:
            first, end = end, choice_end(tail, arc, end, start[row + 1])
            combined_uncrowded = 0.0
            for k in range(find_nest(arc[first:end], flow[first:end], effective, nest)):
                combined_uncrowded += uncrowded[nest.line[k]]
                crowded_share = max(1 - nest.frequency[k] / combined_uncrowded, 0.0)
                for line in nest.line[: k + 1]:
                    boarding_here = nest.waiting[k] * effective[line] / nest.frequency[k]
                    queue[line] += boarding_here
                    extra[line] += boarding_here * crowded_share
                    lost = max(uncrowded[line] - effective[line], 0.0)
                    caused[line] += nest.waiting[k] * lost / combined_uncrowded
                    wanting[line] += nest.waiting[k] * nest.frequency[k]
                    delayed[line] += nest.waiting[k] * crowded_share
