"""Tables with a column for each time of day, and times without a colon. The window is 7 to 9."""

import datetime
import itertools

import pytest
from support.demand import Town, read, save

from transit_equilibrium.errors import InputError


def wide(tmp_path, headers, rows="A,B,1,20,300,4000\n", **keys):
    return read(save(tmp_path / "od.csv", f"origin,destination,{headers}\n{rows}"), **keys)


@pytest.mark.parametrize(
    ("headers", "trips"),
    [
        ("h6,h7,h8,h9", 320),
        ("Hour_06,Hour_07,Hour_08,Hour_09", 320),
        ("6am,7 AM,8am,9pm", 320),
        ("6-7,7-8,8-9,9-10", 320),
        ("trips_6h,trips_7h,trips_8h,trips_9h", 320),
        ("06:30,07:00,07:30,08:00", 4320),
        ("0645,0700,0715,0730", 4320),
        ("0645-0700,0700-0715,1900-1915,1915-1930", 20),
        ("Pax (05:00-06:00),Pax (06:00-08:00),Pax (08:00-11:00),Pax (11:00-12:00)", 10 + 100),
        ("6h30,7h,7h30,9h", 320),
        ("h6,Trips 7h,trips 8h,0600-0900", 320),
        ("h7,h8,export_time,peak_hour", 21),
        ("trips per hour 06:30,trips per hour 07:00,trips per hour 07:30,Total", 10 + 150),
    ],
)
def test_each_column_counts_by_its_time(tmp_path, headers, trips):
    found, warnings = wide(tmp_path, headers)
    assert found == {"A>B": pytest.approx(trips)}
    assert "were read as times of day" in warnings and "repeat a pair" not in warnings


def test_numbers_up_to_23_are_hours(tmp_path):
    hours = ",".join(map(str, range(5, 24)))
    assert wide(tmp_path, hours, f"A,B,{hours}\n")[0] == {"A>B": 7 + 8}


def whole_day(tmp_path, headers, rows, window):
    town = Town()
    town.window_min = window
    return wide(tmp_path, ",".join(headers), rows, town=town)[0]


QUARTERS = [f"{at // 60 % 24:02}{at % 60:02}" for at in range(300, 300 + 1441, 15)]
FROM_FIVE = [f"{start}-{end}" for start, end in itertools.pairwise(QUARTERS)]


@pytest.mark.parametrize("headers", [FROM_FIVE, QUARTERS[:-1]])
@pytest.mark.parametrize("opens", [4, 7, 19, 23])
def test_every_quarter_of_a_day_is_read(tmp_path, headers, opens):
    window = 60 * opens, 60 * opens + 120
    assert whole_day(tmp_path, headers, "A,B" + ",1" * 96, window) == {"A>B": 8}


def test_small_hours_after_the_evening_are_that_nights(tmp_path):
    rows = "".join(f"A,B,{day}{f',{n}' * 96}\n" for day, n in (("Thu", 1), ("Fri", 3), ("Sat", 99)))
    assert whole_day(tmp_path, ["day", *FROM_FIVE], rows, (1380, 1500)) == {"A>B": 16}


def test_24h_beside_0h_is_the_total(tmp_path):
    hours = [f"{hour}h" for hour in range(25)]
    assert whole_day(tmp_path, hours, "A,B" + ",1" * 24 + ",24", (1380, 1500)) == {"A>B": 2}


def test_a_header_that_is_no_time_is_named(tmp_path):
    assert 'between them were left out: "h8*".' in wide(tmp_path, "h6,h7,h8*,h9")[1]


@pytest.mark.parametrize("header", ["fare_band", "timetable_id", "period", "timepoint"])
def test_codes_are_no_times(tmp_path, header):
    rows = "A,B,0405,1\nA,C,0708,20\nB,C,1619,300\n"
    assert sum(wide(tmp_path, f"{header},trips", rows)[0].values()) == 321


@pytest.mark.parametrize("header", ["time_period", "slot", "quarter_hour", "hora_salida", "hhmm"])
def test_a_day_of_quarters_is_no_codes(tmp_path, header):
    rows = "".join(f"A,B,{it},1\n" for it in QUARTERS[:72])
    assert wide(tmp_path, f"{header},trips", rows)[0] == {"A>B": 8}


