"""Which vehicles still run on, or run coupled, once a scenario has changed their number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..notices import Notices, some_of
from ..settings.scenario import Edit
from ..timetable.types import Linkage, Timetable

_DIGITS = 12  # to which two lines' factors are the same


def relinked(timetable: Timetable, base: Timetable) -> Timetable:
    """With links that follow the lines' new rates. Its own must still be at the base's.

    A link changes by the smaller of its lines' factors, and the other line's further vehicles run
    on their own. So two tied routes that change alike stay tied, in whatever order they are edited.
    """
    linkage = timetable.linkage
    lines = timetable.lines.iloc[linkage.linked_trips["line"]]
    before = base.lines.set_index("line_id")["vehicles_per_hour"][lines["line_id"]]
    factor = lines["vehicles_per_hour"].to_numpy() / before.to_numpy()
    if (factor == 1).all():
        return timetable
    factor = factor.round(_DIGITS)
    levels = np.unique(factor)
    layers = map(linkage.part, (factor >= it for it in levels), np.diff(levels, prepend=0))
    return replace(timetable, linkage=Linkage.joined(layers))


def tell_of_coupled_speeds(timetable: Timetable, edits: Sequence[Edit], notices: Notices) -> None:
    """A coupled train has one running time, that of its first portion."""
    linkage = timetable.linkage
    route = timetable.lines["route_id"].to_numpy()[linkage.linked_trips["line"]]
    pairs = route[linkage.couplings[["trip", "other_trip"]].to_numpy()].tolist()

    def speed(route_id: str) -> float:
        return math.prod(it.speed_factor or 1 for it in edits if it.route == route_id)

    for one, other in sorted({(min(pair), max(pair)) for pair in pairs}):
        if not math.isclose(speed(one), speed(other)):
            notices.warn(
                f"Routes {some_of((one, other))} run coupled, and get different speeds. Where they "
                "are one train, only one of the two counts. Give both the same `speed_factor`."
            )
