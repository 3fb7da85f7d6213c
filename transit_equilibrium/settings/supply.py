"""The sections that describe the service: [feed], [vehicles] and [walking]."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from pathlib import Path

from . import presets
from .declare import setting

# Places (seated and standing) and seats of a typical vehicle or train of each mode.
_TYPICAL_VEHICLES = {
    "bus": (80, 35),  # 12 m, rigid
    "trolleybus": (80, 35),
    "coach": (50, 50),
    "tram": (200, 60),  # 30 m, articulated
    "metro": (1000, 250),  # six cars
    "rail": (1000, 500),
    "monorail": (400, 100),
    "ferry": (300, 200),
    "cable_tram": (60, 30),
    "aerial_lift": (10, 10),  # one cabin
    "funicular": (100, 30),
    "taxi": (8, 8),
    "air": (150, 150),
    "other": (80, 35),
}
MODES = tuple(_TYPICAL_VEHICLES)
DEFAULT_CAPACITY = {mode: float(places) for mode, (places, _) in _TYPICAL_VEHICLES.items()}
DEFAULT_SEAT_SHARE = {mode: seats / places for mode, (places, seats) in _TYPICAL_VEHICLES.items()}


@dataclass(frozen=True)
class FeedSettings:
    paths: tuple[Path, ...] = setting("paths", (), "GTFS feeds", "Zip files or folders.")
    date: datetime.date | None = setting(
        "date", None, "Date", "The day to model. Without one, the busiest ordinary weekday."
    )
    window: str = setting("window", "07:00-09:00", "Time window", "The period to model.")
    encoding: str | None = setting(
        "text",
        None,
        "Text encoding",
        "The code page of feed files that are not Unicode, such as cp1252. Without one, a guess.",
        advanced=True,
    )
    stay_aboard: bool = setting(
        "flag",
        True,
        "Passengers may stay aboard",
        "Round a ring, and where a vehicle runs on as another trip.",
        advanced=True,
    )
    drop_duplicates: bool = setting(
        "flag",
        True,
        "Count duplicated trips once",
        "A vehicle that is listed twice, with the same stops and times, is one vehicle.",
        advanced=True,
    )
    join_shared_ids: bool = setting(
        "flag",
        False,
        "Join what the feeds share",
        "For one network published as several feeds. A stop with the same id and place in each is "
        "one stop, and a route with the same id, names and mode is one route.",
        advanced=True,
    )
    exclude_routes: tuple[str, ...] = setting(
        "texts", (), "Leave out routes", "By id or name.", advanced=True
    )
    exclude_agencies: tuple[str, ...] = setting(
        "texts", (), "Leave out agencies", "By id or name.", advanced=True
    )
    exclude_modes: tuple[str, ...] = setting(
        "texts", (), "Leave out modes", "Such as ferry or coach.", advanced=True
    )
    exclude_restricted: bool = setting(
        "flag",
        False,
        "Leave out restricted services",
        "School and book-ahead ones, which the feed marks as not for everyone who turns up.",
        advanced=True,
    )
    area: Path | None = setting(
        "path", None, "Study area", "Polygons. The service and the demand are cut to them."
    )
    area_from_zones: bool = setting(
        "flag", False, "Cut the service to the zones", "Takes the zones as the study area."
    )
    through_share: float = setting(
        "number",
        0.0,
        "Through passengers",
        "The share of the places that trips from or to beyond the study area take, on the lines "
        "that cross its edge.",
        minimum=0,
        maximum=0.99,
    )
    route_through_per_hour: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Through passengers by route",
        "Each way, in place of that share.",
        unit="an hour",
        minimum=0,
        advanced=True,
    )

    def __hash__(self) -> int:
        return hash((self.paths, self.date, self.window))


@dataclass(frozen=True)
class VehicleSettings:
    capacity: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Places by mode",
        "Seated and standing, in one vehicle or train.",
        unit="places",
        minimum=1,
        choices=MODES,
    )
    route_capacity: dict[str, float] = setting(
        "numbers_by_name", {}, "Places by route", "Overrides the mode's.", unit="places", minimum=1
    )
    seats: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Seats by mode",
        "For on-board crowding. Without a figure, the mode's usual share of the places.",
        unit="seats",
        minimum=0,
        choices=MODES,
        advanced=True,
    )
    headway_cv: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Irregularity by mode",
        "The standard deviation of headways over their mean: 0 like clockwork, 1 at random. "
        "Without a figure, the preset's.",
        minimum=0,
        maximum=1,
        choices=MODES,
        advanced=True,
    )
    route_headway_cv: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Irregularity by route",
        "Overrides the mode's.",
        minimum=0,
        maximum=1,
        advanced=True,
    )

    def headway_cv_of(self, route_id: str, mode: str, headway_min: float, preset: str) -> float:
        """The route's, else its mode's, else what the preset's rule gives at this headway."""
        of_mode = self.headway_cv.get(mode, presets.headway_cv(preset, mode, headway_min))
        return float(self.route_headway_cv.get(route_id, of_mode))

    def capacity_of(self, route_id: str, mode: str) -> float:
        """The places in a vehicle: the route's, else its mode's, else the mode's default."""
        of_mode = self.capacity.get(mode, DEFAULT_CAPACITY[mode])
        return float(self.route_capacity.get(route_id, of_mode))

    def seats_of(self, mode: str, capacity: float) -> float:
        """The seats in a vehicle of this mode with so many places."""
        return float(min(capacity, self.seats.get(mode, DEFAULT_SEAT_SHARE[mode] * capacity)))


@dataclass(frozen=True)
class WalkingSettings:
    speed_kmh: float = setting(
        "number", 4.8, "Walking speed", "On every walk.", unit="km/h", minimum=0.5, maximum=30
    )
    detour: float = setting(
        "number",
        1.3,
        "Detour",
        "Walked over straight-line distance, where there are no streets.",
        minimum=1,
        maximum=5,
    )
    transfer_radius_m: float = setting(
        "number", 250.0, "Transfer radius", "Joins stops by a walk.", unit="m", minimum=0
    )
    access_radius_m: float = setting(
        "number", 600.0, "Access radius", "Joins a zone to stops.", unit="m", minimum=0
    )
    streets: Path | None = setting(
        "path",
        None,
        "Streets",
        "An OpenStreetMap file (.osm.pbf or .osm), or a layer of lines. Walks then follow them.",
    )
    join_platforms: bool = setting(
        "flag",
        False,
        "Join platforms that vary",
        "For feeds in which a route's platform varies from trip to trip. Passengers then take the "
        "next vehicle, from whichever of those platforms it leaves.",
        advanced=True,
    )
