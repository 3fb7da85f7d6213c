"""A made-up city, drawn in metres, as the bytes of the files that a planner would bring."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.atomic import replacing
from ..model.graph import Floats
from ..timetable.projection import local_projection

# In the open Atlantic, so that no base map puts a real town under a made-up one.
_CENTRE_LON, _CENTRE_LAT = -20.0, 45.0
# The day's periods, each with its headway as a multiple of the peak's.
_PERIODS = ((5, 6, 3), (6, 10, 1), (10, 16, 2), (16, 19, 1), (19, 23, 3))
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DATES = {"start_date": "20260101", "end_date": "20261231"}
_URL = "https://example.org"
BUS, METRO = 3, 1  # GTFS route types


@dataclass(frozen=True)
class Service:
    """One route's vehicles along one sequence of stops."""

    route_id: str
    stop_ids: Sequence[str]
    ride_s: Sequence[int]
    peak_headway_min: float
    shape_xy: Floats | None = None


def lon_lat(xy: Floats) -> Floats:
    """Metres east and north of the city's centre, as degrees to a tenth of a metre."""
    projection = local_projection([_CENTRE_LON], [_CENTRE_LAT])
    return np.column_stack(projection(xy[:, 0], xy[:, 1], inverse=True)).round(6)


def feed_zip(
    agency: str, stops: pd.DataFrame, routes: pd.DataFrame, services: Sequence[Service]
) -> bytes:
    """A GTFS feed. The tables have GTFS's columns, but the stops have x and y for a position."""
    lon, lat = lon_lat(stops[["x", "y"]].to_numpy()).T
    rows: dict[str, list[dict[str, object]]] = {
        "agency": [{"agency_name": agency, "agency_url": _URL, "agency_timezone": "Etc/UTC"}],
        "calendar": [
            {"service_id": "weekday", **{day: int(day in _DAYS[:5]) for day in _DAYS}, **_DATES}
        ],
    }
    names = dict(zip(stops["stop_id"], stops["stop_name"], strict=True))
    for number, service in enumerate(services, start=1):
        for table, row in _service_rows(f"{service.route_id}-{number}", service, names):
            rows.setdefault(table, []).append(row)
    tables = {name: pd.DataFrame(table) for name, table in rows.items()} | {
        "stops": stops.drop(columns=["x", "y"]).assign(stop_lat=lat, stop_lon=lon),
        "routes": routes,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, table in tables.items():
            # A ZipInfo carries a fixed date, so the bytes are the same every time.
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), csv(table), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def geojson(fields: Iterable[Mapping[str, object]], shapes: Iterable[shapely.Geometry]) -> bytes:
    """Of shapes in metres."""
    in_degrees = shapely.transform(np.array(list(shapes), object), lon_lat)
    features = [
        {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
        for properties, shape in zip(fields, in_degrees, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def gravity_trips(
    xy: Floats, residents: Floats, jobs: Floats, trips: float, decay_m: float
) -> Floats:
    """A square matrix: each zone's residents go to jobs, the less the farther these are."""
    distance_m = np.hypot(*(xy[:, None] - xy[None]).transpose(2, 0, 1))
    # Short trips are mostly made on foot, so the pull starts from nothing.
    pull = jobs * np.exp(-distance_m / decay_m) * -np.expm1(-((distance_m / 1500) ** 2))
    return pull / pull.sum(axis=1, keepdims=True) * (trips * residents / residents.sum())[:, None]


def write_files(folder: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    """Write them all, or none if one would replace something else of the same name."""
    for name, data in files.items():
        path = folder / name
        if not overwrite and path.is_file() and path.read_bytes() != data:
            raise InputError(
                "A different file of this name is here already.",
                "Choose another folder, or add --overwrite.",
                path,
            )
    for name, data in files.items():
        with replacing(folder / name) as temporary:
            temporary.write_bytes(data)


def _service_rows(
    trip_id: str, service: Service, names: Mapping[str, str]
) -> Iterator[tuple[str, dict[str, object]]]:
    trip = {"route_id": service.route_id, "service_id": "weekday", "trip_id": trip_id}
    shape = {} if service.shape_xy is None else {"shape_id": trip_id}
    yield "trips", {**trip, "trip_headsign": names[service.stop_ids[-1]], **shape}
    times_s = accumulate(service.ride_s, initial=3600 * _PERIODS[0][0])
    for sequence, (stop_id, time_s) in enumerate(zip(service.stop_ids, times_s, strict=True), 1):
        times = dict.fromkeys(("arrival_time", "departure_time"), _clock(time_s))
        call = {"stop_id": stop_id, "stop_sequence": sequence}
        yield "stop_times", {"trip_id": trip_id, **times, **call}
    for start_h, end_h, multiple in _PERIODS:
        period = {"start_time": _clock(3600 * start_h), "end_time": _clock(3600 * end_h)}
        headway_s = round(60 * service.peak_headway_min * multiple)
        yield "frequencies", {"trip_id": trip_id, **period, "headway_secs": headway_s}
    if service.shape_xy is not None:
        for sequence, (lon, lat) in enumerate(lon_lat(service.shape_xy), 1):
            point = {"shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": sequence}
            yield "shapes", {**shape, **point}


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
