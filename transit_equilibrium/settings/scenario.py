"""The [scenario] section: changes to the service, made without rewriting the feed."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import setting

# About the width of a junction, with its stops.
DEFAULT_SNAP_M = 100
# Each kind of edit, by the key that names its subject, and the other keys that it takes.
KEYS_OF_EDIT = {
    "route": ("headway_min", "frequency_factor", "capacity", "speed_factor", "remove"),
    "close_stop": (),
    "new_route": (
        *("headway_min", "stops", "path", "stop_spacing_m", "snap_m"),
        *("mode", "capacity", "speed_kmh", "one_way"),
    ),
}


@dataclass(frozen=True)
class Edit:
    """One [[scenario.edits]] table. It names a `route`, a `close_stop` or a `new_route`."""

    route: str | None = setting("text", None, "Route", "The id of the route to change.")
    close_stop: str | None = setting(
        "text",
        None,
        "Close a stop",
        "The id of a stop or station where nobody may board or alight. Vehicles run through.",
    )
    new_route: str | None = setting(
        "text",
        None,
        "New route",
        "The id and name of a route to add. It needs a headway, and stops or a drawn line.",
    )
    headway_min: float | None = setting(
        "number",
        None,
        "Headway",
        "Minutes between vehicles in each direction, where the route is most frequent. "
        "Its variants keep their shares.",
        unit="min",
        minimum=0.1,
        maximum=1440,
    )
    frequency_factor: float | None = setting(
        "number",
        None,
        "Frequency factor",
        "Multiplies the route's vehicles per hour: 2 halves the headway.",
        minimum=0.01,
        maximum=1_000_000,
    )
    capacity: float | None = setting(
        "number",
        None,
        "Places",
        "Places in each vehicle, seated and standing. Seats change in proportion.",
        unit="places",
        minimum=1,
        maximum=1_000_000,
    )
    speed_factor: float | None = setting(
        "number",
        None,
        "Speed factor",
        "Multiplies the route's speed: 1.25 takes a fifth off every ride. The headway stays.",
        minimum=0.01,
        maximum=100,
    )
    remove: bool = setting("flag", False, "Remove the route", "Takes away all its vehicles.")
    stops: tuple[str, ...] = setting(
        "texts", (), "Stops", "The ids of the stops or stations that the new route calls at."
    )
    path: tuple[tuple[float, float], ...] = setting(
        "points",
        (),
        "Drawn line",
        "The new route's course, as [longitude, latitude] points. Without a list of stops or a "
        "stop spacing, it calls at every point.",
    )
    stop_spacing_m: float | None = setting(
        "number",
        None,
        "Stop spacing",
        "Calls about this far apart along the drawn line, whose points then only give its shape.",
        unit="m",
        minimum=50,
    )
    snap_m: float | None = setting(
        "number",
        None,
        "Snap to stops within",
        f"A call on the drawn line uses the nearest stop this close, {DEFAULT_SNAP_M} m if not "
        "given. Where there is none, it gets a new stop.",
        unit="m",
        minimum=0,
        maximum=5000,
        advanced=True,
    )
    mode: str | None = setting(
        "text", None, "Mode", "The new route's mode, bus if not given. It sets the usual places."
    )
    speed_kmh: float | None = setting(
        "number",
        None,
        "Speed",
        "The new route's speed, stops included. If not given, the network's mean for its mode.",
        unit="km/h",
        minimum=1,
        maximum=500,
    )
    one_way: bool = setting(
        "flag", False, "One way", "The new route does not come back along the same stops."
    )


@dataclass(frozen=True)
class ScenarioSettings:
    name: str = setting("text", "", "Scenario name", "Shown on layers and in reports.")
    demand_factor: float = setting(
        "number", 1.0, "Demand factor", "Multiplies every trip, on top of the scale.", minimum=0
    )
    edits: tuple[Edit, ...] = ()
