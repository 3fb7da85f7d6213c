"""How the network answers its flows: effective frequencies, crowded rides, and the anchors."""

from __future__ import annotations

import numpy as np

from ..settings.model import ModelSettings
from .adjacency import Adjacency
from .congestion import FULL_LOGIT, Boardings, capacity_error, update_shares
from .graph import Floats, Graph, Seating
from .shifts import Costs

STIFFNESS = 5.0
LOWEST_LOG_ANCHOR = -12.0


class Supply:
    """Arrays by arc follow the adjacency's numbering."""

    def __init__(
        self, graph: Graph, adjacency: Adjacency, model: ModelSettings, seating: Seating | None
    ) -> None:
        original = adjacency.original
        self.wait_scale = float(model.wait_scale)
        self.time, self.nominal = graph.time[original], graph.frequency[original]
        arc = np.flatnonzero((graph.ride_arc[original] >= 0) & (model.congestion != "none"))
        count = len(arc)
        self.boardings = Boardings(
            arc.astype(np.uint32),
            np.argsort(original)[graph.ride_arc[original[arc]]].astype(np.uint32),
            self.nominal[arc],
            graph.vehicle_capacity[original[arc]],
            float(model.beta) if model.congestion == "power" else 0.0,
            log_anchor=np.zeros(count),
            stiffness=np.full(count, STIFFNESS),
            logit=np.full(count, FULL_LOGIT),
            share=np.ones(count),
            wait_slope=np.zeros(count),
            seen_boarders=np.full(count, np.nan),
            seen_places=np.zeros(count),
        )
        self._error, self._haste = np.zeros(count), np.ones(count)

        if seating is None or model.standing_weight == 0:
            seating = Seating(np.zeros(graph.arc_count), np.zeros(graph.arc_count))
        standing = (seating.places - seating.seats)[original]
        self._rides = np.flatnonzero(standing > 0)
        self._seats = seating.seats[original][self._rides]
        self._per_standee = model.standing_weight * self.time[self._rides] / standing[self._rides]

    def new_costs(self) -> Costs:
        """The empty network's costs."""
        return Costs(
            self.time.copy(), self.nominal.copy(), np.zeros_like(self.time), self.wait_scale
        )

    def respond(self, flow: Floats, costs: Costs) -> None:
        """Overwrite `costs` with those of `flow`."""
        update_shares(self.boardings, flow, costs.frequency, costs.slope)
        if len(self._rides):
            standees = np.maximum(flow[self._rides] - self._seats, 0)
            costs.time[self._rides] = self.time[self._rides] + self._per_standee * standees
            costs.slope[self._rides] = self._per_standee * (standees > 0)

    def capacity_error(self, flow: Floats) -> float:
        return capacity_error(self.boardings, flow)

    def set_anchors(self, log_anchor: Floats) -> None:
        self.boardings.log_anchor[:] = np.clip(log_anchor, LOWEST_LOG_ANCHOR, 0)
        self.boardings.seen_boarders[:] = np.nan

    def move_anchors(self, tolerance: float, passes: int) -> None:
        state = self.boardings
        error = (np.log(state.share) - state.log_anchor) / state.stiffness
        stuck = (error * self._error > 0) & (
            abs(error) > np.maximum(tolerance / 5, 0.9 * abs(self._error))
        )
        most = np.where(error > 0, 20, 4) if passes > 20 else 1
        self._haste = np.where(
            stuck, np.minimum(self._haste * 1.3, most), np.maximum(1, self._haste / 2)
        )
        self._error = error
        self.set_anchors(state.log_anchor + 0.5 * self._haste * error * state.stiffness)
