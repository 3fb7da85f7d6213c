"""Routes, with their modes, names and colours."""

from __future__ import annotations

import re

import pandas as pd

from .feed import FeedTables, unique_rows
from .log import FeedLog

_MODE_OF_TYPE = {
    **dict(enumerate(("tram", "metro", "rail", "bus", "ferry", "cable_tram"))),
    6: "aerial_lift",
    7: "funicular",
    11: "trolleybus",
    12: "monorail",
    405: "monorail",
    1701: "cable_tram",
}
# The extended route types, by their hundreds.
_MODE_OF_FAMILY = {
    1: "rail",
    2: "coach",
    3: "rail",
    4: "metro",
    5: "metro",
    6: "metro",
    7: "bus",
    8: "trolleybus",
    9: "tram",
    10: "ferry",
    11: "air",
    12: "ferry",
    13: "aerial_lift",
    14: "funicular",
    15: "taxi",
    16: "other",
    17: "other",
}
# For writing: the basic type where there is one.
TYPE_OF_MODE = {mode: 100 * family for family, mode in _MODE_OF_FAMILY.items()}
TYPE_OF_MODE |= {mode: number for number, mode in reversed(_MODE_OF_TYPE.items())}


def clean_routes(feed: FeedTables, log: FeedLog) -> pd.DataFrame:
    """Every route, with the columns of `Timetable.routes`."""
    table = unique_rows("routes", feed.routes, "route_id", log)
    ids, short, long = (
        table[name].astype(object) for name in ("route_id", "route_short_name", "route_long_name")
    )
    modes = table.route_type.map(_mode).astype(object)
    text = 'gave the mode "other" to {} with a blank or unknown route_type'
    log.tell("routes", text, "route", ids[modes == ""])
    return pd.DataFrame(
        {
            "route_id": ids,
            "route_name": short.where(short != "", long.where(long != "", ids)),
            "route_long_name": long,
            "mode": modes.where(modes != "", "other"),
            "colour": table.route_color.astype(object).map(_colour),
        }
    ).reset_index(drop=True)


def _mode(route_type: float) -> str:
    code = int(route_type) if route_type >= 0 else -1
    return _MODE_OF_TYPE.get(code) or _MODE_OF_FAMILY.get(code // 100, "")


def _colour(text: str) -> str:
    # Spreadsheets drop the leading zeros of a colour that is all digits.
    digits = text.zfill(6) if text.isdigit() else text.lstrip("#")
    return f"#{digits.lower()}" if re.fullmatch("[0-9a-fA-F]{6}", digits) else ""
