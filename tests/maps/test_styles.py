import math
from xml.etree.ElementTree import fromstring

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support.awkward import FORMULA, MARKUP, write_awkward_study

from transit_equilibrium.errors import InputError
from transit_equilibrium.maps.picture import draw_map, save_map
from transit_equilibrium.maps.styles import result_views, scales, study_views, styles_for
from transit_equilibrium.maps.styles.fields import alias
from transit_equilibrium.maps.styles.view import Label
from transit_equilibrium.maps.styles.winding import straight_pieces, winding_rows
from transit_equilibrium.maps.web.content import picked
from transit_equilibrium.settings import palette
from transit_equilibrium.settings.study import with_changes
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.run import run_study

LAYERS = ("lines", "segments", "corridors", "stops", "zones", "od")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return read_study(write_awkward_study(tmp_path_factory.mktemp("styles")))


@pytest.fixture(scope="module")
def result(study):
    return run_study(study, threads=1)


def styles_of(result):
    return styles_for("result", {name: getattr(result, name) for name in LAYERS}, result.metadata)


@pytest.mark.parametrize("scale", [1, 0])
def test_every_layer_has_one_default_style_and_no_number_is_undefined(study, scale):
    styles = styles_of(run_study(with_changes(study, {"demand": {"scale": scale}}), threads=1))
    assert sorted(style.layer for style in styles if style.default) == sorted(LAYERS)
    for style in styles:
        values = " ".join(v for node in fromstring(style.qml).iter() for v in node.attrib.values())
        assert not {"nan", "inf", "np.float64"} & set(values.replace("(", " ").split())


def test_styles_hold_none_of_the_users_text(result):
    for style in styles_of(result):
        assert "Neil" not in style.qml
        assert "CURRENT_DATE" not in style.qml


def test_a_zone_that_is_mostly_cut_off_is_not_drawn_as_cheap():
    trips = {"served": [90, 1, 0, 0], "unserved": 0, "unreachable": [10, 99, 50, 0]}
    zones = pd.DataFrame({**trips, "cost_min": [60, 5, np.nan, np.nan]})
    classes = result_views.costs("costs", zones, "cost_min", "").colouring.classes
    labels = [[it.label for it in classes if picked(zones, it.where)[row]] for row in range(4)]
    assert len(labels[0]) == 1
    assert labels[1:] == [["most trips have no path"], ["most trips have no path"], ["no trips"]]


def test_widths_are_in_proportion_and_areas_too():
    hops = shapely.linestrings([[(0, 0), (1, 0)], [(1, 0), (2, 0)]])
    layer = gpd.GeoDataFrame({"load": [800.0, -200.0]}, geometry=hops)
    band, circle = scales.widths(layer, "load", ""), scales.areas(layer, "load", "")
    # A quarter of the value is a quarter of the width, but half the diameter.
    assert band.mm(layer["load"]) / band.top_mm == pytest.approx([1, 0.25])
    assert circle.mm(layer["load"]) / circle.top_mm == pytest.approx([1, 0.5])
    assert band.mm(0) == band.least_mm > 0
    assert [label for _, label in band.samples] == ["500", "200", "100"]


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.floats(1e-6, 1e9))
def test_round_numbers_are_one_two_or_five_and_near(value):
    rounded = scales.round_down(value)
    assert f"{rounded:.6e}"[:8] in ("1.000000", "2.000000", "5.000000")
    assert value / 2.5 <= rounded <= value * (1 + 1e-9)


@pytest.mark.parametrize("threshold", [0.3, 0.75, 0.9, 1.2])
def test_the_last_load_colour_begins_exactly_at_saturation(result, threshold):
    colouring = result_views.loads(result.corridors, threshold).colouring
    below, at = colouring.colours([math.nextafter(threshold, 0), threshold])
    assert (below, at) == palette.LOAD[-2:]


def test_wait_classes_follow_the_passengers_not_the_stops():
    waits = pd.Series([2.5, 50, 50, 50, np.nan])
    assert scales.minute_breaks(waits, pd.Series([1000, 1, 1, 1, 0])) == (1, 2, 3, 5)
    assert scales.minute_breaks(waits, pd.Series([1, 1, 1, 1, 0])) == (20, 30, 45, 60)


def test_a_name_is_left_out_where_it_would_crowd_a_greater_one():
    points = shapely.points([(0, 0), (0.01, 0.01), (1, 1), (0.5, 0.5)])
    stops = gpd.GeoDataFrame({"n": [5, 9, 3, 0], "name": list("abcd")}, geometry=points)
    assert scales.spread_rows(stops, "n", "name", 10) == (1, 2)


