"""A discrete-event simulation of a stop with several lines and overlapping strategies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ...errors import InputError
from ..compiling import kernel
from ..graph import Floats
from .bulk import BulkQueue
from .checks import Strategy, StrategyFlows, checked_strategy_flows, quantity
from .feasibility import require_feasible

Integers = NDArray[np.int64]

BATCHES = 30  # periods whose means count as independent; one more before them is the warm-up
MOST_EVENTS = 50_000_000  # arrivals of passengers and vehicles; each takes about 60 bytes


@dataclass(frozen=True)
class Estimate:
    """A simulated mean, and the standard error of it by the method of batch means."""

    mean: float
    standard_error: float

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The confidence interval, from Student's distribution."""
        margin = float(stdtrit(BATCHES - 1, (1 + confidence) / 2)) * self.standard_error
        return self.mean - margin, self.mean + margin


@dataclass(frozen=True)
class StopSimulation:
    """What `simulate_stop` measured. Strategies that nobody used are left out.

    Attributes
    ----------
    line_flows
        The rate of boardings on each line.
    waits
        The mean wait of each strategy's passengers.
    shares
        For each strategy, the share of its passengers who board each of the stop's lines.
    """

    line_flows: tuple[Estimate, ...]
    waits: dict[Strategy, Estimate]
    shares: dict[Strategy, tuple[Estimate, ...]]


