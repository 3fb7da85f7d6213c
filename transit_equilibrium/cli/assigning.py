"""How to run a demand that a command has made, under the settings that it was made with."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..notices import Notices
from ..settings.declare import declared
from ..settings.demand import (
    DemandSettings,
    MatrixSettings,
    RowSettings,
    SpreadSettings,
    ZoneSettings,
)
from ..study.file import is_study_file, read_study
from . import flags

_SERVICE = ("feed", "vehicles", "walking", "model")


def run_options(args: argparse.Namespace, demand: Path, zones: Path | None) -> tuple[str, str]:
    """The flags for `run`, and a clause on keys to clear. `zones` take the place of the study's."""
    first, usual = args.inputs[0], DemandSettings()
    saved = read_study(first, Notices()).demand if is_study_file(first) else usual
    spent = {*declared(MatrixSettings), *declared(RowSettings), "decimal"}
    spent |= set(declared(ZoneSettings)) if zones else set()
    kept = {*declared(ZoneSettings), *declared(SpreadSettings)} - spent
    text = f'--demand "{demand}"' + (f' --zones "{zones}"' if zones else "")
    text += flags.typed_again(args, (*_SERVICE, *(f"demand.{key}" for key in kept)))
    text += " --scale 1" * (saved.scale != 1)
    spent -= {"path", "zones", "scale", "unknown_ids"}
    keys = ", ".join(key for key in sorted(spent) if getattr(saved, key) != getattr(usual, key))
    return text, keys and f", and take out of [demand] what was for the old files: {keys}."
