"""`gravity`: estimate a demand where there is no matrix."""

from __future__ import annotations

import argparse
from dataclasses import replace

from ..errors import InputError
from ..files.atomic import check_outputs, final_path
from ..notices import Notices
from ..settings.declare import declared
from ..settings.demand import GravitySettings, ZoneSettings, zones_beside
from ..settings.presets import is_stated
from ..settings.study import Study
from ..settings.values import check_value
from . import flags
from .assigning import run_options
from .outcome import Outcome

HELP = "Estimate a demand from population and jobs, or sketch one from a feed alone."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=flags.path_ending(".csv", ".omx"),
        metavar="OD.csv|OD.omx",
        help="the demand to write; its zones go beside it, as OD-zones.gpkg",
    )
    group = parser.add_argument_group("the estimate")
    for key, declaration in declared(GravitySettings).items():
        group.add_argument(_flag(key), dest=key, **flags.flag_options(declaration))
    flags.add_threads_argument(parser)
    flags.add_study_arguments(parser, ("feed", "vehicles", "walking", "model"))


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    settings = _settings(args, study)

    from ..demand.write import check_zones_output, is_estimate, write_demand
    from ..study.assumptions import tell_of_preset
    from ..study.estimate import estimate_demand

    zones_path, read = zones_beside(args.out), flags.files_read(args, study)
    # A study may name the estimate that this one makes or replaces.
    old_trips, old_zones = final_path(args.out), final_path(zones_path)
    if is_estimate(old_zones) or not (old_trips.exists() or old_zones.exists()):
        read = [path for path in read if path not in (study.demand.path, study.demand.zones)]
    check_outputs([args.out, zones_path], [*read, settings.zones])
    check_zones_output(zones_path)
    tell_of_preset(study, notices)
    estimate = estimate_demand(study, settings, notices, args.threads)
    demand, gravity = estimate.demand, estimate.gravity
    notices.stage("Writing the demand")
    write_demand(demand, args.out, zones_path)
    data = {
        "demand": args.out,
        "zones": zones_path,
        "date": estimate.timetable.date,
        "window": study.feed.window,
        "zone_count": len(demand.places),
        "pairs": len(demand.pairs),
        "trips": float(demand.pairs["trips"].sum()),
        "mean_trip_min": gravity.mean_cost_min,
        "mean_clock_min": settings.mean_clock_min,
        "deterrence_per_min": gravity.deterrence_per_min,
        "imbalance": gravity.imbalance,
        "estimated": demand.estimated,
    }
    options, keys = run_options(args, args.out, zones_path)
    # The mean holds under this preset alone.
    if is_stated(study.model.preset) and getattr(args, "model.preset") is None:
        options += f" --preset {study.model.preset}"
    text = (
        f"Estimated {data['trips']:,.0f} trips between {len(demand.places):,} zones on "
        f"{data['date']}, {data['window']}, with a mean cost of {gravity.mean_cost_min:.1f} min.\n"
        f"{demand.estimated}\n"
        f"To assign them, give `run` the options {options}{keys}"
    )
    return Outcome(data, text)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _settings(args: argparse.Namespace, study: Study) -> GravitySettings:
    """The flags, laid over the study's [estimate] and, unless they name others, its zones."""
    inherited = {
        key: getattr(study.demand, key) for key in declared(ZoneSettings) if not args.zones
    }
    settings = GravitySettings(**inherited, **vars(study.estimate))
    for key, declaration in declared(GravitySettings).items():
        if getattr(args, key) is not None:
            try:
                settings = replace(settings, **{key: check_value(declaration, getattr(args, key))})
            except InputError as error:
                raise InputError(error.cause, error.remedy, where=_flag(key)) from None
    return settings
