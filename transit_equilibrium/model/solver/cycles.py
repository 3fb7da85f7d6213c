"""Taking the cycles out of one destination's flows, and putting the rest in travel order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import hot_kernel, inlined, kernel
from ..graph import Floats
from ..search.adjacency import Unsigned

_DONE, _UNSEEN, _ON_PATH = range(3)  # a node that no flow leaves is done from the start


class _Search(NamedTuple):
    # By node.
    state: NDArray[np.uint8]
    start: Unsigned  # its first entry among the flows
    cursor: Unsigned  # and the first that has not been followed
    path: Unsigned
    # The answer, filled from its end.
    arcs: Unsigned
    flows: Floats


@kernel
def without_cycles(
    tail: Unsigned, head: Unsigned, node_count: int, arcs: Unsigned, flows: Floats
) -> tuple[Unsigned, Floats]:
    """The same flows less their cycles, each node's arcs after all that enter it.

    The flows must be grouped by tail. The nearer they are to that order, the less work it is.
    """
    search = _Search(
        np.zeros(node_count, np.uint8),
        np.empty(node_count, np.uint32),
        np.empty(node_count, np.uint32),
        np.empty(node_count, np.uint32),
        np.empty_like(arcs),
        np.empty_like(flows),
    )
    first = _put_in_order(tail, head, arcs, flows.copy(), search)
    return search.arcs[first:], search.flows[first:]


@hot_kernel
def _put_in_order(
    tail: Unsigned, head: Unsigned, arcs: Unsigned, flows: Floats, search: _Search
) -> int:
    """Returns where the answer begins."""
    state, first, later = search.state, len(arcs), len(arcs)
    for entry in range(len(arcs) - 1, -1, -1):
        node = tail[arcs[np.uint64(entry)]]
        search.start[node], search.cursor[node], state[node] = entry, entry, _UNSEEN
    while later > 0:
        last = np.uint64(later - 1)
        arc = arcs[last]
        node = tail[arc]
        later = search.start[node]
        if state[node] == _DONE:
            continue
        if later == last and state[head[arc]] == _DONE and flows[last] > 0:  # as for most nodes
            first -= 1
            search.arcs[np.uint64(first)], search.flows[np.uint64(first)] = arc, flows[last]
            state[node] = _DONE
        else:
            first = _descend(tail, head, arcs, flows, search, node, first)
    return first


@inlined
def _descend(
    tail: Unsigned,
    head: Unsigned,
    arcs: Unsigned,
    flows: Floats,
    search: _Search,
    root: int,
    first: int,
) -> int:
    """A depth-first search, which cancels each cycle that it closes."""
    state, cursor, path = search.state, search.cursor, search.path
    depth, path[0] = 0, root
    while depth >= 0:
        node = path[depth]
        state[node], entry = _ON_PATH, cursor[node]
        if entry == len(arcs) or tail[arcs[entry]] != node:
            state[node] = _DONE
            depth -= 1
            for own in range(entry - 1, search.start[node] - 1, -1):
                if flows[own] > 0:
                    first -= 1
                    search.arcs[first], search.flows[first] = arcs[own], flows[own]
        elif flows[entry] <= 0 or state[head[arcs[entry]]] == _DONE:
            cursor[node] += 1
        elif state[head[arcs[entry]]] == _UNSEEN:
            depth += 1
            path[depth] = head[arcs[entry]]
        else:
            closing, least = depth, flows[entry]
            while path[closing] != head[arcs[entry]]:
                closing -= 1
                least = min(least, flows[cursor[path[closing]]])
            for level in range(closing, depth + 1):
                flows[cursor[path[level]]] -= least
                state[path[level]] = _UNSEEN
            depth = closing
    return first
