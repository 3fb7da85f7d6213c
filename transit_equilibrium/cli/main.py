"""The transit-equilibrium command: its subcommands, output and exit status.

Each subcommand is a module with `HELP`, `add_arguments(parser)` and `run(args, notices)`.
It imports what is heavy inside `run`, so that help and mistakes are answered at once.
"""

from __future__ import annotations

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import InputError
from ..files.json_text import to_json
from ..notices import Notices
from .flags import ShortUsage
from .outcome import BAD_INPUT, Outcome
from .progress import TextProgress, print_json
from .stopping import Stopped, stopping_on_signals

COMMANDS = (
    "run",
    "network",
    "inspect",
    "preview",
    "coverage",
    "demo",
    "study",
    "export",
    "web",
    "gtfs",
    "gravity",
    "fit",
    "calibrate",
    "compare",
    "skims",
    "select",
    "transfers",
    "validate",
    "explain",
    "districts",
    "access",
    "bands",
    "sweep",
    "relieve",
    "common-lines",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    # A command that is named is the only one to be imported.
    args = build_parser(words[:1] if words and words[0] in COMMANDS else COMMANDS).parse_args(words)
    shown = TextProgress(quiet=args.progress == "none")
    notices = Notices(print_json if args.progress == "json" else shown)
    try:
        with stopping_on_signals():
            outcome = _attempt(args, notices)
    except Stopped as stopped:
        notices.emit("error", text="Stopped before the end. No file was left half written.")
        return stopped.status
    finally:
        shown.close()
    _print(to_json({"warnings": notices.warnings, **outcome.data}) if args.json else outcome.text)
    return outcome.status


def build_parser(commands: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="transit-equilibrium",
        description="Congested transit assignment from a GTFS feed and a demand matrix.",
        epilog="To try it: transit-equilibrium demo demo-city --run",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in commands:
        module = importlib.import_module(f".{name.replace('-', '_')}", __package__)
        command = subparsers.add_parser(
            name,
            help=module.HELP,
            description=module.HELP,
            allow_abbrev=False,
            formatter_class=ShortUsage,
        )
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.add_argument(
            "--progress",
            choices=("text", "json", "none"),
            default="text",
            help="the form of progress on standard error; none keeps warnings and errors",
        )
        module.add_arguments(command)
        command.set_defaults(run_command=module.run)
    return parser


def _print(text: str) -> None:
    try:
        print(text, end="\n" if text else "", flush=True)
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _attempt(args: argparse.Namespace, notices: Notices) -> Outcome:
    """The command's outcome, or a refusal with no traceback where the input is at fault."""
    try:
        return args.run_command(args, notices)
    except InputError as error:
        text = str(error)
    except MemoryError:
        text = "The memory ran out. Use fewer zones or a smaller feed, or a larger machine."
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG):
            text = "The disk for temporary files is full. Free some space, and try again."
        elif error.filename is None:
            raise
        else:
            text = str(InputError(f"{error.strerror}.", "Check the path.", str(error.filename)))
    notices.emit("error", text=text)
    return Outcome({"error": text}, "", BAD_INPUT)
