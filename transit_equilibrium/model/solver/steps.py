"""How many passengers a step moves from one choice to a better one."""

from __future__ import annotations

from math import inf, sqrt
from typing import NamedTuple

from ..compiling import inlined

# The forecast of a step that swamps a small line is astronomical, and would stop it altogether.
DEEPEST_CUT = 0.003


class Step(NamedTuple):
    per_min: float  # the share of a node's passengers to move per minute gained,
    most: float  # up to this share;
    newton: float  # fewer, if this part of Newton's step is fewer,
    least: float  # but not below this part of them, for G overstates a small line's effect
    closing: float  # the part of a gain that all of a destination's moves together may use up


ALL_AT_ONCE = Step(1e12, most=1.0, newton=inf, least=1.0, closing=inf)
USUAL = Step(per_min=0.4, most=0.5, newton=0.3, least=0.04, closing=0.5)
# Gains shrink as the root of the gap. Below this gap `per_min` grows to match, up to this factor.
FINE_GAP, KEENEST = 1e-3, 20.0
ANSWERING_MOST = 0.9  # of a node's passengers, so that one visit all but does


def step_at(gap: float, part: float) -> Step:
    """The usual step, with this `part` of its least one, which does not grow with the rest."""
    keen = min(max(sqrt(FINE_GAP / gap), 1.0), KEENEST) if gap > 0 else 1.0
    return USUAL._replace(per_min=USUAL.per_min * keen, least=USUAL.least * part / keen)


def answering_step(part: float) -> Step:
    """For the first pass after a change of service, whose gains are small but no overshoot.

    The usual step would leave many who gain a little where they were, and the gap not show it.
    """
    return step_at(FINE_GAP / KEENEST**2, part)._replace(most=ANSWERING_MOST)


@inlined
def movers(step: Step, gain: float, growth: float, present: float, closed: float) -> float:
    """How many of those `present` switch to a choice that is better by `gain` minutes.

    The gain shrinks by `growth` per mover. `closed` is how much of it the trial step used up.
    """
    moved = present * min(step.most, step.per_min * gain)
    if moved * growth > step.newton * gain:
        moved = max(step.newton * gain / growth, step.least * moved)
    if closed > step.closing * gain:
        moved *= max(step.closing * gain / closed, DEEPEST_CUT)
    return moved
