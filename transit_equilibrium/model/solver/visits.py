"""Which destinations each round of a pass visits, and in what order.

A destination's error grows between its visits. For a given number of visits, the sum of the errors
is least if each is visited at a rate that goes with the root of that growth.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph import Floats

SEED = 0
FEWEST_IN_A_ROUND = 10  # with fewer visits, the anchors would outrun the flows
FEWEST_IN_A_PASS = 40  # a handful of destinations each carry much, and settle only by many visits
RAREST = 0.25  # visits in a pass: none is forgotten


class Schedule(NamedTuple):
    most_rounds: int  # in a pass
    most_visits: float  # in a pass: one that fills a line by itself must settle within a round
    by_size: float  # the visits that go by trips, for each that goes by the gap
    by_exposure: float  # and by boarders at the arcs whose anchors are about to move


EVEN = Schedule(most_rounds=4, most_visits=32.0, by_size=1.0, by_exposure=0.0)
# Regular vehicles give no warning before they are full, so a queue moves up their line by one stop
# at a time. That takes many rounds, and they can be short if they go to those in the queue.
FOCUSED = Schedule(most_rounds=8, most_visits=128.0, by_size=0.3, by_exposure=1.5)


class Visits:
    def __init__(self, trips: Floats, fills_suddenly: bool) -> None:
        # With too few destinations for more rounds, focusing costs as much as it saves.
        many = len(trips) >= FOCUSED.most_rounds * FEWEST_IN_A_ROUND
        self.schedule = FOCUSED if fills_suddenly and many else EVEN
        self.each = max(1.0, FEWEST_IN_A_PASS / max(len(trips), 1))  # in a pass, on average
        self.sharing = float(len(trips))  # in effect, how many the last round's visits went to
        self._random = np.random.default_rng(SEED)
        self._by_size = _of_mean_one(np.sqrt(trips))
        self._credit = self._random.random(len(trips))

    @property
    def rounds(self) -> int:
        return int(np.clip(len(self._credit) // FEWEST_IN_A_ROUND, 1, self.schedule.most_rounds))

    def everyone(self) -> NDArray[np.intp]:
        return self._random.permutation(len(self._credit))

    def next_round(self, overpaid: Floats, exposure: Callable[[], Floats]) -> NDArray[np.intp]:
        """The growth is judged by size, and by what each `overpaid` at its last visit."""
        schedule = self.schedule
        rate = schedule.by_size * self._by_size + _of_mean_one(np.sqrt(overpaid))
        if schedule.by_exposure:
            rate += schedule.by_exposure * _of_mean_one(exposure())
        for _ in range(4):  # clipping shifts the mean, by less each time
            rate = np.clip(_of_mean_one(rate), RAREST, schedule.most_visits)
        self.sharing = rate.sum() ** 2 / (rate**2).sum() if schedule.by_exposure else len(rate)
        self._credit += rate / self.rounds * self.each
        counts = self._credit.astype(int)
        self._credit -= counts
        index = np.repeat(np.arange(len(rate)), counts)
        nth = np.arange(len(index)) - np.repeat(counts.cumsum() - counts, counts)
        return index[np.argsort((nth + self._random.random(len(index))) / counts[index])]


def _of_mean_one(values: Floats) -> Floats:
    return values / values.mean() if values.any() else np.ones_like(values)
