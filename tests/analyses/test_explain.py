import pytest
from support.feeds import Line

from transit_equilibrium.analyses.explain_stop import explain_stop
from transit_equilibrium.analyses.explain_trip import explain_trip
from transit_equilibrium.errors import InputError


def test_the_branches_of_a_hyperpath(four_lines):
    trip = explain_trip(four_lines, "A", "B")
    legs = trip.layers["legs"].set_index("route_name")
    assert legs["share"].to_dict() == pytest.approx({"1": 0.5, "2": 0.5, "3": 1 / 12, "4": 5 / 12})
    assert legs["minutes"].to_dict() == pytest.approx({"1": 25, "2": 13, "3": 4, "4": 10})
    assert legs.loc["2", ["from_name", "to_name"]].tolist() == ["Stop A", "Stop Y"]
    assert set(legs.index[:2]) == {"1", "2"}
    assert legs["caption"].to_dict() == {"1": "1 · 50%", "2": "2 · 50%", "3": "", "4": "4, 3 · 50%"}
    waits = trip.layers["boardings"].set_index("route_name")["wait_min"]
    assert waits.to_dict() == pytest.approx({"1": 3, "2": 3, "3": 2.5, "4": 2.5})
    assert trip.layers["times"]["minutes"].tolist() == pytest.approx([23.5, 4.25, 0, 27.75, 27.75])


def test_a_trip_that_nobody_makes_and_a_line_that_others_join(four_lines):
    trip = explain_trip(four_lines, "X", "B")
    # 2 / 7 board line 3 at X, and a sixth of the other 5 / 7 join them at Y.
    shares = trip.layers["legs"].query("route_name == '3'")["share"]
    assert shares.tolist() == pytest.approx([2 / 7, 2 / 7 + 5 / 42])
    assert trip.summary["cost_min"] == pytest.approx(19.0714, abs=1e-4)
    assert "no such trip" in trip.headlines[1]


def test_a_trip_shows_the_equilibriums_mix_of_strategies(example_1):
    legs = explain_trip(example_1(250), "A", "B").layers["legs"].set_index("route_name")
    assert legs["share"]["1"] == pytest.approx(195.311 / 250, abs=1e-4)


def test_a_trip_on_foot(solved, tmp_path):
    stops = {"A": (0, 0), "B": (160, 0)}
    trip = explain_trip(solved([Line("1", "A B", [1], 60)], {"A B": 2}, stops=stops), "A", "B")
    trip.save(tmp_path / "walk.gpkg")
    (leg,) = trip.layers["legs"].itertuples()
    assert (leg.kind, leg.minutes) == ("walk", pytest.approx(160 * 1.3 / 80, rel=1e-3))


def test_the_legs_and_waits_add_up_to_the_trip(crowded_town):
    for pair in crowded_town.od.query("served > 1")[::5].itertuples():
        trip = explain_trip(crowded_town, pair.origin, pair.destination)
        legs, boardings, summary = trip.layers["legs"], trip.layers["boardings"], trip.summary
        # Branches under 0.5% are not listed.
        moving = summary["ride_min"] + summary["walk_min"]
        assert legs["share"] @ legs["minutes"] == pytest.approx(moving, abs=0.2)
        waiting = boardings["share"] @ boardings["wait_min"]
        assert waiting == pytest.approx(summary["wait_min"], abs=0.3)


@pytest.mark.parametrize(
    ("ends", "message"),
    [("AA", "begins and ends"), ("BX", "No path leads from Stop B"), ("AY", 'has the id "Y"')],
)
def test_a_trip_that_cannot_be_explained(four_lines, ends, message):
    with pytest.raises(InputError, match=message):
        explain_trip(four_lines, *ends)


def test_the_lines_at_a_stop(four_lines):
    stop = explain_stop(four_lines, "Y")
    calls = stop.layers["calls"].set_index("route_name")
    assert calls["headway_min"].to_dict() == pytest.approx({"4": 6, "3": 30, "2": 12})
    assert calls["alightings_per_hour"].to_dict() == pytest.approx({"4": 0, "3": 0, "2": 30})
    # Little's law: half a passenger a minute waits 2.5 minutes.
    assert calls["queue"].to_dict() == pytest.approx({"4": 1.25 * 5 / 6, "3": 1.25 / 6, "2": 0})
    assert stop.summary["wait_min"] == pytest.approx(2.5)


def test_those_who_stay_on_board_take_places(four_lines):
    calls = explain_stop(four_lines, "X").layers["calls"].set_index("route_name")
    assert calls["free_places"].to_dict() == pytest.approx({"2": 20 - 30 / 5, "3": 20})


def test_the_effective_headway_at_a_crowded_stop(example_1):
    stop = explain_stop(example_1(250), "A")
    quick = stop.layers["calls"].iloc[0]
    # The time stays at 25 minutes: 10 riding, and 15 waiting for the quick line alone.
    assert (quick["headway_min"], quick["effective_headway_min"]) == pytest.approx((5, 15), 1e-3)
    assert "paradox" in stop.headlines[-1]


def test_a_terminus_and_a_station(four_lines, crowded_town, tmp_path):
    terminus = explain_stop(four_lines, "B")
    terminus.save(tmp_path / "terminus.gpkg")
    assert terminus.layers["calls"]["alightings_per_hour"].sum() == pytest.approx(60)
    platforms = crowded_town.stops.query("station_id == 'S'")
    calls = explain_stop(crowded_town, "S").layers["calls"]
    for column in ("boardings_per_hour", "alightings_per_hour", "queue"):
        assert calls[column].sum() == pytest.approx(platforms[column].sum())
