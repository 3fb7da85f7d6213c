"""Which destinations each round of a pass visits, and in what order.

A destination's error grows between its visits. For a given number of visits, the sum of the errors
is least if each is visited at a rate that goes with the root of that growth.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..graph import Floats

SEED = 0
MOST_ROUNDS = 4  # in a pass
FEWEST_IN_A_ROUND = 10  # with fewer visits, the anchors would outrun the flows
FEWEST_IN_A_PASS = 40  # a handful of destinations each carry much, and settle only by many visits
# Visits in a pass. None is forgotten, and one that fills a line by itself can settle while the
# anchors stand still.
RATE_RANGE = 0.25, 32.0


class Visits:
    def __init__(self, trips: Floats) -> None:
        self.rounds = int(np.clip(len(trips) // FEWEST_IN_A_ROUND, 1, MOST_ROUNDS))
        self.each = max(1.0, FEWEST_IN_A_PASS / max(len(trips), 1))  # in a pass, on average
        self._random = np.random.default_rng(SEED)
        self._by_size = _of_mean_one(np.sqrt(trips))
        self._credit = self._random.random(len(trips))

    def everyone(self) -> NDArray[np.intp]:
        return self._random.permutation(len(self._credit))

    def next_round(self, overpaid: Floats) -> NDArray[np.intp]:
        """The growth is judged half by size, and half by what each `overpaid` at its last visit."""
        rate = self._by_size + _of_mean_one(np.sqrt(overpaid))
        for _ in range(4):  # clipping shifts the mean, by less each time
            rate = np.clip(_of_mean_one(rate), *RATE_RANGE)
        self._credit += rate / self.rounds * self.each
        counts = self._credit.astype(int)
        self._credit -= counts
        index = np.repeat(np.arange(len(rate)), counts)
        nth = np.arange(len(index)) - np.repeat(counts.cumsum() - counts, counts)
        return index[np.argsort((nth + self._random.random(len(index))) / counts[index])]


def _of_mean_one(values: Floats) -> Floats:
    return values / values.mean() if values.any() else np.ones_like(values)
