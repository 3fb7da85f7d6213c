"""Skims: what a trip takes between every pair of zones, at the equilibrium."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..demand.omx import write_omx
from ..errors import InputError
from ..files.limits import require_memory
from ..model.graph import Floats
from ..notices import Notices, counted
from ..results.loads import ratio
from ..results.result import Result
from ..results.spreadsheet import write_csv_files
from ..results.supply import sum_by
from ..results.trips import end_table
from .analysis import Analysis, backdrop, caveats, zone_areas
from .routing import PARTS, BestWays, Routing, arc_parts, parts_ahead

MEANS = ("cost_min", *PARTS)
MATRICES = (*MEANS, "served_trips", "path_share")
# Below it a pair has no cost: that of the few parts with a path would pass for a cheap trip.
LEAST_PATH_SHARE = 0.5
_BYTES_PER_PAIR = 8 * (2 * len(MATRICES) + 2)  # as matrices, and again as a table with two ids


@dataclass(frozen=True, eq=False, repr=False)
class Skims:
    """Square matrices by name, with origins as rows. Means are NaN where there is no path."""

    source: Result
    matrices: dict[str, Floats]

    @property
    def zone_ids(self) -> list[str]:
        return self.source.demand.places["place_id"].tolist()

    @property
    def warnings(self) -> list[str]:
        return [*caveats(self.source), *self._partial_paths()]

    def _partial_paths(self) -> Iterator[str]:
        share = self.matrices["path_share"]
        if len(partial := share[(share > 0) & (share < 1)]):
            yield (
                f"For {counted(len(partial), 'pair')}, only some parts of the zones have a path. "
                "The figures are those parts' alone, and fall when a dear part is cut off: read "
                f"them with `path_share`. Where that is under {LEAST_PATH_SHARE:g}, as for "
                f"{(partial < LEAST_PATH_SHARE).sum():,}, `cost_min` is left empty."
            )

    def table(self) -> pd.DataFrame:
        """One row for each pair."""
        ids = np.array(self.zone_ids, object)
        ends = {"origin": ids.repeat(len(ids)), "destination": np.tile(ids, len(ids))}
        return pd.DataFrame(ends | {name: cells.ravel() for name, cells in self.matrices.items()})

    def summary(self) -> Analysis:
        """The means by origin, and the sums over all served trips beside the assignment's own."""
        result, served = self.source, self.matrices["served_trips"]
        sums = {name: np.nansum(served * self.matrices[name], axis=1) for name in MEANS}
        trips = {name: served.sum(axis=1, where=~np.isnan(self.matrices[name])) for name in MEANS}
        cost, share = self.matrices["cost_min"], self.matrices["path_share"]
        zones = zone_areas(result.demand).assign(
            served=served.sum(axis=1),
            **{name: ratio(total, trips[name]) for name, total in sums.items()},
            cost_to_all_min=ratio(np.nansum(cost, axis=1), np.isfinite(cost).sum(axis=1) - 1),
            **{fate: result.zones[fate].to_numpy() for fate in ("unserved", "unreachable")},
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
        figures = {"zones": len(zones), "pairs_without_path": int((share == 0).sum())}
        headlines = [
            f"Matrices of {len(zones):,} by {len(zones):,}: {', '.join(self.matrices)}.",
            f"Pairs with no path, which are left empty: {figures['pairs_without_path']:,}.",
        ]
        warnings = self.warnings
        return Analysis("skims", "Skims", result, layers, "totals", headlines, figures, warnings)

    def save(
        self, path: str | os.PathLike[str], notices: Notices | None = None, verbatim: bool = False
    ) -> None:
        """Write OMX or CSV, by the path's ending."""
        path, notices = Path(path), notices or Notices()
        if path.suffix.lower() == ".omx":
            write_omx(path, self.matrices, self.zone_ids, {"warnings": " ".join(self.warnings)})
        elif path.suffix.lower() == ".csv":
            write_csv_files({path: self.table().round(6)}, notices, verbatim)
        else:
            raise InputError("Skims are OMX or CSV.", "End the name with .omx or .csv.", path)
        for warning in self._partial_paths():
            notices.warn(warning)

    def __repr__(self) -> str:
        return f"<Skims of {len(self.zone_ids):,} zones: {', '.join(self.matrices)}>"


def skim(result: Result) -> Skims:
    """The cost, minutes and boardings of a trip between every two zones (or stops with demand).

    The cost is that of the best strategy. The other parts are means over the pair's passengers,
    who may split between strategies of that cost, or those of the best one if it has none.
    Zones that are spread have the means over their parts with a path, whose share is `path_share`.
    The cost also counts the parts where people give up, so that losing those cannot lower it.
    """
    network, pairs = result.network, result.demand.pairs
    count = len(result.demand.places)
    require_memory(count**2 * _BYTES_PER_PAIR, "Skimming every pair of zones", "Use fewer zones.")
    cells = np.zeros((len(MATRICES), count, count))
    means, (served, share) = cells[: len(MEANS)], cells[len(MEANS) :]
    served[pairs["origin"], pairs["destination"]] = result.od["served"]
    parts, wait_factor = arc_parts(network), result.settings.model.wait_factor
    origins = network.origin_node
    ends = result.demand.ends
    zone, starting = ends["zone"].to_numpy(), ends["start_share"].to_numpy()
    trips, ways = end_table(result.demand, result.equilibrium), BestWays(result)
    start, made = trips["origin"].to_numpy(), trips["served"].to_numpy()
    rows_to = trips.groupby("destination").indices
    for place in np.flatnonzero(ends["end_share"]).tolist():
        cost, best = ways.toward(network.destination_node[place], origins)
        assigned = Routing.assigned(result.equilibrium, network.destination_node[place])
        column = np.where(
            assigned.leaving[origins, None] > 0,
            parts_ahead(assigned, parts, wait_factor)[origins],
            parts_ahead(best, parts, wait_factor)[origins],
        )
        to, rows = zone[place], rows_to.get(place, [])
        reached = np.flatnonzero(np.isfinite(cost))
        of_all = starting[reached] * ends["end_share"][place]
        of_served = sum_by(start[rows], made[rows], len(ends))[reached]
        weight = np.where(served[zone[reached], to] > 0, of_served, of_all)
        terms = (of_all, of_all * cost[reached], *(weight * column[reached].T))
        for matrix, values in zip((share, *means), terms, strict=True):
            matrix[:, to] += sum_by(zone[reached], values, count)
    with np.errstate(invalid="ignore"):  # 0 / 0 is a pair without a path
        means[0] /= share
        means[1:] /= np.where(served > 0, served, share)
    share.round(12, out=share)  # so that the shares of all parts make exactly 1
    np.fill_diagonal(share, 1)
    means[0, share < LEAST_PATH_SHARE] = np.nan
    means[:, range(count), range(count)] = 0
    return Skims(result, dict(zip(MATRICES, cells, strict=True)))
