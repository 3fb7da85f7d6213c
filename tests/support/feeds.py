"""True GTFS feeds from a compact description.

write_feed(tmp_path / "feed.zip", [Line("1", "A B C", [7, 6], headway_min=12)])
"""

import csv
import datetime
import io
import math
import zipfile
from dataclasses import dataclass
from fractions import Fraction

from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.supply import FeedSettings, VehicleSettings

DATE = datetime.date(2025, 3, 12)  # a Wednesday; the feeds run every day of that year
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# Stops lie by the equator, where these lengths of a degree hold on the WGS84 ellipsoid.
ORIGIN_LON, METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH = 10.0, 111_319.4908, 110_574.2758
SPACING_M = 5000  # between stops that are given no position: too far to walk


@dataclass
class Line:
    """One sequence of stops. It runs all day at `headway_min`, or leaves at `departures`.

    GTFS counts whole seconds. A ride such as 24.01 min (1440.6 s) is written as several
    interleaved trips whose mean is exact: here five, of 1440, 1440, 1441, 1441 and 1441 s.
    """

    route: str
    stops: str | list[str]  # "A B C", or a list where ids hold spaces
    ride_min: list[float]
    headway_min: float | None = None
    departures: tuple[str, ...] = ()  # "07:05"
    route_type: int = 3
    no_pickup: tuple[str, ...] = ()
    no_drop_off: tuple[str, ...] = ()
    shape: tuple[tuple[float, float], ...] = ()  # metres east and north

    @property
    def stop_ids(self):
        return self.stops.split() if isinstance(self.stops, str) else self.stops


def lon_lat(east_m, north_m):
    """Where a point of the made-up cities lies; zones can be placed with it too."""
    return ORIGIN_LON + east_m / METRES_PER_DEGREE_EAST, north_m / METRES_PER_DEGREE_NORTH


def clock(seconds):
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def feed_tables(lines, stops=None, stations=None):
    """The feed as {table: [row, ...]}, to be changed at will and given to `write_tables`.

    `stops` is {id: (east_m, north_m)}; by default they stand in a row, 5 km apart, in the order
    of their first use. `stations` is {station id: [its stops]}.
    """
    used = dict.fromkeys(stop for line in lines for stop in line.stop_ids)
    stops = stops or {stop: (SPACING_M * i, 0) for i, stop in enumerate(used)}
    tables = {
        "agency": [
            {
                "agency_name": "Test Transit",
                "agency_url": "https://example.org",
                "agency_timezone": "UTC",
            }
        ],
        "calendar": [
            {"service_id": "daily"}
            | dict.fromkeys(WEEKDAYS, 1)
            | {"start_date": "20250101", "end_date": "20251231"}
        ],
        "stops": _stop_rows(stops, stations or {}),
        "routes": [
            {"route_id": route, "route_short_name": route, "route_type": route_type}
            for route, route_type in {line.route: line.route_type for line in lines}.items()
        ],
    }
    for number, line in enumerate(lines):
        for table, row in _line_rows(f"L{number}", line):
            tables.setdefault(table, []).append(row)
    return tables


def _stop_rows(stops, stations):
    parent = {stop: station for station, members in stations.items() for stop in members}
    positions = stops | {station: stops[members[0]] for station, members in stations.items()}
    return [
        {"stop_id": stop, "stop_name": f"Stop {stop}"}
        | dict(zip(("stop_lon", "stop_lat"), lon_lat(*position), strict=True))
        | {"location_type": int(stop in stations), "parent_station": parent.get(stop, "")}
        for stop, position in positions.items()
    ]


def _line_rows(name, line):
    rides_s = [Fraction(60 * minutes).limit_denominator(100) for minutes in line.ride_min]
    turns = math.lcm(*(ride.denominator for ride in rides_s))
    starts = [3600 * int(text[:2]) + 60 * int(text[3:]) for text in line.departures]
    for k, start_s in enumerate(starts or [100 * (turns > 1)] * turns):
        trip = {"trip_id": f"{name}-{k}"}
        shape = {"shape_id": name} if line.shape else {}
        yield "trips", {"route_id": line.route, "service_id": "daily"} | trip | shape
        # Hermite's identity: the mean of floor(x + k / n) over k < n is x, if n x is whole.
        hops_s = [math.floor(ride + Fraction(k % turns, turns)) for ride in rides_s]
        for i, stop in enumerate(line.stop_ids):
            time = clock(start_s + sum(hops_s[:i]))
            # Interleaved trips stand for different times at first, or they would be duplicates.
            early_s = k * (i == 0 and not starts)
            call = {
                "arrival_time": clock(start_s - early_s) if early_s else time,
                "departure_time": time,
                "stop_id": stop,
            }
            rules = {
                "pickup_type": int(stop in line.no_pickup),
                "drop_off_type": int(stop in line.no_drop_off),
            }
            yield "stop_times", trip | call | {"stop_sequence": i + 1} | rules
        if not starts:
            period = {"start_time": "00:00:00", "end_time": "24:00:00"}
            headway = {"headway_secs": round(60 * line.headway_min * turns)}
            yield "frequencies", trip | period | headway
    for i, point in enumerate(line.shape):
        position = dict(zip(("shape_pt_lon", "shape_pt_lat"), lon_lat(*point), strict=True))
        yield "shapes", {"shape_id": name, "shape_pt_sequence": i} | position


def table_text(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def feed_files(tables):
    """{file name: bytes}. A table given as bytes is kept as it is."""
    return {
        f"{name}.txt": rows if isinstance(rows, bytes) else table_text(rows).encode()
        for name, rows in tables.items()
    }


def write_files(path, files):
    """Write {name: bytes} as a zip if `path` ends in .zip, and else as a folder."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)  # undated
    else:
        for name, data in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(data)
    return path


def write_tables(path, tables):
    return write_files(path, feed_files(tables))


def write_feed(path, lines, stops=None, stations=None, **more_tables):
    """Write a feed and return its path. `more_tables` are such as transfers=[{...}]."""
    return write_tables(path, feed_tables(lines, stops, stations) | more_tables)


def timetable_of(*paths, date=DATE, window="07:00-09:00", notices=None, **vehicles):
    """Load feeds. `vehicles` are the keys of [vehicles], such as capacity={"bus": 20}."""
    from transit_equilibrium.timetable.build import load_timetable

    settings = FeedSettings(paths=paths, date=date, window=window)
    return load_timetable(settings, VehicleSettings(**vehicles), notices or Notices())
