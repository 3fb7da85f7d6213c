"""What is unsound is mended or left out, and always told, with its row."""

import pytest
from support.feeds import Line, feed_tables, lon_lat, timetable_of, write_feed, write_tables

from transit_equilibrium.errors import InputError
from transit_equilibrium.notices import Notices


@pytest.fixture
def tables():
    """Stops A to D on rows 2 to 5; two trips, whose calls are on rows 2 to 5 and 6 to 9."""
    return feed_tables([Line("1", "A B C D", [2, 3, 4], departures=("07:00", "08:00"))])


@pytest.fixture
def load(tmp_path, tables):
    def load():
        notices = Notices()
        timetable = timetable_of(write_tables(tmp_path, tables), notices=notices)
        return timetable, "\n".join(notices.warnings)

    return load


def test_a_sound_feed_gets_no_warning(load):
    assert load()[1] == ""


@pytest.mark.parametrize(
    ("table", "row", "changes", "reason"),
    [
        ("trips", 3, {"route_id": "?"}, "whose route_id is not in routes.txt"),
        ("trips", 3, {"service_id": "?"}, "whose service_id is in neither calendar"),
        ("stop_times", 7, {"stop_sequence": ""}, "with a blank stop_sequence"),
        ("stop_times", 8, {"departure_time": "07:30:00"}, "whose times run backward"),
        (
            "stop_times",
            9,
            {"arrival_time": "", "departure_time": "soon"},
            "with no time at the first or last stop",
        ),
    ],
)
def test_an_unsound_trip_is_left_out(tables, load, table, row, changes, reason):
    tables[table][row - 2].update(changes)
    timetable, told = load()
    assert timetable.lines.vehicles_per_hour.tolist() == [0.5]
    assert f'{table}.txt: left out 1 trip {reason}: "L0-1" (row {row})' in told


def test_a_service_that_no_trip_has_is_named_only_if_it_may_be_misspelt(tables, load):
    row = tables["calendar"][0]
    misspelt = f"{row['service_id'].swapcase()}."
    tables["calendar"] = [row, {**row, "service_id": "another"}, {**row, "service_id": misspelt}]
    tables["calendar_dates"] = [{"service_id": "another", "date": "20250312", "exception_type": 2}]
    assert load()[1].endswith(f'spelt nearly so: "{misspelt}" (row 4).')


@pytest.mark.parametrize("form", ["{}.", "<b>{}</b>", "\x1b[31m{}\x1b[0m", "x\t{}"])
def test_a_date_of_a_service_that_is_known_nowhere_else_is_named(tables, load, form):
    name = form.format(tables["trips"][0]["service_id"])
    tables["calendar_dates"] = [{"service_id": name, "date": "20250312", "exception_type": 2}]
    assert "ignored 1 row whose service_id is in neither trips.txt nor calendar.txt" in load()[1]


def test_a_rule_that_lacks_its_time_is_named(tables, load):
    tables["transfers"] = [{"from_stop_id": "B", "to_stop_id": "C", "transfer_type": 2}]
    assert "1 rule of type 2 without a min_transfer_time" in load()[1]


def test_a_feed_with_no_sound_trip_says_why(tables, load):
    for trip in tables["trips"]:
        trip["route_id"] = "01"
    with pytest.raises(InputError, match=r"No trip can be used.*route_id is not in routes"):
        load()


def test_orphans_on_either_side(tables, load):
    tables["trips"][1]["trip_id"] = "renamed"
    del tables["stops"][1]
    timetable, told = load()
    assert timetable.segments.ride_min.tolist() == [5, 4]
    assert 'stop times of 1 trip that trips.txt lacks: "L0-1" (row 6)' in told
    assert 'fewer than two usable stop times: "renamed" (row 3)' in told
    assert '1 stop that stops.txt lacks: "B" (row 3)' in told


def test_stops_at_zero_zero(tables, load):
    for stop in tables["stops"][1::2]:
        stop.update(stop_lon=0, stop_lat=0)
    timetable, told = load()
    assert timetable.stops.stop_id.tolist() == ["A", "B", "C"]
    assert timetable.stops.lon[1] == pytest.approx(lon_lat(5000, 0)[0])
    assert timetable.known_stops.lon.isna().tolist() == [False, False, False, True]
    assert 'between the stops before and after: "B" (row 3)' in told
    assert '1 stop with no usable position: "D" (row 5)' in told


