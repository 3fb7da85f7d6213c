import json

import pytest
from support.feeds import Line, write_feed

from transit_equilibrium.cli.main import main


@pytest.fixture
def feeds(tmp_path):
    """A town with an island ferry, and a second feed whose railway is a short walk from B."""
    stops = {"A": (0, 0), "B": (3000, 0), "X": (0, 9000), "Y": (0, 12_000)}
    lines = [
        Line("1", "A B", [5], 10),
        Line("1", "B A", [5], 20),
        Line("F", "X Y", [15], 60, route_type=4),
    ]
    town = write_feed(tmp_path / "town.zip", lines, stops)
    stops = {"C": (3100, 0), "A": (20_000, 0)}
    rail = write_feed(tmp_path / "rail.zip", [Line("R", "C A", [9], 30, route_type=2)], stops)
    return [str(town), str(rail)]


def test_json(feeds, capsys):
    assert main(["inspect", *feeds, "--capacity", "bus=60", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["date"] == found["default_date"] == "2025-01-07"  # after the holidays
    assert len(found["dates"]) == 365
    assert found["dates"][-1] == {"date": "2025-12-31", "trips": 24 * (6 + 3 + 1 + 2)}
    assert [mode["mode"] for mode in found["modes"]] == ["bus", "ferry", "rail"]
    routes = {r["route_id"]: (r["headway_min"], r["vehicle_capacity"]) for r in found["routes"]}
    assert routes == {"1": (10, 60), "F": (60, 300), "R": (30, 1000)}
    assert [(part["stop_ids"], part["route_ids"]) for part in found["cut_off"]] == [
        (["X", "Y"], ["F"])
    ]
    assert found["credit"] == "Test Transit"


def test_text(feeds, capsys):
    assert main(["inspect", *feeds, "--date", "2025-03-12"]) == 0
    text = capsys.readouterr().out
    assert "Service on 2025-01-01 to 2025-12-31" in text
    assert "Wednesday 2025-03-12, 07:00-09:00: 4 lines, 6 stops, 12.0 vehicles an hour" in text
    assert "1 1 bus 2 9.0 10.0 80" in " ".join(text.split())
    assert '2 stops ("Stop X", "Stop Y") on "F"' in text
    assert '"town:A", "rail:A"' in text


def test_a_date_without_service_still_lists_the_dates(feeds, capsys):
    assert main(["inspect", feeds[0], "--date", "2030-01-01", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["routes"], len(found["dates"])) == ([], 365)
    assert "2025-01-01 to 2025-12-31" in found["warnings"][0]


def test_a_rate_above_the_hours_own_is_explained(tmp_path, capsys):
    # Both coaches leave a stop from 07:00 to 08:00, but only the first is halfway then.
    lines = [
        Line("1", "A B C", [60, 60], departures=("06:30",)),
        Line("2", "A B C", [60, 60], departures=("07:30",)),
    ]
    feed = write_feed(tmp_path / "feed.zip", lines)
    assert main(["inspect", str(feed), "--window", "07:00-08:00"]) == 0
    text = capsys.readouterr().out
    assert "2.0 vehicles an hour\n  Trips of 2 lines outlast the window" in text
    assert "as below, there are 1.0 an hour." in text
