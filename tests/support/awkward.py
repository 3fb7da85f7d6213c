"""A small crowded study whose names would be taken for markup, expressions or formulas."""

from support.feeds import Line, feed_tables, write_tables
from support.studies import write_study

MARKUP = '<b>O\'Neil & "Söhne"</b> [% 1+1 %]'
FORMULA = "=1+1 $x^2$ $CURRENT_DATE"


def write_awkward_study(folder, more=""):
    """One line runs 5 km east from MARKUP to FORMULA: 12 vehicles an hour of 20 places.

    456 trips in two hours are 228 an hour on 240 places: a load factor of 0.95.
    """
    lines = [Line("1", "A B", [10], headway_min=5)]
    study = write_study(folder, lines, {"A B": 456}, more, give_up_min=600)
    tables = feed_tables(lines)
    for stop, name in zip(tables["stops"], (MARKUP, FORMULA), strict=True):
        stop["stop_name"] = name
    tables["routes"][0]["route_short_name"] = "<i>[% 2 %]"
    write_tables(folder / "feed.zip", tables)
    return study
