"""Maps open on where the passengers are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.coach_town import write_coach_town

from transit_equilibrium.maps.picture import draw_map
from transit_equilibrium.settings.framing import busy_frame
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import run_study

TOWN, SUBURB, COACH = (0, 0, 4, 3), (4, 0, 9, 1), (2, 3, 2, 200)


@pytest.mark.parametrize(
    ("columns", "frame"),
    [
        ([(1000, 2, 2)], [0, 0, 4, 3]),
        ([(1000, 20, 2)], [0, 0, 9, 3]),
        ([(1000, 2, 2), (0, -2, 0)], [0, 0, 9, 3]),  # a change is kept in view
        ([(1000, 2, 2), (0, 0, 0)], [0, 0, 4, 3]),
        ([(1000, 20, 20)], None),
        ([(0, 0, 0)], None),
    ],
)
def test_only_the_edges_that_few_use_are_cut(columns, frame):
    assert busy_frame([TOWN, SUBURB, COACH], columns) == frame


def test_a_small_gain_is_not_worth_a_lines_end():
    assert busy_frame([(0, 0, 8, 0), (8, 0, 10, 0)], [(1000, 1)]) is None


@settings(derandomize=True, max_examples=50, deadline=None)
@given(seed=st.integers(0, 10_000))
def test_the_frame_holds_98_percent_of_the_loads(seed):
    random = np.random.default_rng(seed)
    corner = random.standard_cauchy((300, 2))
    boxes, loads = np.hstack([corner, corner + random.random((300, 2))]), random.random(300) ** 4
    frame = busy_frame(boxes.tolist(), [loads.tolist()]) or [-np.inf, -np.inf, np.inf, np.inf]
    inside = (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)
    assert loads[inside].sum() >= 0.98 * loads.sum()


def test_the_picture_shows_the_town_and_says_that_the_network_goes_on(tmp_path):
    result = run_study(read_study(write_coach_town(tmp_path)), threads=1)
    figure = draw_map(result.layers, result.metadata)
    assert all(4000 < np.ptp(axes.get_xlim()) < 5000 for axes in figure.axes)
    assert any("goes on beyond" in text.get_text() for text in figure.texts)
