"""The [results] section: how flows are reported."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import setting


@dataclass(frozen=True)
class ResultSettings:
    saturated_load_factor: float = setting(
        "number",
        0.9,
        "Saturated from",
        "A line is saturated where its load reaches this share of its capacity.",
        minimum=0.01,
        maximum=10,
    )
    left_hand_traffic: bool = setting(
        "flag", False, "Traffic keeps left", "Maps draw each direction on the side where it runs."
    )
