"""`select`: who rides a route, a line or a segment."""

from __future__ import annotations

import argparse

from ..notices import Notices
from .analysing import add_result_argument, deliver, load_result
from .flags import add_out_argument, add_output_arguments, outputs_from
from .outcome import Outcome

HELP = "Follow the passengers of a route, a line or a segment from their origins to their ends."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    add_out_argument(parser, "SELECTION.gpkg")
    for flag, what in (("--route", "a route"), ("--line", "one direction or variant of a route")):
        text = f"{what}; may be repeated"
        parser.add_argument(flag, action="append", default=[], metavar="ID", help=text)
    parser.add_argument(
        "--from-stop", metavar="ID", help="where a segment begins; --route and --line narrow it"
    )
    parser.add_argument("--to-stop", metavar="ID", help="the next stop or station, where it ends")
    add_output_arguments(parser, "districts", "district_field")


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    settings, result = outputs_from(args), load_result(args, notices)

    from ..analyses.select import select
    from ..study.outputs import summed_as_asked

    notices.stage("Following the passengers")
    ends = [end for end in (args.from_stop, args.to_stop) if end is not None]
    selection = select(result, routes=args.route, lines=args.line, segment=ends)
    shown = ("origin_name", "destination_name", "trips_per_hour", "share_of_pair")
    return deliver(summed_as_asked(selection, settings), args.out, notices, shown)
