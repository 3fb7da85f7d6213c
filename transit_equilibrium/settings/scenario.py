"""The [scenario] section: changes to the service, made without rewriting the feed."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import setting


@dataclass(frozen=True)
class Edit:
    """One [[scenario.edits]] table. It names a `route`, a `close_stop` or a `new_route`."""

    route: str | None = setting("text", None, "Route", "The id of the route to change.")
    headway_min: float | None = setting("number", None, "Headway", "", unit="min", minimum=0.1)
    frequency_factor: float | None = setting("number", None, "Frequency factor", "", minimum=0.01)
    capacity: float | None = setting("number", None, "Places", "", unit="places", minimum=1)
    speed_factor: float | None = setting("number", None, "Speed factor", "", minimum=0.01)
    remove: bool = setting("flag", False, "Remove the route", "")
    close_stop: str | None = setting("text", None, "Close a stop", "")
    new_route: str | None = setting("text", None, "New route", "")
    stops: tuple[str, ...] = setting("texts", (), "Stops", "")
    path: tuple[tuple[float, float], ...] = setting("points", (), "Drawn line", "")
    mode: str | None = setting("text", None, "Mode", "")
    speed_kmh: float | None = setting("number", None, "Speed", "", unit="km/h", minimum=1)
    one_way: bool = setting("flag", False, "One way", "")


@dataclass(frozen=True)
class ScenarioSettings:
    name: str = setting("text", "", "Scenario name", "Shown on layers and in reports.")
    demand_factor: float = setting(
        "number", 1.0, "Demand factor", "Multiplies every trip, on top of the scale.", minimum=0
    )
    edits: tuple[Edit, ...] = ()
