"""What a run says about its own limits."""

import pytest
from support.feeds import Line
from support.studies import write_study

import transit_equilibrium as te


@pytest.mark.parametrize(
    ("beside", "told"),
    [([], ["40%"]), ([Line("3", "B C", [11], headway_min=60)], [])],
    ids=["hourly", "two hourly routes"],
)
def test_a_run_says_how_many_board_where_vehicles_are_rare(tmp_path, beside, told):
    lines = [Line("1", "A B", [10], headway_min=10), Line("2", "B C", [10], headway_min=60)]
    study = write_study(tmp_path, lines + beside, {"A B": 12, "B C": 8}, preset="planning")
    warnings = te.run(study, threads=1).warnings
    assert [text.split()[0] for text in warnings if "once an hour or less" in text] == told


@pytest.mark.parametrize(
    ("preset", "trips", "told"),
    [("planning", 480, ["75%"]), ("planning", 60, []), ("paper", 480, [])],
)
def test_a_network_in_which_crowding_is_much_of_the_cost(tmp_path, preset, trips, told):
    # Twice as many as there are places: all pay the 60 min more at which half give up, over the 20
    # of a ride of 10 and a wait of 10 for random vehicles.
    lines, random = [Line("1", "A B", [10], 10)], "[vehicles.headway_cv]\nbus = 1"
    study = write_study(tmp_path, lines, {"A B": trips}, random, preset=preset, wait_weight=1)
    warnings = te.run(study).warnings
    assert [text.split()[3] for text in warnings if text.startswith("Crowding makes up")] == told
