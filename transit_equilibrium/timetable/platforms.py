"""Routes whose vehicles leave a station for the same next one from several platforms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..notices import counted, some_of
from .schedule import Schedule

_WAY = ["route", "station", "toward", "is_last"]


def with_usual_platforms(schedule: Schedule, periods: pd.DataFrame, join: bool) -> Schedule:
    """If `join`, each route keeps to its commonest platform. Otherwise a warning offers that."""
    if (schedule.stops.station_id == "").all():
        return schedule
    calls = _calls_at_stations(schedule, periods)
    uses = calls.groupby([*_WAY, "stop"], as_index=False).vehicles.sum()
    uses = uses.assign(stop_id=schedule.stops.stop_id.to_numpy()[uses.stop])
    usual = uses.sort_values(["vehicles", "stop_id"], ascending=[False, True]).drop_duplicates(_WAY)
    calls = calls.merge(usual[[*_WAY, "stop"]], on=_WAY, suffixes=("", "_usual"))
    moved = calls[calls.stop != calls.stop_usual]
    running = moved[moved.vehicles > 0]
    if not join:
        if len(leaving := running[~running.is_last & running.can_board]):
            schedule.log.warn(
                "stop_times",
                "vehicles leave for the same next stop from more than one platform "
                f"{_where(schedule, leaving)}. Passengers wait at one platform, so their waits are "
                "too long. If they would go to where the next one leaves, set `join_platforms`.",
            )
        return schedule
    if len(running):
        schedule.log.notices.took(
            f"{schedule.log.name}: moved, as asked, "
            f"{counted(round(np.ceil(running.vehicles.sum())), 'call')} to the usual platform "
            f"{_where(schedule, running)}."
        )
    stop = schedule.calls.stop.to_numpy(copy=True)
    stop[moved.call] = moved.stop_usual
    return replace(schedule, calls=schedule.calls.assign(stop=stop))


def _calls_at_stations(schedule: Schedule, periods: pd.DataFrame) -> pd.DataFrame:
    """`toward` is the next station or stop, or for a last call the one before."""
    stops, vehicles = schedule.stops, periods.groupby("trip").vehicles.sum()
    in_station = (stops.station_id != "").to_numpy()
    place = pd.factorize(stops.station_id.where(in_station, stops.stop_id))[0]
    trips = schedule.trips.iloc[vehicles.index]
    count = trips.call_count.to_numpy()
    own = np.repeat(np.arange(len(trips)), count)
    position = np.arange(count.sum()) - (count.cumsum() - count)[own]
    call = trips.first_call.to_numpy()[own] + position
    stop = schedule.calls.stop.to_numpy()[call]
    station, is_last = place[stop], position == count[own] - 1
    before, after = np.roll(station, 1), np.roll(station, -1)
    # Two calls in a row at one station are meant to be at two platforms.
    twice = ((before == station) & (position > 0)) | ((after == station) & ~is_last)
    columns = {
        "trip": own,
        "call": call,
        "stop": stop,
        "route": trips.route.to_numpy()[own],
        "station": station,
        "toward": np.where(is_last, before, after),
        "is_last": is_last,
        "can_board": schedule.calls.can_board.to_numpy()[call],
        "vehicles": vehicles.to_numpy()[own],
    }
    kept = in_station[stop] & ~twice
    calls = pd.DataFrame({name: values[kept] for name, values in columns.items()})
    # So are those of a spiral, which comes the same way again.
    again = calls.duplicated(["trip", *_WAY])
    return calls[~again.groupby([calls[name] for name in _WAY]).transform("any")]


def _where(schedule: Schedule, calls: pd.DataFrame) -> str:
    stops = schedule.stops
    names = pd.Series(stops.stop_name.to_numpy(), stops.stop_id)
    stations = names[stops.station_id.iloc[calls.stop].unique()]
    routes = schedule.routes.route_name.iloc[calls.route].unique()
    return (
        f"at {counted(len(stations), 'station')} ({some_of(stations, most=3)}), on "
        f"{counted(len(routes), 'route')} ({some_of(routes, most=3)})"
    )
