"""The solver's graph, with what each of its arcs means on the ground."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.graph import Graph, Indices, Seating

if TYPE_CHECKING:
    from ..timetable.types import Timetable


class ArcKind(enum.IntEnum):
    """What a passenger does on an arc. Result files hold these numbers."""

    BOARD = 0  # `segment` is the one about to be ridden; both stops are its first
    RIDE = 1  # exactly one per segment
    ALIGHT = 2  # `segment` is the one just ridden; both stops are its last
    WALK = 3  # the stops are the same where it is a minimum transfer time
    ACCESS = 4  # from `place` to `to_stop`
    EGRESS = 5  # from `from_stop` to `place`
    STAY = 6  # no time, within a stop or (with a `segment`) a vehicle; only near transfer rules


ON_FOOT = (ArcKind.WALK, ArcKind.ACCESS, ArcKind.EGRESS)


@dataclass(frozen=True, eq=False)
class Network:
    """A timetable and places as a graph. Node `i` is stop `i`, for every row of the stops.

    `arcs` has one row per arc of `graph`: kind (an ArcKind), minutes (with no weight or penalty),
    and segment, from_stop, to_stop and place (rows of their tables, or -1).
    """

    timetable: Timetable
    places: pd.DataFrame
    graph: Graph
    arcs: pd.DataFrame
    seating: Seating
    origin_node: Indices  # one per place
    destination_node: Indices

    def arcs_of(self, kind: ArcKind) -> NDArray[np.intp]:
        """The arcs of one kind. Those of kind RIDE are in the order of the segments."""
        return np.flatnonzero(self.arcs["kind"].to_numpy() == kind)
