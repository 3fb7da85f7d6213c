from types import SimpleNamespace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from transit_equilibrium.model.graph import Graph
from transit_equilibrium.model.solution import DestinationFlows
from transit_equilibrium.results.waiting import waiting_by_arc


def waiting_at_one_stop(nominal, effective, flows_by_destination, wait_factor=1.0):
    count, rows = len(nominal), len(flows_by_destination)
    flows = DestinationFlows(
        np.arange(rows, dtype=np.int32),
        count * np.arange(rows + 1),
        np.tile(np.arange(count, dtype=np.int32), rows),
        np.ravel(flows_by_destination).astype(float),
    )
    equilibrium = SimpleNamespace(
        graph=Graph.build([0] * count, [1] * count, [1] * count, nominal),
        by_destination=flows,
        effective_frequency=np.array(effective, float),
    )
    return waiting_by_arc(equilibrium, wait_factor)


def test_nested_strategies_by_hand():
    # Lines a and b come at 0.2 and 0.1 a minute; crowding halves a. Some people walk.
    # 3 a minute take a and 1 takes b, so 2 take whichever comes (5 min, against 10/3 uncrowded)
    # and 2 hold out for a (10 min, against 5). Half of the first group boards each line.
    waiting = waiting_at_one_stop([0.1, np.inf, 0.2], [0.1, np.inf, 0.1], [[1, 9, 3]], 0.5)
    assert waiting.queue == approx(0.5 * np.array([5, 0, 5 + 2 * 10]))
    assert waiting.extra == approx(0.5 * np.array([5 / 3, 0, 5 / 3 + 2 * 5]))
    assert waiting.caused == approx(0.5 * np.array([0, 0, 2 * 5 / 3 + 2 * 5]))
    assert waiting.wanting == approx([2, 0, 4])
    assert waiting.delayed == approx(0.5 * np.array([2 * 5 / 3, 0, 2 * 5 / 3 + 2 * 5]))


def test_lines_share_the_blame_by_the_frequency_that_each_has_lost():
    # 4 a minute take whichever comes, and wait 5 min, not 2. The lines have lost 0.25 and 0.05.
    waiting = waiting_at_one_stop([0.3, 0.2], [0.05, 0.15], [[1, 3]])
    assert waiting.extra == approx([3, 9])
    assert waiting.caused == approx([10, 2])


def test_destinations_wait_apart():
    # Each has one line of its own, so neither gains from the other's.
    waiting = waiting_at_one_stop([0.1, 0.2], [0.1, 0.2], [[1, 0], [0, 1]])
    assert waiting.queue == approx([10, 5])
    assert not waiting.extra.any()


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.tuples(*[st.floats(0.01, 1)] * 3), min_size=1, max_size=8))
def test_the_total_is_the_largest_ratio_of_flow_to_frequency(lines):
    nominal, share, flow = np.array(lines).T
    waiting = waiting_at_one_stop(nominal, share * nominal, [flow])
    assert waiting.queue.sum() == approx(max(flow / (share * nominal)))
    crowded_share = waiting.extra.sum() / waiting.queue.sum()
    assert 1 - share.max() - 1e-9 <= crowded_share <= 1 - share.min() + 1e-9
    assert waiting.caused.sum() == approx(waiting.extra.sum())
