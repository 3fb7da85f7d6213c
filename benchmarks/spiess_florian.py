"""The paper's Hyperpath-Dijkstra beside Spiess and Florian's algorithm (its Remark 3.1).

Both use the same arrays, compiler options and exact queue, leave origins out of the queue, and pass
over arcs that cannot improve their tail. One queues nodes, and the other arcs. The engine's own
search, which takes nodes by the bucket, is timed with them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from exact_queue import Queue, new_queue, pop, push, restart
from problems import Problem, timed

from transit_equilibrium.model.compiling import hot_kernel, inlined
from transit_equilibrium.model.graph import Floats
from transit_equilibrium.model.search.adjacency import NONE, Adjacency
from transit_equilibrium.model.search.dijkstra import best_source_arc
from transit_equilibrium.model.search.fixed import Search
from transit_equilibrium.model.search.strategies import Strategies, add_line


@inlined
def _time_sources(graph: Adjacency, time: Floats, tau: Floats) -> None:
    for index, node in enumerate(graph.sources):
        tau[node] = min(tau[node], best_source_arc(graph, time, tau, index)[0])


@hot_kernel
def by_nodes(
    graph: Adjacency,
    time: Floats,
    frequency: Floats,
    wait_scale: float,
    destination: int,
    tau: Floats,
    lines: Strategies,
    queue: Queue,
) -> None:
    tau[:], lines.slowest_line[:] = np.inf, NONE
    tau[destination] = 0.0
    restart(queue)
    node = np.uint32(destination)
    while node != NONE:
        for start, waits in ((graph.direct_start, False), (graph.line_start, True)):
            for arc in range(start[node], start[node + np.uint32(1)]):
                tail, through = graph.tail[arc], time[arc] + tau[node]
                if waits and through < tau[tail]:
                    through = add_line(lines, frequency, wait_scale, tail, arc, through)
                if through < tau[tail]:
                    tau[tail] = through
                    push(queue, tail, through)
        node = pop(queue, tau)
    _time_sources(graph, time, tau)


@hot_kernel
def by_arcs(
    graph: Adjacency,
    time: Floats,
    frequency: Floats,
    wait_scale: float,
    destination: int,
    tau: Floats,
    combined: Floats,
    key: Floats,
    queue: Queue,
) -> None:
    tau[:], combined[:] = np.inf, 0.0
    tau[destination] = 0.0
    restart(queue)
    node = np.uint32(destination)
    while True:
        for start in (graph.direct_start, graph.line_start):
            for arc in range(start[node], start[node + np.uint32(1)]):
                tail, through = graph.tail[arc], time[arc] + tau[node]
                if through < tau[tail]:
                    key[arc] = through
                    push(queue, arc, through)
        while True:
            taken = pop(queue, key)
            if taken == NONE:
                _time_sources(graph, time, tau)
                return
            node, through, key[taken] = graph.tail[taken], key[taken], -1.0
            if through < tau[node]:
                break
        if frequency[taken] == np.inf:
            tau[node] = through
        else:
            weighted = wait_scale if combined[node] == 0 else combined[node] * tau[node]
            combined[node] += frequency[taken]
            tau[node] = max((weighted + frequency[taken] * through) / combined[node], through)


def compare_algorithms(problem: Problem, destinations: int = 100) -> dict[str, float]:
    """Each algorithm's milliseconds per destination on one thread."""
    search = Search(problem.graph, wait_scale=problem.study.model.wait_scale)
    graph, best = search.adjacency, search.new_workspace()
    nodes = np.unique(problem.demand.destination)[:destinations].tolist()
    # An arc is queued again each time its head improves.
    entering = np.diff(graph.direct_start) + np.diff(graph.line_start)
    pushes = int(entering @ (np.diff(graph.boarding_start).astype(int) + 1))
    tau, combined, key = np.empty_like(best.time), np.empty_like(best.time), search.time.copy()
    queue = new_queue(len(tau), pushes + 2)

    costs = graph, search.time, search.frequency, search.wait_scale
    others: dict[str, Callable[[int], object]] = {
        "Hyperpath-Dijkstra": lambda node: by_nodes(*costs, node, tau, best, queue),
        "Spiess and Florian": lambda node: by_arcs(*costs, node, tau, combined, key, queue),
    }
    for node in nodes[:5]:
        search.solve(best, node)
        for solve in others.values():
            solve(node)
            np.testing.assert_allclose(tau, best.time, rtol=1e-10)

    def milliseconds(solve: Callable[[int], object]) -> float:
        return 1e3 * timed(lambda: [solve(node) for node in nodes], repeats=3)[1] / len(nodes)

    every = {"the engine's search": partial(search.solve, best), **others}
    return {name: milliseconds(solve) for name, solve in every.items()}
