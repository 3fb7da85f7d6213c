"""The maps of an equilibrium, and of a network without demand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from ...settings import palette
from . import scales
from .labels import LINE_MIDDLE
from .view import Class, Colouring, Label, View

Layers = Mapping[str, pd.DataFrame]
Views = Iterator[tuple[str, View]]  # each with its layer's name; a layer's first is its default

NAMED_STOPS = 10
NAMED_PLACES = 20
NAMED_ROUTES = 40
BADGES, VOLUMES = 5, 10  # with the whole city in view
ADDED_WAIT_BREAKS_MIN = (0.5, 2, 5, 10)
UNSERVED_BREAKS = (0.05, 0.2, 0.5)
LEAST_TRIPS = 0.05  # fewer unserved trips than this are the solver's rounding
TOWN_VEHICLE_BREAKS, CITY_VEHICLE_BREAKS = (2, 4, 6, 12), (6, 12, 20, 40)  # per hour


def backdrop(corridors: pd.DataFrame) -> View:
    width_mm = scales.by_density(len(corridors), (0.4, 0.15))
    return View("network", "line", scales.single("Network", palette.BACKDROP), width_mm)


def dot_mm(points: pd.DataFrame) -> float:
    """The size of a point that has nothing to show."""
    return scales.by_density(len(points), (0.9, 0.35))


def stop_labels(stops: pd.DataFrame, column: str) -> tuple[Label, ...]:
    """The leading stops by name, and all of them at street scale."""
    leading = scales.thinned(Label('"stop_name"'), stops, column, "stop_name", NAMED_STOPS)
    return *leading, Label('"stop_name"', close_up=True)


def places(stops: pd.DataFrame, busy: str) -> View:
    """Names alone, by which a reader finds the way on other maps."""
    labels = scales.thinned(Label('"stop_name"'), stops, busy, "stop_name", NAMED_PLACES)
    rows = sorted({row + 1 for label in labels for row in label.rows or ()})
    named = scales.single("Busy stop", palette.INK, f"$id IN ({', '.join(map(str, [0, *rows]))})")
    return View("places", "circle", named, 0.05, labels=labels)


def _load_factors(column: str, saturation: float, where: str, *others: Class) -> Colouring:
    title, breaks = "Load factor (load ÷ capacity)", palette.load_breaks(saturation)
    return scales.graded(
        column, title, breaks, palette.LOAD, shares=True, where=where, others=others
    )


def loads(corridors: pd.DataFrame, saturation: float) -> View:
    volume = Label('format_number("band_load_per_hour", 0)', at=LINE_MIDDLE, badge=palette.BLUE)
    unused = Class("no passengers", palette.BACKDROP, '"band_load_per_hour" <= 0', fixed_mm=0.15)
    return View(
        "loads",
        "band",
        _load_factors("band_load_factor", saturation, '"band_load_per_hour" > 0', unused),
        scales.widths(corridors, "band_load_per_hour", "Passengers per hour, each way"),
        on_top='"band_load_factor"',
        labels=scales.thinned(volume, corridors, "band_load_per_hour", "from_stop_name", VOLUMES),
    )


def waits(stops: pd.DataFrame) -> View:
    nobody = Class("nobody boards", palette.BACKDROP, '"wait_min" IS NULL', dot_mm(stops))
    breaks = scales.minute_breaks(stops["wait_min"], stops["boardings_per_hour"])
    return View(
        "waits",
        "circle",
        scales.graded("wait_min", "Mean wait (min)", breaks, palette.WAIT, others=[nobody]),
        scales.areas(stops, "boardings_per_hour", "Boardings per hour"),
        '-"boardings_per_hour"',
        stop_labels(stops, "boardings_per_hour"),
    )


def _added_waits(stops: pd.DataFrame) -> View:
    """Only the stops with a delay to speak of are sized, so that busier ones do not hide them."""
    title = "Wait added by crowding (min)"
    graded = scales.graded("extra_wait_min", title, ADDED_WAIT_BREAKS_MIN, palette.DELAY)
    none, *some = graded.classes
    boardings = stops["boardings_per_hour"].where(stops["extra_wait_min"] >= graded.breaks[0])
    delayed = stops.assign(boardings_per_hour=boardings, lost=boardings * stops["extra_wait_min"])
    return View(
        "added wait",
        "circle",
        replace(graded, classes=(replace(none, fixed_mm=dot_mm(stops)), *some)),
        scales.areas(delayed, "boardings_per_hour", "Boardings per hour"),
        '-"boardings_per_hour"',
        stop_labels(delayed, "lost"),
    )


def _splits(stops: pd.DataFrame) -> View:
    label = "Passengers split between strategies"
    return View(
        "splits",
        "circle",
        scales.single(label, palette.SERIES[2], '"split_per_hour" > 0'),
        scales.areas(stops, "split_per_hour", "Passengers per hour", least_top=10),
        '-"split_per_hour"',
        (
            Label(
                '"stop_name"', scales.spread_rows(stops, "split_per_hour", "stop_name", NAMED_STOPS)
            ),
        ),
    )


def full_stretches(segments: pd.DataFrame, saturation: float) -> tuple[int, ...]:
    """The fullest segment of each saturated route, which carries its label."""
    full = segments.assign(full=segments["load_factor"].where(lambda f: f >= saturation))
    return scales.leading_rows(full, "full", "route_id", NAMED_ROUTES)


def _saturated(segments: pd.DataFrame, saturation: float) -> View:
    full = f'"load_factor" >= {saturation!r}'
    label = f"Full stretch: load factor {scales.percent(saturation)} or more"
    lost = (segments["extra_wait_min"] * segments["boardings_per_hour"]).fillna(0) + 1e-9
    ranked = segments.assign(lost=lost.where(segments["load_factor"] >= saturation))
    name, badge = '"route_name"', palette.DARK_RED
    return View(
        "saturated",
        "band",
        scales.single(label, palette.DARK_RED, full),
        scales.by_density(len(segments), (1.2, 0.6)),
        labels=(
            *scales.thinned(
                Label(name, at=LINE_MIDDLE, badge=badge),
                ranked,
                "lost",
                "route_id",
                BADGES,
                summed=True,
            ),
            Label(name, where=full, badge=badge, close_up=True),
        ),
    )


def _one_line(saturation: float) -> View:
    """The line that a report's map names in its variables, with its ends and fullest stop."""
    chosen = '"line_id" = @report_line'
    first, last, peak = (
        f'{chosen} AND "sequence" = @report_{at}' for at in ("first", "last", "peak")
    )
    start, end = "start_point($geometry)", "end_point($geometry)"
    labels = (
        Label('"from_stop_name"', where=f"{first} AND @report_first <> @report_peak", at=start),
        Label('"to_stop_name"', where=last, at=end),
        Label('"from_stop_name"', where=peak, at=start, badge=palette.DARK_RED),
    )
    colouring = _load_factors("load_factor", saturation, chosen)
    return View("one line", "line", colouring, 1.5, '"load_factor"', labels, cased=True)


