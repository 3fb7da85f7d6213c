"""A whole study: its sections, and their conversion to and from plain data."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Callable

from ..errors import InputError
from .declare import declared
from .demand import DemandSettings, EstimateSettings
from .fit import FitSettings
from .model import ModelSettings, SolverSettings
from .operation import OperationSettings
from .outputs import OutputSettings
from .presets import is_stated
from .results import ResultSettings
from .scenario import Edit, NamedScenario, ScenarioSettings
from .supply import FeedSettings, VehicleSettings, WalkingSettings
from .sweep import ReliefSettings, SweepSettings
from .values import check_value, nearest, plain_value


@dataclass(frozen=True)
class Study:
    """Everything that defines a run: one attribute for each section of the study file."""

    feed: FeedSettings = field(default_factory=FeedSettings)
    demand: DemandSettings = field(default_factory=DemandSettings)
    vehicles: VehicleSettings = field(default_factory=VehicleSettings)
    walking: WalkingSettings = field(default_factory=WalkingSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    solver: SolverSettings = field(default_factory=SolverSettings)
    results: ResultSettings = field(default_factory=ResultSettings)
    scenario: ScenarioSettings = field(default_factory=ScenarioSettings)
    outputs: OutputSettings = field(default_factory=OutputSettings)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    relief: ReliefSettings = field(default_factory=ReliefSettings)
    operation: OperationSettings = field(default_factory=OperationSettings)
    estimate: EstimateSettings = field(default_factory=EstimateSettings)
    fit: FitSettings = field(default_factory=FitSettings)


SECTIONS: dict[str, Any] = {part.name: part.default_factory for part in fields(Study)}
RUN_INPUTS = ("feed", "demand", "walking")  # the sections whose files decide an equilibrium
# The keys that hold a list of tables, by their dotted name, with the class of one table.
TABLE_LISTS: dict[str, Any] = {
    "scenario.edits": Edit,
    "scenario.others": NamedScenario,
    "scenario.others.edits": Edit,
}


def from_dict(
    data: Mapping[str, Any],
    folder: str | os.PathLike[str] | None = None,
    file: str | os.PathLike[str] | None = None,
) -> Study:
    """Check every key and value. Relative paths start from `folder`; errors name `file`."""
    start = None if folder is None else Path(folder)
    try:
        _refuse_unknown(data, SECTIONS)
        sections = {}
        for name, table in data.items():
            with _inside(name):
                sections[name] = _read_table(SECTIONS[name], name, table, start)
    except InputError as error:
        raise InputError(error.cause, error.remedy, file, error.where) from None
    return Study(**sections)


def from_saved(metadata: Mapping[str, Any], file: str | os.PathLike[str]) -> Study:
    """The study in a GeoPackage's metadata. A program wrote it, so nothing in it is misspelt."""
    try:
        return from_full_dict(metadata["settings"], metadata.get("unstated", ()))
    except InputError as error:
        raise InputError(
            f"This file has a setting from a later version: {metadata.get('software')} wrote it.",
            "Upgrade Transit Equilibrium, or run the study again with this version.",
            file,
            error.where,
        ) from None


