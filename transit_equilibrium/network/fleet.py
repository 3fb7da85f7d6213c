"""What running a service takes: vehicles over their whole cycle, hours, kilometres and money."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..model.graph import Floats
from ..settings.study import Study
from ..timetable.projection import local_projection
from ..timetable.types import Timetable

# Lines of one mode that end and start this near each other can share their vehicles.
ONE_TERMINUS_M = 400.0
_ROUNDING = 1e-9


def line_fleet(timetable: Timetable, study: Study) -> pd.Series:
    """The mean number of vehicles that each line takes: in service, driving back and resting."""
    return _fleet(timetable, empty_share(timetable) * study.operation.drive_back, study)


def route_fleet(timetable: Timetable, study: Study) -> pd.Series:
    """The same by route id."""
    return line_fleet(timetable, study).groupby(timetable.lines["route_id"]).sum()


def frequency_factor(timetable: Timetable, study: Study, route_id: str, vehicles: float) -> float:
    """How many times as often a route can run once the network has so many more vehicles."""
    from scipy.optimize import brentq  # slow to import, and most commands never come here

    lines, own = timetable.lines, timetable.lines["route_id"] == route_id
    wanted = line_fleet(timetable, study).sum() + vehicles

    def excess(factor: float) -> float:
        more = lines.assign(vehicles_per_hour=lines["vehicles_per_hour"] * np.where(own, factor, 1))
        return float(line_fleet(replace(timetable, lines=more), study).sum() - wanted)

    most = 2.0
    while excess(most) < 0:
        most *= 2
    return float(brentq(excess, 1, most))


def line_operation(timetable: Timetable, length_km: pd.Series, study: Study) -> pd.DataFrame:
    """By line, its fleet and the window's totals. The cost is NaN for a mode without any rate."""
    hours, rates = timetable.duration_min / 60, study.operation
    empty = empty_share(timetable) * rates.drive_back
    fleet = _fleet(timetable, empty, study)
    km = timetable.lines["vehicles_per_hour"] * length_km * (1 + empty) * hours
    modes = pd.Series(_modes(timetable))
    for_hours = fleet * hours * modes.map(rates.cost_per_vehicle_hour).astype(float)
    for_km = km * modes.map(rates.cost_per_vehicle_km).astype(float)
    return pd.DataFrame(
        {
            "fleet": fleet,
            "vehicle_hours": fleet * hours,
            "vehicle_km": km,
            "operating_cost": for_hours.add(for_km, fill_value=0),
        }
    )


def empty_share(timetable: Timetable) -> Floats:
    """By line, its empty running as a share of its running in service.

    Vehicles that arrive at a terminus leave again on their own route, else on one that lacks them
    there. The rest drive back along their line: to its start or, if that is nearer, to another
    start of their route that lacks vehicles.
    """
    lines, hops = timetable.lines, timetable.segments.groupby("line")
    lon, lat = timetable.stops["lon"].to_numpy(), timetable.stops["lat"].to_numpy()
    xy = np.column_stack(local_projection(lon, lat)(lon, lat))
    first, last = xy[hops["from_stop"].first()], xy[hops["to_stop"].last()]
    # A third axis keeps the modes apart.
    level = np.tile(pd.factorize(_modes(timetable))[0], 2) * 2 * ONE_TERMINUS_M
    tree = KDTree(np.column_stack([np.vstack([first, last]), level]))
    near = tree.sparse_distance_matrix(tree, ONE_TERMINUS_M, output_type="coo_matrix")
    near.data[:] = 1
    count, terminus = connected_components(near, directed=False)
    start, end = np.split(terminus, 2)
    route, route_ids = pd.factorize(lines["route_id"])
    leaving, arriving = np.zeros((2, len(route_ids), count))
    np.add.at(leaving, (route, start), lines["vehicles_per_hour"])
    np.add.at(arriving, (route, end), lines["vehicles_per_hour"])
    spare = np.where(abs(arriving - leaving) > _ROUNDING, arriving - leaving, 0)
    unwanted = np.maximum(spare.sum(axis=0), 0) / np.maximum(spare.clip(0).sum(axis=0), _ROUNDING)
    share = spare[route, end].clip(0) / arriving[route, end] * unwanted[end] * (start != end)
    lacking = spare[route, start] < 0
    for line in np.flatnonzero(share):
        distance_m = np.hypot(*(first - last[line]).T)
        nearest_m = distance_m[lacking & (route == route[line])].min(initial=distance_m[line])
        share[line] *= nearest_m / distance_m[line]
    return share


def _fleet(timetable: Timetable, empty: Floats, study: Study) -> pd.Series:
    run_min = timetable.segments.groupby("line")["ride_min"].sum()
    cycle = 1 + empty + study.operation.layover_under(study.model.preset)
    return timetable.lines["vehicles_per_hour"] * run_min * cycle / 60


def _modes(timetable: Timetable) -> np.ndarray:
    return timetable.routes.set_index("route_id")["mode"][timetable.lines["route_id"]].to_numpy()
