"""What ties the trips of a window together: vehicles that run on, and coupled portions."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..notices import counted, some_of
from .portions import find_couplings
from .schedule import Schedule
from .through import find_continuations
from .types import Linkage

# The trips to which those of the window may be tied run within this of the window.
MARGIN_S = 2 * 3600


def build_linkage(
    schedule: Schedule, periods: pd.DataFrame, window_hours: float, stay_aboard: bool
) -> Linkage:
    """From the periods that `build_lines` returns."""
    trips = _trips(schedule, periods)
    continuations = Linkage.empty().continuations
    if stay_aboard:
        continuations = _in_window(find_continuations(schedule, trips), "next_trip", [], trips)
    stretch = ["sequence", "other_sequence", "hops"]
    couplings = _in_window(find_couplings(schedule, trips), "other_trip", stretch, trips)
    ends = np.vstack([continuations[["trip", "next_trip"]], couplings[["trip", "other_trip"]]])
    ties = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(trips),) * 2)
    # Trips by headway may differ in number. Only as many as the rarest are tied.
    vehicles = trips.vehicles.groupby(connected_components(ties)[1]).transform("min")
    _tell(schedule, trips, continuations, couplings)
    rates = trips[["line"]].assign(vehicles_per_hour=vehicles / window_hours)
    return Linkage(rates, continuations, couplings).part(np.isin(trips.index, ends))


def _trips(schedule: Schedule, periods: pd.DataFrame) -> pd.DataFrame:
    """One row for each trip and service day, timed by its period that counts most.

    feed_trip is a row of the schedule's trips. One that `repeats` first `leaves_s`, and then at its
    `headway_s` for as long as it `lasts_s`.
    """
    keys = ["trip", "days_later"]
    periods = periods.assign(total=periods.groupby(keys).vehicles.transform("sum"))
    own = periods.loc[periods.groupby(keys).vehicles.idxmax()].reset_index(drop=True)
    lasts_s = own.end_s - own.start_s
    return own[["days_later", "line", "headway_s", "exact"]].assign(
        feed_trip=own.trip,
        vehicles=own.total,
        leaves_s=own.start_s - schedule.trips.duration_s.to_numpy()[own.trip] / 2,
        lasts_s=lasts_s,
        repeats=(lasts_s > own.headway_s) | ~own.exact,
    )


def _in_window(
    links: pd.DataFrame, other: str, alike: list[str], trips: pd.DataFrame
) -> pd.DataFrame:
    """The links among the trips that count.

    The model's window repeats itself for ever. So a link that leaves it is joined to one of the
    same kind that enters it, as the last trip round a ring is to the first.
    """
    if links.empty:
        return links.reset_index(drop=True)
    line, counts = trips.line.to_numpy(), trips.vehicles.to_numpy() > 0
    kinds = links.assign(line=line[links.trip], other_line=line[links[other]])
    first, second = counts[links.trip], counts[links[other]]
    kind = ["line", "other_line", *alike]
    leaving, entering = (
        side.assign(turn=side.groupby(kind).cumcount())
        for side in (kinds[first & ~second], kinds[second & ~first])
    )
    kind.append("turn")
    wrapped = leaving.drop(columns=other).merge(entering[[*kind, other]], on=kind)
    return pd.concat([links[first & second], wrapped[links.columns]], ignore_index=True)


def _tell(
    schedule: Schedule, trips: pd.DataFrame, continuations: pd.DataFrame, couplings: pd.DataFrame
) -> None:
    def which(*rows: pd.Series) -> str:
        own = schedule.trips.iloc[trips.feed_trip.to_numpy()[np.unique(np.concatenate(rows))]]
        route_ids = schedule.routes.route_id.iloc[np.unique(own.route)]
        return f"{counted(len(own), 'trip')} of {some_of(route_ids)}"

    if len(continuations):
        schedule.log.warn(
            "trips",
            f"passengers may stay aboard at the end of {which(continuations.trip)}, which go round "
            "a ring or run on as another trip. If they may not, turn `stay_aboard` off.",
        )
    if len(couplings):
        schedule.log.warn(
            "stop_times",
            f"took {which(couplings.trip, couplings.other_trip)} for coupled portions, as they "
            "make the same hops at the same times. There they are one departure, with all places.",
        )
