"""Numbers and dates as a report prints them, in the conventions of the user's locale."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import QDate, QLocale, Qt

from ...settings.fit import demand_mark
from ...settings.presets import PAPER
from ..i18n import tr

MISSING = "–"


def _locale() -> QLocale:
    locale = QLocale()
    locale.setNumberOptions(QLocale.NumberOption.DefaultNumberOptions)  # keeps thousands marks
    return locale


def number(value: float | None, decimals: int | None = None) -> str:
    """Without `decimals`: none from 100 up and for whole numbers, else one."""
    if value is None:
        return MISSING
    if decimals is None:
        decimals = 0 if abs(value) >= 100 or round(value, 1) % 1 == 0 else 1
    return _locale().toString(round(value, decimals) + 0.0, "f", decimals).replace("-", "−")


def whole(value: float | None) -> str:
    return number(value, 0)


def tenths(value: float | None) -> str:
    return number(value, 1)


def exact(value: float) -> str:
    """A setting or a tick, with the digits it has."""
    decimals = len(f"{value:.7f}".rstrip("0").partition(".")[2])
    return two_digits(value) if 0 < abs(value) < 1e-7 else number(value, decimals)


def two_digits(value: float | None) -> str:
    if value is None:
        return MISSING
    rounded = float(f"{value:.1e}")
    return _locale().toString(rounded, "g", 2) if abs(rounded) < 1e-6 else exact(rounded)


def signed(value: float | None, decimals: int | None = None) -> str:
    text = number(value, decimals)
    if decimals is None and value and 1e-6 < abs(value) < 0.05:  # a change is never shown as 0
        text = two_digits(value).replace("-", "−")
    return f"+{text}" if value and value > 0 and text != number(0, decimals) else text


def percent(share: float | None, decimals: int = 0) -> str:
    return MISSING if share is None else f"{number(100 * share, decimals)}%"


def text(value: Any) -> str:
    """A name on one line, without the control characters that XML cannot hold."""
    return "" if value is None else re.sub(r"[\x00-\x1f]+", " ", str(value))


def period(metadata: Mapping[str, Any]) -> str:
    """The day and the window that were modelled."""
    feed = {**metadata.get("settings", {}).get("feed", {}), **metadata.get("summary", {})}
    if metadata.get("kind") == "sweep":  # its runs have periods of their own
        feed["window"] = ""
    date = QDate.fromString(feed.get("date") or "", Qt.DateFormat.ISODate)
    parts = (QLocale().toString(date, "dddd d MMMM yyyy"), feed.get("window", "").replace("-", "–"))
    return ", ".join(filter(None, parts))


def caveats(metadata: Mapping[str, Any]) -> list[str]:
    """What a reader must know before trusting any page."""
    summary, found = metadata.get("summary", {}), []
    if not summary.get("converged", True):
        found.append(tr("Not converged: a run stopped short, so these figures are approximate."))
    if demand_mark(summary) == "fitted":
        found.append(tr("Fitted demand: the trips were made to fit counts, and were not observed."))
    elif demand_mark(summary):
        found.append(tr("Estimated demand: the trips come from a model, and were not observed."))
    return found


def preset(metadata: Mapping[str, Any]) -> str:
    """Files of format 1 name none."""
    return metadata["settings"]["model"].get("preset", PAPER)


def mean_minutes(summary: Mapping[str, Any]) -> dict[str, float | None]:
    """Of the trips that ride, or in a file of format 1 of all that are served."""
    parts = ("trip_min", "wait_min", "extra_wait_min")
    return {f"mean_{it}": summary.get(f"rider_{it}", summary[f"mean_{it}"]) for it in parts}


def riding(summary: Mapping[str, Any]) -> list[str]:
    """Sentences on who only walks, how often the rest board, and who rides backward."""
    found = []
    if round(summary.get("walk_only", 0)):
        text = tr("{} trips are on foot alone, and the means leave them out.")
        found.append(text.format(whole(summary["walk_only"])))
    if per_trip := summary.get("boardings_per_trip"):
        found.append(tr("A trip that rides has {} boardings.").format(number(per_trip, 2)))
    if round(summary.get("backward_share") or 0, 3):
        text = tr("{} of riders go backward first, to get a place.")
        found.append(text.format(percent(summary["backward_share"], 1)))
    return found


def noise_mark(row: Mapping[str, Any]) -> str:
    """For a row of a comparison whose change is not nothing, and is within the noise."""
    changes = ("change", "boardings_change_per_hour", "cost_change_min")
    moved = any(abs(row.get(key) or 0) > 1e-6 for key in changes)
    return "≈" if moved and row.get("within_noise") else ""
