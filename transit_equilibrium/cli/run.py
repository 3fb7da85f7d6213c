"""`run`: find a study's equilibrium, and write it."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from ..files.atomic import check_outputs, replacing, require_file
from ..notices import Notices
from ..settings.outputs import output_paths
from . import flags
from .outcome import DONE, NOT_CONVERGED, Outcome
from .stopping import KeepRequest, add_stop_argument, spare_earlier_files

if TYPE_CHECKING:
    from ..results.result import Result

HELP = "Assign a demand to a feed, and write the equilibrium as a styled GeoPackage."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_out_argument(parser, "RESULT.gpkg")
    parser.add_argument(
        "--map",
        type=flags.path_ending(".png", ".pdf", ".svg"),
        metavar="OUT.png",
        help="also draw the loads and waits, as PNG, PDF or SVG",
    )
    parser.add_argument(
        "--audit", type=Path, metavar="AUDIT.npz", help="also write the arrays that verify it"
    )
    parser.add_argument(
        "--start", type=Path, metavar="BASE.gpkg", help="start from an earlier result's flows"
    )
    parser.add_argument(
        "--draft",
        action="store_true",
        help="stop early, with rough figures for --start to refine",
    )
    add_stop_argument(parser, "the best flows")
    flags.add_threads_argument(parser)
    flags.add_study_arguments(parser, (*flags.RUN_SECTIONS, "outputs"))


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    inputs = flags.files_read(args, study)
    # Only the result may replace its start, so that a run can be continued.
    beside = output_paths(study.outputs, args.out).values()
    check_outputs([args.out, args.audit, args.map], inputs, beside)
    check_outputs([args.audit, args.map], [args.start])
    for path in (study.outputs.compare_with, study.outputs.counts, study.outputs.districts):
        if path:  # these are read only after the long work
            require_file(path)

    from ..results.result import read_result
    from ..results.wording import describe_result
    from ..study.run import run_study

    start = read_result(args.start) if args.start else None
    with KeepRequest(args.stop_file, notices, "the best flows") as stop:
        with flags.blaming_study(args):
            result = run_study(
                study,
                start=start,
                threads=args.threads,
                notices=notices,
                draft=args.draft,
                stop=stop,
            )
        notices.stage("Writing the results")
        written = _write(result, args, stop)
    analyses = {}
    if beside and not stop.interrupted:
        from ..study.outputs import write_outputs

        analyses = write_outputs(result, study.outputs, args.out, notices, stop.is_asked)
    names = ", ".join(str(path) for path in (*written, *analyses.values()))
    return Outcome(
        {**result.summary, "inputs": list(result.inputs), "output": args.out, "outputs": analyses},
        f"{describe_result(result)}\nWrote {names}",
        DONE if result.equilibrium.converged else NOT_CONVERGED,
    )


def _write(result: Result, args: argparse.Namespace, stop: KeepRequest) -> list[Path]:
    """Move no file into place until all are written, so that they always belong together."""
    if stop.interrupted:
        spare_earlier_files(args)
    with ExitStack() as stack:

        def unfinished(key: str) -> Path:
            return stack.enter_context(replacing(vars(args)[key], lambda: vars(args)[key]))

        if args.audit:
            from ..results.audit import write_audit

            write_audit(unfinished("audit"), result.equilibrium, result.settings.model)
        if args.map:
            from ..maps.picture import save_map

            save_map(result.layers, result.metadata, unfinished("map"))
        result.save(unfinished("out"))
        if stop.interrupted:  # Ctrl+C may have come since: a large result takes a while to write
            spare_earlier_files(args)
    return [path for path in (args.out, args.audit, args.map) if path]
