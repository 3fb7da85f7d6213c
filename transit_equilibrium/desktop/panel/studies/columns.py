"""Which tables of each kind of analysis the panel shows, and the columns that fit in it."""

from __future__ import annotations

from typing import NamedTuple

from ...i18n import tr
from ...table import ViewColumn


class Shown(NamedTuple):
    """A first column whose key has braces is made of the row's values: "{a} → {b}"."""

    table: str
    title: str
    columns: list[ViewColumn]


def _hourly(key: str, title: str) -> ViewColumn:
    return ViewColumn(key, title, 0, tr("Passengers per hour"))


def _minutes(key: str, title: str, help: str = "") -> ViewColumn:
    return ViewColumn(key, title, 1, help or tr("Minutes"))


def shown_tables(kind: str) -> list[Shown]:
    """The main table comes first. Empty for a kind that is no analysis."""
    tables = {
        "comparison": _comparison,
        "skims": _skims,
        "selection": _selection,
        "transfers": _transfers,
        "validation": _validation,
        "trip": _trip,
        "stop": _stop,
        "districts": _districts,
        "access": _access,
        "bands": _bands,
        "line": _instead,
        "fit": _fit,
        "calibration": _calibration,
        "sweep": _sweep,
        "relief": _relief,
    }
    return tables[kind]() if kind in tables else []


def _comparison() -> list[Shown]:
    base, change = tr("Base"), tr("Change")
    noise = ViewColumn(
        "noise_mark", "", None, tr("≈ marks a change that is within the solver's noise")
    )
    totals = [
        ViewColumn("measure", tr("Measure")),
        ViewColumn("base", base, 0),
        ViewColumn("change", change, 1, signed=True),
        noise,
    ]
    routes = [
        ViewColumn("route_name", tr("Route")),
        _hourly("base_boardings_per_hour", base),
        _hourly("boardings_change_per_hour", change),
        noise,
    ]
    zones = [
        ViewColumn("name", tr("Origin")),
        _minutes("cost_change_min", change, tr("In the cost of a trip, in minutes")),
        ViewColumn("hours_saved", tr("Saved (h)"), 1),
        noise,
    ]
    people = [
        ViewColumn("name", tr("Group")),
        ViewColumn("winners", tr("Gain"), 0),
        ViewColumn("losers", tr("Lose"), 0),
        zones[1],
    ]
    return [
        Shown("totals", tr("Totals"), totals),
        Shown("routes", tr("Boardings by route"), routes),
        Shown("zones", tr("Winners and losers"), zones),
        Shown("districts", tr("By district"), [ViewColumn("name", tr("District")), *zones[1:]]),
        Shown("people", tr("In people"), people),
    ]


def _skims() -> list[Shown]:
    totals = [
        ViewColumn("measure", tr("Measure")),
        ViewColumn("skims", tr("Skims"), 0),
        ViewColumn("assignment", tr("Assignment"), 0),
    ]
    zones = [
        ViewColumn("name", tr("Origin")),
        _minutes("ride_min", tr("Ride")),
        _minutes("wait_min", tr("Wait")),
        _minutes("walk_min", tr("Walk")),
    ]
    return [Shown("totals", tr("Totals"), totals), Shown("zones", tr("Means by origin"), zones)]


def _selection() -> list[Shown]:
    pairs = [
        ViewColumn("{origin_name} → {destination_name}", tr("Trip")),
        ViewColumn("trips_per_hour", tr("Trips/h"), 1),
    ]
    zones = [
        ViewColumn("name", tr("Zone")),
        _hourly("origins_per_hour", tr("From")),
        _hourly("destinations_per_hour", tr("To")),
    ]
    return [
        Shown("pairs", tr("From where to where"), pairs),
        Shown("zones", tr("Zones"), zones),
        Shown("district_pairs", tr("Between districts"), pairs),
    ]


def _districts() -> list[Shown]:
    trips = ViewColumn("trips", tr("Trips"), 0)
    districts = [
        ViewColumn("name", tr("District")),
        trips,
        _minutes("cost_min", tr("Cost")),
        ViewColumn("lost_hours", tr("Lost (h)"), 0, tr("Generalised hours lost to crowding")),
    ]
    pairs = [ViewColumn("{origin_name} → {destination_name}", tr("Trip")), trips]
    return [
        Shown("districts", tr("Where trips start"), districts),
        Shown("district_pairs", tr("Between districts"), pairs),
    ]


def _access() -> list[Shown]:
    figures = [
        ViewColumn("reach", tr("In reach"), 0),
        ViewColumn("lost", tr("Lost"), 0, tr("Taken away by crowding")),
    ]
    return [
        Shown("people", tr("Means"), [ViewColumn("name", tr("Over")), *figures]),
        Shown("zones", tr("By zone"), [ViewColumn("name", tr("Zone")), *figures]),
    ]


def _instead() -> list[Shown]:
    columns = [
        ViewColumn("route_name", tr("Route")),
        ViewColumn("boardings_per_hour", tr("Board/h"), 1),
    ]
    return [Shown("instead", tr("What they board instead"), columns)]


def _fit() -> list[Shown]:
    scores = [
        ViewColumn("set", tr("Counts")),
        ViewColumn("prior_rmse_percent", tr("Prior"), 1, tr("%RMSE")),
        ViewColumn("rmse_percent", tr("Fitted"), 1, tr("%RMSE")),
    ]
    counts = [*_validation()[0].columns[:3], ViewColumn("remark", tr("Remark"))]
    trips = [ViewColumn("prior_trips", tr("Prior"), 0), ViewColumn("trips", tr("Fitted"), 0)]
    return [
        Shown("scores", tr("Scores"), scores),
        Shown("counts", tr("Counts"), counts),
        Shown("lengths", tr("Trips by length"), [ViewColumn("length", tr("Length")), *trips]),
        Shown("zones", tr("Trips by origin"), [ViewColumn("name", tr("Origin")), *trips]),
    ]


