"""`web`: a map for people without QGIS."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..files.atomic import check_outputs
from ..notices import Notices
from .flags import path_ending
from .outcome import Outcome

HELP = "Write a result or a comparison as one HTML file, which opens with no connection."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="RESULT.gpkg", help="a result or a comparison")
    parser.add_argument(
        "--out",
        required=True,
        type=path_ending(".html", ".htm"),
        metavar="MAP.html",
        help="the page",
    )
    parser.add_argument("--title", default="", help="in place of the study's")


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    check_outputs([args.out], [args.file])

    from ..study.web import write_web_map

    write_web_map(args.file, args.out, notices, args.title)
    return Outcome({"output": args.out}, f"Wrote {args.out}")
