"""The part of a network that a map opens on. One long coach line must not dwarf a town."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

Box = Sequence[float]  # west, south, east, north

# The columns of `corridors` that a map must keep in view, by the kind of file.
FRAMED_BY = {
    "result": ("load_per_hour",),
    "comparison": ("other_load_per_hour", "load_change_per_hour"),
    "selection": ("selected_per_hour",),
}
LEFT_OFF = 0.005  # of each column's sum over the hops, beyond each edge
NOTABLE = 0.05  # of the largest value: a stop or zone with this much is never left off
WORTH_CUTTING = 0.7  # a frame that keeps more of the width and of the height shows everything
_INWARD = (1, 1, -1, -1)


def busy_frame(
    boxes: Sequence[Box], columns: Iterable[Sequence[float]], notable: float = math.inf
) -> Box | None:
    """The box round nearly all of each column's magnitude, or None if all may as well be shown.

    It also holds every box that has the `notable` share of a column's largest.
    """
    frames = []
    for values in filter(any, columns):
        weights = [abs(it) for it in values]
        least = notable * max(weights)
        frames.append(_holding(boxes, weights))
        frames += [box for row, box in enumerate(boxes) if weights[row] >= least]
    if not frames:
        return None
    frame, whole = box_round(frames), box_round(boxes)
    is_smaller = (
        frame[axis + 2] - frame[axis] < WORTH_CUTTING * (whole[axis + 2] - whole[axis])
        for axis in (0, 1)
    )
    return frame if any(is_smaller) else None


def _holding(boxes: Sequence[Box], weights: Sequence[float]) -> Box:
    edges = []
    for side, inward in enumerate(_INWARD):
        ordered = sorted((inward * box[side], weights[row]) for row, box in enumerate(boxes))
        passed = list(accumulate(weight for _, weight in ordered))
        edges.append(inward * ordered[bisect_right(passed, LEFT_OFF * passed[-1])][0])
    return edges


def box_round(boxes: Sequence[Box]) -> Box:
    return [
        inward * min(inward * box[side] for box in boxes) for side, inward in enumerate(_INWARD)
    ]
