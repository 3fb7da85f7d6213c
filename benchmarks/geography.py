"""Streets and zones as areas, measured.

    python benchmarks/geography.py DATA [r5] [speed] [merging]

DATA is the folder of real feeds, with streets/ and demand/ in it.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.cluster.vq import kmeans2

import transit_equilibrium as te
from transit_equilibrium.notices import Notices
from transit_equilibrium.streets.read import read_streets
from transit_equilibrium.streets.routing import StreetMap

R5_METRES_PER_MIN = 60
PORTO_ALEGRE_CRS, HEXAGON_RADIUS_M, DATE = 32722, 190, "2019-04-17"
MERGED = 20
BLOCK_DEGREES = 0.001


def command(*words: object) -> tuple[float, float]:
    """The seconds and the peak gigabytes of one command."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "transit_equilibrium", *map(str, words)]
    child = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(line)}")
    return time.perf_counter() - began, usage.ru_maxrss / 1e6


def r5(data: Path, _: Path) -> None:
    cells = gpd.read_file(data / "streets/helsinki_population_grid_2020.gpkg").set_index("id")
    centres = cells.to_crs(3067).centroid.to_crs(4326)
    places = pd.DataFrame({"lon": centres.x, "lat": centres.y})
    streets = StreetMap(read_streets(data / "streets/helsinki.osm.pbf", places, Notices()))
    west, south, east, north = gpd.read_file(
        data / "streets/helsinki.osm.pbf", layer="points"
    ).total_bounds
    places = places[places["lon"].between(west, east) & places["lat"].between(south, north)]
    known = pd.read_csv(data / "streets/helsinki-r5-walking-minutes.csv").query("from_id != to_id")
    known = known[known["from_id"].isin(places.index) & known["to_id"].isin(places.index)]
    i, j = (places.index.get_indexer(known[end]) for end in ("from_id", "to_id"))
    points, limit_m = places.to_numpy(), np.full(len(places), 10_000.0)
    flat = centres[places.index].to_crs(3067)
    straight_m = flat.iloc[i].distance(flat.iloc[j], align=False).to_numpy()
    print(f"{len(places)} cells, {len(known)} pairs; minutes less R5's")
    for name, metres in (
        ("streets", streets.between(points, points, i, j, limit_m)),
        ("straight times 1.3", 1.3 * straight_m),
    ):
        error = metres / R5_METRES_PER_MIN - known["travel_time"].to_numpy()
        print(
            f"{name}: mean {error.mean():+.2f}, mean absolute {np.abs(error).mean():.2f}, "
            f"within 2 minutes {np.mean(np.abs(error) <= 2):.0%}"
        )


def speed(data: Path, folder: Path) -> None:
    """What the streets add to `coverage`, which finds every walk of a run."""
    zones = data / "demand/porto-alegre-hexgrid.csv"
    streets = data / "streets/porto-alegre.osm.pbf"
    cases = {"Porto Alegre": (data / "feeds/porto-alegre.zip", zones, streets)}
    cases |= {f"grid of {n} by {n} blocks": _grid_city(folder / str(n), n) for n in (200, 632)}
    for name, (feed, zones, streets) in cases.items():
        plain = ["coverage", feed, "--date", DATE, "--zones", zones, "--out", folder / "c.gpkg"]
        runs = [command(*plain, *more) for more in ([], *[["--streets", streets]] * 2)]
        figures = zip(("no streets", "first", "cached"), runs, strict=True)
        print(name, "; ".join(f"{what} {s:.1f} s, {gb:.2f} GB" for what, (s, gb) in figures))


