"""Cut a route back to the stretch between two stops, whichever streets its way back takes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError
from ..settings.scenario import TERMINUS_M
from ..timetable.types import calls_of
from .route_plan import Change, RoutePlan, listed
from .sides import OPPOSITE_M


def shorten(plan: RoutePlan) -> Change:
    if len(plan.calls) != 2:
        raise InputError("A shortened route runs between two stops.", "Give its two new ends.")
    plan.require_on_route(*plan.calls)
    stretch = _Stretch(plan)
    stretch.tell()
    return stretch.cut


class _Stretch:
    def __init__(self, plan: RoutePlan) -> None:
        self._plan, self._ends = plan, plan.calls
        # A wider gap than this is no other street, but another way altogether.
        self._most_m = plan.away_m(self._ends[:1], self._ends[1])[0] / 2
        self._termini = {
            stop: [calls_of(leg)[[0, -1]] for leg in plan.legs if plan.calls_at(leg, stop)]
            for stop in self._ends
        }
        # On a ring, the stretch may lie across the farthest call.
        self._runs = self._runs_among(plan.legs) or self._runs_among(plan.lines)
        if not self._runs:
            raise InputError("No line of the route calls at both stops.", "Choose two on one line.")
        self._kept = np.unique(np.concatenate(self._runs))

    def cut(self, hops: pd.DataFrame) -> pd.DataFrame:
        parts = [part for leg in self._plan.legs_of(hops) if len(part := leg[self._part(leg)])]
        if sum(map(len, parts)) == len(hops):
            return hops
        if len(parts) == 2:
            out, back = parts
            arrives, leaves = calls_of(out)[-1], calls_of(back)[0]
            if self._plan.away_m([arrives], leaves)[0] > max(self._most_m, TERMINUS_M):
                return max(parts, key=len)
            turn = [self._plan.straight_hop(arrives, leaves)] if arrives != leaves else []
            return pd.concat([out, *turn, back], ignore_index=True)
        return parts[0] if parts else hops[:0]

    def tell(self) -> None:
        plan, elsewhere, starts = self._plan, [], set()
        for calls in self._runs:
            for place in calls[[0, -1]]:
                away_m = plan.away_m(self._ends, place)
                if away_m.min() > OPPOSITE_M:
                    elsewhere.append(plan.beside(place, self._ends[away_m.argmin()]))
            starts.add(int(plan.away_m(self._ends, calls[0]).argmin()))
        if elsewhere:
            plan.notices.warn(
                f'Lines of route "{plan.route_id}" that have no call at a new end are cut at '
                f"their nearest: {listed(elsewhere)}."
            )
        if len(starts) == 1:
            start, end = self._ends[::-1] if starts.pop() else self._ends
            plan.notices.warn(
                f'Route "{plan.route_id}" now runs from {plan.name(start)} to {plan.name(end)}, '
                "and no line of it runs all the way back."
            )

    def _runs_among(self, lines: list[pd.DataFrame]) -> list[np.ndarray]:
        """The calls from end to end, of those that run the whole stretch."""
        return [calls_of(hops[part]) for hops in lines if (part := self._span(hops))]

    def _span(self, hops: pd.DataFrame) -> slice | None:
        if pairs := self._plan.calls_at_both(hops, *self._ends):
            return slice(*sorted(pairs[0]))
        one, other = away_m = [self._plan.calls_m(hops, stop) for stop in self._ends]
        passes_both = one.min() + other.min() < self._most_m and all(
            metres.min() <= TERMINUS_M or self._goes_round(hops, stop)
            for stop, metres in zip(self._ends, away_m, strict=True)
        )
        first, last = sorted((int(one.argmin()), int(other.argmin())))
        return slice(first, last) if first < last and passes_both else None

    def _goes_round(self, hops: pd.DataFrame, stop: int) -> bool:
        """Whether it has the termini of a leg that calls there, and so is no branch."""
        first, last = calls_of(hops)[[0, -1]]
        return any(
            (
                (self._plan.away_m(termini, first) <= TERMINUS_M)
                & (self._plan.away_m(termini[::-1], last) <= TERMINUS_M)
            ).any()
            for termini in self._termini[stop]
        )

    def _part(self, hops: pd.DataFrame) -> slice:
        """A branch or a short working keeps what it has of the stretch."""
        if part := self._span(hops):
            return part
        on = [self._plan.away_m(self._kept, stop).min() <= OPPOSITE_M for stop in calls_of(hops)]
        return slice(on.index(True), np.flatnonzero(on)[-1]) if any(on) else slice(0)
