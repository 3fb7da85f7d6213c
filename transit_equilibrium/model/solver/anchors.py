"""The augmented Lagrangian's outer loop: each boarding arc's anchor and stiffness.

An arc's capacity error is log(f / anchor) / stiffness, so moving the anchor to f removes it.
A stiff arc reprices itself quickly; a soft one lets destinations trade places on it quickly. Each
arc finds its own balance. The constants were tuned together, on cities from crowded to swamped.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..graph import Floats
from .response import Response

Mask = NDArray[np.bool_]

FIRST_STIFFNESS = 20.0
RESTART_STIFFNESS = 40.0  # the first floor of a warm start, whose flows have less far to go
PORTABLE_STIFFNESS = 6.0  # at which result files keep their anchors
SOFTEST_RANGE = 1.5, 40.0  # for the floor under all arcs' stiffness
STIFFEST = 100.0
# Passengers answer minutes, not logs of f. A vehicle's load of boarders who wait this long halves
# their arc's floor, or a few more of them would add enough minutes to send them all elsewhere.
HALVING_WAIT_MIN = 2.0
PULL = 0.5  # the part of the way to log f that an anchor moves in a round
LOWEST_LOG_ANCHOR = -12.0  # a lower anchor changes nobody's choice, and is slower to recover
# An overloaded arc is softened until f is within this log of its anchor. Stiffer, its wait would be
# astronomical, which moves nobody sooner and drags the anchor far below where it will end.
WIDEST_OFFSET = 2.0
SINKING = 0.1  # a round, for a log anchor at which people would wait longer than they ever do
IDLE_BOARDERS = 0.01  # for each vehicle: so few that their arc's anchor upsets nobody
STEADY_ROUNDS = 5  # before this, errors say little about an arc
WORTH_ACTING_ON = 0.4  # of the tolerance

# In tolerances. Less is noise, and a swamped line must not take all the visits from the rest.
ERRORS_THAT_DRAW_VISITS = 0.1, 4.0
TRICKLE = 0.05  # of a vehicle: fewer boarders than this can mend little of their arc's error

# Anchors and flows can chase each other round an equilibrium. So after this many full rounds, which
# few runs need, each anchor is tethered to a post. That resists a swing as stiffness would, but
# without slowing those who trade places. A steady drift slows to POST_PULL / (POST_PULL + TETHER).
FREE_ROUNDS = 120
TETHER = 0.3  # the part of the way to its post that an anchor moves in a round
POST_PULL = 0.1  # and the post to its anchor

# Factors for one round. An error "stays" if it keeps its sign and most of its size, and "swings"
# if it changes sign. The others are calm.
STAYS = 0.85
STIFFNESS_IF = {"stays": 1.15, "swings": 0.7, "calm": 0.95}
PULL_IF = {"stays": 1.5, "swings": 0.5, "calm": 1.1}
WEAKEST_PULL = 0.1
FLOOR_STEP = 1.1  # when one of gap and capacity error is twice as far from its limit as the other


def portable_log_anchors(response: Response) -> Floats:
    """The anchors that give the same frequencies at `PORTABLE_STIFFNESS`, with nothing promised."""
    boardings, log_share = response.boardings, np.log(response.queues.share)
    added = -response.offset / boardings.stiffness
    return log_share + PORTABLE_STIFFNESS * (added + response.queues.promised / boardings.capacity)


def error_by_boarder(response: Response, tolerance: float) -> Floats:
    """Each arc's own capacity error, shared among its boarders. A rare bus counts as a metro."""
    boardings, queues = response.boardings, response.queues
    error = abs(response.offset) / boardings.stiffness
    least, most = ERRORS_THAT_DRAW_VISITS
    notable = np.clip(error / tolerance - least, 0, most) * (queues.share < 1)
    return notable / (boardings.nominal * (queues.boarders + TRICKLE * boardings.capacity))


