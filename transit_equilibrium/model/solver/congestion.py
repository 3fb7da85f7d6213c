"""Effective frequencies from flows, with the wall at capacity softened.

Everything here is per vehicle: `boarders` try for `places`, and see the `share` of the frequency
that empty vehicles would give. `beta` is the power law's exponent, or 0 for the bulk queue
(equations 7 and 8). The share is sought as a logit, in which the equation is nearly linear at both
ends.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiling import hot_kernel, inlined
from ..graph import Floats
from ..search.adjacency import NONE, Unsigned
from .regular import FULL_LOGIT, LAST_STEP, LOWEST_LOGIT, places_amiss, regular_share

FEWEST_BOARDERS = 1e-12  # keeps the formulas off 0 / 0
LINEAR = 0.05  # of the room left in a vehicle: as far as the slope of its queue is trusted
SHARE_TOLERANCE = 1e-9  # rounding in a share near 1 would otherwise pass for many places


class Boardings(NamedTuple):
    """The boarding arcs that can fill up, each with its anchor."""

    arc: Unsigned
    ride_arc: Unsigned
    upstream: Unsigned  # the same vehicle's boarding before this one, listed earlier, or NONE
    nominal: Floats  # mu
    uncrowded: Floats  # f in an empty network
    headway_cv: Floats  # c
    capacity: Floats  # K
    beta: float
    unnoticed: float  # a relative change of f that a pass may overlook
    log_anchor: Floats  # log(anchor / uncrowded)
    stiffness: Floats  # sigma


class Queues(NamedTuple):
    """The state of each of the `Boardings` at one moment."""

    boarders: Floats
    places: Floats  # free, or promised
    logit: Floats  # where the next search starts
    share: Floats
    promised: Floats
    surplus: Floats  # boarders for whom the softened wall makes up places
    leeway: Floats  # in boarders and places together, before the share changes noticeably
    solved: Floats  # how many times, which tells a copy that it is out of date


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
    by_share = (1 + rest) * both / (miss * share) - by_log_rho
    return whole + part, by_log_rho * share / boarders, by_share


@inlined
def _needed(
    boarders: float, share: float, miss: float, beta: float, first_wait: float
) -> tuple[float, ...]:
    """`places_needed` where a wait is `first_wait` + 1 / p - 1 headways, at the law's share p."""
    scale = 1 / (1 - (1 - first_wait) * miss)
    found = places_needed(boarders, share * scale, miss * first_wait * scale, beta)
    return found[0], found[1], found[2] * first_wait * scale**2


@hot_kernel
def softened_share(
    boarders: float, places: float, give: float, beta: float, first_wait: float, logit: float
) -> tuple[float, float, float]:
    """Solve places_needed(x, p) = places - give * log p by guarded Newton steps from `logit`.

    `first_wait` is (1 + c^2) / 2, and 1 for the bulk queue. Returns the logit of p,
    p itself and d(1 / p) / dx.
    """
    if beta == 0 and places > FULL_LOGIT * (boarders + 1):  # for 1 - p < exp(-k / (x + 1))
        return FULL_LOGIT, 1.0, 0.0
    low, high = LOWEST_LOGIT - 1, FULL_LOGIT + 1
    for _ in range(200):
        odds = np.exp(-logit)
        share = 1 / (1 + odds)
        miss = odds * share
        needed, by_boarders, by_share = _needed(boarders, share, miss, beta, first_wait)
        excess = needed - places + give * np.log(share)
        by_logit = (by_share * share + give) * miss
        low, high = (low, logit) if excess > 0 else (logit, high)
        step = -excess / by_logit
        if low >= FULL_LOGIT:
            return FULL_LOGIT, 1.0, 0.0
        if abs(step) < LAST_STEP:
            logit, share = logit + step, share + share * miss * step
            break
        if high <= LOWEST_LOGIT:
            return LOWEST_LOGIT, share, 0.0
        if high - low < 1e-12:
            break
        if needed > 2 * abs(needed - excess) + give:  # the power law is exponential up here
            step *= np.log(needed / (abs(needed - excess) + give)) + 1
        target = min(max(logit + step, LOWEST_LOGIT), FULL_LOGIT)
        logit = target if low < target < high else (low + high) / 2
    return logit, share, by_boarders / by_logit * miss / share


@inlined
def _give(boardings: Boardings, index: int) -> float:
    """K / sigma: the places that the softened wall adds for each log of f."""
    return boardings.capacity[index] / boardings.stiffness[index]


