"""The network as passengers find it at one moment."""

from __future__ import annotations

from typing import NamedTuple

from ..compiling import hot_kernel
from ..graph import Floats
from ..search.adjacency import Unsigned
from .congestion import Boardings, Queues


class Costs(NamedTuple):
    # By arc.
    time: Floats
    frequency: Floats
    slope: Floats  # by the arc's own flow: of 1 / frequency if that is finite, else of time
    queue: Unsigned  # its place in `boardings` and `queues`, or NONE

    wait_scale: float
    boardings: Boardings
    queues: Queues


@hot_kernel
def catch_up(copy: Costs, costs: Costs) -> None:
    """Give an earlier copy of `costs` the queues that have been solved since.

    Few have, and writing the rest again would drive them out of the other threads' caches.
    """
    old, new = copy.queues, costs.queues
    for index in range(len(new.solved)):
        if old.solved[index] != new.solved[index]:
            arc = costs.boardings.arc[index]
            copy.frequency[arc], copy.slope[arc] = costs.frequency[arc], costs.slope[arc]
            for field in range(len(new)):
                old[field][index] = new[field][index]
