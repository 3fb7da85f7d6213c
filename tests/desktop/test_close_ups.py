"""The square of a report's closer look, on a network one degree across."""

import pytest
from qgis.core import QgsPointXY, QgsRectangle

from transit_equilibrium.desktop.report.source import close_up


@pytest.mark.parametrize(
    ("apart", "tight", "width"), [(0.001, False, 1 / 4), (0.001, True, 1 / 32), (0.1, True, 1 / 4)]
)
def test_a_local_change_is_seen_from_nearer(apart, tight, width):
    changes = {0.5: 10, 0.5 + apart: -10, 0.0: 1}
    boxes = [(QgsRectangle(x, 0, x, 0), change) for x, change in changes.items()]
    square = close_up(boxes, 1, tight)
    assert square.width() == pytest.approx(width)
    assert square.contains(QgsPointXY(0.5, 0)) and square.contains(QgsPointXY(0.5 + apart, 0))
