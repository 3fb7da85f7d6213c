"""Solve for the equilibrium, and measure how near to it the answer is."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count, islice

import networkx as nx
import numpy as np

from ..graph import Floats
from ..queues.checks import quantity
from .conditions import Conditions
from .functions import Edge
from .layers import Layers
from .path import LAST_BLEND, Path, Point
from .problem import Pair, Problem

PATIENCE = 150  # steps without halving the blend, after which a path counts as going in circles
MEASURE_FROM = 10  # the gap is measured once the blend is within this factor of the wanted gap


class NotConvergedWarning(RuntimeWarning):
    """`solve_network` stopped short of the gap that was asked for."""


@dataclass(frozen=True)
class NetworkEquilibrium:
    """What `solve_network` finds.

    Attributes
    ----------
    flow, time, frequency
        By edge: the total flow, and the edge's own functions at these flows.
    flow_toward
        By destination, the flows that are not zero. They are conserved, and free of cycles.
    time_to_destination
        By destination and node, the time of the best strategy; infinite where there is none.
    cost, unserved
        By pair: that time, and the rate that gives up or has no path.
    gap
        The share that passengers pay above their best strategies. It is zero just at equilibria.
    converged
        Whether the gap is as small as was asked.
    iterations
        The Newton steps taken.
    """

    flow: dict[Edge, float]
    time: dict[Edge, float]
    frequency: dict[Edge, float]
    flow_toward: dict[Hashable, dict[Edge, float]]
    time_to_destination: dict[Hashable, dict[Hashable, float]]
    cost: dict[Pair, float]
    unserved: dict[Pair, float]
    gap: float
    converged: bool = True
    iterations: int = 0


def solve_network(
    graph: nx.DiGraph,
    demand: Mapping[Pair, float],
    *,
    give_up_after: float = math.inf,
    wait_scale: float = 1.0,
    gap: float = 1e-8,
    max_iterations: int = 2000,
) -> NetworkEquilibrium:
    r"""Flows that are a common-lines equilibrium at every node, for every destination.

    With :math:`\tau` the best times at the flows :math:`v`, they make this excess zero:

    .. math::
        \sum_k \Big( \sum_a t_a(v) v_a^k + \sum_i \max_{a \in A_i^+} \frac{v_a^k}{f_a(v)}
        - \sum_i d_i^k \tau_i^k(v) \Big).

    The gap is the excess over the last sum. If it stays above `gap`, the result is the best state
    found, `converged` is false, and a `NotConvergedWarning` is issued.

    Source: Cominetti and Correa (2001), section 2; the gap is from Cepeda, Cominetti and Florian
    (2006).

    Parameters
    ----------
    graph
        A DiGraph or MultiDiGraph. An edge's ``time`` is a number or a continuous function of
        `Flows`. Its ``frequency`` is either of those or an `EffectiveFrequency` of its own flow;
        without one, nobody waits for the edge.
    demand
        The rate for each ``(origin, destination)``.
    give_up_after
        A trip is unserved once congestion would add this much to its time. That, or a way for
        everyone that needs no wait, ensures that there is an equilibrium (Theorem 2.1).
    wait_scale
        Multiplies every wait.
    gap, max_iterations
        When to stop.

    Examples
    --------
    A bus whose wait grows with its flow, and a walk. The bus fills until both take 30 minutes.

    >>> import networkx as nx
    >>> graph = nx.MultiDiGraph()
    >>> bus = ("home", "work", "bus")
    >>> _ = graph.add_edge(*bus, time=10, frequency=lambda flows: 0.2 * (1 - flows[bus] / 4))
    >>> _ = graph.add_edge("home", "work", "walk", time=30)
    >>> found = solve_network(graph, {("home", "work"): 5})
    >>> found.converged, round(found.flow[bus], 6), round(found.cost["home", "work"], 6)
    (True, 3.0, 30.0)
    """
    wanted = quantity(gap, "The gap")
    most = math.ceil(quantity(max_iterations, "max_iterations"))
    problem = Problem(graph, demand, give_up_after, wait_scale)
    layers = Layers(problem)
    if not layers.rate.any():
        return _measure(problem, layers, np.zeros(0))
    found, steps = _search(problem, layers, wanted, most)
    if found.gap > wanted:
        warnings.warn(_shortfall(problem, found, wanted, steps), NotConvergedWarning, stacklevel=2)
    return replace(found, converged=found.gap <= wanted, iterations=steps)


def _search(
    problem: Problem, layers: Layers, wanted: float, most: int
) -> tuple[NetworkEquilibrium, int]:
    """The best state along the paths, and the number of steps taken."""
    conditions = Conditions(problem, layers)

    def measured(point: Point) -> NetworkEquilibrium:
        flow = point.unknowns[: conditions.links]
        excess = point.slacks[: len(flow)] / conditions.mean_time
        return _measure(problem, layers, _settled(layers, flow, excess))

    points = islice(_points(conditions), most)
    furthest, best = next(points), None
    for steps, point in enumerate(points, 2):
        if point.on_path and point.blend < furthest.blend:
            furthest = point
        if point.on_path and point.blend < MEASURE_FROM * wanted:
            found = measured(point)
            if found.gap <= wanted:
                return found, steps
            best = found if best is None or found.gap < best.gap else best
        if furthest.blend <= LAST_BLEND:
            return best or measured(furthest), steps
    return best or measured(furthest), most


def _points(conditions: Conditions) -> Iterator[Point]:
    """The points of one path after another. The first has even targets, so that ties split evenly.

    Such a path can fork, as where the graph is symmetric. One with random targets does not.
    """
    rng = np.random.default_rng(0)
    for attempt in count():
        spread = rng.lognormal(sigma=min(attempt, 1), size=conditions.bounded)
        lowest, stalled = 1.0, 0
        for point in Path(conditions, conditions.mean_flow * conditions.mean_time * spread):
            yield point
            stalled += 1
            if point.on_path and point.blend < lowest / 2:
                lowest, stalled = point.blend, 0
            if stalled > PATIENCE:
                break


def _settled(layers: Layers, flow: Floats, excess: Floats) -> Floats:
    """The flows without the traces that an interior point leaves on links that cost too much."""
    leaving = np.bincount(layers.tail, flow)[layers.tail]
    settled = layers.reloaded(flow, kept=flow > excess * leaving)
    if settled is None:
        settled = layers.reloaded(flow, kept=flow > 0)
    return flow if settled is None else settled


def _measure(problem: Problem, layers: Layers, link_flow: Floats) -> NetworkEquilibrium:
    """The result, from the caller's own functions at these flows and from nothing else."""
    flows = layers.by_destination(link_flow)
    table = np.vstack([flows.sum(axis=0), flows])
    time, frequency = problem.time.values(table), problem.frequency.values(table)
    times_to_go = problem.times_to_go(time, frequency)
    cost = problem.costs(times_to_go)
    reachable = np.isfinite(problem.uncongested_cost)
    rate = np.array([trip.rate for trip in problem.trips])
    loaded = reachable & (rate > 0)
    best = rate[loaded] @ np.minimum(cost, problem.give_up_cost)[loaded]
    paid = table[0] @ time + link_flow @ layers.own_time + _waiting(problem, flows, frequency)

    def by_edge(values: Floats) -> dict[Edge, float]:
        return dict(zip(problem.edges, values.tolist(), strict=True))

    return NetworkEquilibrium(
        flow=by_edge(table[0]),
        time=by_edge(time),
        frequency=by_edge(frequency),
        flow_toward={
            node: {edge: flow for edge, flow in by_edge(row).items() if flow}
            for node, row in zip(problem.destinations, flows, strict=True)
        },
        time_to_destination={
            node: dict(zip(problem.nodes, row.tolist(), strict=True))
            for node, row in zip(problem.destinations, times_to_go, strict=True)
        },
        cost={trip.pair: float(cost[i]) for i, trip in enumerate(problem.trips)},
        unserved={
            trip.pair: layers.given_up(link_flow, i) if reachable[i] else trip.rate
            for i, trip in enumerate(problem.trips)
        },
        gap=float(abs(paid - best) / (best or 1)) if max(paid, best) < math.inf else math.inf,
    )


def _waiting(problem: Problem, flows: Floats, frequency: Floats) -> float:
    """The time that all passengers wait: at each node, the longest of its edges' queues."""
    rows, edges = np.nonzero(flows)
    queues = np.zeros((len(flows), len(problem.nodes)))
    with np.errstate(divide="ignore"):
        queue = flows[rows, edges] / frequency[edges]
    np.maximum.at(queues, (rows, problem.graph.tail[edges]), queue)
    return problem.wait_scale * queues.sum()


def _shortfall(problem: Problem, found: NetworkEquilibrium, wanted: float, steps: int) -> str:
    text = f"No equilibrium yet: the gap is {found.gap:.2g}, not {wanted:g}, after {steps} steps. "
    if found.gap == math.inf and np.isinf(problem.give_up_cost).all():
        return text + "The demand may not fit: set give_up_after, or add walks."
    return text + "A function may jump, or be too steep. Raise the gap or max_iterations."
