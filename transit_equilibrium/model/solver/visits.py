"""Which destinations each round of a pass visits, and in what order.

A destination's error grows between its visits. For a given number of visits, the sum of the errors
is least if each is visited at a rate that goes with the root of that growth. That serves the gap.
The capacity error is the worst arc's, so it is served by visiting those who board the worst arcs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph import Floats

SEED = 0
MOST_ROUNDS = 8  # in a pass; a queue moves up a full line by one stop in a few rounds at best
FULL_ROUND = 0.25  # of a pass; shorter rounds count for less in the age of a run
FEWEST_IN_A_ROUND = 10  # with fewer visits, the anchors would outrun the flows
FEWEST_IN_A_PASS = 40  # a handful of destinations each carry much, and settle only by many visits
RAREST = 0.25  # visits in a pass: none is forgotten
MOST_IN_A_ROUND = 16  # one that fills a line by itself can settle while the anchors stand still
# Visits that go by trips, and at most by unsettled boarders, for each that goes by the gap.
BY_SIZE, BY_BOARDERS = 0.3, 3.0
HALVING_LAG = 0.5  # at which half of the latter are left: a lagging gap needs everyone visited


class Round(NamedTuple):
    order: NDArray[np.intp]
    sharing: float  # two visits are to the same destination one time in this many


class Visits:
    def __init__(self, trips: Floats) -> None:
        self.rounds = int(np.clip(len(trips) // FEWEST_IN_A_ROUND, 1, MOST_ROUNDS))
        self.length = min(1 / (self.rounds * FULL_ROUND), 1.0)  # of each, in full rounds
        self.each = max(1.0, FEWEST_IN_A_PASS / max(len(trips), 1))  # in a pass, on average
        self._random = np.random.default_rng(SEED)
        self._by_size = BY_SIZE * _of_mean_one(np.sqrt(trips))
        self._credit = self._random.random(len(trips))

    def everyone(self) -> Round:
        return Round(self._random.permutation(len(self._credit)), len(self._credit))

    def next_round(self, overpaid: Floats, unsettled: Floats, lag: float) -> Round:
        """The growth is judged by size, and by what each `overpaid` at its last visit.

        `unsettled` is each one's part in the capacity errors. `lag` is how much farther the gap is
        from its limit than the capacity error is.
        """
        focus = BY_BOARDERS / (1 + min(lag / HALVING_LAG, 1e9) ** 2)
        rate = self._by_size + _of_mean_one(np.sqrt(overpaid)) + focus * _of_mean_one(unsettled)
        for _ in range(4):  # clipping shifts the mean, by less each time
            rate = np.clip(_of_mean_one(rate), RAREST, MOST_IN_A_ROUND * self.rounds)
        self._credit += rate / self.rounds * self.each
        counts = self._credit.astype(int)
        self._credit -= counts
        index = np.repeat(np.arange(len(rate)), counts)
        nth = np.arange(len(index)) - np.repeat(counts.cumsum() - counts, counts)
        order = index[np.argsort((nth + self._random.random(len(index))) / counts[index])]
        return Round(order, rate.sum() ** 2 / (rate**2).sum())


def _of_mean_one(values: Floats) -> Floats:
    return values / values.mean() if values.any() else np.ones_like(values)
