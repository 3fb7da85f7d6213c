"""Lines that double back. GEOS drops stretches of them when it shifts them to one side."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

Shapes = NDArray[np.object_]


def winding_rows(shapes: Shapes) -> NDArray[np.intp]:
    """Those with a step that leads away from their end. Each part of a shape is taken alone."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    steps, part = _steps(parts)
    step, chord = steps[:, 1] - steps[:, 0], np.zeros((len(parts), 2))
    np.add.at(chord, part, step)
    is_back = ((step * chord[part]).sum(axis=1) <= 0) & step.any(axis=1)
    return np.unique(row[part[is_back]])


def straight_pieces(lines: Shapes) -> tuple[Shapes, NDArray[np.intp]]:
    """Each step of the lines as a line of its own, and the row that it comes from."""
    steps, row = _steps(lines)
    return shapely.linestrings(steps), row


def _steps(lines: Shapes) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    xy, row = shapely.get_coordinates(lines, return_index=True)
    joined = row[1:] == row[:-1]
    return np.stack([xy[:-1], xy[1:]], axis=1)[joined], row[1:][joined]
