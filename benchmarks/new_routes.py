"""A new route's default running time: each of a feed's routes is removed, and added by its stops.

python benchmarks/new_routes.py FEED.zip ...
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from transit_equilibrium.errors import InputError
from transit_equilibrium.network.edits import apply_edits
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.presets import PRESETS
from transit_equilibrium.settings.scenario import Edit
from transit_equilibrium.settings.supply import FeedSettings, VehicleSettings
from transit_equilibrium.timetable.build import load_timetable
from transit_equilibrium.timetable.types import Timetable, calls_of

SHORTEST_MIN = 5  # below this, the timetable's rounding is much of the error


def errors(timetable: Timetable, preset: str) -> Iterator[float]:
    """Of each route's most frequent line, as a share of its time in the timetable."""
    busiest = timetable.lines.groupby("route_id")["vehicles_per_hour"].idxmax()
    for route in timetable.routes.itertuples():
        hops = timetable.segments[timetable.segments["line"] == busiest[route.route_id]]
        if (minutes := hops["ride_min"].sum()) < SHORTEST_MIN:
            continue
        stops = tuple(timetable.stops["stop_id"][calls_of(hops)])
        edits = [
            Edit(route=route.route_id, remove=True),
            Edit(new_route=route.route_id, mode=route.mode, stops=stops, headway_min=10),
        ]
        try:
            new = apply_edits(timetable, edits, VehicleSettings(), Notices(), preset).segments
        except InputError:  # the only route of its mode
            continue
        yield new["ride_min"][new["line"] == new["line"].max()].sum() / minutes - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", nargs="+", type=Path)
    columns = " | ".join(f"`{preset}`: mean error, median" for preset in PRESETS)
    print(f"| feed | routes | {columns} |\n|---|---|---|---|")
    for path in parser.parse_args().feeds:
        timetable = load_timetable(FeedSettings(paths=(path,)), VehicleSettings(), Notices())
        found = [np.array([*errors(timetable, preset)]) for preset in PRESETS]
        figures = " | ".join(f"{abs(it).mean():.0%}, {np.median(it):+.0%}" for it in found)
        print(f"| {path.stem} | {len(found[0])} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
