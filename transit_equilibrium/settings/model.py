"""The sections that the equilibrium itself reads: [model] and [solver]."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import setting


@dataclass(frozen=True)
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
        "The mean wait as a share of the headway: 1 if vehicles come at random, 0.5 if regularly.",
        minimum=0.01,
        maximum=10,
    )
    wait_weight: float = setting(
        "number",
        1.0,
        "Weight of waiting",
        "The minutes of riding that a minute of waiting feels like.",
        minimum=0.01,
        maximum=100,
        advanced=True,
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
        "Added to the cost of each boarding. It discourages needless changes.",
        unit="min",
        minimum=0,
        maximum=600,
        advanced=True,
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
