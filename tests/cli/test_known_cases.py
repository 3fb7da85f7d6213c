"""Published cases, from true GTFS feeds through the command line. The window is two hours."""

import pyogrio
import pytest
from pytest import approx
from support.feeds import Line
from support.studies import EXAMPLE_1, write_study

TIGHT = ("--gap", 1e-8, "--capacity-error", 1e-6, "--max-iterations", 5000, "--threads", 1)


@pytest.fixture
def solved(command, tmp_path):
    def solve(lines, trips, **model):
        out = tmp_path / "result.gpkg"
        reply = command("run", write_study(tmp_path, lines, trips, **model), "--out", out, *TIGHT)
        assert reply.status == 0, reply.err
        segments, stops, od = (
            pyogrio.read_dataframe(out, layer=name) for name in ("segments", "stops", "od")
        )
        return (
            segments.set_index(["route_id", "from_stop_id"])["load_per_hour"].to_dict(),
            od.set_index(["origin", "destination"])["cost_min"].to_dict(),
            stops.set_index("stop_id"),
        )

    return solve


SPIESS_FLORIAN = [
    Line("1", "A B", [25], headway_min=12),
    Line("2", "A X Y", [7, 6], headway_min=12),
    Line("3", "X Y B", [4, 4], headway_min=30),
    Line("4", "Y B", [10], headway_min=6),
]


def test_spiess_and_florian_loads_and_waits(solved):
    loads, costs, stops = solved(SPIESS_FLORIAN, {"A B": 2}, congestion="none", wait_factor=0.5)
    assert costs["A", "B"] == approx(27.75)
    shares = {"1A": 0.5, "2A": 0.5, "2X": 0.5, "3X": 0, "3Y": 1 / 12, "4Y": 5 / 12}
    assert loads == approx({tuple(key): share for key, share in shares.items()})
    # At A, 0.5 / (1/12 + 1/12) = 3 min. At Y, 0.5 / (1/30 + 1/6) = 2.5 min.
    assert stops["wait_min"].dropna().to_dict() == approx({"A": 3, "Y": 2.5})
    assert stops["extra_wait_min"].dropna().to_dict() == approx({"A": 0, "Y": 0})


def test_spiess_and_florian_times(solved):
    trips = {"A B": 2, "X B": 2, "Y B": 2}
    _, costs, _ = solved(SPIESS_FLORIAN, trips, congestion="none", wait_factor=0.5)
    assert list(costs.values()) == approx([27.75, 19.0714, 11.5], abs=1e-4)


@pytest.mark.parametrize(
    ("per_hour", "on_quick_line", "time_min"),
    [(100, 100, 15.8164), (250, 195.311, 25), (330, 220, 36.5582)],
)
def test_example_1_of_the_paper(solved, per_hour, on_quick_line, time_min):
    loads, costs, stops = solved(EXAMPLE_1, {"A B": 2 * per_hour})
    assert loads["1", "A"] == approx(on_quick_line, abs=0.02)
    assert loads["2", "A"] == approx(per_hour - on_quick_line, abs=0.02)
    assert costs["A", "B"] == approx(time_min, abs=0.002)
    mean_ride_min = (10 * on_quick_line + 25 * (per_hour - on_quick_line)) / per_hour
    assert stops.loc["A", "wait_min"] == approx(time_min - mean_ride_min, abs=0.005)


@pytest.mark.parametrize(
    ("per_hour", "on_express", "time_min"), [(100, 84.2647, 40.02), (350, 260.5495, 97.42)]
)
def test_cepeda_cominetti_and_florian(solved, per_hour, on_express, time_min):
    lines = [
        Line("express", "A C", [24.01], headway_min=60 / 16),
        Line("local", "A B C", [20.01, 20.01], headway_min=10),
    ]
    trips = {"A B": 20, "B C": 20, "A C": 2 * per_hour}
    loads, costs, _ = solved(lines, trips, congestion="power", beta=0.2, give_up_min=1e6)
    assert loads["express", "A"] == approx(on_express, abs=0.02)
    assert costs["A", "C"] == approx(time_min, abs=0.01)
