"""A result as one picture, for a look without QGIS."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


def save_map(result: Result, path: str | Path) -> None:
    """Draw the loads and the waits side by side, as PNG, PDF or SVG by the path's ending."""