def _unserved(zones: pd.DataFrame) -> View:
    lost = zones.assign(unserved=zones["unserved"].round())  # or a label would read "0 unserved"
    some = f'"unserved" >= {LEAST_TRIPS}'
    shares = scales.graded(
        '"unserved" / "trips"',
        "Share of the origin's trips",
        UNSERVED_BREAKS,
        palette.DELAY[1:],
        shares=True,
        where=some,
    )
    size = scales.areas(zones, "unserved", "Unserved trips", least_top=10)
    text = """concat("name", ' · ', format_number("unserved", 0), ' unserved')"""
    labels = (Label(text, scales.spread_rows(lost, "unserved", "name", NAMED_STOPS)),)
    return View("unserved", "circle", shares, size, '-"unserved"', labels)


def zone_dot_mm(zones: pd.DataFrame) -> float:
    """The size of a zone that is a point, where it stands in for an area."""
    return scales.by_density(len(zones), (4.5, 1.0))


def costs(name: str, zones: pd.DataFrame, column: str, title: str) -> View:
    others, kept = [Class("no trips", palette.BACKDROP, f'"{column}" IS NULL')], ""
    if "served" in zones and "unreachable" in zones:  # the few trips left may look cheap
        kept = '"unreachable" <= "served" + "unserved"'
        others = [
            Class("most trips have no path", palette.PALE_RED, kept.replace("<=", ">")),
            Class("no trips", palette.BACKDROP, f'{kept} AND "{column}" IS NULL'),
        ]
    breaks = scales.even_breaks(zones[column])
    colouring = scales.graded(column, title, breaks, palette.WAIT, where=kept, others=others)
    return View(name, "area", colouring, zone_dot_mm(zones))


def result_views(layers: Layers, saturation: float) -> Views:
    corridors, stops = layers["corridors"], layers["stops"]
    yield "corridors", loads(corridors, saturation)
    yield "stops", waits(stops)
    yield "stops", _added_waits(stops)
    yield "stops", _splits(stops)
    yield "stops", places(stops, "boardings_per_hour")
    yield "segments", _saturated(layers["segments"], saturation)
    yield "segments", _one_line(saturation)
    whole = scales.single("Rest of a saturated line", palette.PALE_RED, '"saturated"')
    yield "lines", View("saturated routes", "line", whole, 0.4)
    yield "lines", _modes(layers["lines"])
    yield "zones", _unserved(layers["zones"])
    yield "zones", costs("costs", layers["zones"], "cost_min", "Mean generalised cost (min)")


def _modes(lines: pd.DataFrame) -> View:
    """The commonest mode, usually the bus, is thin and lies under the others."""
    modes = lines["mode"].value_counts().index  # the product's own words, not the feed's
    classes = tuple(
        Class(mode, palette.SERIES[rank % len(palette.SERIES)], f"\"mode\" = '{mode}'", width_mm)
        for rank, mode in enumerate(modes)
        for width_mm in [0.9 if rank else scales.by_density(len(lines) * 10, (0.6, 0.2))]
    )
    labels = (Label('"route_name"', badge=palette.MUTED, close_up=True),)
    on_top = f"NOT ({classes[0].where})" if classes else ""
    return View("modes", "line", Colouring("Mode", classes), 0.5, on_top, labels)


def network_views(layers: Layers) -> Views:
    corridors, stops = layers["corridors"], layers["stops"]
    busy = corridors["vehicles_per_hour"].median() >= CITY_VEHICLE_BREAKS[0]
    breaks = CITY_VEHICLE_BREAKS if busy else TOWN_VEHICLE_BREAKS
    title = "Vehicles per hour, each way"
    frequency = scales.graded("vehicles_per_hour", title, breaks, palette.SERVICE)
    size = scales.widths(corridors, "capacity_per_hour", "Places per hour, each way")
    yield "corridors", View("supply", "band", frequency, size, '"vehicles_per_hour"')
    yield "segments", replace(backdrop(layers["segments"]), name="hops")
    yield "lines", _modes(layers["lines"])
    served = scales.single("Served stop", palette.MUTED)
    labels = stop_labels(stops, "vehicles_per_hour")
    yield "stops", View("stops", "circle", served, dot_mm(stops), labels=labels)
