"""The paper's Example 1, against its closed forms."""

import numpy as np
import pytest

from transit_equilibrium.model.common_lines import (
    Line,
    flat_ranges,
    forced_time,
    solve_common_lines,
    strategy_time,
)
from transit_equilibrium.model.queues import BulkQueue

LINES = [Line(10, BulkQueue(12 / 60, 20)), Line(25, BulkQueue(6 / 60, 20))]


def rho(rate, places, flow):
    """The root in [0, 1) of rate (rho + ... + rho^places) = flow, by plain bisection."""
    low, high = 0.0, 1.0
    for _ in range(80):
        middle = (low + high) / 2
        if rate * sum(middle**power for power in range(1, places + 1)) < flow:
            low = middle
        else:
            high = middle
    return low


def flat_range(t1, t2, mu1, mu2, places):
    if mu1 * (t2 - t1) <= 1:
        return 0, 0
    delta = (1 - 1 / (mu1 * (t2 - t1))) ** (1 / places)
    per_vehicle = delta / (1 - delta) * (1 - delta**places)
    return mu1 * per_vehicle, (mu1 + mu2) * per_vehicle


def closed_form(t1, t2, mu1, mu2, places, x):
    """The flow on strategy {1}, the flow on line 1, and the time."""
    low, high = flat_range(t1, t2, mu1, mu2, places)
    share = mu1 / (mu1 + mu2)
    if x <= low:
        root = rho(mu1, places, x)
        return x, x, t1 + root / (x * (1 - root))
    if x < high:
        root = rho(mu2, places, x - low)
        return low - root / ((t2 - t1) * (1 - root)), low, t2
    root = rho(mu1, places, share * x)
    return 0, share * x, share * t1 + (1 - share) * t2 + root / (x * (1 - root))


@pytest.mark.parametrize(
    "case",
    [
        (10, 25, 12 / 60, 6 / 60, 20),
        (10, 12, 12 / 60, 6 / 60, 20),  # both lines are worth taking from the start
        (10, 15, 12 / 60, 6 / 60, 80),  # and only just so
        (3, 40, 0.5, 2.0, 1),
        (20, 31, 0.1, 0.3, 150),
    ],
)
def test_example_1_over_its_whole_range(case):
    t1, t2, mu1, mu2, places = case
    lines = [Line(t1, BulkQueue(mu1, places)), Line(t2, BulkQueue(mu2, places))]
    shares = [1e-9, 1e-5, *np.linspace(0.001, 0.999, 150), 1 - 1e-4, 1 - 1e-6]
    ends = [end * by for end in flat_range(*case) if end for by in (1 - 1e-9, 1, 1 + 1e-9)]
    for x in [*(share * places * (mu1 + mu2) for share in shares), *ends]:
        choosy, first, time = closed_form(*case, x)
        found = solve_common_lines(lines, x)
        split = [found.strategy_flows.get(strategy, 0) for strategy in [(0,), (0, 1)]]
        assert found.time == pytest.approx(time, rel=1e-8)
        assert found.line_flows == pytest.approx((first, x - first), rel=0, abs=1e-8 * min(x, 1))
        assert split == pytest.approx([choosy, x - choosy], rel=0, abs=1e-8 * min(x, 1))
        assert found.unique


def test_the_flat_range():
    [flat] = flat_ranges(LINES)
    assert (flat.start, flat.end) == pytest.approx(flat_range(10, 25, 0.2, 0.1, 20), rel=1e-12)
    assert (flat.time, flat.lines) == (25, (1,))


@pytest.mark.parametrize("per_hour", [100, 196, 250, 292, 330])
def test_everyone_gains_from_a_restriction_within_the_flat_range(per_hour):
    # If all take the first vehicle, the lines act as one of 18 an hour that rides 15 minutes.
    x = per_hour / 60
    root = rho(0.3, 20, x)
    forced = 15 + root / (x * (1 - root))
    found = solve_common_lines(LINES, x)
    assert forced_time(LINES, x) == pytest.approx(forced, rel=1e-12)
    assert found.saving == pytest.approx(25 - forced if 195.4 < per_hour < 292.9 else 0)


def test_the_restricted_state_is_no_equilibrium():
    forced_flows = [250 / 60 * 2 / 3, 250 / 60 / 3]
    choosy, obedient = (strategy_time(LINES, each, forced_flows) for each in [(0,), (0, 1)])
    assert choosy < obedient < solve_common_lines(LINES, 250 / 60).time
