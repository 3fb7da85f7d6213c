"""`access`: who can reach what."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..notices import Notices
from . import flags
from .analysing import add_result_argument, deliver, load_result
from .outcome import Outcome

HELP = "Count the jobs that each zone reaches in time, and those that crowding takes away."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    flags.add_out_argument(parser, "ACCESS.gpkg")
    parser.add_argument(
        "--base", type=Path, metavar="BASE.gpkg", help="also give the change from this"
    )
    flags.add_output_arguments(parser, "access_field", "access_min", "people_fields", "land_use")
    flags.add_threads_argument(parser)


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    settings, result = flags.outputs_from(args), load_result(args, notices)

    from ..analyses.access import access
    from ..results.result import read_result

    base = read_result(args.base) if args.base else None
    notices.stage("Finding the travel times")
    analysis = access(result, settings, base, args.threads)
    return deliver(analysis, args.out, notices, list(analysis.layers["people"]))
