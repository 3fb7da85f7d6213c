"""`bands`: travel times from a point."""

from __future__ import annotations

import argparse

from ..notices import Notices
from . import flags
from .analysing import add_result_argument, deliver, load_result
from .outcome import Outcome

HELP = "Draw travel-time bands around a point, and what crowding takes off them."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    for axis, name in (("lon", "longitude"), ("lat", "latitude")):
        parser.add_argument(f"--{axis}", type=float, required=True, help=f"the point's {name}")
    flags.add_out_argument(parser, "BANDS.gpkg")
    flags.add_output_arguments(parser, "bands_min")
    flags.add_threads_argument(parser)


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    settings, result = flags.outputs_from(args), load_result(args, notices)

    from ..analyses.bands import bands

    notices.stage("Finding the travel times")
    analysis = bands(result, (args.lon, args.lat), settings.bands_min, args.threads)
    return deliver(analysis, args.out, notices, ("to_min", "area_km2", "uncrowded_area_km2"))
