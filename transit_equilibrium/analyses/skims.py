"""Skims: what a trip takes between every pair of zones, at the equilibrium."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..demand.omx import write_omx
from ..errors import InputError
from ..files.limits import require_memory
from ..model.graph import Floats
from ..notices import Notices
from ..results.loads import ratio
from ..results.result import Result
from ..results.spreadsheet import write_csv_files
from ..results.supply import sum_by
from .analysis import Analysis, backdrop, caveats, zone_areas
from .routing import PARTS, BestWays, Routing, arc_parts, parts_ahead

MATRICES = ("cost_min", *PARTS, "served_trips")
_BYTES_PER_PAIR = 8 * (2 * len(MATRICES) + 2)  # as matrices, and again as a table with two ids


@dataclass(frozen=True, eq=False, repr=False)
class Skims:
    """Square matrices by name, with origins as rows. They hold NaN where there is no path."""

    source: Result
    matrices: dict[str, Floats]

    @property
    def zone_ids(self) -> list[str]:
        return self.source.demand.places["place_id"].tolist()

    def table(self) -> pd.DataFrame:
        """One row for each pair."""
        ids = np.array(self.zone_ids, object)
        ends = {"origin": ids.repeat(len(ids)), "destination": np.tile(ids, len(ids))}
        return pd.DataFrame(ends | {name: cells.ravel() for name, cells in self.matrices.items()})

    def summary(self) -> Analysis:
        """The means by origin, and the sums over all served trips beside the assignment's own."""
        result, served = self.source, self.matrices["served_trips"]
        sums = {name: np.nansum(served * self.matrices[name], axis=1) for name in MATRICES[:-1]}
        cost, trips = self.matrices["cost_min"], served.sum(axis=1)
        zones = zone_areas(result.demand).assign(
            served=trips,
            **{name: ratio(total, trips) for name, total in sums.items()},
            cost_to_all_min=ratio(np.nansum(cost, axis=1), np.isfinite(cost).sum(axis=1) - 1),
        )
        own, hours = result.summary, result.network.timetable.duration_min / 60
        rows = [
            ("Hours riding", "passenger-hours", sums["ride_min"].sum() / 60, own["riding_hours"]),
            ("Hours waiting", "passenger-hours", sums["wait_min"].sum() / 60, own["waiting_hours"]),
            ("Hours walking", "passenger-hours", sums["walk_min"].sum() / 60, own["walking_hours"]),
            (
                "Boardings an hour",
                "boardings",
                sums["boardings"].sum() / hours,
                own["boardings_per_hour"],
            ),
        ]
        totals = pd.DataFrame(rows, columns=["measure", "unit", "skims", "assignment"])
        layers = {"zones": zones, "corridors": backdrop(result), "totals": totals}
        figures = {"zones": len(zones), "pairs_without_path": int(np.isnan(cost).sum())}
        headlines = [
            f"Matrices of {len(zones):,} by {len(zones):,}: {', '.join(self.matrices)}.",
            f"Pairs with no path, which are left empty: {figures['pairs_without_path']:,}.",
        ]
        warnings = caveats(result)
        return Analysis("skims", "Skims", result, layers, "totals", headlines, figures, warnings)

    def save(
        self, path: str | os.PathLike[str], notices: Notices | None = None, verbatim: bool = False
    ) -> None:
        """Write OMX or CSV, by the path's ending."""
        path = Path(path)
        if path.suffix.lower() == ".omx":
            write_omx(
                path, self.matrices, self.zone_ids, {"warnings": " ".join(caveats(self.source))}
            )
        elif path.suffix.lower() == ".csv":
            write_csv_files({path: self.table().round(6)}, notices or Notices(), verbatim)
        else:
            raise InputError("Skims are OMX or CSV.", "End the name with .omx or .csv.", path)

    def __repr__(self) -> str:
        return f"<Skims of {len(self.zone_ids):,} zones: {', '.join(self.matrices)}>"


def skim(result: Result) -> Skims:
    """The cost, minutes and boardings of a trip between every two zones (or stops with demand).

    The cost is that of the best strategy. The other parts are means over the pair's passengers,
    who may split between strategies of that cost, or those of the best one if it has none.
    Zones that are spread have the means over their parts.
    """
    network, pairs = result.network, result.demand.pairs
    count = len(result.demand.places)
    require_memory(count**2 * _BYTES_PER_PAIR, "Skimming every pair of zones", "Use fewer zones.")
    cells = np.zeros((len(MATRICES), count, count))
    cells[-1, pairs["origin"], pairs["destination"]] = result.od["served"]
    parts, wait_factor = arc_parts(network), result.settings.model.wait_factor
    origins = network.origin_node
    ends = result.demand.ends
    zone, starting = ends["zone"].to_numpy(), ends["start_share"].to_numpy()
    weight, ways = np.zeros((count, count)), BestWays(result)
    for place in np.flatnonzero(ends["end_share"]).tolist():
        cost, best = ways.toward(network.destination_node[place], origins)
        assigned = Routing.assigned(result.equilibrium, network.destination_node[place])
        column = np.where(
            assigned.leaving[origins, None] > 0,
            parts_ahead(assigned, parts, wait_factor)[origins],
            parts_ahead(best, parts, wait_factor)[origins],
        )
        column = np.column_stack([cost, column])
        reached = np.flatnonzero(np.isfinite(column[:, 0]))
        share = starting[reached] * ends["end_share"][place]
        weight[:, zone[place]] += sum_by(zone[reached], share, count)
        for matrix, values in zip(cells, column[reached].T, strict=False):
            matrix[:, zone[place]] += sum_by(zone[reached], share * values, count)
    cells[:-1] /= np.where(weight > 0, weight, np.nan)
    cells[:-1, range(count), range(count)] = 0
    matrices = dict(zip(MATRICES, cells, strict=True))
    return Skims(result, matrices)
