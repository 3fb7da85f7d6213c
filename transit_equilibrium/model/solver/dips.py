"""Shares that a bisection on the capacity can verify, where the regular queue's formula dips.

If almost nobody boards, the formula's share falls a little after each whole number of free places,
and then rises. So a check that bisects can pass by the capacity for which the share is exact.
"""

from __future__ import annotations

import numpy as np

from ..graph import Floats
from .costs import Costs
from .regular import regular_share

# For each vehicle. Outside these ranges the dips are slight.
DIPPING_PLACES, DIPPING_BOARDERS = (1.0, 4.0), (1e-10, 0.05)
RIPPLE = 1e-5  # of a share: a dip that no check minds
POINTS = 33  # at which a stretch of the formula is tried


def avoid_dips(costs: Costs, tolerance: float) -> None:
    """Give each queue in a dip the exact share of a capacity within `tolerance` of its own.

    It is the nearest such that no capacity below that range gives more, and none above it less.
    If the dip is too wide for that, it is the one that comes closest.
    """
    boardings, queues = costs.boardings, costs.queues
    places, reach = queues.places - queues.promised, tolerance * boardings.capacity
    few = (queues.boarders > DIPPING_BOARDERS[0]) & (queues.boarders < DIPPING_BOARDERS[1])
    regular = (boardings.headway_cv < 1) & (boardings.beta == 0)
    nearly_full = (places + reach > DIPPING_PLACES[0]) & (places < DIPPING_PLACES[1])
    for index in np.flatnonzero(regular & few & nearly_full):
        queue = queues.boarders[index], boardings.headway_cv[index]
        least, most = places[index] - reach[index], places[index] + reach[index]
        lower = _exact(*queue, np.linspace(np.floor(least), least, POINTS))[:, 1].max() - RIPPLE
        upper = _exact(*queue, np.linspace(most, np.ceil(most), POINTS))[:, 1].min() + RIPPLE
        amiss = max(lower - queues.share[index], queues.share[index] - upper)
        if amiss <= 0:
            continue
        near = np.linspace(least, most, POINTS)
        found = _exact(*queue, near[np.argsort(abs(near - places[index]), kind="stable")])
        left = np.maximum(lower - found[:, 1], found[:, 1] - upper).clip(0)
        if left.min() < amiss:
            queues.logit[index], queues.share[index], _ = found[left.argmin()]
            queues.solved[index] += 1
            costs.frequency[boardings.arc[index]] = boardings.uncrowded[index] * queues.share[index]


def _exact(boarders: float, cv: float, places: Floats) -> Floats:
    """The logit, share and slope at each of these free places, a row for each."""
    return np.array([regular_share(boarders, free, 0.0, cv, 0.0) for free in places])
