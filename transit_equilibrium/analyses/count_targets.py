"""Which segments of a result a count is about, by the ids, codes and names that it gives."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from ..demand.ids import UNKNOWN, Ids
from ..results.supply import Supply

ROUTE_ROLES = ("route_id", "route_name")
STOP_ROLES = ("stop_id", "stop_code", "stop_name")  # of which a row's first is used
PLACE_ROLES = (*STOP_ROLES, "from_stop_id", "to_stop_id")


class SegmentIndex:
    """The segments that each label stands for, however a spreadsheet has rewritten it."""

    def __init__(self, supply: Supply) -> None:
        self._timetable, self._segments = supply.timetable, supply.segments
        self._lookups: dict[tuple[str, str], _Lookup] = {}

    @cached_property
    def directions(self) -> pd.Series:
        """By line id, the direction_id of most of its vehicles."""
        trips = self._timetable.trips
        sums = (
            trips[trips["direction_id"] != ""]
            .groupby(["line_id", "direction_id"])["vehicles"]
            .sum()
        )
        commonest = sums.sort_values(ascending=False).reset_index().drop_duplicates("line_id")
        return commonest.set_index("line_id")["direction_id"]

    def find(self, labels: dict[str, str], arriving: bool) -> np.ndarray:
        """A stop is where the segments begin or, if `arriving`, where they end."""
        found = []
        for role, label in labels.items():
            side = (
                "to_stop"
                if role == "to_stop_id" or (arriving and role in STOP_ROLES)
                else "from_stop"
            )
            if (role, side) not in self._lookups:
                self._lookups[role, side] = _Lookup(*self._columns(role, side))
            found.append(self._lookups[role, side].find(label))
        return np.array(sorted(set(found[0]).intersection(*found[1:])), int)

    def _columns(self, role: str, side: str) -> list[pd.Series]:
        segments, timetable = self._segments, self._timetable
        stops = timetable.stops.iloc[timetable.segments[side]]
        known = timetable.known_stops.drop_duplicates("stop_id").set_index("stop_id")
        stations = known[["stop_code", "stop_name"]].reindex(stops["station_id"], fill_value="")
        long_names = segments["route_id"].map(
            timetable.routes.set_index("route_id")["route_long_name"]
        )
        codes = [stops["stop_code"], stations["stop_code"]]
        names = [stops["stop_name"], stations["stop_name"]]
        return {
            "route_id": [segments["route_id"], segments["route_name"], long_names],
            "route_name": [segments["route_name"], long_names],
            "line_id": [segments["line_id"]],
            "direction_id": [
                segments["line_id"].map(self.directions).astype(object).fillna(""),
                segments["headsign"],
            ],
            "stop_code": [*codes, stops["stop_id"]]
            if not (stops["stop_code"] != "").any()
            else codes,
            "stop_name": names,
        }.get(role, [stops["stop_id"], stops["station_id"], *codes, *names])


class _Lookup:
    """Rows by their label in the first column that knows it."""

    def __init__(self, *columns: pd.Series) -> None:
        self._columns = []
        for column in columns:
            labels = pd.Series(np.asarray(column, object))
            rows = {label: own for label, own in labels.groupby(labels).indices.items() if label}
            self._columns.append((rows, list(rows), Ids(rows)))

    def find(self, label: str) -> list[int]:
        for rows, _, _ in self._columns:
            if label in rows:
                return rows[label].tolist()
        for rows, labels, ids in self._columns:
            if (found := ids.find(label)) != UNKNOWN:
                return rows[labels[found]].tolist()
        return []
