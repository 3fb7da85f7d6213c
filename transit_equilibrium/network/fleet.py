"""What running a service takes: vehicles over their whole cycle, hours, kilometres and money."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..model.graph import Floats
from ..settings.study import Study
from ..timetable.types import Timetable
from .empty_running import empty_share, modes_of


def line_fleet(timetable: Timetable, study: Study) -> pd.Series:
    """The mean number of vehicles that each line takes: in service, driving back and resting."""
    return _fleet(timetable, _driven_empty(timetable, study), study)


def route_fleet(timetable: Timetable, study: Study) -> pd.Series:
    """The same by route id."""
    return line_fleet(timetable, study).groupby(timetable.lines["route_id"]).sum()


def frequency_factor(timetable: Timetable, study: Study, route_id: str, vehicles: float) -> float:
    """How many times as often a route can run once the network has so many more vehicles.

    It is given none that other routes drive empty, or a route against the peak would be free.
    """
    from scipy.optimize import brentq  # slow to import, and most commands never come here

    lines, own = timetable.lines, timetable.lines["route_id"] == route_id
    wanted = line_fleet(timetable, study).sum() + vehicles

    def excess(factor: float) -> float:
        more = lines.assign(vehicles_per_hour=lines["vehicles_per_hour"] * np.where(own, factor, 1))
        return float(line_fleet(replace(timetable, lines=more), study).sum() - wanted)

    most = 1 + vehicles / _fleet(timetable, np.zeros(len(lines)), study)[own].sum()
    return float(brentq(excess, 1, most) if excess(most) > 0 else most)


def line_operation(timetable: Timetable, hop_km: pd.Series, study: Study) -> pd.DataFrame:
    """By line, its fleet and the window's totals. The cost is NaN for a mode without any rate."""
    hours, rates = timetable.duration_min / 60, study.operation
    empty = _driven_empty(timetable, study)
    fleet = _fleet(timetable, empty, study)
    km = timetable.run_in_window(hop_km) * (1 + empty) * hours
    modes = pd.Series(modes_of(timetable))
    for_hours = fleet * hours * modes.map(rates.cost_per_vehicle_hour).astype(float)
    for_km = modes.map(rates.cost_per_vehicle_km).astype(float) * km
    return pd.DataFrame(
        {
            "fleet": fleet,
            "vehicle_hours": fleet * hours,
            "vehicle_km": km,
            "operating_cost": for_hours.add(for_km, fill_value=0),
        }
    )


def _fleet(timetable: Timetable, empty: Floats, study: Study) -> pd.Series:
    in_service = timetable.run_in_window(timetable.segments["ride_min"]) / 60
    cycle = 1 + empty + study.operation.layover_under(study.model.preset)
    return pd.Series(in_service * cycle)


def _driven_empty(timetable: Timetable, study: Study) -> np.ndarray:
    return empty_share(timetable) if study.operation.drive_back else np.zeros(len(timetable.lines))
