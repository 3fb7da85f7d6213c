"""`skims`: matrices of what a trip takes between every pair of zones."""

from __future__ import annotations

import argparse

from ..files.atomic import check_outputs
from ..notices import Notices
from .analysing import add_result_argument, deliver, load_result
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
    parser.add_argument(
        "--summary",
        action="store_true",
        help="also write SKIMS-summary.gpkg: the means by origin, for a map and a report",
    )
    parser.add_argument(
        "--verbatim",
        action="store_true",
        help="in CSV, put no apostrophe before ids that a spreadsheet would run as a formula",
    )


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    summary = args.out.with_name(f"{args.out.stem}-summary.gpkg") if args.summary else None
    if summary:
        check_outputs([], [args.result], beside=[summary])
    result = load_result(args, notices)

    from ..analyses.skims import skim

    notices.stage("Skimming every pair of zones")
    skims = skim(result)
    skims.save(args.out, notices, args.verbatim)
    outcome = deliver(skims.summary(), summary, notices, ("measure", "unit", "skims", "assignment"))
    files = {"output": args.out, "summary_file": summary}
    return Outcome(outcome.data | files, f"{outcome.text}\nWrote {args.out}")
