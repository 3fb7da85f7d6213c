"""The sections that describe the service: [feed], [vehicles] and [walking]."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from pathlib import Path

from .declare import setting


@dataclass(frozen=True)
class FeedSettings:
    paths: tuple[Path, ...] = setting("paths", (), "GTFS feeds", "Zip files or folders.")
    date: datetime.date | None = setting(
        "date", None, "Date", "The day to model. Without one, the busiest ordinary weekday."
    )
    window: str = setting("window", "07:00-09:00", "Time window", "The period to model.")


@dataclass(frozen=True)
class VehicleSettings:
    capacity: dict[str, float] = setting(
        "numbers_by_name", {}, "Places by mode", "Seated and standing.", unit="places", minimum=1
    )
    route_capacity: dict[str, float] = setting(
        "numbers_by_name", {}, "Places by route", "Overrides the mode's.", unit="places", minimum=1
    )
    seats: dict[str, float] = setting(
        "numbers_by_name", {}, "Seats by mode", "For on-board crowding.", unit="seats", minimum=0
    )


@dataclass(frozen=True)
class WalkingSettings:
    speed_kmh: float = setting(
        "number", 4.8, "Walking speed", "On every walk.", unit="km/h", minimum=0.5, maximum=30
    )
    detour: float = setting(
        "number", 1.3, "Detour", "Walked over straight-line distance.", minimum=1, maximum=5
    )
    transfer_radius_m: float = setting(
        "number", 250.0, "Transfer radius", "Joins stops by a walk.", unit="m", minimum=0
    )
    access_radius_m: float = setting(
        "number", 600.0, "Access radius", "Joins a zone to stops.", unit="m", minimum=0
    )
