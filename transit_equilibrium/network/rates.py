"""A demand as the solver takes it: rates between the nodes of a network."""

from __future__ import annotations

from ..demand.types import Demand
from ..model.graph import OdRates
from .types import Network


def od_rates(network: Network, demand: Demand) -> OdRates:
    """The demand as the solver takes it."""
    pairs = demand.assigned
    return OdRates.build(
        network.origin_node[pairs["origin"].to_numpy()],
        network.destination_node[pairs["destination"].to_numpy()],
        pairs["trips"].to_numpy() / network.timetable.duration_min,
    )
