"""`skims`: matrices of what a trip takes between every pair of zones."""

from __future__ import annotations

import argparse

from ..notices import Notices
from .analysing import add_result_argument, load_result
from .flags import path_ending
from .outcome import Outcome

HELP = "Write cost, ride, wait, walk and boardings for all pairs of zones, as OMX or CSV."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    parser.add_argument(
        "--out",
        required=True,
        type=path_ending(".omx", ".csv"),
        metavar="SKIMS.omx|SKIMS.csv",
        help="the file to write; its ending sets the format",
    )


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    result = load_result(args, notices)

    from ..results.analyses.analysis import tell
    from ..results.analyses.skims import skim

    notices.stage("Skimming every pair of zones")
    skims = skim(result)
    tell(skims.warnings, notices)
    skims.save(args.out, notices)
    zones, matrices = len(skims.zone_ids), list(skims.matrices)
    return Outcome(
        {"zones": zones, "matrices": matrices, **skims.totals(), "output": args.out},
        f"Matrices of {zones:,} by {zones:,}: {', '.join(matrices)}.\nWrote {args.out}",
    )
