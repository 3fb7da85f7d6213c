"""What must hold of any change of service, on random villages that are dense enough to walk."""

from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pytest
from support.feeds import DATE, Line, lon_lat, write_feed

import transit_equilibrium as te
from transit_equilibrium.study.verdict import judge
from transit_equilibrium.timetable.build import load_timetable

NAMES = list("ABCDEFGHIJKLMN")
ROUNDING = 1e-7


class Village:
    def __init__(self, seed, folder):
        self.folder, self.random = folder, np.random.default_rng(seed)
        random = self.random
        self.stops = {name: tuple(random.uniform(0, 1100, 2)) for name in NAMES}
        self.lines = [self.line(str(number), NAMES[:9]) for number in range(3)]
        self.model = {"congestion": "none", "preset": ("paper", "planning")[seed // 2 % 2]}
        self.model["other_stop_penalty_min"] = 8 if seed >= 8 else 0
        rule = {"transfer_type": 2, "min_transfer_time": 180}
        self.rules = [{"from_stop_id": name, "to_stop_id": name, **rule} for name in "AJ"]
        points = [lon_lat(*random.uniform(-300, 1400, 2)) for _ in range(7)]
        zones = pd.DataFrame(points, columns=["lon", "lat"]).assign(zone_id=list("tuvwxyz"))
        self.zones = zones if seed % 2 else None
        pairs = permutations(zones["zone_id"] if seed % 2 else NAMES, 2)
        self.od = pd.DataFrame(pairs, columns=["origin", "destination"]).assign(trips=5.0)
        self.feed = self.feed_of(self.lines)

    def feed_of(self, lines):
        path = self.folder / f"{len(list(self.folder.iterdir()))}.zip"
        return write_feed(path, lines, self.stops, transfers=self.rules)

    def line(self, route, among, slowest=4):
        calls = self.random.choice(among, 4, False).tolist()
        minutes = self.random.integers(max(slowest - 3, 1), slowest + 1, 3).tolist()
        return Line(route, calls, minutes, int(self.random.integers(4, 20)))

    def drawn(self, speed_kmh):
        path = [lon_lat(*self.random.uniform(0, 1100, 2)) for _ in range(3)]
        keys = {"stop_spacing_m": 150, "snap_m": 40, "headway_min": 6, "speed_kmh": speed_kmh}
        return {"new_route": "new", "path": path, **keys}

    def run(self, *edits, lines=None, **model):
        feed = self.feed_of(lines) if lines else self.feed
        settings = {
            "model": self.model | model,
            "walking": {"access_radius_m": 200},
            "scenario": {"edits": list(edits)},
        }
        return te.run(feed, self.od, zones=self.zones, date=DATE, settings=settings, threads=1)


@pytest.fixture(params=[*range(8), 8, 10, 12])
def village(request, tmp_path, monkeypatch):
    """Each of its feeds is read once, since that takes longer than all the rest of a run."""
    known = {}

    def load_once(feed, *rest):
        if feed.paths not in known:
            known[feed.paths] = load_timetable(feed, *rest)
        return known[feed.paths]

    monkeypatch.setattr("transit_equilibrium.study.service.load_timetable", load_once)
    return Village(request.param, tmp_path)


def costs(result):
    return result.od["cost_min"].fillna(np.inf).to_numpy()


def test_more_service_raises_no_cost_and_less_lowers_none(village):
    closed = {"close_stop": village.lines[1].stop_ids[1]}
    rising = [
        [{"route": "0", "remove": True}, closed],
        [{"route": "0", "remove": True}],
        [{"route": "0", "frequency_factor": 0.05}],
        [],
        [drawn := village.drawn(25)],
        [drawn, {"route": "2", "frequency_factor": 2}],
    ]
    results = [village.run(*edits) for edits in rising]
    for less, more in pairwise(results):
        assert (costs(more) <= costs(less) + ROUNDING).all()
    assert (costs(village.run(closed)) >= costs(results[3]) - ROUNDING).all()
    saved = [judge(results[3], result).summary["hours_saved"] for result in results[:4]]
    assert (np.diff(saved) >= -ROUNDING).all() and saved[0] < 0


def test_a_penalty_for_other_stops_is_paid_twice_at_most(village):
    free, small, dear = (village.run(other_stop_penalty_min=it) for it in (0, 1e-9, 5))
    assert costs(small) == pytest.approx(costs(free))
    assert (costs(free) - ROUNDING <= costs(dear)).all()
    assert (costs(dear) <= costs(free) + 10 + ROUNDING).all()
    assert np.array_equal(costs(dear), costs(free)) == (village.zones is not None)
    assert pd.Index(dear.network.graph.arc_key).is_unique


def test_a_route_that_nobody_boards_changes_nothing(village):
    dear = {"route_boarding_penalty_min": {"new": 600}, "give_up_min": 60}
    base, other = village.run(), village.run(village.drawn(25), **dear)
    reached = np.isfinite(costs(base))
    assert costs(other)[reached] == pytest.approx(costs(base)[reached])
    assert (costs(other)[~reached] > 600).all()  # only by boarding it


def test_the_same_holds_when_the_scenario_is_another_feed(village):
    base = village.run()
    feeds = {1: [*village.lines, village.line("new", NAMES[6:])], -1: village.lines[1:]}
    for sign, lines in feeds.items():
        zones = judge(base, village.run(lines=lines)).layers["zones"]
        assert (sign * zones["hours_saved"] >= -ROUNDING).all()
        assert (sign * zones["unreachable_change"] <= 0).all()
    idle = [*village.lines, village.line("new", NAMES[6:], slowest=100)]
    verdict = judge(base, village.run(lines=idle))
    reached = np.isfinite(costs(base))
    assert costs(verdict.source)[reached] == pytest.approx(costs(base)[reached])


def test_a_new_stop_does_not_cut_a_zone_off_and_useless_routes_are_told_of(tmp_path):
    stops = {"M": (700, 0), "C": (8000, 0), "X": (-500, 0), "Y": (-5000, 0), "Z": (-9000, 0)}
    feed = write_feed(tmp_path / "feed.zip", [Line("1", "M C", [10], 5)], stops)
    zones = pd.DataFrame(
        [("z", *lon_lat(0, 0)), ("c", *lon_lat(8000, 0))], columns=["zone_id", "lon", "lat"]
    )
    od = pd.DataFrame({"origin": ["z"], "destination": ["c"], "trips": [10]})

    def run(*edits):
        settings = {"scenario": {"edits": edits}, "model": {"congestion": "none"}}
        return te.run(feed, od, zones=zones, date=DATE, settings=settings)

    for calls, told in (("XY", "Nobody boards"), ("YZ", "touches nothing")):
        result = run({"new_route": "N", "stops": list(calls), "headway_min": 30})
        # 700 m by 1.3 at 80 m a minute, weighing 2; then 5 waiting, 1 boarding and 10 riding.
        assert costs(result) == pytest.approx(700 * 1.3 / 80 * 2 + 16, abs=1e-3)
        assert told in " ".join(result.warnings)
    assert 'part of them, is served any more: "z"' in " ".join(
        run(
            {"new_route": "N", "stops": ["C", "Y"], "headway_min": 30},
            {"route": "1", "remove": True},
        ).warnings
    )
