"""Costs on tiny cities. Walks are at 80 m a minute with no detour, and weigh 1 unless said."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import floyd_warshall
from support.feeds import Line, timetable_of, write_feed
from support.networks import cost_min, network_of, zones_at

from transit_equilibrium.errors import InputError
from transit_equilibrium.model.graph import OdRates
from transit_equilibrium.model.search.assignment import assign_uncongested
from transit_equilibrium.network.rules import ruled_walks
from transit_equilibrium.network.types import ArcKind

# Line 1 reaches A, and line 2 leaves B, 160 m on: 2 min. C is halfway, on a line to nowhere.
# From O to D: wait 10, ride 5, the change, wait 10, ride 5.
BUT_THE_CHANGE = 30
STOPS = {"O": (-5000, 0), "A": (0, 0), "C": (80, 0), "B": (160, 0), "D": (5000, 0)}
STOPS |= {"N": (80, 5000), "S": (80, -5000)}
LINES = [Line("1", "O A", [5], 10), Line("2", "B D", [5], 10), Line("3", "N C S", [90, 90], 1)]


def rule(start, end, minutes=None):
    kind = {"transfer_type": 3} if minutes is None else {"transfer_type": 2}
    seconds = {} if minutes is None else {"min_transfer_time": 60 * minutes}
    return {"from_stop_id": start, "to_stop_id": end} | kind | seconds


def city(tmp_path, lines=LINES, stops=STOPS, **tables):
    return timetable_of(write_feed(tmp_path / "feed.zip", lines, stops, **tables))


def test_spiess_and_florians_example_is_exact(tmp_path):
    lines = [
        Line("1", "A B", [25], 12),
        Line("2", "A X Y", [7, 6], 12),
        Line("3", "X Y B", [4, 4], 30),
        Line("4", "Y B", [10], 6),
    ]
    timetable = city(tmp_path, lines, None)
    network = network_of(timetable, "A X Y B")
    demand = OdRates.build(network.origin_node[:3], network.destination_node[[3] * 3], [1, 0, 0])
    found = assign_uncongested(network.graph, demand, wait_scale=0.5)
    assert found.cost == pytest.approx([27.75, 19.0714, 11.5], abs=5e-5)
    assert found.flow[network.arcs_of(ArcKind.RIDE)] == pytest.approx(
        [0.5, 0.5, 0.5, 0, 1 / 12, 5 / 12]
    )


def test_there_is_one_node_per_stop_and_call_and_two_per_place(tmp_path):
    assert network_of(city(tmp_path), "O D").graph.node_count == 7 + 7 + 2 * 2


def test_times_are_weighted_and_minutes_are_not(tmp_path):
    network = network_of(city(tmp_path), "O D", walk_weight=3, boarding_penalty_min=4, detour=1.5)
    walk = network.arcs["minutes"][network.arcs["kind"] == ArcKind.WALK].max()
    assert walk == pytest.approx(3)
    assert cost_min(network) == pytest.approx(BUT_THE_CHANGE + 3 * 3 + 2 * 4)


def test_boarding_arcs_know_their_vehicles(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", [Line("1", "A B C", [1, 1], 5)])
    network = network_of(timetable_of(feed, capacity={"bus": 50}, seats={"bus": 20}), "A C")
    graph, boards = network.graph, network.arcs_of(ArcKind.BOARD)
    assert graph.frequency[boards] == pytest.approx([0.2, 0.2])
    assert graph.vehicle_capacity[boards].tolist() == [50, 50]
    assert (graph.tail[graph.ride_arc[boards]] == graph.head[boards]).all()
    assert network.seating.seats[graph.ride_arc[boards]] == pytest.approx([4, 4])
    assert network.seating.places.sum() == pytest.approx(2 * 10)


@pytest.mark.parametrize(("places", "cost"), [("A D", 13), ("B D", np.inf), ("A C", np.inf)])
def test_pickup_and_drop_off_rules_hold(tmp_path, places, cost):
    line = Line("1", "A B C D", [1, 1, 1], 10, no_pickup=("B",), no_drop_off=("C",))
    assert cost_min(network_of(city(tmp_path, [line], None), places)) == pytest.approx(cost)


def test_no_path_passes_through_a_zone(tmp_path):
    # A and B are beyond the transfer radius, though both are in reach of the zone between them.
    zones = zones_at((-5000, 0), (5000, 0), (80, 0))
    assert cost_min(network_of(city(tmp_path), zones, transfer_radius_m=50)) == np.inf


def test_a_zone_takes_the_stops_in_its_radius_or_else_the_nearest(tmp_path):
    network = network_of(city(tmp_path), zones_at((-400, 0), (5000, 2400)), access_radius_m=500)
    access = network.arcs.iloc[network.arcs_of(ArcKind.ACCESS)]
    ids = network.timetable.stops["stop_id"][access["to_stop"]]
    found = dict(zip(zip(access["place"], ids, strict=True), access["minutes"], strict=True))
    assert found == pytest.approx({(0, "A"): 5, (0, "C"): 6, (1, "D"): 30}, rel=1e-5)


def test_distances_are_true_far_from_the_equator(tmp_path):
    timetable = city(tmp_path)
    timetable.stops["lat"] += 60
    # On the ellipsoid a degree of longitude is 55,800 m at 60 degrees, and 111,319 m at 0.
    assert cost_min(network_of(timetable, "A B")) == pytest.approx(2 * 55_800 / 111_319, rel=1e-4)


def test_a_station_stands_for_its_platforms_and_joins_them(tmp_path):
    timetable = city(tmp_path, stations={"HUB": ["A", "B"]})
    costs = [
        cost_min(network_of(timetable, places, transfer_radius_m=0))
        for places in ("O HUB", "HUB D", "O D")
    ]
    assert costs == pytest.approx([15, 15, BUT_THE_CHANGE + 2])


def test_a_stop_that_nothing_serves_is_unreachable(tmp_path):
    assert cost_min(network_of(city(tmp_path), "O elsewhere")) == np.inf


def test_feeds_are_joined_by_walks(tmp_path):
    # Both feeds call their stops P and Q.
    west = write_feed(
        tmp_path / "w.zip", [Line("1", "P Q", [5], 10)], {"P": (-5000, 0), "Q": (0, 0)}
    )
    east = write_feed(
        tmp_path / "e.zip", [Line("1", "P Q", [5], 10)], {"P": (160, 0), "Q": (5000, 0)}
    )
    network = network_of(timetable_of(west, east), zones_at((-5000, 0), (5000, 0)))
    assert cost_min(network) == pytest.approx(BUT_THE_CHANGE + 2)


@pytest.mark.parametrize(
    ("rules", "change_min"),
    [
        ([], 2),
        ([rule("A", "B", 1)], 2),
        ([rule("A", "B", 7)], 7),  # not 2, by way of C
        ([rule("A", "B", 40)], 40),
        ([rule("A", "B")], np.inf),
        ([rule("B", "A")], 2),
        ([rule("A", "A", 9)], 2),
        ([rule("A", "C")], 2),
    ],
)
def test_rules_between_stops_cannot_be_evaded(tmp_path, rules, change_min):
    timetable = city(tmp_path, **({"transfers": rules} if rules else {}))
    assert cost_min(network_of(timetable, "O D")) == pytest.approx(BUT_THE_CHANGE + change_min)


def test_a_listed_transfer_is_walked_beyond_the_radius(tmp_path):
    timetable = city(tmp_path, transfers=[rule("A", "B", 3)])
    network = network_of(timetable, "O D", transfer_radius_m=10)
    assert cost_min(network) == pytest.approx(BUT_THE_CHANGE + 3)


def test_pathways_replace_the_straight_line(tmp_path):
    way = {"pathway_id": "p", "from_stop_id": "A", "to_stop_id": "B", "pathway_mode": 1}
    pathways = [way | {"is_bidirectional": 1, "traversal_time": 90}]
    timetable = city(tmp_path, stations={"HUB": ["A", "B"]}, pathways=pathways)
    assert cost_min(network_of(timetable, "O D")) == pytest.approx(BUT_THE_CHANGE + 1.5)


# Where it is forbidden, one rides on to N (17), back to C (91), walks (1) and takes line 2 (15).
@pytest.mark.parametrize(("minutes", "cost"), [(6, BUT_THE_CHANGE + 6), (None, 124)])
def test_a_rule_within_one_stop_binds_only_those_who_change_there(tmp_path, minutes, cost):
    lines = [Line("1", "O A B N", [5, 1, 1], 10, no_drop_off=("B",)), Line("2", "A D", [5], 10)]
    timetable = city(tmp_path, [*lines, LINES[2]], transfers=[rule("A", "A", minutes)])
    found = [cost_min(network_of(timetable, ends)) for ends in ("O D", "O A", "A D", "O C", "O N")]
    assert found == pytest.approx([cost, 15, 15, 16, 17])


def test_only_stops_near_a_binding_rule_get_more_nodes(tmp_path):
    plain = network_of(city(tmp_path), "O D").graph
    lax = network_of(city(tmp_path, transfers=[rule("A", "B", 1)]), "O D").graph
    alone = network_of(city(tmp_path, transfers=[rule("D", "D", 3)]), "O D").graph
    assert (lax.node_count, alone.node_count) == (plain.node_count, plain.node_count + 1)


def test_keys_are_unique_and_survive_other_changes(tmp_path):
    small = network_of(city(tmp_path, LINES[1:]), "B D").graph
    large = network_of(city(tmp_path), "O D B").graph
    ruled = network_of(city(tmp_path, transfers=[rule("A", "B"), rule("B", "B", 2)]), "A D").graph
    assert np.isin(small.node_key, large.node_key).all()
    assert np.isin(small.arc_key, large.arc_key).all()
    assert pd.Index(ruled.node_key).is_unique
    assert pd.Index(ruled.arc_key).is_unique


def test_a_radius_that_would_exhaust_the_memory_is_refused(tmp_path, monkeypatch):
    timetable = city(tmp_path)
    monkeypatch.setattr("transit_equilibrium.files.limits.available_memory", lambda: 5000)
    with pytest.raises(InputError, match="transfer_radius_m"):
        network_of(timetable, "O D", transfer_radius_m=1e6)


PAIRS = st.tuples(st.integers(0, 5), st.integers(0, 5))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.dictionaries(PAIRS.filter(lambda p: p[0] != p[1]), st.integers(0, 6), min_size=1),
    st.dictionaries(PAIRS, st.integers(1, 14), min_size=1, max_size=5),
)
def test_a_change_takes_the_longer_of_the_shortest_walk_and_its_minimum(streets, minimums):
    """The independent answer comes from Floyd and Warshall's distances between all stops."""
    ends = ["from_stop", "to_stop"]
    walks = pd.DataFrame(list(streets), columns=ends)
    walks["minutes"] = np.array(list(streets.values())) + 0.01
    transfers = pd.DataFrame(list(minimums), columns=ends)
    transfers = transfers.assign(minimum_min=list(minimums.values()), forbidden=False)
    dense, required = np.zeros((6, 6)), np.zeros((6, 6))
    dense[walks["from_stop"], walks["to_stop"]] = walks["minutes"]
    required[transfers["from_stop"], transfers["to_stop"]] = transfers["minimum_min"]
    shortest = floyd_warshall(dense)

    found = shortest.copy()
    ruled = ruled_walks(walks, transfers, np.zeros(6, bool))
    found[ruled["from_stop"]] = np.inf
    for way in ruled.itertuples():
        onward = shortest[way.to_stop] if way.free else np.where(np.eye(6)[way.to_stop], 0, np.inf)
        found[way.from_stop] = np.minimum(found[way.from_stop], way.transfer_min + onward)
    assert found == pytest.approx(np.maximum(shortest, required))
