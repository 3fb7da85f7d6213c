"""Service that overlaps itself, where adding frequencies makes waits too short."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..model.solution import Equilibrium
from ..network.types import ArcKind, Network
from ..timetable.types import Timetable


def boarding_twice_per_hour(network: Network, equilibrium: Equilibrium) -> pd.Series:
    """By route id, those who wait for either of one line's two calls at a stop, as if for two."""
    hops, lines = network.timetable.segments, network.timetable.lines
    boards = network.arcs.iloc[network.arcs_of(ArcKind.BOARD)]
    again = hops.index[hops.duplicated(["line", "from_stop"], keep=False)]
    boards = boards[boards["segment"].isin(again)]
    flows = equilibrium.by_destination
    shape = len(flows.destination), len(network.arcs)
    own = csr_array((flows.flow, flows.arc, flows.start), shape)[:, boards.index].tocoo()
    used = pd.DataFrame(
        {"to": own.row, "segment": boards["segment"].to_numpy()[own.col], "rate": own.data}
    ).join(hops[["line", "from_stop"]], on="segment")
    calls = used.groupby(["to", "line", "from_stop", "segment"])["rate"].sum()
    queues = calls.groupby(["to", "line", "from_stop"])
    # Those at the busier call count only as far as the other call matches them.
    both = (2 * (queues.sum() - queues.max())).clip(upper=queues.sum())
    return (
        60 * both.groupby(lines["route_id"].to_numpy()[both.index.get_level_values("line")]).sum()
    )


def share_on_other_routes(timetable: Timetable, is_own_line: np.ndarray) -> float:
    """The largest share, among some lines, of a line's hops that other lines make too."""
    hops = timetable.segments
    ends, is_own = (
        pd.MultiIndex.from_frame(hops[["from_stop", "to_stop"]]),
        is_own_line[hops["line"]],
    )
    shared = pd.Series(ends[is_own].isin(ends[~is_own]))
    return float(shared.groupby(hops["line"].to_numpy()[is_own]).mean().max())
