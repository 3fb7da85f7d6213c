"""`districts`: a result by any polygons with names."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..notices import Notices
from . import flags
from .analysing import add_result_argument, deliver, load_result
from .outcome import Outcome

HELP = "Sum trips, costs and losses by district, with desire lines between the districts."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    parser.add_argument("outputs.districts", metavar="DISTRICTS", help="polygons with names")
    flags.add_out_argument(parser, "OUT.gpkg")
    flags.add_output_arguments(parser, "district_field")


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    settings, result = flags.outputs_from(args), load_result(args, notices)

    from ..analyses.districts import by_district, read_districts

    districts = read_districts(
        Path(settings.districts or ""), settings.district_field, result.demand
    )
    shown = ("name", "trips", "unserved", "cost_min", "extra_cost_min", "lost_hours")
    return deliver(by_district(result, districts), args.out, notices, shown)
