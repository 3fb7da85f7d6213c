"""The [demand] section."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .declare import setting


@dataclass(frozen=True)
class DemandSettings:
    path: Path | None = setting("path", None, "Demand file", "Trips in the time window.")
    scale: float = setting("number", 1.0, "Scale", "Multiplies every trip.", minimum=0)
    zones: Path | None = setting(
        "path", None, "Zones", "Without zones, trips run between stops or stations."
    )
