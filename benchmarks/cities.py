"""The benchmark's problems, made from the folder of real data by the commands that users run."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.settings.toml_text import to_toml
from transit_equilibrium.study.file import read_study

WORK = Path("build", "cities")
STUDIES = {
    "cairns": "studies/cairns/study.toml",
    "cairns-overloaded": "studies/cairns-overloaded/study.toml",
    "porto-alegre": "studies/porto-alegre/study.toml",
    "mexico-city": "studies/mexico-city/study.toml",
    "guadalajara": "studies/guadalajara/study.toml",
    "bart": "studies/bart/study.toml",
    "london": "observed/london/study.toml",
    "london-evening": "observed/london/study-pm.toml",
    "london-midday": "observed/london/study-midday.toml",
    "salvador": "observed/salvador/study.toml",
}
DATES = {
    "guadalajara": "2024-05-22",
    "mexico-city": "2018-02-07",
    "porto-alegre": "2019-04-17",
    "sao-paulo-centre": "2019-08-14",
    "trondheim-region-nord": "2019-01-03",
    "wmata-rail": "2026-05-13",
    "kuopio": "2016-10-26",
    "bart-2018": "2018-06-06",
    "cairns": "2014-06-11",
    "google-sample": "2007-06-06",
    "caltrain-nested": "2017-08-09",
    "amazon-shuttle": "2017-08-01",
    "trimet-two-routes": None,
    "josephine-gtfs-ride": None,
}
# The feed, the grid, and the options of `gravity`. The first is the grid of docs/data.md.
GRIDS = {
    "porto-alegre-hexagons": ("porto-alegre", "porto-alegre", "--trips 60000 --mean-trip-min 45"),
    "sao-paulo-hexagons": ("sao-paulo-centre", "sao-paulo", ""),
}
# A problem and a factor on its demand: growth, or a period's trips taken for an hour's.
GROWN = {
    f"{name}-times-{factor}": (name, factor)
    for name, factors in {
        "bart": (1.5, 2, 3),
        "bart-2018-sketch": (3,),
        "cairns": (2.1, 3),
        "london": (1.5, 2),
        "wmata-rail-sketch": (3, 5),
        "caltrain-nested-sketch": (3, 5),
        "london-evening": (1.5,),
    }.items()
    for factor in factors
}
NAMES = (*STUDIES, *GRIDS, *(f"{feed}-sketch" for feed in DATES), *GROWN)
# No constant of the solver may be chosen by looking at these.
HELD_OUT: tuple[str, ...] = (
    *("guadalajara", "london-evening", "sao-paulo-hexagons", "guadalajara-sketch"),
    *("wmata-rail-sketch", "caltrain-nested-sketch"),
)
HELD_OUT += tuple(name for name, (base, _) in GROWN.items() if base in HELD_OUT)


def command(*words: object) -> dict[str, Any]:
    program = [sys.executable, "-m", "transit_equilibrium", *map(str, words), "--json"]
    done = subprocess.run(program, capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return json.loads(done.stdout)


def study_of(name: str, data: Path) -> Path:
    """The problem's study file. An estimated demand is made once, and serves both presets."""
    if name in STUDIES:
        return data / STUDIES[name]
    if name in GROWN:
        base, factor = GROWN[name]
        return grown_study(name, study_of(base, data), factor)
    feed, grid, options = GRIDS.get(name, (name.removesuffix("-sketch"), None, ""))
    zones = ["--zones", data / "demand" / f"{grid}-hexgrid.csv"] if grid else []
    return estimated_study(
        name, data / "feeds" / f"{feed}.zip", DATES[feed], *zones, *options.split()
    )


def grown_study(name: str, base: Path, factor: float) -> Path:
    study, plain = WORK / name / "study.toml", read_study(base.resolve())
    grown = with_changes(plain, {"demand": {"scale": factor * plain.demand.scale}})
    study.parent.mkdir(parents=True, exist_ok=True)
    study.write_text(to_toml(grown))
    return study


def estimated_study(name: str, feed: Path, date: str | None, *options: object) -> Path:
    """With `gravity`'s demand. Without a date, on the feed's default one."""
    study, path = WORK / name / "study.toml", feed.resolve()
    if not study.exists():
        study.parent.mkdir(parents=True, exist_ok=True)
        day = ["--date", date] if date else []
        command("gravity", path, *day, *options, "--out", study.with_name("od.omx"))
        stated = f"date = {date}\n" if date else ""
        study.write_text(
            f'[feed]\npaths = ["{path.as_posix()}"]\n{stated}'
            '[demand]\npath = "od.omx"\nzones = "od-zones.gpkg"\n'
        )
    return study
