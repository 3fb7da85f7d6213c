"""`preview`: what a demand file holds, and what a run would make of it."""

from __future__ import annotations

import argparse
from typing import Any

from ..errors import InputError
from ..notices import Notices
from . import flags
from .outcome import Outcome

HELP = "Show a demand file's first rows, and what a run would take from it."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_study_arguments(parser, ("feed", "demand"))


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    if study.demand.path is None:
        raise InputError("No demand is given.", "Use --demand.", where="demand.path")

    from ..demand.load import load_demand
    from ..demand.preview import preview
    from ..study.service import load_base

    data: dict[str, Any] = preview(study.demand) | {"trips": None, "problem": ""}
    try:  # the rows help most when the file is refused
        timetable = load_base(study, Notices())
        data["trips"] = float(load_demand(study.demand, timetable, notices).pairs["trips"].sum())
    except InputError as error:
        data["problem"] = str(error)
    rows = ["  ".join(row) for row in (data["columns"], *data["rows"])]
    verdict = data["problem"] or f"{data['trips']:,.1f} trips in the window."
    return Outcome(
        {**data, "inputs": notices.inputs}, "\n".join([*rows, "", *notices.inputs, verdict])
    )
