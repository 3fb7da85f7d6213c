"""Section 1 on random lines, against its definitions written out with no shortcut."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import linprog, minimize_scalar

from transit_equilibrium.errors import InputError
from transit_equilibrium.model.common_lines import (
    Line,
    best_strategy,
    flat_ranges,
    forced_time,
    line_flows,
    overloaded_lines,
    solve_common_lines,
    strategy_flows,
    strategy_time,
)
from transit_equilibrium.model.queues import BulkQueue, EffectiveFrequency, PowerLaw

quick = settings(derandomize=True, deadline=None, max_examples=60, phases=[Phase.generate])
rates, places = st.floats(0.02, 0.5), st.floats(0.5, 80)
saturating = st.one_of(
    st.builds(BulkQueue, rates, places),
    st.builds(BulkQueue, rates, st.just({0: 0.3, 4: 0.2, 25: 0.5})),
    st.builds(PowerLaw, rates, places, st.sampled_from([0.2, 1, 4])),
    rates.map(lambda rate: EffectiveFrequency(lambda v: rate * math.sqrt(1 - v / 3), 3)),
)
endless = st.one_of(rates, st.just(math.inf), rates.map(lambda f: lambda v: f / (1 + v)))
times = st.integers(0, 8).map(lambda step: 5.0 * step)  # few values, so that lines tie
any_lines = st.lists(
    st.builds(Line, times, st.one_of(saturating, saturating, endless)), min_size=1, max_size=6
)
loads = st.floats(0.001, 0.99)


def subsets(count):
    return [each for size in range(1, count + 1) for each in combinations(range(count), size)]


def boarding_shares(frequencies, strategy):
    weights = np.array([f if i in strategy else 0 for i, f in enumerate(frequencies)])
    weights = np.isinf(weights) if np.isinf(weights).any() else weights
    return weights / weights.sum()


def all_times(lines, flows):
    """Equation (T) for every strategy."""
    frequencies = [line.frequency(flow) for line, flow in zip(lines, flows, strict=True)]
    return {
        strategy: 1 / sum(frequencies[i] for i in strategy)
        + boarding_shares(frequencies, strategy) @ [line.time for line in lines]
        for strategy in subsets(len(lines))
    }


def assert_system_e(lines, by_strategy, flows, rel=1e-8):
    frequencies = [line.frequency(flow) for line, flow in zip(lines, flows, strict=True)]
    boarding = sum(flow * boarding_shares(frequencies, s) for s, flow in by_strategy.items())
    assert flows == pytest.approx(boarding, rel=rel, abs=1e-9)


def assert_equilibrium(lines, by_strategy, flows, time):
    assert_system_e(lines, by_strategy, flows)
    taken = all_times(lines, flows)
    assert min(taken.values()) == pytest.approx(time, rel=1e-8)
    assert all(taken[strategy] == pytest.approx(time, rel=1e-8) for strategy in by_strategy)


def demand_at(lines, load):
    return load * sum(min(line.saturation_flow, 40) for line in lines)


@quick
@given(any_lines, loads)
def test_the_best_strategy_beats_every_other(lines, load):
    flows = [load * min(line.saturation_flow, 10) for line in lines]
    taken, best = all_times(lines, flows), best_strategy(lines, flows)
    assert taken[best] == pytest.approx(min(taken.values()))
    assert all(strategy_time(lines, s, flows) == pytest.approx(taken[s]) for s in taken)


@quick
@given(any_lines, loads)
def test_the_equilibrium_satisfies_e_and_w(lines, load):
    ranges = [flat for flat in flat_ranges(lines) if flat.end < math.inf]
    within = [flat.start + part * (flat.end - flat.start) for flat in ranges for part in (load, 1)]
    for demand in [demand_at(lines, load), *within]:
        found = solve_common_lines(lines, demand)
        assert sum(found.strategy_flows.values()) == pytest.approx(demand, rel=1e-9)
        assert_equilibrium(lines, found.strategy_flows, found.line_flows, found.time)


@quick
@given(any_lines, loads, loads)
def test_the_time_and_the_queue_never_fall_as_demand_grows(lines, one, other):
    less, more = (solve_common_lines(lines, demand_at(lines, x)) for x in sorted([one, other]))
    assert less.time <= more.time * (1 + 1e-12)
    assert less.queue <= more.queue * (1 + 1e-12)


@quick
@given(any_lines, loads)
def test_the_time_is_flat_within_the_ranges_and_a_restriction_shortens_it(lines, load):
    for flat in flat_ranges(lines):
        found = solve_common_lines(lines, flat.start + load * min(flat.end - flat.start, 100))
        assert found.time == flat.time
        assert (found.saving > 0) == (flat.end < math.inf)


@quick
@given(st.lists(st.builds(Line, times, saturating), min_size=1, max_size=5), loads, st.data())
def test_feasibility_is_condition_c_and_feasible_flows_solve_e(lines, load, data):
    everything = subsets(len(lines))
    weights = data.draw(st.dictionaries(st.sampled_from(everything), loads, min_size=1))

    def captive(flows, bundle):
        return sum(flow for strategy, flow in flows.items() if set(strategy) <= set(bundle))

    def capacity(bundle):
        return sum(lines[i].saturation_flow for i in bundle)

    fullest = max(captive(weights, bundle) / capacity(bundle) for bundle in everything)
    for part in (load, 0.999):
        fits = {strategy: weight / fullest * part for strategy, weight in weights.items()}
        assert overloaded_lines(lines, fits) == ()
        flows = line_flows(lines, fits)
        # The check takes a frequency from the room left on its line, which can be 1e-10 of the
        # flow. The flow is a root, known to 8 roundings; a share holds two such frequencies.
        room = min(1 - v / line.saturation_flow for line, v in zip(lines, flows, strict=True))
        assert_system_e(lines, fits, flows, rel=1e-8 + 16 * np.finfo(float).eps / room)
    too_much = {strategy: weight / fullest * 1.0001 for strategy, weight in weights.items()}
    bundle = overloaded_lines(lines, too_much)
    assert captive(too_much, bundle) > capacity(bundle)
    with pytest.raises(InputError, match="without end"):
        line_flows(lines, too_much)


@quick
@given(any_lines, st.lists(st.one_of(st.just(0), loads), min_size=6, max_size=6))
def test_recovered_strategies_give_the_line_flows_back(lines, parts):
    flows = [part * min(line.saturation_flow, 10) for line, part in zip(lines, parts, strict=False)]
    assert line_flows(lines, strategy_flows(lines, flows)) == pytest.approx(flows, rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_the_equilibrium_solves_p_x(seed):
    # Equation 9 gives w, the trapezoid rule h, and a linear programme the best flows at each alpha.
    random = np.random.default_rng(seed)
    time, rate, size = random.uniform([5, 0.05, 2], [40, 0.3, 30], (4, 3)).T
    size = size.round()
    demand = random.uniform(0.1, 0.9) * rate @ size
    alpha = np.geomspace(1e-6, 1e3, 60_000)[:, None]
    w = rate * alpha * (1 - (alpha / (1 + alpha)) ** size)
    f = w / alpha
    best = np.min([(1 + f[:, s] @ time[[*s]]) / f[:, s].sum(1) for s in subsets(4)], axis=0)
    h = cumulative_trapezoid(np.maximum(best[:, None] - time, 0), w, axis=0, initial=0).sum(1)

    def cheapest(at):
        bounds = [(0, np.interp(at, alpha[:, 0], each)) for each in w.T]
        flows = linprog(time, A_eq=[[1] * 4], b_eq=[demand], bounds=bounds).x
        return time @ flows + np.interp(at, alpha[:, 0], h), flows

    least = np.interp(demand, w.sum(1), alpha[:, 0]) * (1 + 1e-9)
    search = minimize_scalar(lambda at: cheapest(at)[0], bounds=(least, 1e3), method="bounded")
    value, flows = cheapest(search.x)
    lines = [Line(t, BulkQueue(mu, k)) for t, mu, k in zip(time, rate, size, strict=True)]
    found = solve_common_lines(lines, demand)
    ours = time @ found.line_flows + np.interp(found.queue, alpha[:, 0], h)
    assert ours == pytest.approx(value, rel=1e-6)
    assert found.line_flows == pytest.approx(flows, abs=1e-3 * demand)


def test_tied_lines_give_a_set_of_equilibria():
    # With one place f = mu - v. Line 0 takes 20 minutes at f = 0.1, so v = 0.4 and alpha = 4.
    # There w = mu alpha / (1 + alpha) is 0.16 and 0.08 for the others, which must share 0.2.
    lines = [Line(t, BulkQueue(rate, 1)) for t, rate in [(10, 0.5), (20, 0.2), (20, 0.1)]]
    found = solve_common_lines(lines, 0.6)
    assert not found.unique
    assert np.ravel(found.flow_bounds) == pytest.approx([0.4, 0.4, 0.12, 0.16, 0.04, 0.08])
    for corner in [(0.4, 0.12, 0.08), (0.4, 0.16, 0.04)]:
        assert_equilibrium(lines, strategy_flows(lines, corner), corner, 20)
    [flat] = flat_ranges(lines)
    assert all(solve_common_lines(lines, x).unique for x in (0.3, flat.start, flat.end, 0.7))


def test_a_walk_takes_all_that_the_bus_cannot():
    lines = [Line(10, BulkQueue(0.5, 1)), Line(20, math.inf), Line(30, 9.0)]
    found = solve_common_lines(lines, 100)
    assert (found.time, found.saving, found.unique) == (20, 0, True)
    assert found.strategy_flows == pytest.approx({(0,): 0.4, (1,): 99.6})
    assert line_flows([*lines, Line(40, math.inf)], {(0, 1, 3): 2}) == (0, 1, 0, 1)


def test_lines_that_never_fill_can_tie_at_every_demand():
    # Line 0 alone takes 5 + 10 minutes, so line 1 may carry from nothing to its third.
    found = solve_common_lines([Line(10, 12 / 60), Line(15, 6 / 60)], 3)
    assert found.time == pytest.approx(15)
    assert np.ravel(found.flow_bounds) == pytest.approx([2, 3, 0, 1])


def test_no_demand_takes_the_uncongested_time():
    found = solve_common_lines([Line(10, BulkQueue(0.2, 20)), Line(25, BulkQueue(0.1, 20))], 0)
    assert (found.time, found.line_flows, found.strategy_flows) == (15, (0, 0), {})


def test_saturation_itself_is_infeasible():
    lines = [Line(10, BulkQueue(0.25, 4)), Line(25, BulkQueue(0.5, 4))]
    assert overloaded_lines(lines, {(0,): 0.5, (0, 1): 2.5}) == (0, 1)
    assert overloaded_lines(lines, {(0,): 0.5, (0, 1): math.nextafter(2.5, 0)}) == ()
    assert forced_time(lines, 1, (0,)) == math.inf
    for demand in (3, 30):
        with pytest.raises(InputError, match="cannot carry"):
            solve_common_lines(lines, demand)


def test_many_lines_need_no_list_of_strategies():
    lines = [Line(10 + i, BulkQueue(0.05, 10 + i)) for i in range(60)]
    found = solve_common_lines(lines, 40)
    assert line_flows(lines, found.strategy_flows) == pytest.approx(found.line_flows)
    assert strategy_time(lines, best_strategy(lines, found.line_flows), found.line_flows) == (
        pytest.approx(found.time)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Line(-1, 0.1), "time is -1"),
        (lambda: Line(1, math.nan), "frequency is nan"),
        (lambda: Line(1, lambda flow: 1 + flow), "decreasing"),
        (lambda: Line(1, BulkQueue(1, {0: 1})), "saturation flow is 0"),
        (lambda: solve_common_lines([], 1), "Lines are missing"),
        (lambda: solve_common_lines([Line(1, 1)], -1), "demand is -1"),
        (lambda: solve_common_lines([Line(1, lambda flow: 1 - flow)], 2), "cannot carry"),
        (lambda: line_flows([Line(1, lambda flow: 1 - flow)], {(0,): 2}), "saturation flow"),
        (lambda: line_flows([Line(1, 1)], {(1,): 2}), "not a strategy"),
        (lambda: line_flows([Line(1, 1)], {0: 2}), "not a strategy"),
        (lambda: best_strategy([Line(1, 1)], [1, 2]), "one for each"),
        (lambda: strategy_flows([Line(1, BulkQueue(1, 1))], [1]), "cannot carry"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
