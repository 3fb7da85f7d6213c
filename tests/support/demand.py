"""A town of a few stops, and files to read against it."""

import datetime

import openpyxl
import pandas as pd

from transit_equilibrium.demand.load import load_demand
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.demand import DemandSettings
from transit_equilibrium.timetable.types import no_area

LON, LAT = -51.2, -30.03


class Town:
    """As much of a timetable as reading demand needs: stops in a row, about 100 m apart."""

    date, window_min = datetime.date(2025, 3, 12), (420, 540)  # a Wednesday
    area = no_area()

    def __init__(self, ids=("A", "B", "C")):
        self.stops = self.known_stops = pd.DataFrame(
            {
                "stop_id": ids,
                "stop_name": [f"Stop {name}" for name in ids],
                "lon": [LON + 0.001 * number for number in range(len(ids))],
                "lat": LAT,
            }
        )


def save(path, content):
    """Text or bytes as they are; {sheet: rows} as a workbook."""
    if isinstance(content, dict):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in content.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(path, town=None, **settings):
    """({"origin>destination": trips}, the warnings as one text)."""
    notices = Notices()
    demand = load_demand(DemandSettings(path=path, **settings), town or Town(), notices)
    ids = list(demand.places["place_id"])
    trips = {f"{ids[o]}>{ids[d]}": n for o, d, n in demand.pairs.itertuples(index=False)}
    return trips, "\n".join(notices.warnings)
