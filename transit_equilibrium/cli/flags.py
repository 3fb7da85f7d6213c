"""Command-line flags, derived from the declarations of the settings."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.atomic import check_outputs, require_file
from ..notices import Notices
from ..settings.declare import Setting, declared
from ..settings.outputs import OutputSettings
from ..settings.study import SECTIONS, Study, input_paths, with_changes
from ..settings.values import check_value
from ..study.file import is_study_file, read_study

# A flag is its key with hyphens, but for these, whose keys say too little on their own.
_RENAMED = {
    "feed.paths": "--feed",
    "demand.path": "--demand",
    "scenario.name": "--scenario-name",
}
_METAVARS = {
    "number": "X",
    "numbers": "X",
    "integer": "N",
    "numbers_by_name": "NAME=X",
    "paths": "PATH",
    "texts": "TEXT",
}
# The sections that decide an equilibrium.
RUN_SECTIONS = (
    "feed",
    "demand",
    "vehicles",
    "walking",
    "model",
    "solver",
    "results",
    "scenario",
    "operation",
)


class ShortUsage(argparse.HelpFormatter):
    """Leaves the settings' many flags out of the usage line, where they would bury an error."""

    def add_usage(
        self, usage: str | None, actions: Iterable[argparse.Action], *rest: Any, **more: Any
    ) -> None:
        own = [action for action in actions if "." not in action.dest]
        super().add_usage(usage, own, *rest, **more)


def flag_name(section: str, key: str) -> str:
    """The flag that overrides a key of the study file."""
    shared = sum(key in declared(other) for other in SECTIONS.values()) > 1
    name = f"--{section}-{key}" if shared else f"--{key}"
    return _RENAMED.get(f"{section}.{key}", name.replace("_", "-"))


def add_study_arguments(
    parser: argparse.ArgumentParser, sections: Collection[str] = RUN_SECTIONS
) -> None:
    """Take a study file or feeds, and a flag for each key of `sections`. See `study_from`."""
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="STUDY.toml|FEED", help="a study, or GTFS feeds"
    )
    if "scenario" in sections:
        parser.add_argument("--scenario", metavar="NAME", help="run this one of its scenarios")
    for section in sections:
        group = parser.add_argument_group(f"[{section}] settings")
        add_key_arguments(group, section, *declared(SECTIONS[section]))


def add_output_arguments(parser: argparse.ArgumentParser, *keys: str) -> None:
    """The flags of these keys of [outputs], for a command that analyses a result."""
    add_key_arguments(parser, "outputs", *keys)


def add_key_arguments(parser: argparse._ActionsContainer, section: str, *keys: str) -> None:
    for key in keys:
        options = flag_options(declared(SECTIONS[section])[key])
        parser.add_argument(flag_name(section, key), dest=f"{section}.{key}", **options)


def outputs_from(args: argparse.Namespace) -> OutputSettings:
    settings = OutputSettings(**_changes(args).get("outputs", {}))
    check_outputs([args.out], input_paths(Study(outputs=settings)))
    for path in (settings.districts, settings.land_use):
        if path and not path.is_dir():  # these are read only after the long work
            require_file(path)
    return settings


def add_out_argument(parser: argparse.ArgumentParser, metavar: str) -> None:
    """The required --out of a command that writes a GeoPackage."""
    parser.add_argument(
        "--out",
        required=True,
        type=path_ending(".gpkg"),
        metavar=metavar,
        help="the GeoPackage to write",
    )


def path_ending(*endings: str) -> Callable[[str], Path]:
    """An argument type for an output whose format follows from its name."""

    def checked(text: str) -> Path:
        if Path(text).suffix.lower() not in endings:
            raise argparse.ArgumentTypeError(f'"{text}" must end in {" or ".join(endings)}')
        return Path(text)

    return checked


def add_threads_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads", type=_thread_count, metavar="N", help="threads to use (default: all cores)"
    )


