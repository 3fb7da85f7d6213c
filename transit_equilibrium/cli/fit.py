"""`fit`: a demand that meets counts."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from dataclasses import replace

from ..files.atomic import check_outputs, replacing
from ..notices import Notices
from ..settings.demand import zones_beside
from ..settings.fit import fit_scores_beside
from ..settings.outputs import COUNT_OPTIONS
from . import flags
from .analysing import deliver
from .assigning import run_options
from .outcome import DONE, NOT_CONVERGED, Outcome

HELP = "Fit a demand to counts at the congested equilibrium, or build one from counts alone."


def add_count_arguments(parser: argparse.ArgumentParser, *sections: str) -> None:
    flags.add_output_arguments(parser, "counts", *(f"counts_{key}" for key in COUNT_OPTIONS))
    flags.add_threads_argument(parser)
    service = ("feed", "demand", "vehicles", "walking", "model", "solver", "results")
    flags.add_study_arguments(parser, ("fit", *service, *sections))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=flags.path_ending(".csv", ".omx"),
        metavar="OD.csv|OD.omx",
        help="the demand to write; its scores go beside it, as OD-fit.gpkg",
    )
    add_count_arguments(parser, "estimate")


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    scores, zones = fit_scores_beside(args.out), zones_beside(args.out)
    check_outputs([args.out, zones], flags.files_read(args, study), beside=[scores])

    from ..demand.overlays import with_land_use
    from ..demand.write import check_zones_output, write_demand, write_trips
    from ..study.fit import fit_demand

    check_zones_output(zones)
    with flags.blaming_study(args):
        analysis = fit_demand(study, notices, args.threads)
    notices.stage("Writing the demand")
    demand = analysis.source.demand
    with ExitStack() as stack:  # so that the files belong together
        analysis.save(stack.enter_context(replacing(scores)))
        if demand.zoned:
            places = with_land_use(demand.places, study.demand)
            write_demand(replace(demand, places=places), args.out, zones)
        else:
            write_trips(demand, args.out)
    shown = (
        "set",
        "counts",
        "prior_rmse_percent",
        "rmse_percent",
        "geh_under_5_percent",
        "r_squared",
    )
    told = deliver(analysis, None, notices, shown)
    files = {
        "output": args.out,
        "demand": args.out,
        "analysis": scores,
        "zones": zones if demand.zoned else None,
    }
    # The study's own zones still serve.
    options, keys = run_options(
        args, args.out, zones if demand.zoned and not study.demand.zones else None
    )
    text = f"{told.text}\n\nWrote {args.out} and {scores}. To assign it, give `run` {options}{keys}"
    return Outcome(
        told.data | files, text, DONE if analysis.summary["converged"] else NOT_CONVERGED
    )
