"""The demand nearest to a prior that meets some counts, with passengers' choices held as they are.

It minimises  sum (x log(x / prior) - x) + sum (A x - count)^2 / (2 variance),  whose solution is
x = prior exp(A' pull): no trips turn negative, and a pair that no count sees stays as it was. The
pulls, one for each count, solve the dual problem. Their bounds make the fit robust: no count pulls
harder than `MOST_PULL` however far off it is, and one that is a lower bound never pulls down.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array, vstack

from ..model.compiling import kernel
from ..model.graph import Floats, Indices
from ..network.types import ArcKind
from ..results.result import Result
from ..results.supply import sum_by
from .counts import Count

MOST_PULL = 3.0  # so one count multiplies a pair's trips by 20 at most
LEAST_PER_HOUR = 1.0  # gives a count of nothing a variance
_MOST_STEPS = 40  # the next round goes on from these pulls
_LARGEST_EXPONENT = 12.0
_KINDS = {"load": ArcKind.RIDE, "boardings": ArcKind.BOARD, "alightings": ArcKind.ALIGHT}


class CountModel:
    """A: what a trip in the window adds to each count an hour. A product is one scan of flows."""

    def __init__(self, result: Result, counts: Sequence[Count]) -> None:
        network, equilibrium = result.network, result.equilibrium
        flows, graph, rates = equilibrium.by_destination, equilibrium.graph, equilibrium.demand
        kind = network.arcs["kind"].to_numpy()
        size = len(network.timetable.segments)
        by_measure = vstack([network.segment_shares.T * (kind == it) for it in _KINDS.values()])
        offset = {measure: number * size for number, measure in enumerate(_KINDS)}
        columns = np.concatenate([count.segments + offset[count.measure] for count in counts])
        rows = np.repeat(np.arange(len(counts)), [len(count.segments) for count in counts])
        seen = csr_array((np.ones(len(rows)), (rows, columns)), (len(counts), len(_KINDS) * size))
        self._arcs = seen @ by_measure

        assigned, self._pair_count = result.demand.assigned, len(result.demand.pairs)
        row = np.searchsorted(flows.destination, rates.destination)
        served = equilibrium.reachable * (1 - equilibrium.unserved / np.maximum(rates.rate, 1e-300))
        order = np.flatnonzero(served > 0)
        order = order[np.argsort(row[order], kind="stable")]
        self._pair = assigned["pair"].to_numpy()[order]
        part = (
            assigned["trips"].to_numpy()[order]
            / result.demand.pairs["trips"].to_numpy()[self._pair]
        )
        self._per_trip = part * served[order] * 60 / network.timetable.duration_min
        first_pair = np.searchsorted(row[order], np.arange(len(flows.destination) + 1))
        shares = np.empty(len(flows.arc))
        _find_shares(flows.start, flows.arc, flows.flow, graph.tail, graph.node_count, shares)
        self._choices = flows.start, flows.arc, shares, graph.tail, graph.head
        self._origins = first_pair, rates.origin[order], graph.node_count

    def counted(self, trips: Floats) -> Floats:
        flow = np.zeros(self._arcs.shape[1])
        _load(self._choices, *self._origins, trips[self._pair] * self._per_trip, flow)
        return self._arcs @ flow

    def seen(self, pulls: Floats) -> Floats:
        """A' pulls, by pair."""
        sums = np.zeros(len(self._pair))
        _sum_ahead(self._choices, *self._origins, pulls @ self._arcs, sums)
        return sum_by(self._pair, sums * self._per_trip, self._pair_count)


def adjusted(
    model: CountModel,
    prior: Floats,
    wanted: Floats,
    variance: Floats,
    is_floor: NDArray[np.bool_],
    pulls: Floats,
    window_hours: float,
) -> tuple[Floats, Floats]:
    """The trips and the pulls, starting from `pulls`. A count of infinite variance is ignored."""
    is_used = np.isfinite(variance)
    variance = np.where(is_used, variance, 0.0)
    scale = np.sqrt(np.maximum(wanted, LEAST_PER_HOUR) + variance)  # about the dual's curvature
    scale[~is_used] = 1.0

    def trips_at(pulls: Floats) -> tuple[Floats, Floats]:
        exponent = model.seen(pulls) * window_hours
        trips = prior * np.exp(exponent.clip(-_LARGEST_EXPONENT * 3, _LARGEST_EXPONENT))
        return trips, np.maximum(exponent - _LARGEST_EXPONENT, 0)

    def dual(scaled: Floats) -> tuple[float, Floats]:
        pulls = scaled / scale
        trips, beyond = trips_at(pulls)  # past the limit it goes on straight, and stays convex
        value = (trips * (1 + beyond) - prior).sum() / window_hours
        value += pulls @ (variance * pulls / 2 - wanted)
        return value, is_used * (model.counted(trips) - wanted + variance * pulls) / scale

    most = MOST_PULL * scale * is_used
    least = np.where(is_floor, 0.0, -most)
    found = minimize(
        dual,
        (pulls * scale).clip(least, most),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([least, most]),
        options={"maxiter": _MOST_STEPS, "ftol": 1e-10},
    )
    return trips_at(found.x / scale)[0], found.x / scale


@kernel
def _find_shares(
    start: NDArray[np.int64],
    arcs: Indices,
    flow: Floats,
    tail: Indices,
    node_count: int,
    shares: Floats,
) -> None:
    leaving = np.zeros(node_count)
    for row in range(len(start) - 1):
        leaving[:] = 0
        for entry in range(start[row], start[row + 1]):
            leaving[tail[arcs[entry]]] += flow[entry]
        for entry in range(start[row], start[row + 1]):
            shares[entry] = flow[entry] / leaving[tail[arcs[entry]]]


@kernel
def _load(
    choices: tuple[np.ndarray, ...],
    first: NDArray[np.intp],
    origin: Indices,
    node_count: int,
    rate: Floats,
    flow: Floats,
) -> None:
    start, arcs, shares, tail, head = choices
    present = np.zeros(node_count)
    for row in range(len(start) - 1):
        present[:] = 0
        for pair in range(first[row], first[row + 1]):
            present[origin[pair]] += rate[pair]
        for entry in range(start[row], start[row + 1]):
            arc = arcs[entry]
            taking = present[tail[arc]] * shares[entry]
            flow[arc] += taking
            present[head[arc]] += taking


@kernel
def _sum_ahead(
    choices: tuple[np.ndarray, ...],
    first: NDArray[np.intp],
    origin: Indices,
    node_count: int,
    value: Floats,
    sums: Floats,
) -> None:
    start, arcs, shares, tail, head = choices
    ahead = np.zeros(node_count)
    for row in range(len(start) - 1):
        ahead[:] = 0
        for entry in range(start[row + 1] - 1, start[row] - 1, -1):
            arc = arcs[entry]
            ahead[tail[arc]] += shares[entry] * (value[arc] + ahead[head[arc]])
        for pair in range(first[row], first[row + 1]):
            sums[pair] = ahead[origin[pair]]
