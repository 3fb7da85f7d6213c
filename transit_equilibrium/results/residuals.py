"""A large result's arrays, as their differences from what the rest of its file implies.

A difference is of two numbers' bits, as integers, so nothing is rounded. Most are zero, and
take no room. The guesses are part of the file's format: another guess needs another version.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..demand.types import Demand
from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..model.solution import Equilibrium
from .store import Pieces


@dataclass(frozen=True)
class Residuals:
    """What it takes to undo `taken`, besides the columns of `od`."""

    window_min: float
    give_up_min: float
    checksum: int


def taken(
    demand: Demand, found: Equilibrium, od: Floats, window_min: float, give_up_min: float
) -> tuple[Demand, Equilibrium, Residuals]:
    """The two with residuals in their large arrays, fit only to be stored, once.

    `od` has rows of trips, cost and extra cost.
    """
    note = Residuals(window_min, give_up_min, _checksum(demand, found))
    flows = found.by_destination
    # High bytes hardly change from arc to arc, and compress better together.
    planes = flows.arc.astype("<i4", copy=False).view(np.uint8).reshape(-1, 4).T
    flows = replace(
        flows,
        flow=Pieces(flows.flow.dtype, flows.flow.shape, _shifted_rows(found, -1)),  # type: ignore[arg-type]
        arc=Pieces(planes.dtype, planes.shape, planes),  # type: ignore[arg-type]
    )
    give_up_cost = _shifted(found.give_up_cost, found.uncongested_cost + give_up_min, -1)
    found = replace(found, by_destination=flows, give_up_cost=give_up_cost)
    return *_shifted_pairs(demand, found, od, note, -1), note


def undone(
    demand: Demand, found: Equilibrium, od: Floats, note: Residuals
) -> tuple[Demand, Equilibrium]:
    """What `taken` was given. Raises ValueError if `od` has changed since."""
    demand, found = _shifted_pairs(demand, found, od, note, 1)
    arc = np.ascontiguousarray(found.by_destination.arc.T).view("<i4").reshape(-1)
    found = replace(
        found,
        by_destination=replace(found.by_destination, arc=arc),
        give_up_cost=_shifted(found.give_up_cost, found.uncongested_cost + note.give_up_min, 1),
    )
    flows = replace(found.by_destination, flow=np.empty_like(found.by_destination.flow))
    for row, flow in enumerate(_shifted_rows(found, 1)):
        flows.row(row)[1][:] = flow
    found = replace(found, by_destination=flows)
    if _checksum(demand, found) != note.checksum:
        raise ValueError("The arrays are not those that were stored.")
    return demand, found


def _checksum(demand: Demand, found: Equilibrium) -> int:
    checksum = 0
    for array in (
        *(demand.pairs["trips"].to_numpy(), found.demand.rate, found.by_destination.flow),
        *(found.cost, found.uncongested_cost, found.give_up_cost),
    ):
        checksum = zlib.crc32(np.ascontiguousarray(array, float).data, checksum)
    return checksum


def _shifted(values: Floats, guess: Floats, sign: int) -> Floats:
    """`values` with the bits of `guess` added or taken away."""
    bits, guessed = (np.ascontiguousarray(one, float).view(np.int64) for one in (values, guess))
    return (bits + sign * guessed).view(float)


def _shifted_pairs(
    demand: Demand, found: Equilibrium, od: Floats, note: Residuals, sign: int
) -> tuple[Demand, Equilibrium]:
    pairs = demand.pairs
    demand = replace(
        demand, pairs=pairs.assign(trips=_shifted(pairs["trips"].to_numpy(), od[0], sign))
    )
    trips, cost, extra = od[:, (pairs["origin"] != pairs["destination"]).to_numpy()]
    if len(trips) != len(found.cost):  # the solver's pairs are between parts of zones
        return demand, found
    return demand, replace(
        found,
        demand=replace(
            found.demand, rate=_shifted(found.demand.rate, trips / note.window_min, sign)
        ),
        cost=_shifted(found.cost, cost, sign),
        uncongested_cost=_shifted(found.uncongested_cost, cost - extra, sign),
    )


def _shifted_rows(found: Equilibrium, sign: int) -> Iterator[Floats]:
    """A node's last arc carries all who reach the node and leave by no other."""
    flows, demand, graph = found.by_destination, found.demand, found.graph
    pairs_to = dict(zip(*demand.by_destination(), strict=True))
    served = demand.rate - found.unserved
    for row, destination in enumerate(flows.destination):
        (arc, flow), pairs = flows.row(row), pairs_to[destination]
        present = np.bincount(demand.origin[pairs], served[pairs], graph.node_count).astype(float)
        shifted = flow.copy()
        _shift_row(graph.tail[arc], graph.head[arc], present, shifted.view(np.int64), sign)
        yield shifted


@kernel
def _shift_row(
    tail: Indices, head: Indices, present: Floats, bits: NDArray[np.int64], sign: int
) -> None:
    flows, guesses = bits.view(np.float64), present.view(np.int64)
    for entry in range(len(bits)):
        flow = flows[entry]
        if entry + 1 == len(bits) or tail[entry + 1] != tail[entry]:
            bits[entry] += sign * guesses[tail[entry]]
        if sign > 0:
            flow = flows[entry]
        present[tail[entry]] -= flow
        present[head[entry]] += flow
