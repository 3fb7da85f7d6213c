"""What a run tells its user along the way: repairs, losses, assumptions and progress."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Callable


class Notices:
    """Keeps warnings for the result, and hands every event to a listener as it happens."""

    def __init__(self, listener: Callable[[dict[str, Any]], None] | None = None) -> None:
        self.warnings: list[str] = []
        self.inputs: list[str] = []
        self._listener = listener

    def warn(self, text: str) -> None:
        """Tell of something repaired, dropped or doubtful, with its count."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.emit("warning", text=text)

    def took(self, text: str) -> None:
        """Keep, for the result, what was taken from an input: its columns, rows, ids or date."""
        if text not in self.inputs:
            self.inputs.append(text)

    def note(self, text: str) -> None:
        """Tell of a choice that is sound, but that the user may not know was made."""
        self.emit("note", text=text)

    def stage(self, text: str) -> None:
        """Tell which step begins."""
        self.emit("stage", text=text)

    def emit(self, event: str, **details: Any) -> None:
        if self._listener is not None:
            self._listener({"event": event, **details})


def some_of(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and how many more there are."""
    quoted = [f'"{name}"' for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def counted(count: int, noun: str) -> str:
    """Such as "1 line" or "1,200 lines"."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def line_label(line: Any) -> str:
    """Such as "12 to Harbour", from a row with route_name and headsign."""
    return f"{line.route_name} to {line.headsign}" if line.headsign else line.route_name


def line_names(ends: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """By id, such as "12 → Harbour" and "12 (2) → Harbour", from each line's route and end.

    They are numbered by their ids, so that a line has one name in a base and in its scenario.
    """
    seen: Counter[tuple[str, str]] = Counter()
    names = {}
    for line_id, (route, end) in sorted(ends.items()):
        seen[route, end] += 1
        names[line_id] = (
            f"{route}{f' ({seen[route, end]})' if seen[route, end] > 1 else ''} → {end}"
        )
    return names


def rough_duration(seconds: float) -> str:
    """Such as "20 s" or "3 min": no finer than a forecast deserves."""
    if seconds <= 55:
        return f"{5 * math.ceil(seconds / 5)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def amount(value: float) -> str:
    """Passengers or hours in a sentence: whole, unless there are few."""
    if 0 < value < 0.01:
        return "under 0.01"
    return f"{value:,.0f}" if value >= 10 or value == 0 else f"{value:.2g}"
