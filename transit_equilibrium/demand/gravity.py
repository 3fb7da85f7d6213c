"""The doubly constrained gravity model, on plain arrays.

trips[i, j] = a[i] b[j] exp(-deterrence cost[i, j]), where a and b balance both ends.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..errors import InputError

Floats = NDArray[np.float64]

HALVING_MIN = 15.0  # without a mean to meet, each such rise in cost halves the trips
_BALANCE_TOLERANCE = 1e-8  # the share of trips that may end in the wrong zone
_STALL = 1e-4  # a sweep that moves less than this share of the misfit will never remove it
_MOST_SWEEPS = 1000
_STEEPEST = 100.0  # deterrence times the undeterred mean; steeper matrices no longer balance
_LARGEST_EXPONENT = 150.0  # with the next, keeps every product within floating point
_LARGEST_FACTOR = 1e100


@dataclass(frozen=True, eq=False)
class Gravity:
    """`shares` add up to one. `imbalance` is the share that ends in other zones than it should."""

    shares: Floats
    deterrence_per_min: float
    mean_cost_min: float
    imbalance: float


def distribute(cost: Floats, starts: Floats, ends: Floats, mean_cost_min: float | None) -> Gravity:
    """Trips in proportion to `starts` and `ends`, at the stated mean cost if there is one.

    No trip takes a pair of infinite cost. Zones with no usable pair get none, and each separate
    part of the network keeps the trips that start in it.
    """
    usable = np.isfinite(cost) & (starts > 0)[:, None] & (ends > 0)
    if not usable.any():
        raise InputError(
            "No zone where trips start is joined by transit to another where they end.",
            "Check the zones, the date and the window.",
        )
    balancer = _Balancer(cost, usable, starts, ends)
    if mean_cost_min is None:
        return balancer.at(math.log(2) / HALVING_MIN)
    return _calibrated(balancer, mean_cost_min)


class _Balancer:
    """Furness's method. Each call starts from the factors of the last."""

    def __init__(self, cost: Floats, usable: NDArray[np.bool_], starts: Floats, ends: Floats):
        self.shape = cost.shape
        self.wanted_ends = ends / ends.sum()
        rows, columns = np.flatnonzero(usable.any(axis=1)), np.flatnonzero(usable.any(axis=0))
        self.block = np.ix_(rows, columns)
        self.usable = usable[self.block]
        self.cost = np.where(self.usable, cost[self.block], 0.0)
        # The factors absorb any constant in a row or a column; without them nothing underflows.
        excess = np.where(self.usable, self.cost, np.inf)
        excess -= excess.min(axis=1, keepdims=True)
        self.excess = np.where(self.usable, excess - excess.min(axis=0), 0.0)
        self.starts = starts[rows] / starts[rows].sum()
        self.ends = _ends_by_part(self.usable, self.starts, ends[columns])
        self.column_factor = np.ones(len(columns))

    def at(self, deterrence_per_min: float) -> Gravity:
        weight = np.exp(-np.minimum(deterrence_per_min * self.excess, _LARGEST_EXPONENT))
        weight *= self.usable
        self._balance(weight)
        weight *= self.column_factor
        weight *= (self.starts / weight.sum(axis=1))[:, None]
        shares = np.zeros(self.shape)
        shares[self.block] = weight
        imbalance = np.abs(shares.sum(axis=0) - self.wanted_ends).sum() / 2
        return Gravity(shares, deterrence_per_min, float((weight * self.cost).sum()), imbalance)

    def _balance(self, weight: Floats) -> None:
        arrivals = np.zeros(len(self.ends))
        for _ in range(_MOST_SWEEPS):
            # Not `@`: its threads make the sums depend on the machine, and stall on a busy one.
            row_factor = self.starts / np.einsum("ij,j->i", weight, self.column_factor)
            pull = np.einsum("i,ij->j", row_factor, weight)
            before, arrivals = arrivals, pull * self.column_factor
            misfit = np.abs(arrivals - self.ends).sum()
            if misfit < _BALANCE_TOLERANCE or np.abs(arrivals - before).sum() < _STALL * misfit:
                return
            # Where both ends cannot be met, the factors would drift apart for ever.
            factor = self.ends / pull
            self.column_factor = np.maximum(factor / factor.max(), 1 / _LARGEST_FACTOR)


def _ends_by_part(usable: NDArray[np.bool_], starts: Floats, ends: Floats) -> Floats:
    """The ends, scaled so that each separate part of the network has as many as it has starts."""
    links = csr_array(usable)
    size = len(starts) + len(ends)
    pointers = np.pad(links.indptr, (0, len(ends)), mode="edge")
    graph = csr_array((links.data, links.indices + len(starts), pointers), (size, size))
    part = connected_components(graph, directed=False)[1]
    of_starts, of_ends = part[: len(starts)], part[len(starts) :]
    return ends * (np.bincount(of_starts, starts) / np.bincount(of_ends, ends))[of_ends]


def _calibrated(balancer: _Balancer, mean_cost_min: float) -> Gravity:
    """The mean falls as the deterrence grows, so one deterrence meets it."""
    longest = balancer.at(0.0)
    if math.isclose(mean_cost_min, longest.mean_cost_min, rel_tol=1e-6):
        return longest
    if mean_cost_min > longest.mean_cost_min:
        raise _out_of_reach(mean_cost_min, "at most", math.floor(10 * longest.mean_cost_min) / 10)
    low, high = 0.0, 1 / longest.mean_cost_min
    while (reached := balancer.at(high).mean_cost_min) > mean_cost_min:
        if high * longest.mean_cost_min > _STEEPEST / 2:
            raise _out_of_reach(mean_cost_min, "at least", math.ceil(10 * reached) / 10)
        low, high = high, 2 * high
    root = brentq(lambda x: balancer.at(x).mean_cost_min - mean_cost_min, low, high, rtol=1e-6)
    return balancer.at(root)


def _out_of_reach(mean_cost_min: float, bound: str, limit_min: float) -> InputError:
    return InputError(
        f"These zones and this service cannot give a mean cost of {mean_cost_min:g} min.",
        f"Ask for {bound} {limit_min:g} min. Waiting and walking count, with their weights.",
        where="mean_trip_min",
    )
