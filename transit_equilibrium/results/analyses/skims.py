"""Skims: what a trip takes between every pair of zones, at the equilibrium."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...demand.omx import write_omx
from ...errors import InputError
from ...files.limits import require_memory
from ...model.graph import Floats
from ...notices import Notices
from ..result import Result
from ..spreadsheet import write_csv_files
from .analysis import caveats
from .routing import PARTS, Routing, arc_parts, best_hyperpath, parts_ahead

MATRICES = ("cost_min", *PARTS, "served_trips")
_BYTES_PER_PAIR = 8 * (2 * len(MATRICES) + 2)  # as matrices, and again as a table with two ids


@dataclass(frozen=True, eq=False, repr=False)
class Skims:
    """Square matrices by name, with origins as rows. They hold NaN where there is no path."""

    zone_ids: list[str]
    matrices: dict[str, Floats]
    warnings: list[str]

    def table(self) -> pd.DataFrame:
        """One row for each pair."""
        ids = np.array(self.zone_ids, object)
        ends = {"origin": ids.repeat(len(ids)), "destination": np.tile(ids, len(ids))}
        return pd.DataFrame(ends | {name: cells.ravel() for name, cells in self.matrices.items()})

    def totals(self) -> dict[str, float]:
        """Sums over the served trips, which equal those of the result's summary."""
        served = self.matrices["served_trips"]
        ride, wait, walk, boardings = (np.nansum(served * self.matrices[part]) for part in PARTS)
        return {
            "served": float(served.sum()),
            "riding_hours": float(ride / 60),
            "waiting_hours": float(wait / 60),
            "walking_hours": float(walk / 60),
            "boardings": float(boardings),
        }

    def save(self, path: str | os.PathLike[str], notices: Notices | None = None) -> None:
        """Write OMX or CSV, by the path's ending."""
        path = Path(path)
        if path.suffix.lower() == ".omx":
            write_omx(path, self.matrices, self.zone_ids, {"warnings": " ".join(self.warnings)})
        elif path.suffix.lower() == ".csv":
            write_csv_files({path: self.table().round(6)}, notices or Notices())
        else:
            raise InputError("Skims are OMX or CSV.", "End the name with .omx or .csv.", path)

    def __repr__(self) -> str:
        return f"<Skims of {len(self.zone_ids):,} zones: {', '.join(self.matrices)}>"


def skim(result: Result) -> Skims:
    """The cost, minutes and boardings of a trip between every two zones (or stops with demand).

    The cost is that of the best strategy. The other parts are means over the pair's passengers,
    who may split between strategies of that cost, or those of the best one if it has none.
    """
    network, pairs = result.network, result.demand.pairs
    count = len(network.places)
    require_memory(count**2 * _BYTES_PER_PAIR, "Skimming every pair of zones", "Use fewer zones.")
    cells = np.zeros((len(MATRICES), count, count))
    cells[-1, pairs["origin"], pairs["destination"]] = result.od["served"]
    parts, wait_factor = arc_parts(network), result.settings.model.wait_factor
    origins = network.origin_node
    for place in range(count):
        path = best_hyperpath(result, place)
        best = Routing.best(result.equilibrium, path)
        assigned = Routing.assigned(result.equilibrium, network.destination_node[place])
        column = np.where(
            assigned.leaving[origins, None] > 0,
            parts_ahead(assigned, parts, wait_factor)[origins],
            parts_ahead(best, parts, wait_factor)[origins],
        )
        column = np.column_stack([path.time_to_destination[origins], column])
        column[np.isinf(column[:, 0])] = np.nan
        column[place] = 0
        cells[:-1, :, place] = column.T
    matrices = dict(zip(MATRICES, cells, strict=True))
    return Skims(network.places["place_id"].tolist(), matrices, caveats(result))
