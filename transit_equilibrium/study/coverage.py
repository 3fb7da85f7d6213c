"""A study's zones and links, from its files. The zones will do without a demand."""

from __future__ import annotations

import pandas as pd

from ..analyses.coverage import Coverage, coverage
from ..demand.positions import placed_near_stops
from ..demand.spread import spread
from ..demand.types import Demand
from ..demand.zones import read_zones
from ..notices import Notices
from ..results.supply import Supply
from ..settings.study import Study
from ..timetable.area import inside
from .run import prepare
from .service import load_service, settled


def study_coverage(study: Study, notices: Notices) -> Coverage:
    path = study.demand.zones
    if study.demand.path is None and path is not None:
        timetable = load_service(study, notices)
        zones = read_zones(path, study.demand, notices).places
        zones = placed_near_stops(zones, timetable.stops, None, path, notices)
        for area in timetable.area["geometry"]:
            zones = zones[inside(area, zones)].reset_index(drop=True)
        types = {"origin": int, "destination": int, "trips": float}
        demand = Demand(zones, pd.DataFrame(columns=list(types)).astype(types), zoned=True)
        demand = spread(demand, study.model.zone_part_m, study.demand, notices)
    else:
        timetable, demand = prepare(study, notices)
    notices.stage("Linking the zones to the stops")
    return coverage(Supply(settled(study, timetable), timetable), demand, notices)
