"""The equilibrium as complementarity conditions, blended with those of the empty network.

For each destination, the unknowns are a link's flow v and its share m of the wait, and a node's
queue alpha and its time to go tau. With W the wait scale, each line below has one side zero:

    v     >= 0      t + m + tau[head] - tau[tail] >= 0
    m     >= 0      f alpha[tail] - v             >= 0      (links of finite frequency)
    alpha >= 0      W - sum of f m                >= 0      (nodes that such links leave)

and flow is conserved. That is the paper's condition (4) at every node, with equations (B).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..graph import Floats
from .blending import blended
from .layers import NO_EDGE, Layers
from .problem import Problem

# Of the mean trip, times the blend, on each link: it bounds the flow around cycles of no time.
SURCHARGE = 0.01
SMALL_FLOW = 1e-3  # of the mean demand: below it, finite differences stop shrinking their step


class Conditions:
    """The unknowns stand in one vector: v, m and alpha, which are `bounded`, and then tau."""

    def __init__(self, problem: Problem, layers: Layers) -> None:
        self._problem, self._layers = problem, layers
        first_frequency = np.append(problem.graph.frequency, np.inf)[layers.edge]
        self._waiting = np.flatnonzero(np.isfinite(first_frequency))
        stops, stop = np.unique(layers.tail[self._waiting], return_inverse=True)
        self.links = len(layers.edge)
        self._cuts = np.cumsum([self.links, len(self._waiting), len(stops)])
        self.bounded = int(self._cuts[-1])

        rates = np.array([trip.rate for trip in problem.trips])
        loaded = np.isfinite(problem.uncongested_cost) & (rates > 0)
        self.mean_flow = float(rates[loaded].mean())
        self.mean_time = float(np.mean(problem.uncongested_cost[loaded])) or 1.0

        # Matrices that pick, for each link or waiting link, an entry of another vector.
        self._drop = _picker(layers.tail, layers.sink) - _picker(layers.head, layers.sink)
        self._link = _picker(self._waiting, self.links)
        self._stop = _picker(stop, len(stops))
        self._edge = _picker(layers.edge, len(problem.edges))
        self._waiting_edge = layers.edge[self._waiting]
        own = np.where(layers.edge == NO_EDGE, -1, layers.row * len(problem.edges) + layers.edge)
        by_destination = _picker(own, len(problem.targets) * len(problem.edges))
        self._table = sparse.hstack([self._edge, by_destination]).T.tocsr()

    def powers(self) -> Floats:
        """The power of the blend at which each bounded unknown times its slack should vanish.

        Around a cycle of no time, such as boarding and alighting at once, only the surcharge
        opposes the flow. Products must fall faster than it does, or some flow would stay there.
        """
        layers = self._layers
        free = np.flatnonzero(self._edge @ self._problem.graph.time + layers.own_time == 0)
        joined = _picker(layers.tail[free], layers.sink + 1).T @ _picker(
            layers.head[free], layers.sink + 1
        )
        _, part = connected_components(joined, connection="strong")
        powers = np.ones(self.bounded)
        powers[free[part[layers.tail[free]] == part[layers.head[free]]]] = 2
        return powers

    def start(self) -> Floats:
        """Unknowns of the right order of size."""
        flow, time = self.mean_flow, self.mean_time
        sizes = np.diff([0, *self._cuts, self.bounded + self._layers.sink])
        return np.repeat([flow, time, flow * time / self._problem.wait_scale, 0.0], sizes)

    def linearised(self, unknowns: Floats, blend: float) -> tuple[Floats, sparse.sparray, Floats]:
        """The conditions' values, their Jacobian, and their slope along the blend.

        The Jacobian and the slope end with one more equation and unknown for each varying time
        and frequency. Substituting them would join every destination to every other, densely.
        """
        problem, layers = self._problem, self._layers
        drop, link, stop = self._drop, self._link, self._stop
        flow, wait, queue, time_to_go = np.split(unknowns, self._cuts)
        table, small = self._table @ flow, SMALL_FLOW * self.mean_flow
        times = blended(problem.time, table, blend, small)
        frequencies = blended(problem.frequency, table, blend, small)
        time, frequency = times.values, frequencies.values[self._waiting_edge]
        surcharge = np.full(self.links, SURCHARGE * self.mean_time)
        cost = self._edge @ time + layers.own_time + blend * surcharge
        values = [
            cost + link.T @ wait - drop @ time_to_go,
            frequency * (stop @ queue) - link @ flow,
            problem.wait_scale - stop.T @ (frequency * wait),
            drop.T @ flow - layers.rate[:-1],
        ]

        served = sparse.diags_array(frequency) @ stop
        timed = self._edge[:, problem.time.varying]
        crowded = link @ self._edge[:, problem.frequency.varying]
        by_queue = sparse.diags_array(stop @ queue) @ crowded
        by_wait = stop.T @ sparse.diags_array(wait) @ crowded
        slopes = sparse.vstack([times.along_flows, frequencies.along_flows])
        own = sparse.eye_array(slopes.shape[0], format="csc")
        cut = len(problem.time.varying)
        jacobian = sparse.block_array(
            [
                [None, link.T, None, -drop, timed, None],
                [-link, None, served, None, None, by_queue],
                [None, -served.T, None, None, None, -by_wait],
                [drop.T, None, None, None, None, None],
                [-slopes @ self._table, None, None, None, own[:, :cut], own[:, cut:]],
            ]
        )
        unmoved = np.zeros(len(unknowns) - self.links)
        along_blend = [surcharge, unmoved, -times.along_blend, -frequencies.along_blend]
        return np.concatenate(values), jacobian, np.concatenate(along_blend)


def _picker(columns: NDArray[np.intp], width: int) -> sparse.csr_array:
    """The matrix whose row i picks entry `columns[i]`, or nothing if there is no such entry."""
    rows = np.flatnonzero((columns >= 0) & (columns < width))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns[rows])), (len(columns), width))
