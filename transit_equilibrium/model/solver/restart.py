"""Carrying an earlier equilibrium over to a changed network or demand, by the graph's keys."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..graph import Floats, Graph, Keys
from ..search.adjacency import Adjacency
from ..solution import Equilibrium
from .destinations import SparseFlows, Travellers


def carried_over(
    start: Equilibrium, graph: Graph, adjacency: Adjacency, trips: list[Travellers]
) -> tuple[list[SparseFlows], Floats]:
    """Each destination's flows, and log(anchor / uncrowded frequency) by arc."""
    new_arc = _new_arcs(start.graph, graph, adjacency)
    return _flows(start, graph, new_arc, trips), _log_anchors(start, graph, new_arc)


def same_arrays(old: object, new: object, names: Iterable[str]) -> bool:
    return all(np.array_equal(vars(old)[name], vars(new)[name]) for name in names)


def _flows(
    start: Equilibrium, graph: Graph, new_arc: NDArray[np.intp], trips: list[Travellers]
) -> list[SparseFlows]:
    """The earlier flows on the arcs that remain. One pass makes them add up again."""
    new_node = _find(start.graph.node_key, graph.node_key)
    rows = {int(new_node[node]): row for row, node in enumerate(start.by_destination.destination)}
    destinations, pairs = start.demand.by_destination()
    pairs_to = dict(zip(new_node[destinations].tolist(), pairs, strict=True))
    carried = []
    for one in trips:
        arc, flow = np.empty(0, np.intp), np.empty(0)
        rate, unserved = np.zeros((2, graph.node_count + 1))  # the last for origins that are gone
        if one.destination in rows:
            old_arc, flow = start.by_destination.row(rows[one.destination])
            arc, earlier = new_arc[old_arc], pairs_to[one.destination]
            origins = new_node[start.demand.origin[earlier]]
            np.add.at(rate, origins, start.demand.rate[earlier])  # a pair may come twice
            np.add.at(unserved, origins, start.unserved[earlier])
        kept, share = arc >= 0, unserved[one.origin] / np.maximum(rate[one.origin], 1e-300)
        carried.append(SparseFlows(arc[kept].astype(np.uint32), flow[kept], share * one.rate))
    return carried


def _log_anchors(start: Equilibrium, graph: Graph, new_arc: NDArray[np.intp]) -> Floats:
    kept = (new_arc >= 0) & (start.graph.ride_arc >= 0)
    log_anchor = np.zeros(graph.arc_count)
    log_anchor[new_arc[kept]] = np.log(start.anchor[kept] / start.graph.uncrowded_frequency[kept])
    return log_anchor


def _new_arcs(old: Graph, graph: Graph, adjacency: Adjacency) -> NDArray[np.intp]:
    """Each old arc's number in `adjacency`, or -1 unless it still leaves the same node."""
    if same_arrays(old, graph, ("arc_key", "node_key", "tail")):
        return adjacency.to_graph_order(np.arange(graph.arc_count))
    arc = _find(old.arc_key, graph.arc_key[adjacency.original])
    found = np.flatnonzero(arc >= 0)
    moved = graph.node_key[adjacency.tail[arc[found]]] != old.node_key[old.tail[found]]
    arc[found[moved]] = -1
    return arc


def _find(wanted: Keys, keys: Keys) -> NDArray[np.intp]:
    """Where each wanted key stands in `keys`, or -1. A repeated key is found only once."""
    _, first, second = np.intersect1d(wanted, keys, return_indices=True)
    place = np.full(len(wanted), -1)
    place[first] = second
    return place
