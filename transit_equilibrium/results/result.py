"""A solved study: its layers, its headline figures, and its file."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd

from ..demand.types import Demand
from ..files.stamps import Stamp
from ..model.solution import Equilibrium
from ..network.types import Network
from ..settings.study import Study, from_saved
from . import loads, od_view, riders, state, trips
from .findings import city_findings
from .geopackage import opened, write_geopackage
from .splits import split_rates
from .supply import Supply
from .waiting import Waiting, waiting_by_arc

LAYERS = ("lines", "segments", "corridors", "stops", "zones", "od", "convergence")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An equilibrium with all that it was made from. docs/results.md lists the columns."""

    settings: Study
    network: Network
    demand: Demand
    equilibrium: Equilibrium
    warnings: Sequence[str] = ()
    solve_seconds: float = 0.0
    inputs: Sequence[str] = ()
    input_stamps: Mapping[str, Stamp] = field(default_factory=dict)

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """One row for each route and sequence of stops."""
        return loads.loaded_lines(
            self.supply, self.segments, self.network, self.equilibrium, self.waiting
        )

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """One row for each line and hop."""
        return loads.loaded_segments(self.supply, self.network, self.equilibrium, self.waiting)

    @cached_property
    def corridors(self) -> gpd.GeoDataFrame:
        """One row for each directed pair of stops."""
        return loads.loaded_corridors(self.supply, self.segments)

    @cached_property
    def stops(self) -> gpd.GeoDataFrame:
        """One row for each stop that is served."""
        split_rate = split_rates(self.network, self.equilibrium)
        return loads.loaded_stops(self.supply, self.segments, split_rate)

    @cached_property
    def od(self) -> pd.DataFrame:
        """One row for each pair with demand."""
        return trips.od_table(self.demand, self._ends, self._walkers.share)

    @cached_property
    def _ends(self) -> pd.DataFrame:
        return trips.end_table(self.demand, self.equilibrium)

    @cached_property
    def zones(self) -> gpd.GeoDataFrame:
        """One row for each zone, or for each stop or station in a demand without zones."""
        return trips.zone_layer(self.demand, self.od)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """One row for each pass of the solver."""
        columns = {"iteration": int, "gap": float, "capacity_error": float, "measured": bool}
        passes = [asdict(one) for one in self.equilibrium.history]
        return pd.DataFrame(passes, columns=list(columns)).astype(columns)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The headline figures."""
        equilibrium = self.equilibrium
        totals = self.od[trips.TRIP_COLUMNS].sum().to_dict()
        hours = self._time_spent(totals["served"])
        return {
            "converged": bool(equilibrium.converged),
            "iterations": int(equilibrium.iterations),
            "gap": float(equilibrium.gap),
            "capacity_error": float(equilibrium.capacity_error),
            "solve_seconds": self.solve_seconds,
            **self.supply.summary,
            "zones": len(self.demand.places) if self.demand.zoned else 0,
            "zone_parts": len(self.demand.parts),
            "estimated_demand": self.demand.estimated,
            **totals,
            **self.lines[["boardings_per_hour", "passenger_km"]].sum().to_dict(),
            **hours,
            **self._riders(totals["served"], hours),
            "saturated_lines": int(self.lines["saturated"].sum()),
            "max_load_factor": float(self.lines["max_load_factor"].max()),
            "saturated_load_factor": self.settings.results.saturated_load_factor,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a styled GeoPackage, which `read_result` reads back whole."""
        layers, solved = self.layers, (self.network, self.demand, self.equilibrium)
        if is_large := od_view.suits(self.demand):
            layers["od"] = self.od.head(1)  # holds the view's place

        def keep(database: sqlite3.Connection) -> None:
            if is_large:
                state.write_large(database, *solved, self.od, self.settings.model.give_up_min)
            else:
                state.write(database, *solved)

        write_geopackage(path, layers, "result", self.metadata, keep)

    @property
    def layers(self) -> dict[str, pd.DataFrame]:
        """The layers and tables of the GeoPackage, by name."""
        return {name: getattr(self, name) for name in LAYERS} | self.supply.surroundings

    @property
    def metadata(self) -> dict[str, Any]:
        """The rows of the GeoPackage's `metadata` table."""
        findings = city_findings(self.summary, self.lines, self.stops, self._ends)
        own = {"inputs": list(self.inputs), "findings": findings, "summary": self.summary}
        stamps = {"input_stamps": dict(self.input_stamps)} if self.input_stamps else {}
        return self.supply.metadata | own | stamps

    @cached_property
    def supply(self) -> Supply:
        return Supply(self.settings, self.network.timetable, self.warnings)

    @cached_property
    def waiting(self) -> Waiting:
        return waiting_by_arc(self.equilibrium, self.settings.model.wait_factor)

    def _time_spent(self, served: float) -> dict[str, Any]:
        window_hours = self.network.timetable.duration_min / 60
        walkers = self.equilibrium.flow @ self.network.walking_min
        riding = float(self.lines["passenger_hours"].sum())
        waiting = float(self.waiting.queue.sum() * window_hours)
        extra = float(self.waiting.extra.sum() * window_hours)
        walking = float(walkers * window_hours)

        def per_trip_min(hours: float) -> float | None:
            return 60 * hours / served if served else None

        return {
            "riding_hours": riding,
            "waiting_hours": waiting,
            "walking_hours": walking,
            "extra_waiting_hours": extra,
            "cost_hours": float((self._ends["trips"] * self._ends["cost_min"]).sum() / 60),
            "mean_trip_min": per_trip_min(riding + waiting + walking),
            "mean_wait_min": per_trip_min(waiting),
            "mean_extra_wait_min": per_trip_min(extra),
        }

    @cached_property
    def _walkers(self) -> riders.Walkers:
        return riders.walkers(self.network, self.equilibrium)

    def _riders(self, served: float, hours: dict[str, Any]) -> dict[str, float | None]:
        """The trips that never board, and the means of those that do."""
        equilibrium, window_min = self.equilibrium, self.network.timetable.duration_min
        walk_only = float(self.od["walk_only"].sum())
        boardings = float(self.lines["boardings_per_hour"].sum()) * window_min / 60
        served_rate = equilibrium.demand.rate - equilibrium.unserved
        only_walking = float(served_rate @ self._walkers.minutes) * window_min
        minutes = {
            "ride": 60 * hours["riding_hours"],
            "wait": 60 * hours["waiting_hours"],
            "walk": max(60 * hours["walking_hours"] - only_walking, 0.0),
        }
        backward = riders.backward_rate(self.network, equilibrium, self.settings.walking)
        sums = {
            "boardings_per_trip": boardings,
            "backward_share": backward * window_min,
            "rider_trip_min": sum(minutes.values()),
            **{f"rider_{part}_min": total for part, total in minutes.items()},
            "rider_extra_wait_min": 60 * hours["extra_waiting_hours"],
        }
        riding = served - walk_only if boardings else 0.0
        means = {name: total / riding if riding > 0 else None for name, total in sums.items()}
        return {"walk_only": walk_only, **means}

    def __repr__(self) -> str:
        mark = "" if self.equilibrium.converged else ", NOT CONVERGED"
        return (
            "<Result: {date} {window}, {lines:,} lines, {saturated_lines:,} saturated, "
            "{served:,.0f} of {trips:,.0f} trips served{mark}>"
        ).format(**self.summary, mark=mark)


def read_result(path: str | os.PathLike[str]) -> Result:
    """Read back what `Result.save` or the `run` command wrote. No other file is needed."""
    with opened(path, "result") as file:
        return Result(
            from_saved(file.metadata, path),
            *state.read(file.database, path),
            file.metadata["warnings"],
            file.metadata["summary"]["solve_seconds"],
            file.metadata.get("inputs", ()),
            file.metadata.get("input_stamps", {}),
        )
