"""`coverage`: the zones and their links, before any run."""

from __future__ import annotations

import argparse

from ..files.atomic import check_outputs
from ..notices import Notices
from . import flags
from .outcome import Outcome

HELP = "Map the zones, their trips, their links to stops, and what is not covered."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_out_argument(parser, "COVERAGE.gpkg")
    flags.add_study_arguments(parser, ("feed", "demand", "walking", "model", "scenario"))


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    check_outputs([args.out], flags.files_read(args, study))

    from ..study.coverage import study_coverage

    with flags.blaming_study(args):
        found = study_coverage(study, notices)
    found.save(args.out)
    headlines = found.metadata["headlines"]
    data = {**found.metadata["summary"], "headlines": headlines, "output": args.out}
    return Outcome(data, "\n".join([*headlines, f"Wrote {args.out}"]))