def test_two_bands_without_colons(tmp_path):
    rows = "A,B,0600,1000,100\nA,B,1600,1800,300\n"
    assert wide(tmp_path, "start_time,end_time,trips", rows)[0] == {"A>B": 50}


def test_seconds_are_no_times(tmp_path):
    seconds = [it for it in range(420, 2000, 60) if it % 100 < 60]
    rows = "".join(f"A,B,{it},1\n" for it in seconds)
    assert wide(tmp_path, "run_time,trips", rows)[0] == {"A>B": len(seconds)}


def test_times_with_a_colon_come_first(tmp_path):
    rows = "A,B,0655,07:02,1\nA,C,0855,09:05,20\nB,C,0900,09:10,300\n"
    assert wide(tmp_path, "scheduled_time,time,trips", rows)[0] == {"A>B": 1}


def test_days_filters_blanks_and_totals_hold_as_in_a_list(tmp_path):
    rows = [
        ["Origin", "Destination", "Day", "Ticket", *map(datetime.time, (7, 8, 9)), "Total"],
        ["A", "B", "Mon", "adult", 10, 20, 99, 129],
        ["A", "B", "Tue", "adult", 50, None, 99, 149],
        ["A", "B", "Tue", "child", "n/a", 5, 99, 104],
        ["B", "C", "Tue", "adult", 3, 5, 99, 107],
        ["A", "B", "Sat", "adult", 7, 7, 99, 113],
        ["Total", None, "Tue", "adult", 70, 37, 495, 602],
    ]
    found, _ = read(save(tmp_path / "od.xlsx", {"od": rows}), filter=("Ticket=adult",))
    assert found == {"A>B": 40, "B>C": 4}


@pytest.mark.parametrize(
    "headers",
    [
        "1,2,3,4",
        "trips_01,trips_02,trips_03,trips_04",
        "2000,2015,2030,2045",
        "2019-20,2020-21,2021-22,2022-23",
        "0-4,5-6,7-8,9-15",
        "0701,0702,0800,0900",
        "speed_6h,speed_7h,speed_8h,speed_9h",
    ],
)
def test_other_numbered_columns_are_no_times(tmp_path, headers):
    with pytest.raises(InputError, match="is clearly the trips"):
        wide(tmp_path, headers)


def test_a_column_of_trips_stays_the_trips(tmp_path):
    found, warnings = wide(tmp_path, "h6,h7,h8,trips")
    assert found == {"A>B": 4000} and 'and not from the columns of times "h6"' in warnings
    assert wide(tmp_path, "h6,h7,h8,h9", trips_column="h7") == ({"A>B": 20}, "")


@pytest.mark.parametrize(
    ("headers", "rows", "message"),
    [
        ("h7,h8", "A,B,1,2\nA,C,1,x\n", 'row 3, column "h8".*"x" is no number'),
        ("h7,h8", "A,B,1,2\nA,C,-1,2\n", 'row 3, column "h7".*negative'),
        ("h7,h8", "A,B,1,2\nA,Z,1,2\n", "row 3"),
        ("trips 7h,trips per hour 8h", "A,B,1,2\n", "differ in unit"),
        ("h7,7am,h8", "A,B,1,2,3\n", '"h7" and "7am" are both 07:00-08:00'),
    ],
)
def test_a_fault_is_told_where_the_file_has_it(tmp_path, headers, rows, message):
    with pytest.raises(InputError, match=message):
        wide(tmp_path, headers, rows)


def test_times_that_lost_their_zero(tmp_path):
    every_5_min = [100 * (at // 60) + at % 60 for at in range(300, 720, 5)]
    found, warnings = wide(tmp_path, "time,trips", "".join(f"A,B,{it},1\n" for it in every_5_min))
    assert found == {"A>B": 24} and "1000 as 10:00" in warnings
    peak = "".join(f"A,B,{int(it)},1\n" for it in QUARTERS[4:20])
    assert wide(tmp_path, "time,trips", peak)[0] == {"A>B": 8}
    few = "A,B,600,700,1\nA,B,700,800,20\n"
    assert wide(tmp_path, "start,end,trips", few, time_column="start")[0] == {"A>B": 20}


@pytest.mark.parametrize("values", [range(5, 59), range(400, 470)])
def test_minutes_are_not_taken_for_such_times(tmp_path, values):
    with pytest.raises(InputError, match="Pairs come once for each of"):
        wide(tmp_path, "time,trips", "".join(f"A,B,{it},1\n" for it in values))
