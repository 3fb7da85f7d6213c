"""Small, crowded transit networks on plain arrays, drawn from a seed."""

from itertools import pairwise

import numpy as np

from transit_equilibrium.model.graph import Graph, OdRates, Seating
from transit_equilibrium.settings.model import ModelSettings


def random_network(seed, stops=6, lines=4, destinations=3, load=1.0):
    """A graph, its demand and its seating. A `load` of 1 asks for about the lines' capacity."""
    random = np.random.default_rng(seed)
    arcs = []  # tail, head, time, frequency, places, ride arc, places passing per minute
    nodes = stops
    for _ in range(lines):
        calls = random.permutation(stops)[: random.integers(2, min(stops, 8) + 1)]
        rate, places = random.uniform(0.05, 0.3), random.integers(5, 60)
        for here, there in pairwise(calls):
            arcs.append((here, nodes, random.choice([0, 1]), rate, places, len(arcs) + 1, 0))
            arcs.append((nodes, nodes + 1, random.uniform(2, 15), np.inf, 0, -1, rate * places))
            arcs.append((nodes + 1, there, 0, np.inf, 0, -1, 0))
            nodes += 1
        nodes += 1
    for _ in range(stops // 2):
        ends, time = random.choice(stops, 2, replace=False), random.uniform(10, 50)
        arcs += [(*ends, time, np.inf, 0, -1, 0), (*ends[::-1], time, np.inf, 0, -1, 0)]
    *columns, passing = np.transpose(arcs)
    pairs = [(i, j) for j in range(destinations) for i in range(stops) if i != j]
    rates = random.dirichlet(np.ones(len(pairs))) * load * lines * passing[passing > 0].mean()
    return (
        Graph.build(*columns, node_count=nodes),
        OdRates.build(*np.transpose(pairs), rates),
        Seating(0.4 * passing, passing),
    )


def by_pair(demand):
    pairs = zip(demand.origin.tolist(), demand.destination.tolist(), strict=True)
    return dict(zip(pairs, demand.rate.tolist(), strict=True))


def random_case(seed, **size):
    """The same with its settings: seeds take the loads, congestion models and crowding in turn."""
    congestion, beta = [("bulk-queue", 1), ("power", 4), ("power", 0.2)][seed % 5 % 3]
    model = ModelSettings(congestion=congestion, beta=beta, standing_weight=1.5 * (seed % 3 == 2))
    return (*random_network(seed, load=(0.3, 1, 3, 10)[seed % 4], **size), model)
