"""Service that overlaps itself, where adding frequencies makes waits too short."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..model.solution import Equilibrium
from ..network.types import ArcKind, Network
from ..timetable.types import Timetable


def boarding_twice_per_hour(network: Network, equilibrium: Equilibrium) -> pd.Series:
    """By route id, those who wait for either of one line's two calls at a stop, as if for two."""
    hops, lines = network.timetable.segments, network.timetable.lines
    segment, flows = network.arcs["segment"].to_numpy(), equilibrium.by_destination
    is_again = hops.duplicated(["line", "from_stop"], keep=False).to_numpy()
    wanted = is_again[segment] & (network.arcs["kind"].to_numpy() == ArcKind.BOARD)
    entries = np.flatnonzero(wanted[flows.arc])  # a mask, as the flows may fill the memory
    used = pd.DataFrame(
        {
            "to": np.searchsorted(flows.start, entries, side="right"),
            "segment": segment[flows.arc[entries]],
            "rate": flows.flow[entries],
        }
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
