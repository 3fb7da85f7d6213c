"""`gtfs`: a scenario's service as a feed."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..files.atomic import check_outputs
from ..notices import Notices, counted, some_of
from ..settings.study import Study
from . import flags
from .outcome import Outcome

if TYPE_CHECKING:
    from ..timetable.types import Timetable

HELP = "Write the service of the window, with the scenario's edits, as a GTFS feed."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=flags.path_ending(".zip"),
        metavar="FEED.zip",
        help="the feed to write",
    )
    flags.add_study_arguments(parser, ("feed", "vehicles", "scenario"))
    flags.add_key_arguments(parser, "model", "preset")  # which sets a new route's speed


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    study = flags.study_from(args, notices)
    check_outputs([args.out], flags.files_read(args, study))

    from ..network.as_gtfs import write_gtfs
    from ..study.service import load_service
    from ..timetable.feed import first_agency

    with flags.blaming_study(args):
        timetable = load_service(study, notices)
    agency = first_agency(study.feed.paths[0], study.feed.encoding)
    del agency["agency_id"]
    if blank := [key for key, text in agency.items() if not text]:
        notices.warn(
            f"The feed gives no {', '.join(blank)}. Other tools may ask for it in agency.txt."
        )
    agency["agency_name"] = ": ".join(filter(None, (agency["agency_name"], study.scenario.name)))
    write_gtfs(timetable, agency, args.out)
    losses = list(_losses(timetable, study))
    for loss in losses:
        notices.warn(loss)
    figures = {"date": timetable.date, "window": study.feed.window, "lines": len(timetable.lines)}
    lines = counted(len(timetable.lines), "line")
    text = f"Wrote {args.out}: {lines}, which run on {timetable.date}, {study.feed.window}."
    return Outcome({**figures, "not_in_gtfs": losses, "output": args.out}, text)


def _losses(timetable: Timetable, study: Study) -> Iterator[str]:
    from ..timetable.area import leaves_stops_out

    if resized := [edit.route or edit.new_route for edit in study.scenario.edits if edit.capacity]:
        yield f"GTFS has no vehicle sizes, so the feed lacks the places of {some_of(resized)}."
    if len(timetable.linkage.linked_trips):
        yield "The feed does not say which vehicles run on as others, or are coupled."
    if leaves_stops_out(timetable):
        yield "The feed's lines end at the edge of the study area, so it has no through passengers."
    hops = timetable.segments
    if len(long := timetable.lines["route_id"][hops["line"][hops["departure_share"] != 1]]):
        unused = (hops["departure_share"] == 0).sum()
        shut = (
            f" Nobody may board at the {counted(unused, 'call')} with no departure in the window."
        )
        yield (
            f"Trips of {some_of(long.unique())} outlast the window. In the feed their lines run at "
            f"one rate from end to end, which can change waits and the fleet.{shut * bool(unused)} "
            "A longer window avoids this."
        )