def to_dict(study: Study, folder: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """The study as JSON's types, without what is unset or left to the preset.

    Paths are made relative to `folder`.
    """
    start = None if folder is None else Path(folder)
    return {name: _plain_table(getattr(study, name), name, start) for name in SECTIONS}


def to_full_dict(study: Study) -> tuple[dict[str, Any], list[str]]:
    """The same with the preset and its values, for a record of a run; and the keys of those."""
    unstated = {
        key: plain_value(value) for key, value in vars(study.model).items() if not is_stated(value)
    }
    data = to_dict(study)
    data["model"].update(unstated)
    return data, [f"model.{key}" for key in unstated]


def from_full_dict(data: Mapping[str, Any], unstated: Iterable[str]) -> Study:
    """The study that `to_full_dict` was given."""
    for section, _, key in (name.partition(".") for name in unstated):
        data = _merged(data, {section: {key: None}})
    return from_dict(data)


def with_changes(study: Study, changes: Mapping[str, Any]) -> Study:
    """A checked copy, with changes laid out as in the file: {"model": {"beta": 2}}."""
    return from_dict(_merged(to_dict(study), changes))


def made_absolute(study: Study) -> Study:
    """A copy whose paths mean the same from any working folder."""
    return from_dict(to_dict(study), Path.cwd())


def input_paths(study: Study) -> list[Path]:
    """Every file or folder that the study names."""
    return [path for paths in inputs_by_key(study, SECTIONS).values() for path in paths]


def inputs_by_key(study: Study, sections: Iterable[str]) -> dict[str, list[Path]]:
    """Those that these sections name, under keys such as "feed.paths"."""
    paths = {}
    for name in sections:
        section = getattr(study, name)
        for key, declaration in declared(section).items():
            value = getattr(section, key)
            if value and declaration.kind in ("path", "paths"):
                paths[f"{name}.{key}"] = [*value] if declaration.kind == "paths" else [value]
    return paths


def with_paths(data: Mapping[str, Any], change: Callable[[Path], object]) -> dict[str, Any]:
    """A study as plain data, with each of its paths changed. Keys that are not known stay."""
    changed = {name: dict(table) for name, table in data.items()}
    for name in changed.keys() & SECTIONS.keys():
        for key, declaration in declared(SECTIONS[name]).items():
            value = changed[name].get(key)
            if value and declaration.kind == "path":
                changed[name][key] = plain_value(change(Path(value)))
            elif value and declaration.kind == "paths":
                changed[name][key] = [plain_value(change(Path(path))) for path in value]
    return changed


def settings_seen_from(
    metadata: Mapping[str, Any], change: Callable[[Path], object]
) -> dict[str, Any]:
    """The same for the studies in a GeoPackage's metadata."""
    keys = metadata.keys() & {"settings", "base_settings"}
    return {**metadata, **{key: with_paths(metadata[key], change) for key in keys}}


def with_absolute_paths(
    metadata: Mapping[str, Any], file: str | os.PathLike[str]
) -> dict[str, Any]:
    """A file holds its inputs' paths as seen from its folder, so that they can move together."""
    home = Path(file).resolve().parent
    return settings_seen_from(metadata, lambda path: Path(os.path.normpath(home / path)))


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}


@contextmanager
def _inside(key: str) -> Iterator[None]:
    """Put `key` in front of the place that an error names."""
    try:
        yield
    except InputError as error:
        where = f"{key}.{error.where}" if error.where else key
        raise InputError(error.cause, error.remedy, where=where) from None


def _read_table(section: Any, name: str, table: Any, folder: Path | None) -> Any:
    if not isinstance(table, Mapping):
        heading = f"[[{name}]]" if name in TABLE_LISTS else f"[{name}]"
        example = next(iter(declared(section)))
        raise InputError(
            "This must be a table of keys.",
            f"Write {heading} on a line of its own, and keys such as {example} below it.",
        )
    _refuse_unknown(table, [part.name for part in fields(section)])
    declarations, values = declared(section), {}
    for key, raw in table.items():
        if raw is None:
            continue
        if key in declarations:
            with _inside(key):
                values[key] = check_value(declarations[key], raw, folder)
        else:
            values[key] = tuple(_read_tables(f"{name}.{key}", raw, folder))
    return section(**values)


def _read_tables(name: str, raw: Any, folder: Path | None) -> Iterator[Any]:
    for number, table in enumerate(raw if isinstance(raw, (list, tuple)) else [raw], 1):
        with _inside(f"{name.rpartition('.')[2]}[{number}]"):
            yield _read_table(TABLE_LISTS[name], name, table, folder)


def _refuse_unknown(table: Mapping[str, Any], known: Iterable[str]) -> None:
    known = list(known)
    for key in table:
        if key not in known:
            raise InputError("This key is not known.", _suggestion(str(key), known), where=str(key))


def _suggestion(key: str, known: list[str]) -> str:
    """The nearest known key: here if there is one, and else in another section."""
    homes: dict[str, str] = {}
    for name, section in {**SECTIONS, **TABLE_LISTS}.items():
        for part in fields(section):
            homes.setdefault(part.name, f"[[{name}]]" if name in TABLE_LISTS else f"[{name}]")
    here, elsewhere = nearest(key, known), nearest(key, homes)
    if here and key in homes:
        return f'Did you mean "{here}"? "{key}" belongs under {homes[key]}.'
    if here:
        return f'Did you mean "{here}"?'
    if elsewhere:
        return f'Did you mean "{elsewhere}", under {homes[elsewhere]}?'
    return f"The keys here are {', '.join(known)}."


def _plain_table(section: Any, name: str, folder: Path | None) -> dict[str, Any]:
    declarations, table = declared(section), {}
    for part in fields(section):
        key, value = part.name, getattr(section, part.name)
        if key not in declarations:
            table[key] = [_plain_table(item, f"{name}.{key}", folder) for item in value]
        elif not is_stated(value):
            continue
        elif value is not None and (name in SECTIONS or value != declarations[key].default):
            table[key] = plain_value(value, folder)
    return table
