"""One line explained: why it is full, who is left waiting, and where others go instead."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.graph import Floats, Indices
from ..network.types import ArcKind
from ..notices import amount
from ..results.findings import NAMED, listed, toward
from ..results.loads import by_segment
from ..results.result import Result
from ..results.supply import sum_by
from .analysis import Analysis, backdrop, caveats, without_congestion
from .naming import require_line
from .routing import BestWays, Routing

LEAST_EXTRA_MIN = 0.01  # a pair that crowding costs less may still change between equal choices
LEAST_PER_HOUR = 0.5


@dataclass
class Diversion:
    """Those who would ride a line if every vehicle had room, and do not. Rates are per minute."""

    flow_change: Floats  # by arc: the ways that they take, less those that they would
    line: int
    rate: float = 0.0
    given_up: float = 0.0

    def routes(self, result: Result) -> pd.DataFrame:
        """The boardings an hour that they add to each route; the most first."""
        gained = 60 * by_segment(result.network, ArcKind.BOARD, self.flow_change)
        others = result.segments.assign(boardings_per_hour=gained)[
            result.supply.line_of_segment != self.line
        ]
        sums = others.groupby(["route_id", "route_name"], as_index=False)[
            "boardings_per_hour"
        ].sum()
        sums = sums[sums["boardings_per_hour"] >= LEAST_PER_HOUR / 10]
        return sums.sort_values("boardings_per_hour", ascending=False, ignore_index=True)

    def sentence(self, result: Result) -> str:
        if 60 * self.rate < LEAST_PER_HOUR:
            return "Crowding drives next to nobody off it."
        text = (
            f"Crowding drives {amount(60 * self.rate)} an hour off it, who would ride it "
            "if all had room."
        )
        top = self.routes(result)[:NAMED].to_dict("records")
        if top:
            named = (f"{row['route_name']} ({amount(row['boardings_per_hour'])})" for row in top)
            text += f" Instead they board route {listed(named)}."
        if (walk_min := self.flow_change @ result.network.walking_min / self.rate) >= 1:
            text += f" They walk {walk_min:.0f} min more on average."
        if 60 * self.given_up >= LEAST_PER_HOUR:
            text += f" {amount(60 * self.given_up)} an hour give up."
        return text


def diversions(result: Result, lines: Sequence[int]) -> list[Diversion]:
    """For these rows of the lines: each pair's use of one without crowding, less that with it."""
    equilibrium, network, pairs = result.equilibrium, result.network, result.equilibrium.demand
    graph, is_ride = equilibrium.graph, network.arcs["kind"].to_numpy() == ArcKind.RIDE
    rides = [
        is_ride & (network.segment_shares @ (result.supply.line_of_segment == it) > 0)
        for it in lines
    ]
    found = [Diversion(np.zeros(graph.arc_count), line) for line in lines]
    with np.errstate(invalid="ignore"):
        is_hit = equilibrium.cost - equilibrium.uncongested_cost > LEAST_EXTRA_MIN
    with_room = BestWays(result, crowded=False)
    for node, rows in zip(*pairs.by_destination(), strict=True):
        if not len(rows := rows[is_hit[rows]]):
            continue
        origins, at = np.unique(pairs.origin[rows], return_inverse=True)
        wanting, unserved = (
            sum_by(at, rate[rows], len(origins)) for rate in (pairs.rate, equilibrium.unserved)
        )
        wished = with_room.toward(node, origins, wanting)[1]
        real = Routing.assigned(equilibrium, node).loaded(origins, wanting - unserved)
        for diversion, marked in zip(found, rides, strict=True):
            if marked[wished.arc].any():
                _add(diversion, marked, wished, real, origins, wanting, unserved)
    return found


def _add(
    diversion: Diversion,
    marked: np.ndarray,
    wished: Routing,
    real: Routing,
    origins: Indices,
    wanting: Floats,
    unserved: Floats,
) -> None:
    would, does = (it.chance_ahead(marked[it.arc])[origins] for it in (wished, real))
    served = wanting - unserved
    off = np.maximum(wanting * would - served * does, 0)
    if not off.any():
        return
    # They share the fate of all from their origin who do not ride the line.
    not_riding = np.maximum(wanting - served * does, 1e-300)
    giving_up = off * np.minimum(unserved / not_riding, 1)
    moving = off - giving_up
    as_all = moving / np.maximum(would, 1e-300)
    # Most origins lose nobody, so all that follows is on far fewer arcs.
    all_wished, all_real = wished.loaded(origins, as_all), real.loaded(origins, moving)
    for routing, sign in (
        (all_real.avoiding(marked[all_real.arc]).loaded(origins, moving), 1),
        # Those who would ride it are all of their origin, less those who would not.
        (all_wished, -1),
        (all_wished.avoiding(marked[all_wished.arc]).loaded(origins, as_all - moving), 1),
    ):
        diversion.flow_change[routing.arc] += sign * routing.flow
    diversion.rate += float(off.sum())
    diversion.given_up += float(giving_up.sum())


def explain_line(result: Result, line_id: str) -> Analysis:
    require_line(result.network.timetable, line_id)
    row = int(np.argmax(result.lines["line_id"] == line_id))
    line, (diversion,) = result.lines.iloc[row], diversions(result, [row])
    change = 60 * by_segment(result.network, ArcKind.RIDE, diversion.flow_change)
    corridors = backdrop(result)
    corridors = corridors.assign(
        diverted_per_hour=sum_by(result.supply.corridor_of_segment, change, len(corridors))
    )
    layers = {
        "instead": diversion.routes(result),
        "segments": result.segments[result.supply.line_of_segment == row].reset_index(drop=True),
        "corridors": corridors,
    }
    figures = {
        "line_id": line_id,
        "lost_hours": line["lost_hours"],
        "diverted_per_hour": 60 * diversion.rate,
        "given_up_per_hour": 60 * diversion.given_up,
        "saturated_load_factor": result.settings.results.saturated_load_factor,
    }
    headlines, title = [line["finding"], diversion.sentence(result)], f"Route {toward(line)}"
    headlines += without_congestion(result)
    return Analysis("line", title, result, layers, "instead", headlines, figures, caveats(result))
