"""The [results] section: how flows are reported."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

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
    title: str = setting("text", "", "Title", "Of reports and web maps. Name your city in it.")


def title_of(metadata: Mapping[str, Any]) -> str:
    """The user's title, or a plain one: a feed's publisher may be a data firm, not the operator."""
    own = metadata.get("settings", {}).get("results", {}).get("title")
    return own or "Crowding on the transit network"
