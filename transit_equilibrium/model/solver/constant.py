"""The equilibrium where no cost depends on the flows: one search for each destination."""

from __future__ import annotations

import numpy as np

from ..graph import Floats
from ..workers import Workers
from .destinations import ThreadMemory, Travellers, add_flows
from .passes import Measurement, gap_of
from .response import Response


def assign_once(
    response: Response, trips: list[Travellers], workers: Workers[ThreadMemory]
) -> Measurement:
    """Nobody gives up, and pairs with no path stay at home."""
    costs, total = response.costs(), np.zeros_like(response.time)
    flows, bills = [], []
    pair_costs: list[Floats] = []
    for loaded, cost, bill in workers.each(lambda space, one: space.load_best(costs, one), trips):
        add_flows(total, loaded, 1.0)
        flows.append(loaded)
        pair_costs.append(cost)
        bills.append(bill)
    return Measurement(flows, total, costs, np.empty(0), pair_costs, gap_of(bills), 0.0)
