"""`compare`: what changes from one result to another."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..files.atomic import check_outputs
from ..notices import Notices
from ..settings.outputs import CHECKS
from .analysing import deliver
from .flags import add_out_argument, add_output_arguments, add_threads_argument, outputs_from
from .outcome import Outcome
from .stopping import KeepRequest, add_stop_argument, spare_earlier_files

HELP = "Compare two results: loads, waits, winners and losers, and the totals."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("base", type=Path, metavar="BASE.gpkg", help="the result before")
    parser.add_argument("other", type=Path, metavar="OTHER.gpkg", help="the result after")
    add_out_argument(parser, "DIFFERENCE.gpkg")
    parser.add_argument(
        "--tighten",
        type=int,
        choices=range(4),
        default=CHECKS,
        metavar="N",
        help="give the figures of tighter runs, up to N of them while the saving is unclear; "
        "0 keeps the files' own (default: %(default)s)",
    )
    add_stop_argument(parser, "the verdict")
    add_output_arguments(parser, "districts", "district_field", "people_fields", "land_use")
    add_threads_argument(parser)


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    settings = outputs_from(args)

    from ..results.geopackage import with_its_inputs
    from ..results.result import read_result
    from ..study.outputs import summed_as_asked
    from ..study.verdict import judge

    check_outputs([args.out], with_its_inputs(args.base, args.other))
    notices.stage("Comparing the results")
    names = (args.base.stem, args.other.stem)
    base, other = read_result(args.base), read_result(args.other)
    with KeepRequest(args.stop_file, notices, "the verdict") as stop:
        comparison = judge(base, other, names, notices, args.threads, args.tighten, stop)
    if stop.interrupted:
        spare_earlier_files(args)
    shown = ("measure", "unit", "base", "other", "change", "within_noise")
    return deliver(summed_as_asked(comparison, settings), args.out, notices, shown)
