"""Who rides and who only walks, and who first rides the wrong way to get a place."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..model.nesting import choice_end
from ..model.solution import Equilibrium
from ..network.types import ArcKind, Network
from ..network.walks import stop_walks
from ..settings.supply import WalkingSettings
from ..timetable.types import no_streets
from .splits import LEAST_FREQUENCY_LOST

Mask = NDArray[np.bool_]
# Rarer branches of a trip are not followed.
_LEAST_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Walkers:
    """For each pair of the equilibrium's demand, of its served trips."""

    share: Floats  # that never boards
    minutes: Floats  # walked by those, times that share


def walkers(network: Network, equilibrium: Equilibrium) -> Walkers:
    graph, flows, demand = equilibrium.graph, equilibrium.by_destination, equilibrium.demand
    found = np.zeros((2, len(demand.rate)))
    pairs_to = dict(zip(*demand.by_destination(), strict=True))
    on_street = network.arcs["segment"].to_numpy() < 0
    for row, destination in enumerate(flows.destination):
        by_node = np.zeros((2, graph.node_count))
        by_node[0, destination] = 1.0
        _walk_on(*flows.row(row), graph.tail, graph.head, on_street, network.walking_min, by_node)
        pairs = pairs_to[destination]
        found[:, pairs] = by_node[:, demand.origin[pairs]]
    return Walkers(*found)


@kernel
def _walk_on(
    arcs: Indices,
    flows: Floats,
    tail: Indices,
    head: Indices,
    on_street: Mask,
    minutes: Floats,
    by_node: Floats,
) -> None:
    """From the destination backward: the chance of walking all the rest, and its minutes."""
    entry = len(arcs) - 1
    while entry >= 0:
        node, present, walking, walked = tail[arcs[entry]], 0.0, 0.0, 0.0
        while entry >= 0 and tail[arcs[entry]] == node:
            arc, flow = arcs[entry], flows[entry]
            present += flow
            if on_street[arc]:
                walking += flow * by_node[0, head[arc]]
                walked += flow * (by_node[0, head[arc]] * minutes[arc] + by_node[1, head[arc]])
            entry -= 1
        by_node[0, node], by_node[1, node] = walking / present, walked / present


def backward_rate(network: Network, equilibrium: Equilibrium, walking: WalkingSettings) -> float:
    """The passengers a minute who board a line, and later pass the same place aboard another.

    The place is the stop or any within one walk of it. The second line must be hard to board
    there, or they would have had no reason to.
    """
    graph, arcs = equilibrium.graph, network.arcs
    boards = network.arcs_of(ArcKind.BOARD)
    lost = 1 - equilibrium.effective_frequency[boards] / graph.uncrowded_frequency[boards]
    crowded = boards[lost >= LEAST_FREQUENCY_LOST]
    if not len(crowded):
        return 0.0
    stop, stop_count = arcs["from_stop"].to_numpy(np.int32), len(network.timetable.stops)
    walks = stop_walks(replace(network.timetable, streets=no_streets()), walking)
    own = np.arange(stop_count)
    ends = np.r_[own, walks["from_stop"]], np.r_[own, walks["to_stop"]]
    near = csr_array((np.ones(len(ends[0])), ends), (stop_count,) * 2)
    queues_at = csr_array(
        (np.ones(len(crowded)), (stop[crowded], crowded)), (stop_count, len(arcs))
    )
    near_queues = near @ queues_at
    line = network.timetable.segments["line"].to_numpy(np.int32)[arcs["segment"]]
    is_board = arcs["kind"].to_numpy() == ArcKind.BOARD
    starts = is_board & (np.diff(near_queues.indptr)[stop] > 0)
    flows = equilibrium.by_destination
    queues = near_queues.indptr.astype(np.int32), near_queues.indices.astype(np.int32)
    shape = graph.tail, graph.head, graph.ride_arc, stop, line
    return sum(
        _ride_backward(*flows.row(row), starts, shape, queues, graph.node_count)
        for row in range(len(flows.destination))
    )


@kernel
def _ride_backward(
    arcs: Indices,
    flows: Floats,
    starts: Mask,
    shape: tuple[Indices, ...],
    queues: tuple[Indices, Indices],
    node_count: int,
) -> float:
    """Follow each boarding among `starts`, in travel order, until it passes a queue near it."""
    tail, head, ride_arc, stop, line = shape
    first, entry_of = np.full(node_count, -1), np.zeros(len(tail), np.int32)
    for entry in range(len(arcs) - 1, -1, -1):
        first[tail[arcs[entry]]], entry_of[arcs[entry]] = entry, entry
    chance, passed_up = np.zeros(node_count), np.zeros(len(tail), np.bool_)
    total = 0.0
    for start, boarding in enumerate(arcs):
        if not starts[boarding]:
            continue
        nearby = queues[1][queues[0][stop[boarding]] : queues[0][stop[boarding] + 1]]
        last = 0  # no queue is passed after this entry
        for queue in nearby:
            passed_up[ride_arc[queue]] = line[queue] != line[boarding]
            last = max(last, entry_of[ride_arc[queue]] * passed_up[ride_arc[queue]])
        chance[head[boarding]], pending = 1.0, [first[head[boarding]]]
        while pending and pending[0] <= last:
            begin = heapq.heappop(pending)
            node, end = tail[arcs[begin]], choice_end(tail, arcs, begin, len(arcs))
            scale, chance[node] = chance[node] / flows[begin:end].sum(), 0.0
            for entry in range(begin, end):
                arc, taking = arcs[entry], scale * flows[entry]
                joins_a_queue = ride_arc[arc] >= 0 and passed_up[ride_arc[arc]]
                if passed_up[arc]:
                    total += flows[start] * taking
                elif not joins_a_queue and taking > _LEAST_CHANCE and first[head[arc]] >= 0:
                    if chance[head[arc]] == 0:
                        heapq.heappush(pending, first[head[arc]])
                    chance[head[arc]] += taking
        for begin in pending:
            chance[tail[arcs[begin]]] = 0.0
        for queue in nearby:
            passed_up[ride_arc[queue]] = False
    return total
