"""The [scenario] section: changes to the service, made without rewriting the feed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..notices import some_of
from .declare import setting

# About the width of a junction, with its stops.
DEFAULT_SNAP_M = 100
DEFAULT_STOP_LOSS_S = 20
# The ends of a route's lines are one terminus if they lie this near, as a block apart.
TERMINUS_M = 400.0
# Each kind of edit, by the key that names its subject, and the other keys that it takes.
KEYS_OF_EDIT = {
    "route": ("headway_min", "frequency_factor", "capacity", "speed_factor", "remove"),
    "close_stop": (),
    "new_route": (
        *("headway_min", "stops", "path", "stop_spacing_m", "snap_m"),
        *("mode", "capacity", "speed_kmh", "one_way"),
    ),
    "extend": ("stops", "path", "stop_spacing_m", "snap_m", "speed_kmh"),
    "shorten": ("stops",),
    "reroute": ("stops", "path", "stop_spacing_m", "snap_m", "speed_kmh"),
    "add_stops_to": ("stops", "path", "snap_m", "stop_loss_s"),
    "skip_stops_of": ("stops", "stop_loss_s"),
}


@dataclass(frozen=True)
class Edit:
    """One [[scenario.edits]] table. It names its subject by one of the KEYS_OF_EDIT."""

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
        "texts", (), "Stops", "The ids of the stops or stations that the edit is about, in order."
    )
    path: tuple[tuple[float, float], ...] = setting(
        "points",
        (),
        "Drawn line",
        "The new course, as [longitude, latitude] points. Without a list of stops or a "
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
        "The speed on the new course, stops included. If not given, the route's own in that "
        "place. A new route takes that of its mode: nearby with the planning preset, and the "
        "network's mean with paper.",
        unit="km/h",
        minimum=1,
        maximum=500,
    )
    one_way: bool = setting(
        "flag", False, "One way", "The new route does not come back along the same stops."
    )
    extend: str | None = setting(
        "text",
        None,
        "Extend route",
        "The id of a route that runs on from its nearest end, to the stops or the drawn points.",
    )
    shorten: str | None = setting(
        "text", None, "Shorten route", "The id of a route that runs only between two stops."
    )
    reroute: str | None = setting(
        "text",
        None,
        "Reroute",
        "The id of a route that leaves its course at the first stop or point, calls at the "
        "others, and rejoins it at the last.",
    )
    add_stops_to: str | None = setting(
        "text",
        None,
        "Add stops to route",
        "The id of a route that also calls at the stops or points, where it passes them.",
    )
    skip_stops_of: str | None = setting(
        "text", None, "Skip stops of route", "The id of a route that runs through the stops."
    )
    stop_loss_s: float | None = setting(
        "number",
        None,
        "Time for a call",
        f"What each added call costs and each skipped one saves, {DEFAULT_STOP_LOSS_S} s if not "
        "given.",
        unit="s",
        minimum=0,
        maximum=1800,
    )


def kind_of(edit: Edit) -> str:
    """The key that says what an edit is about. Its value is "" in one that is still being made."""
    return next((key for key in KEYS_OF_EDIT if getattr(edit, key) is not None), "route")


def turning_call(away_m: Sequence[float]) -> int | None:
    """Of a line that comes back to its start, by each call's distance from there: the farthest."""
    farthest_m = max(away_m)
    comes_back = away_m[-1] <= max(TERMINUS_M, farthest_m / 10)
    return list(away_m).index(farthest_m) if comes_back and farthest_m > 2 * TERMINUS_M else None


@dataclass(frozen=True)
class NamedScenario:
    """One [[scenario.others]] table: a scenario that the study keeps, and does not run now."""

    name: str = setting("text", "", "Scenario name", "Shown on layers and in reports.")
    demand_factor: float = setting(
        "number", 1.0, "Demand factor", "Multiplies every trip, on top of the scale.", minimum=0
    )
    edits: tuple[Edit, ...] = ()

    @property
    def changes_anything(self) -> bool:
        return bool(self.edits) or self.demand_factor != 1


@dataclass(frozen=True)
class ScenarioSettings(NamedScenario):
    others: tuple[NamedScenario, ...] = ()

    @property
    def own(self) -> NamedScenario:
        return NamedScenario(self.name, self.demand_factor, self.edits)

    @property
    def every(self) -> tuple[NamedScenario, ...]:
        """Its own, unless that is blank, and the others."""
        return self.others if self.own == NamedScenario() else (self.own, *self.others)

    def with_own(self, own: NamedScenario) -> ScenarioSettings:
        return replace(self, **vars(own))

    def switched(self, name: str) -> ScenarioSettings:
        """The same scenarios, with the one of this name to be run."""
        names = [one.name for one in self.every]
        if names.count(name) != 1:
            cause = "Several scenarios have" if name in names else "No scenario has"
            remedy = f"The names are {some_of(names)}." if names else "The study has none."
            raise InputError(f'{cause} the name "{name}".', remedy, where="scenario.others")
        others = tuple(one for one in self.every if one.name != name)
        return ScenarioSettings(others=others).with_own(self.every[names.index(name)])
