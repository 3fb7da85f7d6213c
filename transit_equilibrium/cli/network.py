"""`network`: map the service of a feed, with no demand."""

from __future__ import annotations

import argparse

from ..files.atomic import check_outputs
from ..notices import Notices
from . import flags
from .outcome import Outcome

HELP = "Write a feed's lines, segments and stops, with their frequencies and capacities."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_out_argument(parser, "NETWORK.gpkg")
    flags.add_study_arguments(parser, ("feed", "vehicles", "results", "operation"))


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    check_outputs([args.out], flags.files_read(args, study))

    from ..results.wording import describe_supply
    from ..study.service import load_supply

    with flags.blaming_study(args):
        supply = load_supply(study, notices)
    supply.save(args.out)
    return Outcome(
        {**supply.summary, "output": args.out},
        f"{describe_supply(supply.summary)}\nWrote {args.out}",
    )
