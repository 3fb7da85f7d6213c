"""Effective frequencies from flows, with the wall at capacity softened.

Everything here is per vehicle: `boarders` try for `places`, and see the `share` f / mu of the
frequency. `beta` is the power law's exponent, or 0 for the bulk queue (equations 7 and 8).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .adjacency import Unsigned
from .compiling import hot_kernel, inlined
from .graph import Floats

FEWEST_BOARDERS = 1e-12  # keeps the formulas off 0 / 0
# The share is sought as a logit, in which the equation is nearly linear at both ends.
LOWEST_LOGIT = -16.0  # a share of 1e-7
FULL_LOGIT = 23.0  # a share within 1e-10 of 1, taken as 1
SHARE_TOLERANCE = 1e-9  # rounding in a share near 1 would otherwise pass for many places


class Boardings(NamedTuple):
    """The boarding arcs that can fill up, and the solver's state for each."""

    arc: Unsigned
    ride_arc: Unsigned
    nominal: Floats  # mu
    capacity: Floats  # K
    beta: float
    log_anchor: Floats  # log(anchor / mu)
    stiffness: Floats  # sigma
    logit: Floats  # of the share
    share: Floats
    wait_slope: Floats  # d(1 / f) / d(boarding flow)
    seen_boarders: Floats  # what the share was last solved for
    seen_places: Floats


@inlined
def places_needed(boarders: float, share: float, miss: float, beta: float) -> tuple[float, ...]:
    """The free places at which `boarders` see `share`, and the derivatives by both of them.

    `miss` is 1 - share, given apart because the subtraction would lose its digits.
    """
    log_miss = np.log(miss) if share > 0.01 else np.log1p(-share)
    if beta > 0:
        per_boarder = np.exp(-log_miss / beta)
        return boarders * per_boarder, per_boarder, boarders * per_boarder / (beta * miss)
    both = boarders + share
    rho, log_rho = boarders / both, -np.log1p(share / boarders)
    whole = np.floor(log_miss / log_rho)
    rest = np.expm1(log_miss - whole * log_rho)  # miss / rho^whole - 1
    part = -rest * both / share
    by_log_rho = ((1 + rest) * whole + part * rho) / share
    return (
        whole + part,
        by_log_rho * share / boarders,
        (1 + rest) * both / (miss * share) - by_log_rho,
    )


@inlined
def _per_vehicle(state: Boardings, index: int, flow: Floats) -> tuple[float, float]:
    boarding = flow[state.arc[index]]
    staying = max(flow[state.ride_arc[index]] - boarding, 0.0)
    mu = state.nominal[index]
    return max(boarding / mu, FEWEST_BOARDERS), state.capacity[index] - staying / mu


@hot_kernel
def update_shares(state: Boardings, flow: Floats, frequency: Floats, slope: Floats) -> None:
    """Bring each share up to date with `flow`, and write it out by arc."""
    for index in range(len(state.arc)):
        boarders, places = _per_vehicle(state, index, flow)
        if boarders != state.seen_boarders[index] or places != state.seen_places[index]:
            state.seen_boarders[index], state.seen_places[index] = boarders, places
            _solve_share(state, index, boarders, places)
        frequency[state.arc[index]] = state.nominal[index] * state.share[index]
        slope[state.arc[index]] = state.wait_slope[index]


@inlined
def _solve_share(state: Boardings, index: int, boarders: float, places: float) -> None:
    """Solve places_needed(x, p) = places + K / sigma * log(anchor / f) by guarded Newton steps."""
    give = state.capacity[index] / state.stiffness[index]
    places += give * state.log_anchor[index]
    if state.beta == 0 and places > FULL_LOGIT * (boarders + 1):  # 1 - p < exp(-k / (x + 1))
        state.logit[index], state.share[index], state.wait_slope[index] = FULL_LOGIT, 1.0, 0.0
        return
    logit, low, high = state.logit[index], LOWEST_LOGIT - 1, FULL_LOGIT + 1
    for _ in range(100):
        odds = np.exp(-logit)
        share = 1 / (1 + odds)
        miss = odds * share
        needed, by_boarders, by_share = places_needed(boarders, share, miss, state.beta)
        excess = needed - places + give * np.log(share)
        by_logit = (by_share * share + give) * miss
        low, high = (low, logit) if excess > 0 else (logit, high)
        step = -excess / by_logit
        if abs(step) < 1e-5 or low >= FULL_LOGIT or high <= LOWEST_LOGIT or high - low < 1e-12:
            break
        target = min(max(logit + step, LOWEST_LOGIT), FULL_LOGIT)
        logit = target if low < target < high else (low + high) / 2
    if abs(step) < 1e-5:
        logit, share = logit + step, share + share * miss * step
    mu = state.nominal[index]
    state.logit[index] = logit
    state.share[index] = 1.0 if logit >= FULL_LOGIT else share
    state.wait_slope[index] = by_boarders / by_logit * miss / (share * mu * mu)


@hot_kernel
def capacity_error(state: Boardings, flow: Floats) -> float:
    """The largest relative change of capacity that would make every share exact."""
    largest = 0.0
    for index in range(len(state.arc)):
        boarders, places = _per_vehicle(state, index, flow)
        lower = max(state.share[index] - SHARE_TOLERANCE, SHARE_TOLERANCE)
        upper = state.share[index] + SHARE_TOLERANCE
        error = places_needed(boarders, lower, 1 - lower, state.beta)[0] - places
        if upper < 1:
            error = max(error, places - places_needed(boarders, upper, 1 - upper, state.beta)[0])
        largest = max(largest, error / state.capacity[index])
    return largest
