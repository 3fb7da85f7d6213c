"""Which of OpenStreetMap's ways may be walked."""

from __future__ import annotations

import pandas as pd

_NOT_BUILT = ("construction", "proposed", "planned", "abandoned", "razed", "no")
_NOT_FOR_WALKERS = ("motorway", "motorway_link", "bus_guideway", "busway", "raceway", "escape")
_ALLOWED = ("yes", "designated", "permissive", "official", "destination")
_FORBIDDEN = ("no", "private")


def is_from_osm(ways: pd.DataFrame) -> bool:
    """Geofabrik's shapefiles call the highway tag fclass."""
    return "highway" in ways or "fclass" in ways


def walkable(ways: pd.DataFrame) -> pd.Series:
    """The `foot` tag decides where there is one; else `access`, and then the kind of way."""
    foot, access = _tag(ways, "foot"), _tag(ways, "access")
    if not is_from_osm(ways):
        return ~foot.isin(_FORBIDDEN)
    highway = _tag(ways, "highway" if "highway" in ways else "fclass")
    platform = (_tag(ways, "railway") == "platform") | (
        _tag(ways, "public_transport") == "platform"
    )
    exists = ((highway != "") & ~highway.isin(_NOT_BUILT)) | platform
    barred = foot.isin(_FORBIDDEN) | access.isin(_FORBIDDEN) | highway.isin(_NOT_FOR_WALKERS)
    barred |= _tag(ways, "motorroad") == "yes"
    return exists & (foot.isin(_ALLOWED) | ~barred)


def _tag(ways: pd.DataFrame, key: str) -> pd.Series:
    """From a field of its own, or from the list in which GDAL gathers the others."""
    if key in ways:
        values = ways[key]
    elif "other_tags" in ways:
        values = ways["other_tags"].astype("string").str.extract(f'"{key}"=>"([^"]*)"')[0]
    else:
        values = pd.Series("", ways.index)
    return values.astype("string").fillna("").str.lower().astype(object)