def study_from(args: argparse.Namespace, notices: Notices) -> Study:
    """The study that the arguments name, with the flags laid over it."""
    studies = [path for path in args.inputs if is_study_file(path)]
    if studies and len(args.inputs) > 1:
        raise InputError(
            "A study file came with other inputs.",
            "Give one study file, or only feeds.",
            studies[0],
        )
    changes = _changes(args)
    study = read_study(studies[0], notices) if studies else Study()
    if not studies:
        feed = changes.setdefault("feed", {})
        feed["paths"] = [*args.inputs, *feed.get("paths", ())]
    if getattr(args, "scenario", None) is not None:
        with blaming_study(args):
            study = replace(study, scenario=study.scenario.switched(args.scenario))
    return with_changes(study, changes)


@contextmanager
def blaming_study(args: argparse.Namespace) -> Iterator[None]:
    """Name the study file in an error that names one of its keys, and no file."""
    try:
        yield
    except InputError as error:
        if error.file or not error.where or not is_study_file(args.inputs[0]):
            raise
        raise InputError(error.cause, error.remedy, args.inputs[0], error.where) from None


def typed_again(args: argparse.Namespace, sections: Collection[str]) -> str:
    """The given flags of these sections or keys, to repeat in a hint. Each follows a space."""
    text = ""
    for name, raw in vars(args).items():
        section, _, key = name.partition(".")
        if not (section in sections or name in sections) or not key or raw is None:
            continue
        flag = flag_name(section, key)
        if isinstance(raw, bool):
            text += f" {flag}" if raw else f" --no-{flag[2:]}"
            continue
        values = map(str, raw if isinstance(raw, list) else [raw])
        words = (it if re.fullmatch(r"[\w.:=-]+", it) else f'"{it}"' for it in values)
        text += " ".join(["", flag, *words])
    return text


def files_read(args: argparse.Namespace, study: Study) -> list[Path]:
    """The inputs that no output may replace."""
    return [*args.inputs, *input_paths(study)]


def flag_options(declaration: Setting) -> dict[str, Any]:
    """What `add_argument` needs for a setting. Its value stays text, for `check_value`."""
    notes = [declaration.unit]
    if declaration.kind == "numbers" and declaration.default:
        notes.append(f"default: {' '.join(f'{number:g}' for number in declaration.default)}")
    elif declaration.default not in (None, "", (), {}) and declaration.kind != "flag":
        notes.append(f"default: {declaration.default}")
    if declaration.planning is not None:
        notes.append(f"with --preset planning: {declaration.planning}")
    note = "; ".join(filter(None, notes))
    text = f"{declaration.label}{f' ({note})' if note else ''}. {declaration.help}"
    options: dict[str, Any] = {"help": text.replace("%", "%%"), "default": None}
    if declaration.kind == "flag":
        return {**options, "action": argparse.BooleanOptionalAction}
    if declaration.kind in ("paths", "texts", "numbers", "numbers_by_name"):
        options.update(action="extend", nargs="+")
    if declaration.kind == "choice":
        return {**options, "metavar": "|".join(declaration.choices)}
    return {**options, "metavar": _METAVARS.get(declaration.kind, declaration.kind.upper())}


def _changes(args: argparse.Namespace) -> dict[str, dict[str, Any]]:
    changes: dict[str, dict[str, Any]] = {}
    for name, raw in vars(args).items():
        section, _, key = name.partition(".")
        if key and raw is not None:
            declaration = declared(SECTIONS[section])[key]
            try:
                value = _by_name(raw) if declaration.kind == "numbers_by_name" else raw
                changes.setdefault(section, {})[key] = check_value(declaration, value)
            except InputError as error:
                flag = flag_name(section, key)
                raise InputError(error.cause, error.remedy, where=flag) from None
    return changes


def _by_name(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f'"{pair}" has no name.', "Write NAME=NUMBER, such as bus=80.")
    return dict(pair.rsplit("=", 1) for pair in pairs)


def _thread_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number of at least 1')
    return int(text)