@inlined
def share_at(
    boardings: Boardings, index: int, boarders: float, places: float, logit: float
) -> tuple[float, float, float]:
    """The logit, p and d(1 / p) / dx at the free places k + K / sigma * log(anchor / f)."""
    give = _give(boardings, index)
    anchored = places + give * boardings.log_anchor[index]
    boarders, cv = max(boarders, FEWEST_BOARDERS), boardings.headway_cv[index]
    if boardings.beta == 0 and cv < 1:
        return regular_share(boarders, anchored, give, cv, logit)
    return softened_share(boarders, anchored, give, boardings.beta, (1 + cv * cv) / 2, logit)


@hot_kernel
def update_queues(
    boardings: Boardings,
    flow: Floats,
    queues: Queues,
    frequency: Floats,
    slope: Floats,
    exact: bool,
    unfold: bool,
) -> None:
    """Bring `queues` up to date with `flow`, and with them the two arrays by arc.

    Unless it is to be `exact`, a queue that has moved within its leeway stays as it is.
    `unfold` takes the promised places out of anchors that include them.
    """
    for index in range(len(boardings.arc)):
        arc, mu = boardings.arc[index], boardings.nominal[index]
        staying = max(flow[boardings.ride_arc[index]] - flow[arc], 0.0)
        queues.promised[index] = _promised(boardings, queues, flow, index, staying)
        if unfold:
            boardings.log_anchor[index] -= queues.promised[index] / _give(boardings, index)
        boarders = max(flow[arc] / mu, 0.0)
        places = boardings.capacity[index] - staying / mu + queues.promised[index]
        moved = abs(boarders - queues.boarders[index]) + abs(places - queues.places[index])
        if moved <= (0.0 if exact else queues.leeway[index]):
            continue
        logit, share, growth = share_at(boardings, index, boarders, places, queues.logit[index])
        queues.boarders[index], queues.places[index] = boarders, places
        queues.logit[index], queues.share[index] = logit, share
        queues.solved[index] += 1
        uncrowded, give = boardings.uncrowded[index], _give(boardings, index)
        frequency[arc], slope[arc] = uncrowded * share, growth / (uncrowded * mu)

        queues.surplus[index] = (
            surplus_at(boardings, index, boarders, np.log(share)) if share < 1 else 0.0
        )
        room = max(places + give * boardings.log_anchor[index] - boarders, 0.0)
        queues.leeway[index] = min(boardings.unnoticed / (growth * share + 1e-300), LINEAR * room)


@inlined
def surplus_at(boardings: Boardings, index: int, boarders: float, log_share: float) -> float:
    """The boarders for whom the softened wall makes up places, or takes them away if negative."""
    added = _give(boardings, index) * (boardings.log_anchor[index] - log_share)
    return min(max(added, -boarders), boarders)


@inlined
def part_staying(boardings: Boardings, queues: Queues, index: int) -> float:
    """The part of those aboard after the boarding `upstream` who ride on past this one."""
    before = boardings.upstream[index]
    staying = boardings.capacity[index] - queues.places[index] + queues.promised[index]
    aboard = boardings.capacity[before] - queues.places[before] + queues.promised[before]
    return max(staying, 0.0) / max(aboard + queues.boarders[before], staying, 1e-300)


@inlined
def _promised(
    boardings: Boardings, queues: Queues, flow: Floats, index: int, staying: float
) -> float:
    """The places that earlier stops will free, once their anchors have shed their surplus.

    Without this, each of a row of full stops would mend the same overload, and together they
    would overshoot many times.
    """
    before = boardings.upstream[index]
    if before == NONE or staying == 0:
        return 0.0
    freed = queues.promised[before] + queues.surplus[before]
    if freed == 0:
        return 0.0
    return staying / max(flow[boardings.ride_arc[before]], staying) * freed


@hot_kernel
def capacity_error(boardings: Boardings, queues: Queues) -> float:
    """The largest relative change of capacity that would make every share exact."""
    largest, beta = 0.0, boardings.beta
    for index in range(len(boardings.arc)):
        boarders = max(queues.boarders[index], FEWEST_BOARDERS)
        places = queues.places[index] - queues.promised[index]
        share, cv = queues.share[index], boardings.headway_cv[index]
        capacity, first_wait = boardings.capacity[index], (1 + cv * cv) / 2
        if beta == 0 and cv < 1:
            logit, least = queues.logit[index], largest * capacity
            error = places_amiss(boarders, places, cv, logit, share, SHARE_TOLERANCE, least)
        else:
            lower, upper = max(share - SHARE_TOLERANCE, SHARE_TOLERANCE), share + SHARE_TOLERANCE
            error = _needed(boarders, lower, 1 - lower, beta, first_wait)[0] - places
            if upper < 1:
                error = max(
                    error, places - _needed(boarders, upper, 1 - upper, beta, first_wait)[0]
                )
        largest = max(largest, error / capacity)
    return largest
