"""The lines, stops and zones of a result, by the ids that a planner types."""

from __future__ import annotations

import pandas as pd

from ..demand.types import Demand
from ..errors import InputError
from ..network.lookup import in_area, platforms, suggestion, unknown_stop
from ..timetable.types import Timetable


def require_line(timetable: Timetable, line_id: str) -> None:
    """Refuse an id that no line has."""
    lines = timetable.lines
    if not (lines["line_id"] == line_id).any():
        raise InputError(
            f'No line has the id "{line_id}"{in_area(timetable)}.',
            suggestion(line_id, lines["line_id"], lines["route_id"]),
        )


def stop_rows(timetable: Timetable, stop_id: str) -> pd.Index:
    """The rows of a stop, or of a station's platforms."""
    rows = platforms(timetable, stop_id)
    if rows.empty:
        raise unknown_stop(timetable, stop_id)
    return rows


def place_row(demand: Demand, place_id: str) -> int:
    """The row of a zone or, in a demand without zones, of a stop or station that has trips."""
    places = demand.places
    for row in places.index[places["place_id"] == place_id]:
        return int(row)
    what = "zone" if demand.zoned else "stop or station with demand"
    raise InputError(
        f'No {what} has the id "{place_id}".',
        suggestion(place_id, places["place_id"], places["name"]),
    )
