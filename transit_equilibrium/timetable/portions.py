"""Trips that are portions of one train: they make the same hops at the same moments."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .schedule import Schedule
from .types import Linkage

# These follow each other so closely that rounded times coincide by chance. Their portions are
# believed only where one of them begins or ends with the shared stretch.
_URBAN_RAIL = ("metro", "tram", "monorail")
_SAME_HOP = ["from_stop", "to_stop", "leaves_s", "arrives_s", "headway_s", "lasts_s"]


def find_couplings(schedule: Schedule, trips: pd.DataFrame) -> pd.DataFrame:
    """`Linkage.couplings`, between rows of `trips` (see `linkage`)."""
    own = schedule.trips.iloc[trips.feed_trip].set_index(trips.index)
    mode = schedule.routes["mode"].to_numpy()[own.route]
    on_rails = np.isin(mode, ("rail", *_URBAN_RAIL)) & trips.exact & (trips.line >= 0)
    if not on_rails.any():
        return Linkage.empty().couplings
    hops = _hops(schedule, trips[on_rails], own[on_rails]).dropna()
    hops = hops[hops.duplicated(_SAME_HOP, keep=False)]
    lead = hops.groupby(_SAME_HOP)[["trip", "sequence"]].transform("first")
    shared = lead.assign(other_trip=hops.trip, other_sequence=hops.sequence)[lead.trip != hops.trip]
    steps = shared.diff().to_numpy() != (0, 1, 0, 1)
    stretches = shared.groupby(steps.any(axis=1).cumsum())
    found = stretches.first().assign(hops=stretches.size()).astype(int)
    believed = mode[found.trip] == "rail"
    for trip, first in ((found.trip, found.sequence), (found.other_trip, found.other_sequence)):
        believed |= (first == 1) | (first + found.hops == own.call_count.to_numpy()[trip])
    return found[believed][["trip", "other_trip", "sequence", "other_sequence", "hops"]]


def _hops(schedule: Schedule, trips: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """One row for each hop of these trips, in order."""
    counts = own.call_count.to_numpy() - 1
    hops = trips.iloc[np.repeat(np.arange(len(trips)), counts)].reset_index(names="trip")
    passed = hops.groupby("trip").cumcount().to_numpy()
    call = np.repeat(own.first_call.to_numpy(), counts) + passed
    stop, time_s, dwell_s = (schedule.calls[c].to_numpy() for c in ("stop", "time_s", "dwell_s"))
    shift_s = hops.leaves_s - np.repeat(own.start_s.to_numpy(), counts)
    return hops[["trip", "headway_s", "lasts_s"]].assign(
        sequence=passed + 1,
        from_stop=stop[call],
        to_stop=stop[call + 1],
        leaves_s=time_s[call] + shift_s,
        arrives_s=time_s[call + 1] - dwell_s[call + 1] + shift_s,
    )
