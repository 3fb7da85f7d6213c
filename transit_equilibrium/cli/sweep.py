"""`sweep`: run a study over demand growth, periods or scenarios."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..files.atomic import check_outputs
from ..notices import Notices
from . import flags
from .outcome import DONE, NOT_CONVERGED, Outcome

HELP = "Run a study over demand growth, periods or scenarios, and find where lines saturate."

_SHOWN = {
    "scenario": ("scenario", str),
    "period": ("period", str),
    "demand_factor": ("demand", "× {:g}".format),
    "trips": ("trips", "{:,.0f}".format),
    "unserved": ("unserved", "{:,.0f}".format),
    "unreachable": ("unreachable", "{:,.0f}".format),
    "hours_saved": ("hours saved", "{:,.1f}".format),
    "fleet": ("fleet", "{:,.1f}".format),
    "mean_cost_min": ("cost (min)", "{:.1f}".format),
    "saturated_lines": ("saturated lines", "{:,}".format),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_out_argument(parser, "SWEEP.gpkg")
    add_chart_argument(parser)
    parser.add_argument(
        "--runs", type=Path, metavar="FOLDER", help="where runs are kept (default: SWEEP.runs)"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, such as tcp://HOST:8786"
    )
    flags.add_threads_argument(parser)
    flags.add_study_arguments(parser, ("sweep", *flags.RUN_SECTIONS))


def add_chart_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--chart",
        type=flags.path_ending(".png", ".pdf", ".svg"),
        metavar="OUT.png",
        help="also draw the chart, as PNG, PDF or SVG",
    )


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    folder = (args.runs or args.out.with_suffix(".runs")).absolute()
    check_outputs([args.out, args.chart, folder / "run.gpkg"], flags.files_read(args, study))

    from ..maps.picture import save_figure
    from ..maps.study_charts import sweep_chart
    from ..study.sweep import run_sweep

    with flags.blaming_study(args):
        sweep = run_sweep(study, folder, notices, scheduler=args.scheduler, threads=args.threads)
    sweep.save(args.out)
    if args.chart:
        save_figure(sweep_chart(sweep.runs, sweep.lines), args.chart)
    shown = {title: sweep.runs[name].map(form) for name, (title, form) in _SHOWN.items()}
    table = sweep.runs[[]].assign(**shown).to_string(index=False)
    saturating = sweep.lines.drop(columns="geometry").dropna(subset="saturates_at_factor")
    data = {"runs": sweep.runs.to_dict("records"), "lines": saturating.to_dict("records")}
    return Outcome(
        {**sweep.summary, **data, "output": args.out},
        "\n".join([table, "", *sweep.headlines, f"Wrote {args.out}; the runs are in {folder}"]),
        DONE if sweep.summary["converged"] else NOT_CONVERGED,
    )