def test_zero_zero_is_a_position_in_a_city_that_lies_there(tables, load):
    for i, stop in enumerate(tables["stops"]):
        stop.update(stop_lon=0.01 * i, stop_lat=0)
    timetable, told = load()
    assert (timetable.stops.lon[0], told) == (0, "")


def test_a_stop_on_another_continent_is_pointed_out(tables, load):
    tables["stops"][3]["stop_lon"] *= -1
    assert 'check the positions of 2 stops, reached at over 1,000 km/h: "C"' in load()[1]


def test_the_first_of_two_rows_with_one_id_is_kept(tables, load):
    tables["stops"].append(tables["stops"][0] | {"stop_name": "Impostor"})
    timetable, told = load()
    assert timetable.stops.stop_name[0] == "Stop A"
    assert 'an earlier, different row has: "A" (row 6)' in told


def test_calls_that_share_a_sequence_number(tables, load):
    first = tables["stop_times"]
    first[2]["stop_sequence"] = 2
    first[1], first[2] = first[2], first[1]
    tables["stop_times"].append(first[4] | {"stop_id": "D"})
    timetable, told = load()
    assert timetable.segments.ride_min.tolist() == [2, 3, 4]
    assert "ordered by time" in told
    assert "kept the first of two stops" in told


def test_on_demand_calls_are_passed(tables, load):
    window = {"start_pickup_drop_off_window": "07:00:00", "stop_id": ""}
    for call in tables["stop_times"][1::4]:
        call.update(window, arrival_time="", departure_time="")
    timetable, told = load()
    assert timetable.segments.ride_min.tolist() == [5, 4]
    assert "on-demand calls of 2 trips" in told


def test_a_comma_in_an_unquoted_name_is_pointed_out(tables, load):
    rows = "A,Quay,10,0\nB,Mill, north side,10.1,0\nC,Park,10.2,0\nD,Zoo,10.3,0\n"
    tables["stops"] = f"stop_id,stop_name,stop_lon,stop_lat\n{rows}".encode()
    timetable, told = load()
    assert timetable.stops.lon[1] == pytest.approx(10.1)
    assert "(row 3)" in told.splitlines()[0]
    assert "needs quotes" in told


def test_feeds_with_clashing_ids_stay_apart(tmp_path):
    bus = write_feed(tmp_path / "bus.zip", [Line("1", "A B", [5], 10)], stations={"S": ["A"]})
    stops = {"C": (5100, 0), "A": (9000, 0)}
    rail = write_feed(tmp_path / "rail", [Line("1", "C A", [7], 20)], stops, {"S": ["A"]})
    notices = Notices()
    timetable = timetable_of(bus, rail, notices=notices, route_capacity={"rail:1": 500})
    hops, ids = timetable.segments, timetable.stops.stop_id
    assert list(zip(ids[hops.from_stop], ids[hops.to_stop], hops.line, strict=True)) == [
        ("bus:A", "B", 0),
        ("C", "rail:A", 1),
    ]
    assert timetable.stops.station_id.tolist() == ["bus:S", "", "rail:S", ""]
    assert timetable.lines.vehicle_capacity.tolist() == [80, 500]
    assert '2 stop ids that several feeds use: "bus:A"' in notices.warnings[0]
    with pytest.raises(InputError, match="given twice"):
        timetable_of(bus, bus)


def test_a_feed_that_does_not_run_is_named(tmp_path):
    day = write_feed(tmp_path / "day.zip", [Line("1", "A B", [5], 10)])
    night = write_feed(tmp_path / "night.zip", [Line("N", "X Y", [5], departures=("02:00",))])
    notices = Notices()
    timetable = timetable_of(night, day, notices=notices)
    assert timetable.stops.stop_id.tolist() == ["A", "B"]
    assert timetable.known_stops.stop_id.tolist() == ["X", "Y", "A", "B"]
    assert notices.warnings[0].startswith("night.zip adds nothing")