def _grid_city(folder: Path, blocks: int) -> tuple[Path, Path, Path]:
    """Blocks of 110 m, a bus on every fifth street with a stop every other block, and zones."""
    (folder / "feed").mkdir(parents=True)
    steps = 1 + np.arange(blocks + 1) * BLOCK_DEGREES
    mesh = np.stack(np.meshgrid(steps, steps), axis=-1)
    ways = shapely.linestrings(np.vstack([mesh, mesh.transpose(1, 0, 2)]))
    gpd.GeoDataFrame({"highway": "residential"}, range(len(ways)), geometry=ways, crs=4326).to_file(
        folder / "streets.gpkg"
    )
    calls = mesh[::5, ::2]
    trip, call = np.indices(calls.shape[:2]).reshape(2, -1)
    clock = [f"{7 + n // 120:02}:{n // 2 % 60:02}:{n % 2 * 30:02}" for n in call]
    lon, lat, ids = *calls.reshape(-1, 2).T, np.arange(len(trip))
    lines = np.unique(trip)
    tables = {
        "stops": {"stop_id": ids, "stop_name": ids, "stop_lon": lon, "stop_lat": lat},
        "routes": {"route_id": lines, "route_short_name": lines, "route_type": 3},
        "trips": {"route_id": lines, "trip_id": lines, "service_id": 1},
        "calendar_dates": {"service_id": [1], "date": DATE.replace("-", ""), "exception_type": 1},
        "stop_times": {"trip_id": trip, "stop_id": ids, "stop_sequence": call}
        | dict.fromkeys(("arrival_time", "departure_time"), clock),
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / "feed" / f"{name}.txt", index=False)
    zones = pd.DataFrame(mesh[3::6, 3::6].reshape(-1, 2), columns=["lon", "lat"])
    zones.to_csv(folder / "zones.csv", index_label="zone_id")
    return folder / "feed", folder / "zones.csv", folder / "streets.gpkg"


def merging(data: Path, folder: Path) -> None:
    """How far stop boardings move when the hexagons are merged twenty to one."""
    feed, hexagons = data / "feeds/porto-alegre.zip", data / "demand/porto-alegre-hexgrid.csv"
    estimate = ["--trips", 60_000, "--preset", "planning", "--out", folder / "od.csv"]
    command("gravity", feed, "--date", DATE, "--zones", hexagons, *estimate)
    cells = pd.read_csv(hexagons)
    centres = gpd.points_from_xy(cells["lon"], cells["lat"], crs=4326).to_crs(PORTO_ALEGRE_CRS)
    xy = shapely.get_coordinates(centres)
    cells["zone_id"] = kmeans2(xy, len(cells) // MERGED, minit="++", rng=1)[1]
    nearest = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(xy), ordered=True))
    shapes = shapely.intersection(nearest, centres.buffer(HEXAGON_RADIUS_M))
    zones = gpd.GeoDataFrame(cells[["zone_id"]], geometry=shapes, crs=PORTO_ALEGRE_CRS)
    zones = zones.dissolve("zone_id").reset_index()
    fine = pd.read_csv(folder / "od.csv", usecols=["origin", "destination", "trips"])
    home = cells.set_index("id")["zone_id"]
    merged = fine.assign(**{end: fine[end].map(home) for end in ("origin", "destination")})
    merged = merged.groupby(["origin", "destination"], as_index=False).sum()

    def boardings(trips: pd.DataFrame, zones: object, demand: dict, **model: object) -> pd.Series:
        settings = {"model": {"preset": "planning", **model}, "demand": demand}
        result = te.run(feed, trips, zones=zones, date=DATE, settings=settings)
        summary = result.summary
        print(
            f"  {summary['zone_parts'] or summary['zones']} ends, {summary['solve_seconds']:.0f} s"
        )
        return result.stops["boardings_per_hour"]

    truth = boardings(fine, hexagons, {})
    by_people = {"population": hexagons, "end_field": "jobs"}
    for name, demand, model in (
        ("as points", {}, {"zone_part_m": 0}),
        ("spread evenly", {}, {}),
        ("spread by people and jobs", by_people, {}),
    ):
        found = boardings(merged, zones, demand, **model)
        moved = (found - truth).abs().sum() / truth.sum()
        rmse = np.sqrt(((found - truth) ** 2).mean())
        print(
            f"{name}: changes {moved:.0%}, RMSE {rmse:.1f}, nobody boards at "
            f"{(found == 0).mean():.0%}"
        )


if __name__ == "__main__":
    parts = {"r5": r5, "speed": speed, "merging": merging}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TRANSIT_EQUILIBRIUM_CACHE"] = scratch
        for part in arguments.parts:
            parts[part](arguments.data, Path(scratch))
