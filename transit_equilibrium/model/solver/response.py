"""How the network answers its flows: with effective frequencies, and with crowded rides."""

from __future__ import annotations

import numpy as np

from ...settings.model import ModelSettings
from ..graph import Floats, Graph, Seating
from ..search.adjacency import NONE, Adjacency
from .congestion import Boardings, Queues, capacity_error, update_queues
from .costs import Costs, catch_up
from .dips import avoid_dips
from .regular import FULL_LOGIT
from .vehicles import in_order_of_travel


class Response:
    """Arrays by arc follow the adjacency's numbering."""

    def __init__(
        self,
        graph: Graph,
        adjacency: Adjacency,
        model: ModelSettings,
        seating: Seating | None,
        unnoticed: float = 0.0,
    ) -> None:
        original = adjacency.original
        self.time, self.uncrowded = graph.time[original], graph.uncrowded_frequency[original]
        arc = np.flatnonzero((graph.ride_arc[original] >= 0) & (model.congestion != "none"))
        renumbered = adjacency.to_graph_order(np.arange(graph.arc_count))
        ride = renumbered[graph.ride_arc[original[arc]]]
        order, upstream = in_order_of_travel(adjacency, np.isinf(self.uncrowded), ride)
        count, arc, ride = len(arc), arc[order], ride[order]
        self.boardings = Boardings(
            arc.astype(np.uint32),
            ride.astype(np.uint32),
            upstream,
            graph.frequency[original[arc]],
            self.uncrowded[arc],
            graph.headway_cv[original[arc]],
            graph.vehicle_capacity[original[arc]],
            float(model.beta) if model.congestion == "power" else 0.0,
            float(unnoticed),
            log_anchor=np.zeros(count),
            stiffness=np.ones(count),  # both are the anchors' to set
        )
        self.stop = adjacency.tail[arc].astype(np.intp)  # of each of the boardings
        self.longest_wait_min = model.give_up_min / model.wait_scale  # that crowding can add
        self.queues = Queues(
            np.zeros(count),
            np.zeros(count),
            np.full(count, FULL_LOGIT),
            np.ones(count),
            *np.zeros((4, count)),
        )
        queue = np.full(graph.arc_count, NONE)
        queue[arc] = np.arange(count)
        self._costs = Costs(
            self.time.copy(),
            self.uncrowded.copy(),
            np.zeros(graph.arc_count),
            queue,
            float(model.wait_scale),
            self.boardings,
            self.queues,
        )

        if seating is None or model.standing_weight == 0:
            seating = Seating(np.zeros(graph.arc_count), np.zeros(graph.arc_count))
        standing = (seating.places - seating.seats)[original]
        self._rides = np.flatnonzero(standing > 0)
        self._seats = seating.seats[original][self._rides]
        self._per_standee = model.standing_weight * self.time[self._rides] / standing[self._rides]

    @property
    def is_constant(self) -> bool:
        """Whether no flow changes any cost."""
        return not (len(self.boardings.arc) or len(self._rides))

    @property
    def offset(self) -> Floats:
        """log(f / anchor) of each of the boardings: its own capacity error times its stiffness."""
        return np.log(self.queues.share) - self.boardings.log_anchor

    def respond(self, flow: Floats, exact: bool = True, unfold: bool = False) -> None:
        """Bring the costs up to date with `flow`."""
        costs = self._costs
        update_queues(
            self.boardings, flow, self.queues, costs.frequency, costs.slope, exact, unfold
        )
        if len(self._rides):
            standees = np.maximum(flow[self._rides] - self._seats, 0)
            costs.time[self._rides] = self.time[self._rides] + self._per_standee * standees
            costs.slope[self._rides] = self._per_standee * (standees > 0)

    def avoid_dips(self, tolerance: float) -> None:
        avoid_dips(self._costs, tolerance)

    def costs(self, spare: Costs | None = None) -> Costs:
        """A copy of the present costs, which threads may read while the next are worked out.

        It takes the memory of `spare`, an earlier copy that nobody reads any more.
        """
        costs = self._costs
        if spare is None:
            spare = costs._replace(
                time=costs.time.copy() if len(self._rides) else costs.time,
                frequency=costs.frequency.copy(),
                slope=costs.slope.copy(),
                queues=Queues(*(array.copy() for array in self.queues)),
            )
        catch_up(spare, costs)  # even a new copy, so that warming up compiles it
        if len(self._rides):
            spare.time[self._rides] = costs.time[self._rides]
            spare.slope[self._rides] = costs.slope[self._rides]
        return spare

    def capacity_error(self) -> float:
        return capacity_error(self.boardings, self.queues)

    def set_anchors(self, log_anchor: Floats, stiffness: Floats) -> None:
        self.boardings.log_anchor[:], self.boardings.stiffness[:] = log_anchor, stiffness
        self.queues.places[:] = np.nan  # so that every share is solved again
