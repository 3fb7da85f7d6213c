"""The [operation] section: what running the service takes, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import setting
from .presets import PLANNING
from .supply import MODES

PLANNING_LAYOVER = 0.1


@dataclass(frozen=True)
class OperationSettings:
    layover_share: float | None = setting(
        "number",
        None,
        "Layover",
        "A vehicle's rest after each trip, as a share of its running time. If not given, "
        f"{PLANNING_LAYOVER:g} with the planning preset and 0 with paper.",
        minimum=0,
        maximum=5,
    )
    drive_back: bool = setting(
        "flag",
        True,
        "Count the drive back",
        "Vehicles that no line needs at their last stop run back empty.",
        advanced=True,
    )
    cost_per_vehicle_hour: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Cost of a vehicle-hour",
        "By mode, in your currency. It is paid for layovers and empty running too.",
        minimum=0,
        choices=MODES,
    )
    cost_per_vehicle_km: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Cost of a vehicle-km",
        "By mode, on top of the hours.",
        minimum=0,
        choices=MODES,
    )
    currency: str = setting("text", "", "Currency", "Written beside costs, such as EUR.")

    def layover_under(self, preset: str) -> float:
        if self.layover_share is not None:
            return self.layover_share
        return PLANNING_LAYOVER if preset == PLANNING else 0.0
