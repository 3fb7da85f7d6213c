"""A study's service: its feeds, with its scenario's edits. No demand, and no solver to load."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import shapely

from ..demand.overlays import area_of_zones, read_area
from ..errors import InputError
from ..network.edits import apply_edits
from ..notices import Notices, amount
from ..results.supply import Supply
from ..settings.study import Study, made_absolute, with_changes
from ..streets.read import read_streets
from ..timetable.build import load_timetable
from ..timetable.types import Timetable

if TYPE_CHECKING:
    import gtfs_kit


def load_service(study: Study, notices: Notices, feeds: Sequence[gtfs_kit.Feed] = ()) -> Timetable:
    """The timetable of the study's feeds and of `feeds`, as the scenario changes it."""
    base, scenario = load_base(study, notices, feeds), study.scenario
    if scenario.demand_factor != 1 and (through := base.through_per_hour.sum()):
        notices.warn(
            f"The demand is multiplied by {scenario.demand_factor:g}, but the through passengers "
            f"stay at {amount(through)} an hour. To change them too, set `through_share` or "
            "`route_through_per_hour`."
        )
    try:
        return apply_edits(base, scenario.edits, study.vehicles, notices, study.model.preset)
    except InputError as error:
        where = f'{error.where} of "{scenario.name}"' if scenario.name else error.where
        raise InputError(error.cause, error.remedy, where=where) from None


def load_base(study: Study, notices: Notices, feeds: Sequence[gtfs_kit.Feed] = ()) -> Timetable:
    """The same before the scenario."""
    if not study.feed.paths and not feeds:
        raise InputError(
            "No feed is given.", 'Write paths = ["gtfs.zip"] under [feed].', where="feed.paths"
        )
    new_routes = {edit.new_route for one in study.scenario.every for edit in one.edits}
    named_routes = {
        "vehicles.route_capacity": study.vehicles.route_capacity.keys() - new_routes,
        "vehicles.route_headway_cv": study.vehicles.route_headway_cv.keys() - new_routes,
        "model.route_boarding_penalty_min": study.model.route_boarding_penalty_min.keys()
        - new_routes,
    }
    area = study_area(study, notices)
    timetable = load_timetable(study.feed, study.vehicles, notices, feeds, named_routes, area)
    if study.walking.streets is None:
        return timetable
    return replace(timetable, streets=read_streets(study.walking.streets, timetable.stops, notices))


def study_area(study: Study, notices: Notices) -> shapely.Geometry | None:
    feed = study.feed
    if feed.area and feed.area_from_zones:
        cause = "`area` and `area_from_zones` both say what the study area is."
        raise InputError(cause, "Keep one.", where="feed")
    if feed.area:
        return read_area(feed.area, notices)
    if feed.area_from_zones:
        return area_of_zones(study.demand, notices)
    if feed.through_share or feed.route_through_per_hour:
        notices.warn("There is no study area, so the through passengers were not used.")
    return None


def load_supply(study: Study, notices: Notices, feeds: Sequence[gtfs_kit.Feed] = ()) -> Supply:
    """The same service, as layers."""
    timetable = load_service(study, notices, feeds)
    return Supply(settled(study, timetable), timetable, list(notices.warnings))


def settled(study: Study, timetable: Timetable) -> Study:
    """The study as a result keeps it: with the date that was used, and paths that are absolute."""
    return made_absolute(with_changes(study, {"feed": {"date": timetable.date}}))
