"""Hops cut from shapes, and the projection that measures them."""

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.feeds import Line, timetable_of, write_feed

from transit_equilibrium.timetable.projection import distance_m, local_projection
from transit_equilibrium.timetable.shapes import locate_stops

# A square of 1 km, and a stop 10 m outside the middle of each side.
RING = ((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0))
STOPS = {"S": (500, -10), "E": (1010, 500), "N": (500, 1010), "W": (-10, 500)}
STOPS |= {"corner": (0, 0), "far": (500, 3010)}


@pytest.mark.parametrize(
    ("stops", "shape", "lengths_m"),
    [
        ("S E N", RING[:4], [1000, 1000]),
        ("S N", RING[:4], [2000]),
        ("N E S", RING[:4], [1000, 1000]),  # drawn backward
        ("N S", ((500, 1000), (500, 0))[::-1], [1000]),
        ("corner E W corner", RING, [1500, 2000, 500]),
        ("corner W N E corner", RING, [500, 1000, 1000, 1500]),
        ("N W S E N", RING, [1000, 1000, 1000, 1000]),  # the ring begins elsewhere
        ("S E N E S", (*RING[:3], (500, 1000), *RING[2::-1]), [1000, 1000, 1000, 1000]),
        ("S E N E S", (*RING[:3], (500, 1000)), [1000, 1000, 1000, 1000]),  # only one way is drawn
        ("S E N far", RING[:4], [1000, 1000, 2000]),
        ("S N", ((9000, 0), (9000, 1000)), [1020]),  # another line's shape
        ("S N", ((500, 0),), [1020]),
        ("S N", ((500, 0), (500, 0)), [1020]),
        ("S N", (), [1020]),
    ],
)
def test_hops_follow_the_shape_where_it_fits(tmp_path, stops, shape, lengths_m):
    line = Line("1", stops, [5] * len(lengths_m), 10, shape=shape)
    timetable = timetable_of(write_feed(tmp_path, [line], STOPS))
    hops = timetable.segments
    measured = [pyproj.Geod(ellps="WGS84").geometry_length(hop) for hop in hops.geometry]
    assert measured == pytest.approx(lengths_m, abs=1)
    starts = np.array([hop.coords[0] for hop in hops.geometry])
    at = timetable.stops.iloc[hops.from_stop]
    assert distance_m(*starts.T, at.lon, at.lat).max() < 11


@pytest.mark.parametrize("side_km", [1, 15, 60, 400])
@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("corners", [(0, 3), (0, 1, 3), (0, 2, 3)])
def test_an_express_keeps_its_end_stops_however_long_and_winding_its_hops(
    side_km, backward, corners
):
    path = side_km * np.array(RING[:4], float)
    _, along_m, offset_m = locate_stops(path[list(corners)], path[::-1] if backward else path)
    assert along_m == pytest.approx(1000 * side_km * np.array(corners))
    assert offset_m.max() < 1


def test_one_stop_out_of_order_does_not_send_the_vehicle_on_another_lap():
    stops = np.array([(100, 0), (600, 0), (480, 0), (1000, 500), (500, 1000), (0, 500)], float)
    _, along_m, _ = locate_stops(stops, 1.0 * np.array(RING))
    assert along_m[-1] - along_m[0] == pytest.approx(3400)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(seed=st.integers(0, 10_000), backward=st.booleans())
def test_stops_on_a_path_that_crosses_itself_are_found_where_they_were_put(seed, backward):
    random = np.random.default_rng(seed)
    path = random.uniform(0, 3000, (12, 2))
    edge_m = np.hypot(*np.diff(path, axis=0).T)
    share = random.uniform(0.1, 0.9, 11)
    stops = path[:-1] + share[:, None] * np.diff(path, axis=0)
    expected_m = edge_m.cumsum() - (1 - share) * edge_m
    _, along_m, offset_m = locate_stops(stops, path[::-1] if backward else path)
    # The ends may settle on an edge that passes close by, to save a long way.
    assert along_m[2:-2] == pytest.approx(expected_m[2:-2])
    assert offset_m.max() < 30


@pytest.mark.parametrize(("lon", "lat"), [(10, 0), (15.6, 78.2), (-70.7, -33.4), (179.99, -17)])
def test_the_projection_keeps_distances_anywhere(lon, lat):
    lons = (np.array([lon, lon + 0.2, lon - 0.1]) + 180) % 360 - 180
    lats = np.array([lat, lat + 0.1, lat - 0.2])
    x, y = local_projection(lons, lats)(lons, lats)
    on_ellipsoid = distance_m(lons[:-1], lats[:-1], lons[1:], lats[1:])
    assert np.hypot(np.diff(x), np.diff(y)) == pytest.approx(on_ellipsoid, rel=1e-4)
