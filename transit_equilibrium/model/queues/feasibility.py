"""Whether the lines of a stop can carry given flows on strategies (Theorem 1.1)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import networkx as nx

from ...errors import InputError
from .checks import Strategy


def bottleneck(saturation_flows: Sequence[float], flows: Mapping[Strategy, float]) -> Strategy:
    """The largest of the most overloaded sets of lines; empty if every set has room to spare.

    It is the source's side of a minimum cut in the paper's Figure 2, so no subsets are listed.
    Fractions keep the strict inequality exact.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from(["source", "sink"])
    for strategy, flow in flows.items():
        graph.add_edge("source", strategy, capacity=Fraction(flow))
        graph.add_edges_from((strategy, line) for line in strategy)
    for line, flow in enumerate(saturation_flows):
        graph.add_edge(line, "sink", capacity=Fraction(flow) if flow < math.inf else flow)
    _, (source_side, _) = nx.minimum_cut(graph, "source", "sink")
    return tuple(line for line in range(len(saturation_flows)) if line in source_side)


def require_feasible(saturation_flows: Sequence[float], flows: Mapping[Strategy, float]) -> None:
    if lines := bottleneck(saturation_flows, flows):
        captive = sum(flow for strategy, flow in flows.items() if set(strategy) <= set(lines))
        capacity = sum(saturation_flows[line] for line in lines)
        raise InputError(
            f"A flow of {captive:g} accepts only the lines {lines}, which saturate at "
            f"{capacity:g}, so its queue grows without end.",
            "Lower the flow, or add lines to its strategies.",
        )
