"""Time and memory of importing generated feeds of growing size.

python benchmarks/feed_import.py [MILLIONS_OF_STOP_TIMES ...]
"""

from __future__ import annotations

import argparse
import io
import multiprocessing
import resource
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.supply import FeedSettings, VehicleSettings
from transit_equilibrium.timetable.build import load_timetable

CALLS, TRIPS_PER_ROUTE, SHAPE_POINTS_PER_HOP = 40, 100, 10
STOP_SPACING_DEG = 0.004


def stop_rows(routes: int) -> Iterator[str]:
    yield "stop_id,stop_name,stop_lon,stop_lat"
    for route in range(routes):
        for call in range(CALLS):
            lon, lat = position(route, call)
            yield f"S{route}-{call},Street {route} at {call},{lon:.6f},{lat:.6f}"


def position(route: int, call: float) -> tuple[float, float]:
    """Routes wind eastward, side by side."""
    return 10 + call * STOP_SPACING_DEG, 50 + route * 0.0004 + 0.001 * np.sin(2 * call + route)


def shape_rows(routes: int) -> Iterator[str]:
    yield "shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat"
    for route in range(routes):
        for point in range(CALLS * SHAPE_POINTS_PER_HOP):
            lon, lat = position(route, point / SHAPE_POINTS_PER_HOP)
            yield f"R{route},{point},{lon:.6f},{lat:.6f}"


def stop_time_rows(routes: int) -> Iterator[str]:
    yield "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    for route, trip in np.ndindex(routes, TRIPS_PER_ROUTE):
        for call in range(CALLS):
            seconds = 5 * 3600 + 600 * trip + route % 600 + 83 * call
            clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            yield f"R{route}-weekday-{trip},{clock},{clock},S{route}-{call},{call},0,0"


def write_feed(path: Path, routes: int) -> None:
    trips = np.ndindex(routes, TRIPS_PER_ROUTE)
    tables = {
        "calendar_dates": ["service_id,date,exception_type", "weekday,20250312,1"],
        "routes": ["route_id,route_type", *(f"R{route},3" for route in range(routes))],
        "trips": [
            "route_id,service_id,trip_id,shape_id",
            *(f"R{route},weekday,R{route}-weekday-{trip},R{route}" for route, trip in trips),
        ],
        "stops": stop_rows(routes),
        "shapes": shape_rows(routes),
        "stop_times": stop_time_rows(routes),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, rows in tables.items():
            with io.TextIOWrapper(archive.open(f"{name}.txt", "w", force_zip64=True)) as file:
                file.writelines(f"{row}\n" for row in rows)


def measure(path: Path) -> str:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    timetable = load_timetable(FeedSettings((path,)), VehicleSettings(), Notices())
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return f"{len(timetable.lines):,} | {wall_s:.1f} | {cpu_s:.1f} | {peak_mb:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("millions", nargs="*", type=float, default=[1, 10])
    sizes = parser.parse_args().millions
    print("| Stop times | Lines | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|---|")
    for millions in sizes:
        routes = round(millions * 1e6 / CALLS / TRIPS_PER_ROUTE)
        # A process for each size, so that its peak memory is its own.
        with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(1) as pool:
            path = Path(folder, "feed.zip")
            write_feed(path, routes)
            print(f"| {routes * CALLS * TRIPS_PER_ROUTE:,} | {pool.apply(measure, (path,))} |")


if __name__ == "__main__":
    main()
