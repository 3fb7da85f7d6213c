"""The sections that the equilibrium itself reads: [model] and [solver]."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from . import presets
from .declare import declared, setting
from .presets import PAPER, PLANNING, PRESETS, UnstatedNumber, UnstatedText, is_stated
from .supply import MODES


@dataclass(frozen=True, eq=False)
class ModelSettings:
    congestion: str = setting(
        "choice",
        "bulk-queue",
        "Congestion",
        "How full vehicles lengthen waits: by a queue at each stop, by a power law, or not at all.",
        choices=("bulk-queue", "power", "none"),
    )
    beta: float = setting(
        "number",
        4.0,
        "Power-law exponent",
        "For the power law only. The larger it is, the later waits begin to grow.",
        minimum=0.1,
        maximum=50,
        advanced=True,
    )
    wait_factor: float = setting(
        "number",
        1.0,
        "Wait factor",
        "Multiplies every wait. Under the paper preset, 0.5 is a rough stand-in for regular "
        "vehicles. Leave it at 1 wherever their regularity is modelled.",
        minimum=0.01,
        maximum=10,
        advanced=True,
    )
    wait_weight: float = setting(
        "number",
        1.0,
        "Weight of waiting",
        "The minutes of riding that a minute of waiting feels like.",
        minimum=0.01,
        maximum=100,
        advanced=True,
        planning=2.0,
    )
    walk_weight: float = setting(
        "number",
        2.0,
        "Weight of walking",
        "The minutes of riding that a minute of walking feels like.",
        minimum=0.01,
        maximum=100,
        advanced=True,
    )
    boarding_penalty_min: float = setting(
        "number",
        1.0,
        "Boarding penalty",
        "Added to the cost of each boarding. It discourages needless changes. If given, it holds "
        "for all modes; if not, the planning preset has one for each mode.",
        unit="min",
        minimum=0,
        maximum=600,
        advanced=True,
        planning=presets.boarding_penalty_min("bus"),
    )
    give_up_min: float = setting(
        "number",
        60.0,
        "Give up after",
        "A trip is unserved once crowding would add this much to its cost.",
        unit="min",
        minimum=0.1,
        maximum=1e9,
        advanced=True,
    )
    standing_weight: float = setting(
        "number",
        0.0,
        "On-board crowding",
        "Extra cost of a minute in a full vehicle; it grows from nothing as the seats run out. "
        "0 turns it off, and 1 doubles the cost of riding when full.",
        minimum=0,
        maximum=10,
        advanced=True,
    )
    preset: str = setting(
        "choice",
        UnstatedText(PAPER),
        "Preset",
        f"The assumptions for all that you leave blank. With planning, for real cities, "
        f"{presets.ABOUT[PLANNING]}. With paper, the theory's own, {presets.ABOUT[PAPER]}.",
        choices=PRESETS,
    )
    station_change_min: float = setting(
        "number",
        0.0,
        "Change within a station",
        "The least time from one platform of a station to another, where the feed gives none.",
        unit="min",
        minimum=0,
        maximum=15,
        advanced=True,
        planning=2.0,
    )
    mode_boarding_penalty_min: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Boarding penalty by mode",
        "Overrides the plain penalty and the preset's.",
        unit="min",
        minimum=0,
        maximum=600,
        choices=MODES,
        advanced=True,
    )
    route_boarding_penalty_min: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Boarding penalty by route",
        "Overrides the mode's. To stand for a dearer fare, add the minutes that it is worth.",
        unit="min",
        minimum=0,
        maximum=600,
        advanced=True,
    )
    ride_weight: dict[str, float] = setting(
        "numbers_by_name",
        {},
        "Weight of riding by mode",
        "The cost of a minute on board: 1 unless given, and less for a mode that people prefer.",
        minimum=0.01,
        maximum=100,
        choices=MODES,
        advanced=True,
    )

    zone_part_m: float = setting(
        "number",
        0.0,
        "Spread zones over parts of",
        "The trips of a polygon start and end all over it, in parts about this wide. "
        "With 0, all are at its centre.",
        unit="m",
        minimum=0,
        maximum=100_000,
        advanced=True,
        planning=500.0,
    )
    other_stop_penalty_min: float = setting(
        "number",
        0.0,
        "Penalty for another stop",
        "For a demand between stops: added where a trip does not board at its origin, and again "
        "where it does not alight at its destination. 30 holds nearly all to the stops that fare "
        "cards recorded, and so keeps them from new stops too.",
        unit="min",
        minimum=0,
        maximum=600,
        advanced=True,
    )

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise ValueError(f"preset must be one of {', '.join(PRESETS)}.")
        for key, declaration in declared(self).items():
            value = getattr(self, key)
            if isinstance(value, UnstatedNumber):
                if declaration.planning is None:  # copied from another key
                    value = float(value)
                elif self.preset == PLANNING:
                    value = UnstatedNumber(declaration.planning)
                else:
                    value = declaration.default
                object.__setattr__(self, key, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelSettings) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(tuple(part for part in self._meaning() if not isinstance(part, dict)))

    def _meaning(self) -> list[Any]:
        """A stated penalty differs from the same figure of a preset: it has no exceptions."""
        penalties = [self.boarding_penalty_of("", mode) for mode in MODES]
        return [*(getattr(self, part.name) for part in fields(self)), *penalties]

    def boarding_penalty_of(self, route_id: str, mode: str) -> float:
        """The route's, else its mode's, else the plain one, else the preset's for the mode."""
        plain = self.boarding_penalty_min
        if self.preset == PLANNING and not is_stated(plain):
            plain = presets.boarding_penalty_min(mode)
        of_mode = self.mode_boarding_penalty_min.get(mode, plain)
        return float(self.route_boarding_penalty_min.get(route_id, of_mode))

    @property
    def wait_scale(self) -> float:
        """The cost of waiting for a service that comes once a minute."""
        return self.wait_factor * self.wait_weight


@dataclass(frozen=True)
class SolverSettings:
    gap: float = setting(
        "number",
        1e-4,
        "Gap",
        "Stop once passengers pay no more than this share above their best choices.",
        minimum=1e-14,
        maximum=1,
        advanced=True,
    )
    capacity_error: float = setting(
        "number",
        0.005,
        "Capacity error",
        "Stop once the waits fit vehicles whose size is within this share of the true one.",
        minimum=1e-12,
        maximum=1,
        advanced=True,
    )
    max_iterations: int = setting(
        "integer",
        1000,
        "Most passes",
        "A run that has not converged by then returns its best state, and says so.",
        minimum=1,
        maximum=1_000_000,
        advanced=True,
    )

    def excess(self, gap: float, capacity_error: float) -> float:
        """The worse of these figures, as a multiple of its limit."""
        return max(gap / self.gap, capacity_error / self.capacity_error)
