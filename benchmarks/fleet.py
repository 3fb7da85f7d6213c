"""The modelled fleet against the vehicles that a feed's own blocks keep busy.

python benchmarks/fleet.py FEED.zip ...
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import gtfs_kit
import pandas as pd
from cities import command

START_MIN, END_MIN = 7 * 60, 9 * 60
# A block that rests longer than this between two trips has gone to the depot.
DEPOT_MIN = 120


def busy_vehicles(path: Path, date: str) -> float | None:
    """Their mean number in the window, each from its first departure to its last arrival."""
    feed = gtfs_kit.read_feed(path, dist_units="km")
    trips = feed.get_trips(date.replace("-", "")).set_index("trip_id")
    if "block_id" not in trips or trips["block_id"].isna().any():
        return None
    calls = feed.stop_times[feed.stop_times["trip_id"].isin(trips.index)]
    minutes = pd.to_timedelta(calls["departure_time"].dropna()).dt.total_seconds() / 60
    spans = minutes.groupby(calls["trip_id"]).agg(start="min", end="max").join(trips)
    block = ["service_id", "block_id"]
    spans = spans.sort_values([*block, "start"])
    rest_min = spans["start"] - spans.groupby(block)["end"].shift()
    pieces = spans.groupby((~(rest_min <= DEPOT_MIN)).cumsum())
    start, end = (
        it.clip(START_MIN, END_MIN) for it in (pieces["start"].min(), pieces["end"].max())
    )
    return float((end - start).sum() / (END_MIN - START_MIN))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", nargs="+", type=Path)
    print("| feed | modelled | in blocks | difference |\n|---|---|---|---|")
    for path in parser.parse_args().feeds:
        with tempfile.TemporaryDirectory() as folder:
            summary = command("network", path, "--layover-share", 0.1, "--out", f"{folder}/n.gpkg")
        fleet, busy = summary["fleet"], busy_vehicles(path, summary["date"])
        figures = f"{busy:,.0f} | {fleet / busy - 1:+.0%}" if busy else "no blocks | "
        print(f"| {path.stem} | {fleet:,.0f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
