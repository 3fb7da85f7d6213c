"""Who waits where, and how much of that wait full vehicles cause."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..model.solution import Equilibrium


@dataclass(frozen=True, eq=False)
class Waiting:
    """The mean number of people waiting who will board by each arc; 0 on all other arcs.

    By Little's law that is also passenger-minutes of waiting per minute.
    """

    queue: Floats
    extra: Floats  # the part of `queue` that would vanish at the timetable's frequencies


def waiting_by_arc(equilibrium: Equilibrium, wait_factor: float) -> Waiting:
    """Split the waiting at each stop among its lines.

    Toward one destination, rank a stop's lines by r = flow / f. Their flows are those of nested
    strategies: the first k lines, of combined frequency F, take (r[k] - r[k + 1]) F passengers,
    who wait wait_factor / F each. That sums to wait_factor r[1], the term of the gap.
    """
    graph, flows = equilibrium.graph, equilibrium.by_destination
    queue, extra = _sum_over_destinations(
        flows.start,
        flows.arc,
        flows.flow,
        graph.tail,
        graph.frequency,
        equilibrium.effective_frequency,
    )
    return Waiting(wait_factor * queue, wait_factor * extra)


@kernel
def _sum_over_destinations(
    start: NDArray[np.int64],
    arc: Indices,
    flow: Floats,
    tail: Indices,
    nominal: Floats,
    effective: Floats,
) -> tuple[Floats, Floats]:
    queue, extra = np.zeros(len(tail)), np.zeros(len(tail))
    ranked, ratio = np.empty(len(tail), np.int32), np.empty(len(tail))
    for row in range(len(start) - 1):
        count = 0
        for entry in range(start[row], start[row + 1]):
            here = arc[entry]
            if 0 < effective[here] < np.inf:
                _insert(ranked, ratio, count, here, flow[entry] / effective[here])
                count += 1
            # A node's leaving arcs stand together.
            if count and (entry + 1 == start[row + 1] or tail[arc[entry + 1]] != tail[here]):
                _add_strategies(ranked, ratio, count, nominal, effective, queue, extra)
                count = 0
    return queue, extra


@kernel
def _insert(ranked: Indices, ratio: Floats, count: int, arc: int, value: float) -> None:
    """Keep the first `count` + 1 arcs in falling order of ratio. A stop has few lines."""
    while count > 0 and ratio[count - 1] < value:
        ranked[count], ratio[count] = ranked[count - 1], ratio[count - 1]
        count -= 1
    ranked[count], ratio[count] = arc, value


@kernel
def _add_strategies(
    ranked: Indices,
    ratio: Floats,
    count: int,
    nominal: Floats,
    effective: Floats,
    queue: Floats,
    extra: Floats,
) -> None:
    combined = combined_nominal = 0.0
    for k in range(count):
        combined += effective[ranked[k]]
        combined_nominal += nominal[ranked[k]]
        waiting = ratio[k] - (ratio[k + 1] if k + 1 < count else 0.0)
        crowded_share = max(1 - combined / combined_nominal, 0.0)
        for line in range(k + 1):
            boarding_here = waiting * effective[ranked[line]] / combined
            queue[ranked[line]] += boarding_here
            extra[ranked[line]] += boarding_here * crowded_share
