"""Maps open on where the passengers are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.coach_town import write_coach_town, write_town_zones
from support.feeds import lon_lat

from transit_equilibrium.cli.main import main
from transit_equilibrium.maps.picture import draw_map
from transit_equilibrium.maps.web.content import web_content
from transit_equilibrium.results.geopackage import opened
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


def test_a_notable_place_stays_in_view_however_many_others_there_are():
    boxes, trips = [TOWN] * 1000 + [SUBURB, COACH], [100] * 1000 + [5, 4]
    assert busy_frame(boxes, [trips]) == [0, 0, 4, 3]
    assert busy_frame(boxes, [trips], notable=0.05) == [0, 0, 9, 3]


def test_a_comparisons_web_map_holds_a_zone_that_changes_beyond_the_loads(tmp_path):
    study, zones = write_coach_town(tmp_path), write_town_zones(tmp_path, W=(-2000, 0))
    (tmp_path / "town.csv").write_text("origin,destination,trips\nW,C,400")
    base, other, change = (tmp_path / f"{name}.gpkg" for name in ("base", "other", "change"))
    for words in (
        ["run", study, *zones, "--out", base],
        ["run", study, *zones, "--congestion", "bulk-queue", "--out", other],
        ["compare", base, other, "--out", change],
    ):
        assert main([str(word) for word in words]) == 0
    with opened(change) as file:
        frame = web_content("comparison", file.layers(), 0.9, {})["frame"]
    assert frame == pytest.approx([*lon_lat(-2000, 0), *lon_lat(4000, 3000)], abs=1e-5)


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
