"""The anchors, with passengers who answer by a set rule in place of the solver's."""

from collections import deque

import numpy as np
import pytest
from support.line_graphs import line_graph, with_cv

from transit_equilibrium.model.queues import BulkQueue
from transit_equilibrium.model.search.adjacency import adjacency_of
from transit_equilibrium.model.solver import anchors
from transit_equilibrium.model.solver.response import Response
from transit_equilibrium.settings.model import ModelSettings

CV, BEARABLE_MIN = 0.1, 30


def late_answers():
    """The last flows onto a line, which grow while the wait three rounds before was bearable."""
    graph = with_cv(line_graph([([0, 1], [10], 6, 100)])[0], CV)
    response = Response(graph, adjacency_of(graph, graph.frequency), ModelSettings(), None)
    moving, flows, waits = anchors.Anchors(response, None), [9.0], deque()
    for _ in range(1000):
        response.respond(np.full(graph.arc_count, flows[-1]))
        waits.append(1 / response.costs().frequency.min())
        moving.move(1e-7, 1.0)
        if len(waits) > 3:
            flows.append(flows[-1] + 0.03 * np.log(BEARABLE_MIN / waits.popleft()))
    return flows[-100:]


def test_tethered_anchors_settle_at_the_exact_queues_wait():
    waits = [1 / BulkQueue(0.1, 100, CV)(flow) for flow in late_answers()]
    assert waits == pytest.approx([BEARABLE_MIN] * 100, rel=1e-3)


def test_free_anchors_and_late_passengers_chase_each_other(monkeypatch):
    monkeypatch.setattr(anchors, "TETHER", 0.0)
    assert np.ptp(late_answers()) > 0.1
