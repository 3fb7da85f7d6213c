"""`transfers`: who changes from which line to which."""

from __future__ import annotations

import argparse

from ..notices import Notices
from .analysing import add_result_argument, deliver, load_result
from .flags import add_out_argument
from .outcome import Outcome

HELP = "Count the transfers between each pair of lines and of routes, and by stop and station."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    add_out_argument(parser, "TRANSFERS.gpkg")


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    result = load_result(args, notices)

    from ..analyses.transfers import transfers

    notices.stage("Following the transfers")
    shown = ("from_route_name", "to_route_name", "transfers_per_hour")
    return deliver(transfers(result), args.out, notices, shown)
