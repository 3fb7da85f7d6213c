"""The appendix: its formulas against the Markov chain itself, and against the simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transit_equilibrium.errors import InputError
from transit_equilibrium.model.common_lines import Line, line_flows
from transit_equilibrium.model.queues import BulkQueue, PowerLaw, simulate_stop

CONFIDENCE = 0.999  # some forty intervals are checked
LINES = [
    BulkQueue(0.2, 8),
    BulkQueue(0.1, {0: 0.3, 3: 0.3, 20: 0.4}),
    BulkQueue(0.3, 0.6),
]


def covers(estimate, value):
    low, high = estimate.interval(CONFIDENCE)
    return low <= value <= high and high - low <= 0.2 * value


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.dictionaries(st.integers(1, 8), st.floats(0.1, 1), min_size=1), st.floats(0.01, 0.7))
def test_the_wait_is_that_of_the_markov_chain(weights, load):
    chances = {0: 0.2} | {j: 0.8 * weight / sum(weights.values()) for j, weight in weights.items()}
    queue = BulkQueue(0.25, chances)
    flow, states = load * 0.25 * sum(j * q for j, q in chances.items()), np.arange(300)
    moves = np.diag(np.full(len(states) - 1, flow), 1)
    for free, chance in chances.items():
        moves[states, np.maximum(states - free, 0)] += 0.25 * chance
    balance = (moves - np.diag(moves.sum(axis=1))).T
    balance[0] = 1
    length = np.linalg.solve(balance, states == 0) @ states
    assert 1 / queue(flow) == pytest.approx(length / flow, rel=1e-8)
    assert queue.flow_at_queue(length) == pytest.approx(flow, rel=1e-8)


@pytest.mark.parametrize("frequency", [*LINES, PowerLaw(0.2, 8, 0.2), PowerLaw(0.2, 8, 6)])
@pytest.mark.parametrize("load", [1e-12, 0.3, 0.9, 1 - 1e-9])
def test_w_inverts_flow_over_frequency(frequency, load):
    flow = load * frequency.saturation_flow
    assert frequency.flow_at_queue(flow / frequency(flow)) == pytest.approx(flow, rel=1e-12, abs=0)


def test_less_than_one_free_place_lowers_even_the_first_frequency():
    # Six vehicles in ten have one place: an M/M/1 queue with the rate 0.18.
    assert [LINES[2](flow) for flow in (0, 0.1, 0.18, 5)] == pytest.approx([0.18, 0.08, 0, 0])


@pytest.mark.parametrize("boarding", ["random", "first-come"])
@pytest.mark.parametrize(
    ("strategy", "flow"), [((0,), 1.0), ((1,), 0.4), ((2,), 0.08), ((0, 1), 1.6), ((0, 1, 2), 1.8)]
)
def test_formulas_match_the_simulation_for_one_strategy(strategy, flow, boarding):
    flows = line_flows([Line(0, each) for each in LINES], {strategy: flow})
    frequencies = {i: LINES[i](flows[i]) for i in strategy}
    total = sum(frequencies.values())
    seen = simulate_stop(LINES, {strategy: flow}, 500_000, seed=1, boarding=boarding)
    assert covers(seen.waits[strategy], 1 / total)
    for i in range(len(LINES)):
        assert covers(seen.line_flows[i], flows[i])
        assert covers(seen.shares[strategy][i], frequencies.get(i, 0) / total)


def test_overlapping_strategies_do_not_meet_in_vehicles_with_room_for_all():
    lines = [BulkQueue(0.2, 1000), BulkQueue(0.1, 1000)]
    seen = simulate_stop(lines, {(0,): 0.5, (0, 1): 0.6, (1,): 0}, 200_000)
    assert covers(seen.waits[0,], 1 / 0.2) and covers(seen.waits[0, 1], 1 / 0.3)
    assert covers(seen.line_flows[1], 0.6 / 3)
    assert (1,) not in seen.waits


def test_first_come_boarding_of_overlapping_strategies_has_its_known_wait():
    # With single places, serving the earliest that fits gives an order-independent queue: a state
    # has the probability of the product, over its passengers, of their arrival rate divided by
    # the rate of the vehicles that they or anyone ahead accept. Summed, those who accept both
    # lines wait 1 / (mu_0 + mu_1 - y_0 - y_01), as in one M/M/1 queue.
    lines = [BulkQueue(0.5, 1), BulkQueue(0.3, 1)]
    seen = simulate_stop(lines, {(0,): 0.25, (0, 1): 0.3}, 1_000_000, boarding="first-come")
    assert covers(seen.waits[0, 1], 1 / (0.8 - 0.55))


def test_the_seed_decides_the_result():
    first, again, other = (simulate_stop(LINES, {(0, 1): 1}, 5000, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BulkQueue(0, 5), "vehicle rate is 0"),
        (lambda: BulkQueue(1, {1: 0.5, 2: 0.4}), "add up to 0.9"),
        (lambda: BulkQueue(1, {1.5: 1}), "whole numbers"),
        (lambda: BulkQueue(1, {1: 1.5, 2: -0.5}), "is -0.5"),
        (lambda: BulkQueue(1, 5)(-1), "flow is -1"),
        (lambda: simulate_stop(LINES, {(0,): 2}, 100), "without end"),
        (lambda: simulate_stop(LINES, {(0,): 1}, 1e12), "limit"),
        (lambda: simulate_stop(LINES, {(0,): 1}, 100, boarding="fifo"), "first-come"),
        (lambda: simulate_stop([PowerLaw(1, 5, 2)], {(0,): 1}, 100), "BulkQueue"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
