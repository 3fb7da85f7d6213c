"""The fewest unmatched passengers, against Hall's condition over every set of counts."""

from itertools import combinations

import numpy as np
import pytest

from transit_equilibrium.analyses.on_off_matching import Calls, unmatched


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("seed", range(20))
def test_the_unmatched_are_the_largest_excess_of_any_counts_over_those_before(seed, way):
    random = np.random.default_rng(seed)
    line, rows = np.sort(random.integers(3, size=9)), np.arange(9)
    starts, ends = (Calls(rows, random.integers(6, size=9), random.random(9)) for _ in range(2))
    leads_to = (line[:, None] == line) & (way * rows[:, None] <= way * rows)

    def excess(pools):
        chosen = np.isin(ends.pool, pools)
        before = np.isin(starts.pool, starts.pool[leads_to[:, chosen].any(axis=1)])
        return ends.passengers[chosen].sum() - starts.passengers[before].sum()

    most = max(excess(pools) for size in range(7) for pools in combinations(range(6), size))
    assert unmatched(line, starts, ends, way).sum() == pytest.approx(most, abs=1e-6)
