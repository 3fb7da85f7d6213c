"""`validate`: a result against counted boardings or loads."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..files.atomic import check_outputs
from ..notices import Notices
from ..settings.declare import declared
from ..settings.outputs import COUNT_OPTIONS, OutputSettings
from ..settings.study import Study, with_changes
from .analysing import add_result_argument, deliver, load_result
from .flags import add_out_argument, flag_options, path_ending
from .outcome import Outcome

HELP = "Set a result beside counted boardings or loads: GEH, RMSE, a plot and a map of the misfit."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    parser.add_argument(
        "counts", type=Path, metavar="COUNTS.csv", help="a table, or a GTFS-ride feed"
    )
    add_out_argument(parser, "VALIDATION.gpkg")
    parser.add_argument(
        "--plot",
        type=path_ending(".png", ".pdf", ".svg"),
        metavar="OUT.png",
        help="the scatter plot, as PNG, PDF or SVG (default: a PNG named like --out)",
    )
    for option in COUNT_OPTIONS:
        setting = declared(OutputSettings)[f"counts_{option}"]
        options = flag_options(setting)
        parser.add_argument(
            f"--counts-{option.replace('_', '-')}",
            dest=option,
            choices=setting.choices or None,
            **options,
        )


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    plot = args.plot or args.out.with_suffix(".png")
    check_outputs([args.out, plot], [args.counts])
    given = {key: value for key in COUNT_OPTIONS if (value := getattr(args, key)) is not None}
    checked = with_changes(Study(), {"outputs": {f"counts_{key}": given[key] for key in given}})
    options = {key: getattr(checked.outputs, f"counts_{key}") for key in given}
    result = load_result(args, notices)

    from ..analyses.scatter import scatter_figure
    from ..analyses.validation import validate
    from ..maps.picture import save_figure

    validation = validate(result, args.counts, **options)
    save_figure(scatter_figure(validation.layers["counts"]), plot)
    shown = ("label", "measure", "counted_per_hour", "modelled_per_hour", "geh")
    outcome = deliver(validation, args.out, notices, shown)
    return Outcome({**outcome.data, "plot": plot}, f"{outcome.text}, {plot}")