def test_a_route_ranks_by_its_sum_and_is_named_where_there_is_room():
    points = shapely.points([(0, 0), (0.01, 0), (0.02, 0), (1, 1), (0.5, 0.5)])
    hops = gpd.GeoDataFrame({"n": [9, 6, 5, 1, 2], "name": list("abbac")}, geometry=points)
    # b has 11 and a 10, whose greatest hop lies beside b's.
    assert scales.spread_rows(hops, "n", "name", 2, summed=True) == (1, 3)


def test_two_neighbouring_stations_of_a_large_city_are_both_named_in_a_close_view():
    points = shapely.points([(0, 0), (1, 0), (0.5, 0), (0.52, 0)])  # 2 km apart, in 111 km
    stops = gpd.GeoDataFrame({"n": [0, 0, 9, 8], "name": list("abcd")}, geometry=points)
    whole, *_, closest = scales.thinned(Label('"name"'), stops, "n", "name", 10)
    assert (whole.rows, closest.rows) == ((2,), (2, 3))


def lightness(colour):
    linear = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize(
    "ramp", [palette.WAIT, palette.DELAY[1:], palette.SERVICE, palette.LOAD[2:]]
)
def test_ramps_darken_so_that_they_need_no_colour_vision(ramp):
    assert (np.diff([lightness(colour) for colour in ramp]) < -0.04).all()


def test_aliases_carry_units():
    assert alias("boardings_per_hour") == "Boardings (per hour)"
    assert alias("other_wait_min") == "Scenario wait (min)"
    assert alias("lost_hours", ["name"]).startswith("Generalised hours")
    assert alias("lost_hours", ["line_id"]).startswith("Hours of waiting")


@pytest.mark.parametrize(("left_hand", "side"), [(False, -1), (True, 1)])
def test_the_picture_draws_an_eastbound_load_on_its_side(study, left_hand, side):
    changed = with_changes(study, {"results": {"left_hand_traffic": left_hand}})
    result = run_study(changed, threads=1)
    network, bands = draw_map(result.layers, result.metadata).axes[0].collections
    assert np.sign(bands.get_segments()[0][0, 1] - network.get_segments()[0][0, 1]) == side


def test_only_lines_that_double_back_are_cut_into_pieces():
    zigzag, hook = "0 0, 1 1, 1 1, 2 -1, 3 0", "0 0, 5 0, 4 1"
    texts = [f"LINESTRING ({it})" for it in (zigzag, hook, "0 0, 1 0, 0 0")]
    texts += [None, "MULTILINESTRING ((0 0, 1 0), (1 0, 0 0))", f"MULTILINESTRING (({hook}))"]
    shapes = shapely.from_wkt(texts)
    assert winding_rows(shapes).tolist() == [1, 2, 5]
    pieces, row = straight_pieces(shapes[1:3])
    assert row.tolist() == [0, 0, 1, 1]
    assert shapely.length(pieces) == pytest.approx([5, math.sqrt(2), 1, 1])


def test_the_picture_keeps_names_as_text(study, tmp_path):
    named = run_study(with_changes(study, {"scenario": {"name": FORMULA}}), threads=1)
    figure = draw_map(named.layers, named.metadata)
    texts = {text.get_text(): text for text in (*figure.texts, *figure.axes[1].texts)}
    assert not texts[FORMULA].get_parse_math()
    assert MARKUP in texts
    save_map(named.layers, named.metadata, tmp_path / "carte é.png")
    assert (tmp_path / "carte é.png").read_bytes().startswith(b"\x89PNG")


def test_the_picture_refuses_an_unknown_format(result, tmp_path):
    with pytest.raises(InputError, match="picture format"):
        save_map(result.layers, result.metadata, tmp_path / "map.docx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("count", [0, 2, 8])
def test_each_leading_route_of_a_relief_has_a_colour_and_a_badge_of_it(count):
    courses = [shapely.MultiLineString([[(0, row), (1, row)]]) for row in range(count)]
    columns = {"route_id": np.arange(count), "hours_saved": 10.0 + np.arange(count)}
    ((_, view),) = study_views.relief_views({"routes": gpd.GeoDataFrame(columns, geometry=courses)})
    colours = [each.colour for each in view.colouring.classes]
    assert len(set(colours)) == len(colours) == {0: 1, 2: 2, 8: 7}[count]
    assert [label.badge for label in view.labels] == colours
    assert [row for label in view.labels for row in label.rows] == [*reversed(range(count))]
    if count:
        best = view.colouring.classes[0]
        assert (best.label, best.where) == (f"saves {9 + count} hours", f"$id IN ({count})")
