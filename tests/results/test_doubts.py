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


@pytest.mark.parametrize(
    ("trips", "told"),
    [({"B C": 24}, True), ({"B S": 24}, False), ({"A C": 24}, False)],
    ids=["either call will do", "only the first leads there", "riding through"],
)
def test_a_spur_whose_two_calls_count_as_two_vehicles(tmp_path, trips, told):
    # The spur takes 2 min, less than the wait of 30, so both calls at B are worth taking.
    study = write_study(tmp_path, [Line("1", "A B S B C", [5, 1, 1, 5], 30)], trips)
    found = [text for text in te.run(study, threads=1).warnings if "calls twice" in text]
    assert ['"1"' in text and "12 passengers an hour" in text for text in found] == [True] * told


@pytest.mark.parametrize(
    ("preset", "stops", "told"),
    [("planning", "ABC", ["100%"]), ("planning", "AC", []), ("paper", "ABC", [])],
)
def test_a_new_route_alongside_another_is_the_best_case(tmp_path, preset, stops, told):
    lines = [Line("1", "A B C", [10, 10], 10)]  # the way back has stops of its own, as in a town
    edit = f'[[scenario.edits]]\nnew_route = "N"\nheadway_min = 10\nstops = {list(stops)}'
    study = write_study(tmp_path, lines, {"A C": 24}, edit, preset=preset)
    warnings = te.run(study, threads=1).warnings
    assert [text.split()[3] for text in warnings if "evenly between" in text] == told
