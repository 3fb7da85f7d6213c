"""How many counted passengers no sharing of the counts among lines can match with others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from ..model.graph import Floats

_UNITS = 2**30  # for all passengers together, as the flow is found in 32-bit integers
_SOURCE, _SINK, _FIRST = 0, 1, 2


class Calls(NamedTuple):
    """Passengers who may use any of the segments that have their `pool`."""

    segment: NDArray[np.integer]
    pool: NDArray[np.integer]
    passengers: Floats


def unmatched(line: NDArray[np.integer], starts: Calls, ends: Calls, way: int) -> Floats:
    """For each of the `ends`, its part of the fewest for whom no start lies before on a line.

    With `way` -1 the lines are run backward. It is a maximum flow from the starts to the ends.
    """
    unit = max(starts.passengers.sum(), ends.passengers.sum(), 1e-300) / _UNITS
    # Rounded so that rounding alone leaves nobody over.
    offered, wanted = np.ceil(starts.passengers / unit), np.floor(ends.passengers / unit)
    start = _FIRST + len(line) + starts.pool
    end = start.max() + 1 + ends.pool
    inner = _FIRST + np.flatnonzero(line[1:] == line[:-1])
    arcs: list[tuple[ArrayLike, ...]] = [
        (_SOURCE, start, offered),
        (start, _FIRST + starts.segment, _UNITS),
        (*(inner, inner + 1)[::way], _UNITS),
        (_FIRST + ends.segment, end, _UNITS),
        (end, _SINK, wanted),
    ]
    tail, head, room = np.hstack([np.broadcast_arrays(*one) for one in arcs]).astype(np.int32)
    graph = csr_array((room, (tail, head)), (end.max() + 1,) * 2)
    met = maximum_flow(graph, _SOURCE, _SINK).flow[:, [_SINK]].toarray().ravel()
    return unit * wanted * (1 - met[end] / np.maximum(np.bincount(end, wanted)[end], 1))
