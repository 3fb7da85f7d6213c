"""`explain`: why the passengers of one trip, stop or line do as they do."""

from __future__ import annotations

import argparse

from ..errors import InputError
from ..notices import Notices
from .analysing import add_result_argument, deliver, load_result
from .flags import path_ending
from .outcome import Outcome

HELP = (
    "Explain a trip (its branches, shares and times), a stop (its lines and queue), or why "
    "a line is full."
)

_LEG_COLUMNS = ("kind", "route_name", "from_name", "to_name", "share", "minutes")
_CALL_COLUMNS = (
    *("route_name", "headsign", "headway_min", "effective_headway_min"),
    *("boardings_per_hour", "queue"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_argument(parser)
    parser.add_argument("--origin", metavar="ID", help="a zone, or a stop if there are no zones")
    parser.add_argument("--destination", metavar="ID", help="likewise")
    parser.add_argument("--stop", metavar="ID", help="a stop or station, in place of a trip")
    parser.add_argument("--line", metavar="ID", help="a line_id, in place of a trip")
    parser.add_argument(
        "--out", type=path_ending(".gpkg"), metavar="OUT.gpkg", help="also write it as layers"
    )


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    given = [value is not None for value in (args.origin, args.destination, args.stop, args.line)]
    if given[0] != given[1] or sum(given[1:]) != 1:
        raise InputError(
            "It is not clear what to explain.",
            "Give --origin and --destination, or only --stop or --line.",
        )
    result = load_result(args, notices)

    from ..analyses.explain_line import explain_line
    from ..analyses.explain_stop import explain_stop
    from ..analyses.explain_trip import explain_trip

    shown: tuple[str, ...]
    if args.line is not None:
        analysis, shown = explain_line(result, args.line), ("route_name", "boardings_per_hour")
    elif args.stop is None:
        analysis, shown = explain_trip(result, args.origin, args.destination), _LEG_COLUMNS
    else:
        analysis, shown = explain_stop(result, args.stop), _CALL_COLUMNS
    outcome = deliver(analysis, args.out, notices, shown)
    rows = (
        analysis.layers[analysis.table].drop(columns="geometry", errors="ignore").to_dict("records")
    )
    return Outcome({**outcome.data, analysis.table: rows}, outcome.text)
