"""Close the gaps that are left where lines were drawn by hand, without snapping."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ..model.graph import Floats

JOINING_M = 2.0


def with_loose_ends_joined(pieces: Floats) -> Floats:
    """Bend each piece through the dead ends beside it. A row is x, y, x, y, in metres."""
    pieces = pieces[(pieces[:, :2] != pieces[:, 2:]).any(axis=1)]
    corners = pieces.reshape(-1, 2)
    loose = np.flatnonzero(~pd.DataFrame(corners).duplicated(keep=False))
    lines = shapely.linestrings(pieces.reshape(-1, 2, 2))
    points = shapely.points(corners[loose])
    end, piece = shapely.STRtree(lines).query(points, "dwithin", JOINING_M)
    others = piece != loose[end] // 2
    end, piece = end[others], piece[others]
    owner = np.r_[np.arange(len(pieces)).repeat(2), piece]
    along = np.r_[
        np.tile([-np.inf, np.inf], len(pieces)),
        shapely.line_locate_point(lines[piece], points[end]),
    ]
    order = np.lexsort([along, owner])
    chain, owner = np.vstack([corners, corners[loose[end]]])[order], owner[order]
    return np.hstack([chain[:-1], chain[1:]])[owner[:-1] == owner[1:]]
