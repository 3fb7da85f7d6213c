import pytest
from support.feeds import DATE, Line, write_feed

import transit_equilibrium as te

STOPS = {"A": (0, 0), "B": (10_000, 0), "b": (10_000, 100), "C": (5000, 5000)}
OUT = Line("1", "A B", [30], 10)


@pytest.mark.parametrize(
    ("lines", "keys", "fleet"),
    [
        ([OUT], {}, 6),
        ([OUT, Line("1", "b A", [30], 10)], {}, 6),
        ([OUT, Line("2", "b A", [30], 10)], {}, 6),  # a route id for each direction
        ([OUT, Line("2", "b A", [30], 10, route_type=0)], {}, 12),  # a bus is no tram
        ([OUT, Line("1", "B A", [20], 20)], {}, 3 + 1 + 1.5),  # three an hour drive back
        ([OUT, Line("2", "B C", [5], 10), Line("2", "C B", [5], 10)], {}, 6 + 1),
        ([Line("1", "A B C A", [10] * 3, 10)], {}, 3),
        ([OUT], {"operation": {"layover_share": 0.2}}, 6.6),
        ([OUT], {"model": {"preset": "planning"}}, 6.3),
        ([OUT], {"operation": {"drive_back": False}}, 3),
    ],
)
def test_the_fleet_is_that_of_the_whole_cycle(tmp_path, lines, keys, fleet):
    feed = write_feed(tmp_path / "feed.zip", lines, STOPS)
    summary = te.read_network(feed, date=DATE, settings=keys).summary
    assert (summary["fleet"], summary["vehicle_hours"]) == pytest.approx((fleet, 2 * fleet))
