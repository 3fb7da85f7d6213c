import numpy as np
import pytest

from transit_equilibrium.results.riders import _ride_backward


@pytest.mark.parametrize("seed", range(40))
def test_backward_riders_are_those_of_an_absorbing_chain(seed):
    """A boarder is followed until they ride past a queue nearby, join one, or arrive."""
    chance, nodes = np.random.default_rng(seed), 9
    tail = np.repeat(np.arange(nodes - 1), 2).astype(np.int32)
    head = np.minimum(tail + chance.integers(1, 4, len(tail)), nodes - 1).astype(np.int32)
    arcs, flows = np.arange(len(tail), dtype=np.int32), chance.uniform(1, 2, len(tail))
    boards = (arcs % 2 == 0) & (head < nodes - 1)
    ride_arc = np.where(boards, 2 * head + 1, -1).astype(np.int32)
    line = ride_arc % 3
    nearby = [np.flatnonzero(boards & (chance.random(len(arcs)) < 0.3)) for _ in range(nodes)]
    queues = np.cumsum([0, *map(len, nearby)]), np.concatenate(nearby)

    share, expected = flows / np.bincount(tail, flows)[tail], 0.0
    for boarding in arcs[boards]:
        near = nearby[tail[boarding]]
        rides = ride_arc[near[line[near] != line[boarding]]]
        passes = np.isin(arcs, rides)
        goes_on = ~passes & ~np.isin(ride_arc, rides)
        step = np.zeros((nodes, nodes))
        np.add.at(step, (tail, head), share * goes_on)
        absorbed = np.linalg.solve(np.eye(nodes) - step, np.bincount(tail, share * passes, nodes))
        expected += flows[boarding] * absorbed[head[boarding]]

    shape, queues = (tail, head, ride_arc, tail, line), tuple(np.int32(one) for one in queues)
    assert _ride_backward(arcs, flows, boards, shape, queues, nodes) == pytest.approx(expected)
