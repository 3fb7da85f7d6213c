"""What a user chooses to have in a report."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..i18n import tr

SHORT = ("loads", "crowding", "lines", "method")
USUAL_LINES = 3


def parts() -> dict[str, str]:
    """Those that may follow the findings, in their order."""
    return {
        "loads": tr("Maps of the loads"),
        "crowding": tr("Where it is full, and who is left behind"),
        "waits": tr("Maps of all waits"),
        "splits": tr("Stops where passengers split"),
        "lines": tr("The lines whose crowding costs most"),
        "method": tr("Appendix: method and notes on the data"),
    }


@dataclass(frozen=True)
class Contents:
    title: str = ""  # in place of the study's
    pages: Collection[str] = SHORT
    # Ids or names of lines or routes, which get a page each. Without any, the worst ones.
    lines: Sequence[str] | None = None
