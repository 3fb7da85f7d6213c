import numpy as np
import pandas as pd
from pytest import approx
from scipy.optimize import brentq
from support.feeds import Line
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.notices import amount
from transit_equilibrium.results.findings import line_findings
from transit_equilibrium.results.wording import describe_result


def test_a_lines_finding_names_where_it_fills_and_who_waits():
    """Line 1 calls at B twice. Almost nobody boards at D, and nobody at E."""
    load = np.array([30, 80, 99, 90, 90, 90, 0])
    segments = pd.DataFrame(
        {
            "line_id": [*"111111", "2"],
            "from_stop_name": [*"ABCBDE", "X"],
            "to_stop_name": [*"BCBDEF", "Y"],
            "boardings_per_hour": [30, 60, 20, 11, 0.01, 0, 0],
            "alightings_per_hour": [10, 1, 20, 0.01, 0, 90, 0],
            "extra_wait_min": [0.1, 2, 12, 3, 50, np.nan, np.nan],
            "load_per_hour": load,
            "load_factor": load / 100,
            "saturated": load >= 90,
            "capacity_per_hour": 100.0,
            "headway_min": 30.0,
        },
        index=range(10, 17),
    )
    on, wait = segments["boardings_per_hour"], segments["extra_wait_min"]  # no lines in common
    segments = segments.assign(caused=on * wait.fillna(0) / 60, wanting_per_hour=on, delay_min=wait)
    assert line_findings(segments).to_dict() == {
        "1": "It is fullest from C to B, with 99 passengers an hour for 100 places: a vehicle "
        "every 30 minutes. It fills at B (50 more on than off), A and C. People are left waiting "
        "at C (20 an hour wait 12 min longer) and B (60 an hour wait 2 min longer).",
        "2": "Nobody rides it.",
    }
    assert "It is fullest leaving C, with" in line_findings(segments.assign(to_stop_name="C"))["1"]


def test_a_line_with_room_is_not_blamed_for_the_full_one_beside_it(tmp_path):
    """Both are worth taking. The first has 240 places an hour, and the second 1,000 a vehicle."""
    lines = [Line("1", "A B", [10], headway_min=5), Line("2", "A B", [10], headway_min=30)]
    study = write_study(tmp_path, lines, {"A B": 800}, '[vehicles.route_capacity]\n"2" = 1000')
    result = te.run(study)
    small, large = result.lines.sort_values("route_id").to_dict("records")
    total = result.summary["extra_waiting_hours"]
    assert small["lost_hours"] + large["lost_hours"] == approx(total) and total > 1
    everyone = f"Stop A (400 an hour wait {amount(60 * total / 800)} min longer)"
    assert f"People are left waiting at {everyone}" in small["finding"]
    assert "other lines" not in small["finding"]
    # With under 100 boarders a vehicle, 1,000 places run out less than once in e^10 times.
    assert large["lost_hours"] < np.exp(-10) * total and large["max_load_factor"] < 0.2
    assert "Mostly other lines keep its passengers waiting at Stop A" in large["finding"]
    assert "left waiting" not in large["finding"]


def test_the_city_finding_adds_up_a_routes_lines(tmp_path):
    lines = [Line("1", stops, [10, 10], headway_min=10) for stops in ("A B C", "A B D")]
    result = te.run(write_study(tmp_path, lines, {"A B": 400}))
    assert len(result.lines) == 2
    hours = amount(result.summary["extra_waiting_hours"])
    assert result.metadata["findings"][1].endswith(f"most of all on route 1 ({hours} h).")


def test_standing_is_not_called_waiting_and_a_half_empty_line_not_saturated(tmp_path):
    """12 ride in each bus, of 20 places and 4 seats. So their hour feels (12 - 4) / 16 longer."""
    lines, seats = [Line("1", "A B", [60], headway_min=10)], "[vehicles.seats]\nbus = 4"
    keys = {"standing_weight": 1, "congestion": "none"}
    result = te.run(write_study(tmp_path, lines, {"A B": 144, "B A": 16}, seats, **keys))
    assert result.od["extra_cost_min"].max() == approx(30)
    assert result.metadata["findings"][2:] == [
        "144 trips (90.0%) are worse off by 5 minutes or more because of crowding, in time as "
        "people feel it.",
        "For 16 trips there is no service at all, so mean times and costs leave them out.",
    ]
    told = "0 of 1 line.\nThe fullest of all lines:\n      0.0 h  1 to Stop B, 60% full"
    assert told in describe_result(result)


def test_lines_that_keep_people_waiting_are_listed_apart_from_the_saturated(tmp_path):
    result = te.run(write_study(tmp_path, [Line("1", "A B", [10], headway_min=10)], {"A B": 144}))
    # 12 board each bus. Where r + ... + r^20 is 12, the queue is r / (1 - r) and not 12.
    r = brentq(lambda r: sum(r**k for k in range(1, 21)) - 12, 0.5, 1)
    heading, row = describe_result(result).partition("0 of 1 line.\n")[2].splitlines()[:2]
    assert heading == "Of all lines, by hours of waiting for room:"
    assert float(row.split()[0]) == approx(2 * (r / (1 - r) - 12), rel=0.05)