def simulate_stop(
    lines: Sequence[BulkQueue],
    strategy_flows: StrategyFlows,
    duration: float,
    *,
    seed: int = 0,
    boarding: Literal["random", "first-come"] = "random",
) -> StopSimulation:
    r"""Simulate each passenger and vehicle at a stop.

    Passengers come as Poisson processes. So do vehicles, unless their line has a `headway_cv`
    below 1: its headways are then independent, with a gamma distribution.

    A passenger boards the first vehicle of their strategy that has room for them. With Poisson
    vehicles and one strategy :math:`s` the formulas are exact: the wait is
    :math:`1 / \sum_{j \in s} f_j(v_j)`
    and line :math:`i` takes the share :math:`f_i(v_i) / \sum_{j \in s} f_j(v_j)`. With overlapping
    strategies they are an approximation, and this measures how good.

    Source: Cominetti and Correa (2001), sections 4.2 and 4.3.

    Parameters
    ----------
    lines
        Each line's rate and regularity of vehicles, and distribution of free places.
    strategy_flows
        The rate of passengers for each strategy, a tuple of positions in `lines`.
    duration
        The time to simulate. The intervals hold if a thirtieth of it is far longer than a queue
        takes to clear.
    seed
        The same seed gives the same result.
    boarding
        Who gets the places when there are too few: anyone, or those who have waited longest.

    Examples
    --------
    >>> line = BulkQueue(0.2, places=20)
    >>> low, high = simulate_stop([line], {(0,): 2.0}, 200_000).waits[0,].interval(0.99)
    >>> low < 1 / line(2.0) < high
    True
    """
    flows = checked_strategy_flows(strategy_flows, len(lines))
    duration = quantity(duration, "The duration")
    _check_stop(lines, flows, duration, boarding)
    rng = np.random.default_rng(seed)
    arrival, strategy = _poisson_arrivals(list(flows.values()), duration, rng)
    departure, line = _vehicles(lines, duration, rng)
    accepts = np.array([[i in chosen for i in range(len(lines))] for chosen in flows], bool)
    places = _free_places(lines, line, rng)
    luck = rng.random(len(arrival)) if boarding == "random" else np.zeros(len(arrival))
    vehicle = np.full(len(arrival), -1, np.int64)
    _board(arrival, strategy, departure, line, places, accepts, luck, vehicle)

    served = vehicle >= 0
    left = departure[vehicle[served]]
    period = duration / (BATCHES + 1)
    shape = (BATCHES + 1, len(flows), len(lines))
    batch = np.minimum(left // period, BATCHES).astype(np.int64)
    cell = np.ravel_multi_index((batch, strategy[served], line[vehicle[served]]), shape)
    boarded, waited = (
        np.bincount(cell, weights, np.prod(shape)).reshape(shape)[1:]
        for weights in (None, left - arrival[served])
    )
    return _summarise(list(flows), boarded, waited, period)


def _check_stop(
    lines: Sequence[BulkQueue], flows: dict[Strategy, float], duration: float, boarding: str
) -> None:
    if not flows or not all(isinstance(line, BulkQueue) for line in lines):
        raise InputError("There is no stop to simulate.", "Give BulkQueue lines and a strategy.")
    if boarding not in ("random", "first-come"):
        raise InputError(f"{boarding!r} is no way to board.", 'Use "random" or "first-come".')
    require_feasible([line.saturation_flow for line in lines], flows)
    events = duration * (sum(flows.values()) + sum(line.vehicle_rate for line in lines))
    if events > MOST_EVENTS:
        raise InputError(
            f"The simulation would have {events:,.0f} arrivals, and the limit is {MOST_EVENTS:,}.",
            "Shorten the duration, and average over several seeds.",
        )


def _poisson_arrivals(
    rates: list[float], duration: float, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """The moments of several merged Poisson processes, and the process that each belongs to."""
    process = np.repeat(np.arange(len(rates)), rng.poisson(np.array(rates) * duration))
    return np.sort(rng.uniform(0, duration, len(process))), rng.permutation(process)


def _vehicles(
    lines: Sequence[BulkQueue], duration: float, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """The moments at which vehicles leave, in order, and their lines."""
    random_rates = [line.vehicle_rate * (line.headway_cv == 1) for line in lines]
    parts = [_poisson_arrivals(random_rates, duration, rng)]
    for index, line in enumerate(lines):
        if line.headway_cv < 1:
            expected, variance = duration * line.vehicle_rate, max(line.headway_cv**2, 1e-12)
            count = round(expected + 10 * np.sqrt(expected) + 10)  # surely past the end
            moments = rng.gamma(1 / variance, variance, count).cumsum() - rng.random()
            moments = moments[(moments >= 0) & (moments < expected)] / line.vehicle_rate
            parts.append((moments, np.full(len(moments), index)))
    moments, owners = (np.concatenate(part) for part in zip(*parts, strict=True))
    order = np.argsort(moments, kind="stable")
    return moments[order], owners[order]


def _free_places(lines: Sequence[BulkQueue], line: Integers, rng: np.random.Generator) -> Integers:
    places = np.zeros(len(line), np.int64)
    for index, queue in enumerate(lines):
        own = line == index
        places[own] = rng.choice(list(queue.places), own.sum(), p=list(queue.places.values()))
    return places


@kernel
def _board(
    arrival: Floats,
    strategy: Integers,
    departure: Floats,
    line: Integers,
    places: Integers,
    accepts: NDArray[np.bool_],
    luck: Floats,
    vehicle_of: Integers,
) -> None:
    """Give passengers a vehicle for their -1. `luck` draws each boarder; zero, the earliest."""
    waiting = [0][:0]  # empty, with a type that the compiler can tell
    arrived = boarded = 0
    for vehicle in range(len(departure)):
        while arrived < len(arrival) and arrival[arrived] < departure[vehicle]:
            waiting.append(arrived)
            arrived += 1
        willing = [who for who in waiting if accepts[strategy[who], line[vehicle]]]
        for taken in range(min(places[vehicle], len(willing))):
            drawn = taken + int(luck[boarded] * (len(willing) - taken))
            vehicle_of[willing[drawn]] = vehicle
            willing[drawn] = willing[taken]
            boarded += 1
        waiting = [who for who in waiting if vehicle_of[who] < 0]


def _summarise(
    strategies: list[Strategy], boarded: NDArray, waited: NDArray, period: float
) -> StopSimulation:
    """Estimates from the boardings and the time waited, by batch, strategy and line."""
    waits, shares = {}, {}
    for index, strategy in enumerate(strategies):
        passengers = boarded[:, index].sum(axis=1)
        if passengers.any():
            waits[strategy] = _ratio(waited[:, index].sum(axis=1), passengers)
            shares[strategy] = tuple(_ratio(line, passengers) for line in boarded[:, index].T)
    periods = np.full(BATCHES, period)
    line_flows = tuple(_ratio(line, periods) for line in boarded.sum(axis=1).T)
    return StopSimulation(line_flows, waits, shares)


def _ratio(numerators: NDArray, denominators: NDArray) -> Estimate:
    mean = numerators.sum() / denominators.sum()
    spread = np.std(numerators - mean * denominators, ddof=1) / denominators.mean()
    return Estimate(float(mean), float(spread / np.sqrt(BATCHES)))