class Anchors:
    def __init__(self, response: Response, log_anchor: Floats | None) -> None:
        """Start from portable anchors, or from none."""
        self._response = response
        count = len(response.boardings.arc)
        self._softest = FIRST_STIFFNESS if log_anchor is None else RESTART_STIFFNESS
        self._error, self._pull, self._moves = np.zeros(count), np.ones(count), 0
        self._post, self._age = np.zeros(count), 0.0
        if log_anchor is None:
            response.set_anchors(np.zeros(count), np.full(count, FIRST_STIFFNESS))
        else:
            response.set_anchors(log_anchor, np.full(count, PORTABLE_STIFFNESS))

    def move(self, tolerance: float, lag: float, length: float = 1.0) -> None:
        """Move the anchors after a round of this `length`, in full rounds.

        `lag` is how much farther the gap is from its tolerance than the capacity error is.
        """
        boardings, queues = self._response.boardings, self._response.queues
        offset = self._response.offset
        idle = (offset > 0) & (queues.boarders < IDLE_BOARDERS)
        self._moves, self._age = self._moves + 1, self._age + length
        pulled = boardings.log_anchor + np.where(idle, 1.0, PULL * self._pull) * offset
        log_anchor = self._tethered(pulled, idle)
        error, stiffness = offset / boardings.stiffness, boardings.stiffness
        if self._moves > STEADY_ROUNDS:
            stiffness = self._adapt(error, WORTH_ACTING_ON * tolerance, lag)
        self._error = error
        stiffness = np.clip(stiffness, self._floors(log_anchor), STIFFEST)
        self._response.set_anchors(
            np.clip(log_anchor, self._lowest_next(), 0),
            np.minimum(stiffness, WIDEST_OFFSET / np.maximum(abs(error), 1e-300)),
        )

    def _tethered(self, pulled: Floats, idle: Mask) -> Floats:
        """In a long run, the `pulled` anchors drawn back toward posts that slowly follow them."""
        now = self._response.boardings.log_anchor
        if self._age <= FREE_ROUNDS:
            self._post = now.copy()
            return pulled
        held = np.where(idle, pulled, pulled + TETHER * (self._post - now))
        self._post += np.where(idle, 1.0, POST_PULL) * (held - self._post)
        return held

    def _floors(self, log_anchor: Floats) -> Floats:
        """Each arc's least stiffness: lower where it has swung, and where a crowd waits long."""
        boardings, queues = self._response.boardings, self._response.queues
        wait_min = np.exp(-log_anchor) / boardings.uncrowded
        crowd = queues.boarders / boardings.capacity
        return self._softest * self._pull / (1 + crowd * wait_min / HALVING_WAIT_MIN)

    def _lowest_next(self) -> Floats:
        """A line's f is its part of its stop's boarders over their wait, which has a limit."""
        response, boardings = self._response, self._response.boardings
        boarders = response.queues.boarders * boardings.nominal + 1e-300
        part = boarders / np.bincount(response.stop, boarders)[response.stop]
        likely = np.log(part) - np.log1p(response.longest_wait_min * boardings.uncrowded)
        now = boardings.log_anchor
        lowest = np.clip(likely, now - PULL * WIDEST_OFFSET, now - SINKING)
        return np.maximum(lowest, LOWEST_LOG_ANCHOR)

    def _adapt(self, error: Floats, notable: float, lag: float) -> Floats:
        """Stiffen arcs whose error stays; soften those whose error swings, and pull them less."""
        softest = self._softest * FLOOR_STEP ** (int(lag < 0.5) - int(lag > 2))
        self._softest = float(np.clip(softest, *SOFTEST_RANGE))
        swings = error * self._error < 0
        # Along a row of full stops, errors too small to act on add up.
        row = error - self._response.queues.promised / self._response.boardings.capacity
        size = np.maximum(abs(error), np.sign(error) * row)
        stays = ~swings & (abs(error) > STAYS * abs(self._error)) & (size > notable)
        widely = swings & (abs(error - self._error) > notable)
        self._pull = np.clip(self._pull * _factor(PULL_IF, stays, widely), WEAKEST_PULL, 1)
        return self._response.boardings.stiffness * _factor(STIFFNESS_IF, stays, swings)


def _factor(by_case: dict[str, float], stays: Mask, swings: Mask) -> Floats:
    return np.where(stays, by_case["stays"], np.where(swings, by_case["swings"], by_case["calm"]))
