"""The tables and columns of GTFS that are read. The others are never opened."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class TableSchema:
    needed: tuple[str, ...]  # columns without which the table means nothing
    optional: tuple[str, ...] = ()
    required: bool = False  # there is no feed without it
    dispensable: bool = False  # if it is broken, a warning will do
    instead: tuple[str, ...] = ()  # optional columns that will do in place of those needed

    def missing(self, names: Collection[str]) -> list[str]:
        """The needed columns that a header lacks."""
        if self.instead and all(name in names for name in self.instead):
            return []
        return [name for name in self.needed if name not in names]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.needed + self.optional


TABLES = {
    "stops": TableSchema(
        ("stop_id", "stop_lat", "stop_lon"),
        ("stop_name", "location_type", "parent_station", "stop_code"),
        required=True,
    ),
    "routes": TableSchema(
        ("route_id",),
        ("route_type", "route_short_name", "route_long_name", "route_color", "agency_id"),
        required=True,
    ),
    "trips": TableSchema(
        ("trip_id", "route_id", "service_id"),
        ("trip_headsign", "shape_id", "block_id", "direction_id"),
        required=True,
    ),
    "calendar": TableSchema(("service_id", *WEEKDAYS, "start_date", "end_date")),
    "calendar_dates": TableSchema(("service_id", "date", "exception_type")),
    "stop_times": TableSchema(
        ("trip_id", "stop_id", "stop_sequence"),
        (
            *("arrival_time", "departure_time", "pickup_type", "drop_off_type"),
            *("shape_dist_traveled", "start_pickup_drop_off_window"),
        ),
        required=True,
    ),
    "frequencies": TableSchema(
        ("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)
    ),
    "transfers": TableSchema(
        ("from_stop_id", "to_stop_id"),
        (
            *("transfer_type", "min_transfer_time"),
            *("from_route_id", "to_route_id", "from_trip_id", "to_trip_id"),
        ),
        instead=("from_trip_id", "to_trip_id"),
        dispensable=True,
    ),
    "pathways": TableSchema(
        ("from_stop_id", "to_stop_id"),
        ("is_bidirectional", "traversal_time", "length", "stair_count"),
        dispensable=True,
    ),
    "shapes": TableSchema(
        ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"), dispensable=True
    ),
    "agency": TableSchema(
        ("agency_name",), ("agency_timezone", "agency_url", "agency_id"), dispensable=True
    ),
    "feed_info": TableSchema(
        ("feed_publisher_name",), ("feed_start_date", "feed_version"), dispensable=True
    ),
    "attributions": TableSchema(("organization_name",), dispensable=True),
}

# Every other column is text, ids and times among them.
REAL_COLUMNS = {
    *("stop_lat", "stop_lon", "shape_pt_lat", "shape_pt_lon", "shape_dist_traveled", "length")
}
WHOLE_COLUMNS = {
    *WEEKDAYS,
    *("location_type", "route_type", "exception_type", "pickup_type", "drop_off_type"),
    *("stop_sequence", "shape_pt_sequence", "headway_secs", "exact_times", "transfer_type"),
    *("min_transfer_time", "is_bidirectional", "traversal_time", "stair_count"),
}
