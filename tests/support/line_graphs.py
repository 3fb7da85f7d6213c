"""Stop and line-node graphs on plain arrays."""

from dataclasses import replace

import numpy as np

from transit_equilibrium.model.graph import Graph, OdRates


def line_graph(lines, walks=(), penalty=0.0, stops=None):
    """Lines are (stops, minutes, vehicles per hour, places). Also returns their ride arcs."""
    node, rows, rides = stops or 1 + max(max(line[0]) for line in lines), [], []
    for calls, minutes, per_hour, places in lines:
        rides.append([])
        for start, end, ride in zip(calls, calls[1:], minutes, strict=False):
            rides[-1].append(len(rows) + 1)
            rows.append((start, node, penalty, per_hour / 60, places, len(rows) + 1))
            rows += [(node, node + 1, ride, np.inf, 0, -1), (node + 1, end, 0, np.inf, 0, -1)]
            node += 1
        node += 1
    for one, other, minutes in walks:
        rows += [(one, other, minutes, np.inf, 0, -1), (other, one, minutes, np.inf, 0, -1)]
    return Graph.build(*zip(*rows, strict=True), node_count=node), rides


def with_cv(graph, cv):
    return replace(graph, headway_cv=np.where(np.isfinite(graph.frequency), cv, 1.0))


def random_city(seed, load, stops=12, lines=10, pairs=40):
    """Overlapping lines, some walks of no time, and `load` times a typical line's capacity."""
    chance = np.random.default_rng(seed)
    services = []
    for _ in range(lines):
        calls = chance.choice(stops, chance.integers(2, min(stops, 20) // 2 + 1), replace=False)
        minutes = chance.uniform(0, 10, len(calls) - 1).round()
        services.append((calls, minutes, chance.choice([2, 6, 12]), chance.choice([20, 80, 200])))
    walks = [(*chance.choice(stops, 2, replace=False), minutes) for minutes in (0, 4, 15)]
    rate = chance.exponential(load * 8 / pairs, pairs)
    demand = OdRates.build(*chance.integers(0, stops, (2, pairs)), rate)
    return line_graph(services, walks, penalty=1.0, stops=stops)[0], demand
