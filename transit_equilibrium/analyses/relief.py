"""A proposal for extra vehicles: its steps, and what they add up to on each route."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..files.layers import WGS84
from ..maps.study_charts import png_base64, relief_chart
from ..network.fleet import route_fleet
from ..network.service import route_headways_min
from ..notices import amount, counted
from ..results.geopackage import write_geopackage
from ..results.result import Result
from .analysis import backdrop
from .headlines import give_or_take
from .judged import Judged

HEURISTIC = (
    "This is a heuristic: vehicles are placed step by step, and another allocation may save more. "
    "Each saving is confirmed by a new equilibrium, in generalised hours within the window."
)


@dataclass(frozen=True)
class Placement:
    """Vehicles given to one route, and the state of the network afterwards."""

    route_id: str
    vehicles: int
    hours_saved: float
    within_noise: bool
    unserved: float
    saturated_lines: int
    converged: bool
    unreachable: float
    noise_hours: float = 0.0

    @classmethod
    def of(cls, change: Judged, after: Result, route_id: str, vehicles: int) -> Placement:
        saved, noise_hours = change.hours_saved, change.noise_hours
        names = ("unserved", "saturated_lines", "converged", "unreachable")
        state, quiet = {name: after.summary[name] for name in names}, abs(saved) <= noise_hours
        return cls(route_id, vehicles, saved, quiet, **state, noise_hours=noise_hours)


@dataclass(frozen=True, eq=False)
class Relief:
    """`relieved` is the equilibrium after the last step; its settings hold the proposal."""

    base: Result
    relieved: Result
    taken: Sequence[Placement]
    warnings: Sequence[str]
    whole: tuple[float, float] | None = None  # the hours that several steps save, and their noise

    @cached_property
    def steps(self) -> pd.DataFrame:
        """One row for each step."""
        types = {part.name: part.type for part in fields(Placement)}
        steps = pd.DataFrame(map(asdict, self.taken), columns=list(types)).astype(types)
        steps.insert(0, "step", steps.index + 1)
        steps.insert(2, "route_name", self._route_column("route_name", steps["route_id"]))
        steps.insert(4, "total_vehicles", steps["vehicles"].cumsum())
        steps.insert(6, "total_hours_saved", steps["hours_saved"].cumsum())
        return steps

    @cached_property
    def routes(self) -> gpd.GeoDataFrame:
        """One row for each route that gets vehicles, the greatest saving first."""
        sums = self.steps.groupby("route_id")[["vehicles", "hours_saved"]].sum()
        sums = sums.sort_values("hours_saved", ascending=False).reset_index()
        ids, lines = sums["route_id"], self.base.lines
        table = pd.DataFrame(
            {
                "route_id": ids,
                "route_name": self._route_column("route_name", ids),
                "mode": self._route_column("mode", ids),
                "extra_vehicles": sums["vehicles"],
                "fleet_before": route_fleet(self.base.network.timetable, self.base.settings)[
                    ids
                ].to_numpy(),
                "frequency_factor": _per_hour(self.relieved, ids) / _per_hour(self.base, ids),
                "headway_before_min": ids.map(route_headways_min(self.base.network.timetable)),
                "headway_after_min": ids.map(route_headways_min(self.relieved.network.timetable)),
                "hours_saved": sums["hours_saved"],
            }
        )
        courses = [shapely.MultiLineString([*lines.geometry[lines["route_id"] == i]]) for i in ids]
        return gpd.GeoDataFrame(table, geometry=courses, crs=WGS84)

    @cached_property
    def summary(self) -> dict[str, Any]:
        before, after = self.base.summary, self.relieved.summary
        changing = ("unserved", "unreachable", "saturated_lines", "cost_hours", "operating_cost")
        saved, noise_hours = self.whole or self.steps[["hours_saved", "noise_hours"]].sum()
        return {
            "converged": bool(before["converged"] and self.steps["converged"].all()),
            **{name: before[name] for name in ("date", "window", "preset", "estimated_demand")},
            "vehicles": int(self.steps["vehicles"].sum()),
            "hours_saved": float(saved),
            "noise_hours": float(noise_hours),
            **{f"{name}_before": before[name] for name in changing},
            **{f"{name}_after": after[name] for name in changing},
        }

    @cached_property
    def headlines(self) -> list[str]:
        placed = counted(self.summary["vehicles"], "more vehicle")
        doubt = give_or_take(self.summary["noise_hours"])
        saved = f"{amount(self.summary['hours_saved'])} hours{doubt}"
        total = (
            "With {placed}, passengers save {saved}. Unserved trips go "
            "from {unserved_before:,.0f} to {unserved_after:,.0f}, and saturated lines from "
            "{saturated_lines_before:,} to {saturated_lines_after:,}. "
            "Unreachable trips stay at {unreachable_after:,.0f}."
        ).format(placed=placed, saved=saved, **self.summary)
        routes = [
            f"Route {route.route_name}: {counted(route.extra_vehicles, 'more vehicle')}, every "
            f"{route.headway_after_min:.1f} min instead of {route.headway_before_min:.1f}, "
            f"{amount(route.hours_saved)} hours saved."
            for route in self.routes.itertuples()
        ]
        return [total, *routes, HEURISTIC]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a styled GeoPackage."""
        name = self.base.settings.scenario.name
        metadata = self.base.metadata | {
            "title": f"Relief of {name}" if name else "Relief",
            "headlines": self.headlines,
            "table": "steps",
            "chart_png": png_base64(relief_chart(self.steps)),
            "warnings": list(self.warnings),
            "summary": self.summary,
        }
        layers = {"steps": self.steps, "routes": self.routes, "corridors": backdrop(self.base)}
        write_geopackage(path, layers, "relief", metadata)

    def _route_column(self, name: str, ids: pd.Series) -> pd.Series:
        return ids.map(self.base.network.timetable.routes.set_index("route_id")[name]).astype(str)


def _per_hour(result: Result, ids: pd.Series) -> np.ndarray:
    return result.lines.groupby("route_id")["vehicles_per_hour"].sum()[ids].to_numpy()
