"""transit-equilibrium demo: write the demo city, and run it if asked."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..notices import Notices
from . import run as run_command
from .flags import add_threads_argument
from .outcome import Outcome

HELP = "Write an invented city to try things on: feed, zones, demand, counts and study.toml."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write the city")
    parser.add_argument(
        "--run", action="store_true", help="also solve it, into result.gpkg and map.png there"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files of the city that were changed"
    )
    add_threads_argument(parser)


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    from ..demo.city import write_demo

    notices.stage("Writing the demo city")
    study = write_demo(args.folder, args.overwrite).resolve()
    text = f"Wrote the demo city. Its study file is {study}"
    if not args.run:
        return Outcome({"study": study}, text)
    parser = argparse.ArgumentParser()
    run_command.add_arguments(parser)
    outputs = [f"--out={study.with_name('result.gpkg')}", f"--map={study.with_name('map.png')}"]
    run_args = parser.parse_args([str(study), *outputs])
    run_args.threads = args.threads
    solved = run_command.run(run_args, notices)
    return Outcome({**solved.data, "study": study}, f"{text}\n\n{solved.text}", solved.status)
