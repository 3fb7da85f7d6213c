"""`calibrate`: the settings that meet the counts best."""

from __future__ import annotations

import argparse

from ..files.atomic import check_outputs, final_folder, replacing
from ..notices import Notices
from ..settings.fit import calibration_scores_beside
from ..settings.study import made_absolute
from ..settings.toml_text import to_toml
from . import flags
from .analysing import deliver
from .fit import add_count_arguments
from .outcome import DONE, NOT_CONVERGED, Outcome

HELP = "Try a few settings against counts, and save the best as a study."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=flags.path_ending(".toml"),
        metavar="BEST.toml",
        help="the study to write; the scores go beside it, as BEST-calibration.gpkg",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    add_count_arguments(parser)


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    scores = calibration_scores_beside(args.out)
    check_outputs([args.out], flags.files_read(args, study), beside=[scores])

    from ..study.calibrate import calibrate

    with flags.blaming_study(args):
        best, analysis = calibrate(study, notices, args.scheduler, args.threads)
    heading = "".join(f"# {' '.join(sentence.split())}\n" for sentence in analysis.headlines)
    with replacing(args.out) as written:
        written.write_text(
            f"{heading}\n{to_toml(made_absolute(best), final_folder(args.out))}", "utf-8"
        )
        analysis.save(scores)
    told = deliver(analysis, None, notices, list(analysis.layers["trials"]))
    data, text = (
        told.data | {"output": args.out, "analysis": scores},
        f"{told.text}\n\nWrote {args.out} and {scores}",
    )
    return Outcome(data, text, DONE if analysis.summary["converged"] else NOT_CONVERGED)
