"""The runs that a sweep asks for, each complete in itself, so that any machine can solve it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import shapely

from .. import __version__
from ..demand.load import OF_ANOTHER_WINDOW
from ..demand.types import Demand
from ..errors import InputError
from ..files.json_text import to_json
from ..network.ground import on_ground
from ..notices import Notices
from ..results.result import Result
from ..settings.scenario import NamedScenario, ScenarioSettings
from ..settings.study import Study, to_dict, with_changes
from ..settings.sweep import SweepSettings
from ..timetable.types import Timetable
from .assumptions import tell_of_preset
from .file import read_study
from .run import prepare, scaled, solve

_SOLVING_SECTIONS = ("vehicles", "walking", "model", "solver", "results", "operation")
_TIMETABLE_TABLES = ("stops", "routes", "lines", "segments", "transfers", "ground", "streets")


@dataclass(frozen=True, eq=False)
class Case:
    """One run. `study` records the whole demand factor; `demand` is before the sweep's own."""

    scenario: str
    demand_factor: float
    study: Study
    timetable: Timetable
    demand: Demand
    warnings: tuple[str, ...]
    inputs_digest: str

    def __str__(self) -> str:
        return f"{self.scenario}, {self.study.feed.window}, demand × {self.demand_factor:g}"

    @property
    def file_name(self) -> str:
        """Changes with anything that changes the result, and not with where the inputs lie."""
        settings = to_dict(self.study)
        causes = [__version__, str(self), self.demand_factor, self.inputs_digest]
        causes += self.warnings  # the file keeps them, and other inputs can give the same trips
        text = to_json([*causes, *(settings[name] for name in _SOLVING_SECTIONS)])
        words = re.sub(r"[^A-Za-z0-9]+", "-", f"{self.scenario[:40]} {self.study.feed.window}")
        digest = hashlib.sha256(text.encode()).hexdigest()[:12]
        return f"{words.strip('-')}-x{self.demand_factor:g}-{digest}.gpkg"

    def without_paths(self) -> Case:
        """What a worker needs. It has none of the files, and may not even spell paths alike."""
        sections = {name: getattr(self.study, name) for name in _SOLVING_SECTIONS}
        return replace(self, study=Study(scenario=self.study.scenario, **sections))

    def solve(self, threads: int | None, notices: Notices | None = None) -> Result:
        """From nothing, so that a result depends neither on the others nor on their order."""
        notices = notices or Notices()
        notices.warnings += self.warnings
        demand = scaled(self.demand, self.demand_factor)
        return solve(self.study, self.timetable, demand, threads=threads, notices=notices)


def plan_cases(study: Study, notices: Notices) -> list[Case]:
    """Every scenario, in every period, at every demand factor. All files are read here."""
    sweep = study.sweep
    if sweep == SweepSettings():
        raise InputError(
            "There is nothing to sweep.",
            "Give demand_factors, periods, scenarios or side_by_side, under [sweep] or as flags.",
            where="sweep",
        )
    tell_of_preset(study, notices)
    cases: list[Case] = []
    bases: dict[str, Timetable] = {}  # by window; another feed keeps the first one's walks
    for name, scenario, file in _scenarios(study, notices):
        for period in _periods(scenario, sweep):
            own = Notices()
            notices.stage(f"Reading {name}, {period.feed.window}")
            try:
                timetable, demand = prepare(period, own)
            except InputError as error:
                raise InputError(
                    error.cause, error.remedy, error.file or file, error.where
                ) from None
            timetable = on_ground(timetable, bases.setdefault(period.feed.window, timetable))
            # A period has its own share of the demand, whichever window that was made for.
            told = [
                it
                for it in own.warnings
                if not (sweep.periods and it.startswith(OF_ANOTHER_WINDOW))
            ]
            for warning in told:
                notices.warn(warning)
            prepared = (timetable, demand, tuple(told), _digest(timetable, demand))
            for factor in sorted(set(sweep.demand_factors or (1.0,))):
                cases.append(Case(name, factor, _with_demand(period, factor), *prepared))
    return cases


def _scenarios(study: Study, notices: Notices) -> Iterator[tuple[str, Study, Path | None]]:
    """The study and the others, each with a name of its own and its file."""
    names: list[str] = []
    own = (
        [NamedScenario(), *study.scenario.every]
        if study.sweep.side_by_side
        else [study.scenario.own]
    )
    for one in own:
        name = one.name or ("Scenario" if one.edits or names else "Base")
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
        yield names[-1], replace(study, scenario=ScenarioSettings().with_own(one)), None
    for path in dict.fromkeys(study.sweep.scenarios):
        other = read_study(path, notices)
        choices = (other.scenario.name, path.stem, f"{path.stem} ({len(names) + 1})")
        names.append(next(name for name in choices if name and name not in names))
        yield names[-1], other, path


def _periods(study: Study, sweep: SweepSettings) -> list[Study]:
    periods: dict[str, Study] = {}
    for window, share in sweep.periods.items():
        try:
            period = with_changes(study, {"feed": {"window": window}})
        except InputError as error:
            raise InputError(error.cause, error.remedy, where="sweep.periods") from None
        if period.feed.window in periods:
            raise InputError(f"{window} comes twice.", "Keep one.", where="sweep.periods")
        periods[period.feed.window] = _with_demand(period, share)
    return list(periods.values()) or [study]


def _with_demand(study: Study, factor: float) -> Study:
    """A study that, run by itself, has so many times the trips."""
    scenario = replace(study.scenario, demand_factor=study.scenario.demand_factor * factor)
    return replace(study, scenario=scenario, sweep=SweepSettings())


def _digest(timetable: Timetable, demand: Demand) -> str:
    facts = (timetable.date, timetable.window_min, timetable.credit, demand.zoned, demand.estimated)
    digest = hashlib.sha256(repr(facts).encode())
    tables = [getattr(timetable, name) for name in _TIMETABLE_TABLES]
    tables += vars(timetable.linkage).values()
    for table in map(
        pd.DataFrame,
        (
            *tables,
            demand.places,
            demand.pairs,
            demand.ends[["lon", "lat", "start_share", "end_share"]],
        ),
    ):
        if "geometry" in table:
            table = table.assign(geometry=shapely.to_wkb(table["geometry"].to_numpy(), hex=True))
        digest.update(pd.util.hash_pandas_object(table).to_numpy().tobytes())
    return digest.hexdigest()