def _calibration() -> list[Shown]:
    columns = [
        ViewColumn("settings", tr("Settings")),
        ViewColumn("rmse_percent", tr("%RMSE"), 1),
        ViewColumn("left_out_rmse_percent", tr("Left out"), 1),
    ]
    return [Shown("trials", tr("The runs, the best first"), columns)]


def _bands() -> list[Shown]:
    columns = [
        ViewColumn("{to_min:g} min", tr("Within")),
        ViewColumn("area_km2", tr("km²"), 1),
        ViewColumn("uncrowded_area_km2", tr("Uncrowded"), 1),
    ]
    return [Shown("bands", tr("The area reached"), columns)]


def _transfers() -> list[Shown]:
    count = _hourly("transfers_per_hour", tr("Transfers/h"))
    routes = ViewColumn("{from_route_name} → {to_route_name}", tr("Routes"))
    both = "{from_route_name} ({from_headsign}) → {to_route_name} ({to_headsign})"
    boarded = ViewColumn("routes", tr("To routes"))
    stop = [ViewColumn("stop_name", tr("Stop")), ViewColumn("stop_id", tr("Id"))]
    return [
        Shown("route_transfers", tr("Between routes"), [routes, count]),
        Shown("line_transfers", tr("Between lines"), [ViewColumn(both, tr("Lines")), count]),
        Shown("stations", tr("At stations"), [ViewColumn("name", tr("Station")), count, boarded]),
        Shown("stops", tr("At stops"), [*stop, count]),
    ]


def _validation() -> list[Shown]:
    counts = [
        ViewColumn("label", tr("Count")),
        _hourly("counted_per_hour", tr("Seen")),
        _hourly("modelled_per_hour", tr("Model")),
        ViewColumn("geh", tr("GEH"), 1),
    ]
    statistics = [
        ViewColumn("measure", tr("Measure")),
        ViewColumn("rmse_percent", tr("RMSE %"), 0),
        ViewColumn("r_squared", tr("R²"), 2),
        ViewColumn("slope", tr("Slope"), 2),
    ]
    return [Shown("counts", tr("Counts"), counts), Shown("statistics", tr("Fit"), statistics)]


def _line() -> ViewColumn:
    return ViewColumn("{route_name} → {headsign}", tr("Line"))


def _trip() -> list[Shown]:
    share, minutes = (
        ViewColumn("share", tr("Share"), 0, percent=True),
        _minutes("minutes", tr("Min")),
    )
    leg = ViewColumn("{route_name}: {from_name} → {to_name}", tr("Leg"))
    boarding = ViewColumn("{route_name}: {stop_name}", tr("Boarding"))
    return [
        Shown("legs", tr("Branches"), [leg, share, minutes]),
        Shown("boardings", tr("Boardings"), [boarding, share, _minutes("wait_min", tr("Wait"))]),
        Shown("times", tr("Where the time goes"), [ViewColumn("part", tr("Part")), minutes]),
    ]


def _stop() -> list[Shown]:
    waits = [
        _minutes("headway_min", tr("Every"), tr("The timetable's headway, in minutes")),
        _minutes("effective_headway_min", tr("Eff."), tr("The effective headway, in minutes")),
        ViewColumn("queue", tr("Queue"), 1, tr("The mean number waiting who will board it")),
    ]
    loads = [
        _hourly("boardings_per_hour", tr("On")),
        _hourly("alightings_per_hour", tr("Off")),
        ViewColumn("free_places", tr("Free"), 0, tr("Places in a vehicle, before boarding")),
    ]
    return [
        Shown("calls", tr("Headways, effective headways and queues"), [_line(), *waits]),
        Shown("calls", tr("Passengers"), [_line(), *loads]),
    ]


def _sweep() -> list[Shown]:
    case = [ViewColumn("scenario", tr("Scenario")), ViewColumn("period", tr("Period"))]
    runs = [
        ViewColumn("demand_factor", tr("Demand"), 2),
        _minutes("mean_cost_min", tr("Cost")),
        ViewColumn("hours_saved", tr("Saved (h)"), 0, tr("Against the first scenario")),
        ViewColumn("unserved", tr("Unserved"), 0),
        ViewColumn("unreachable", tr("No path"), 0, tr("Unreachable trips")),
        ViewColumn("saturated_lines", tr("Full"), 0, tr("Saturated lines")),
    ]
    lines = [
        ViewColumn("route_name", tr("Route")),
        ViewColumn("saturates_at_factor", tr("Saturates at"), 2, tr("The demand factor")),
        ViewColumn("headsign", tr("Toward")),
        ViewColumn("saturated_from_start", tr("From the start"), 0),
    ]
    return [
        Shown("runs", tr("Runs"), [*runs, *case]),
        Shown("lines", tr("Growth at which lines saturate"), [*lines, *case]),
    ]


def _relief() -> list[Shown]:
    route, saved = (
        ViewColumn("route_name", tr("Route")),
        ViewColumn("hours_saved", tr("Saved (h)"), 1),
    )
    headway = _minutes("headway_after_min", tr("Every"), tr("The new headway, in minutes"))
    extra, step = (
        ViewColumn(key, "+", 0, tr("Vehicles")) for key in ("extra_vehicles", "vehicles")
    )
    return [
        Shown("routes", tr("The proposal"), [route, extra, headway, saved]),
        Shown("steps", tr("Step by step"), [route, step, saved]),
    ]
