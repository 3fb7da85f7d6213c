"""One week of taps, with its times written in many ways. A weekday's window has 30."""

import pandas as pd
import pytest
from support.demand import read, save

STAMPS = pd.Series(
    day + pd.Timedelta(minutes=at)
    for day in pd.date_range("2025-03-10", "2025-03-16")
    for at in [0] * 210 + [410, 1170] * 4 + [430, 475, 530] * (10 if day.weekday() < 5 else 1)
)
WHEN = STAMPS.dt
CLOCK, DATE = WHEN.strftime("%H:%M"), WHEN.strftime("%Y-%m-%d")
GERMAN = ["Montag", "Dienstag", "Mittwoch", "Donnerstag", "Freitag", "Samstag", "Sonntag"]
FORMS = {
    "sorted from midnight": {"datetime": STAMPS},
    "travel date": {"travel_date": DATE, "time": CLOCK},
    "travel stamp": {"travel_datetime": STAMPS},
    "dt": {"dt": DATE, "time": CLOCK},
    "load date": {"load_date": "2025-03-17", "timestamp": STAMPS},
    "settled next day": {"settlement_date": (STAMPS + pd.Timedelta(days=1)).dt.date}
    | {"date": DATE, "time": CLOCK},
    "card issued": {"card_issue_date": "2019-01-05", "date": DATE, "time": CLOCK},
    "ticket issued": {"issue_date": DATE, "issue_time": "1899-12-30 " + CLOCK},
    "week start": {"week_start_date": "2025-03-10", "weekday": WHEN.day_name(), "time": CLOCK},
    "a spreadsheet's times": {"date": DATE, "time": "1899-12-30 " + CLOCK},
    "short offset": {"tapped_at": WHEN.strftime("%Y-%m-%d %H:%M:%S-03")},
    "a. m.": {"fecha_hora": WHEN.strftime("%d/%m/%Y %I:%M %p").str.replace("M", ". m.")},
    "German days": {"Wochentag": WHEN.day_of_week.map(GERMAN.__getitem__), "Uhrzeit": CLOCK},
    "numbers": {"year": 2025, "month": 3, "day": WHEN.day, "hour": WHEN.hour},
    "7 AM": {"date": DATE, "hour": WHEN.strftime("%I %p")},
    "hour ending": {"date": DATE, "hour_ending": WHEN.hour + 1},
    "0730": {"date": DATE, "STRTTIME": WHEN.strftime("%H%M"), "ENDTIME": WHEN.strftime("%H59")},
    "unix": {"created_at": (STAMPS - pd.Timestamp(0)) // pd.Timedelta(seconds=1)},
}


def taps(tmp_path, columns, **keys):
    table = pd.DataFrame({"card_id": STAMPS.index, "origin": "A", "destination": "B", **columns})
    found, warnings = read(save(tmp_path / "od.csv", table.to_csv(index=False)), **keys)
    return found["A>B"], warnings


def totals(tmp_path, header, *rows):
    text = f"origin,destination,{header}\n" + "".join(f"A,B,{row}\n" for row in rows)
    found, warnings = read(save(tmp_path / "od.csv", text))
    return found["A>B"], warnings


@pytest.mark.parametrize("columns", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_mean_weekday(tmp_path, columns):
    found, warnings = taps(tmp_path, columns)
    assert found == pytest.approx(30) and "covers 5 days" in warnings
    assert "not used" not in warnings and "half the usual" not in warnings


def test_a_stamp_is_more_exact_than_the_hour_that_was_made_from_it(tmp_path):
    assert 'their "stamp" is not' in taps(tmp_path, {"hour": WHEN.hour, "stamp": STAMPS})[1]


@pytest.mark.parametrize(
    "columns",
    [
        {"date": DATE, "trip_time": CLOCK},
        {"date": DATE, "tap_out_time": CLOCK},
        {"partition": DATE, "time": CLOCK},
        {"dow": WHEN.day_of_week, "time": CLOCK},
        {"date": DATE, "time": WHEN.strftime("%I:%M"), "half": WHEN.strftime("%p")},
    ],
)
def test_a_column_that_may_say_when_is_not_ignored_silently(tmp_path, columns):
    assert "seems to tell days or times apart" in taps(tmp_path, columns, count_rows=True)[1]


def test_days_that_a_filter_chooses_are_averaged(tmp_path):
    columns = {"dow": WHEN.day_of_week, "time": CLOCK}
    assert taps(tmp_path, columns, filter=("dow=1", "dow=2"))[0] == pytest.approx(30)


def test_a_thin_day_is_told_with_the_filter_that_leaves_it_out(tmp_path):
    stamps = STAMPS.mask(STAMPS.index == 0, pd.Timestamp("2025-03-07 07:59"))
    found, warnings = taps(tmp_path, {"stamp": stamps})
    assert found == pytest.approx(151 / 6) and 'as in "stamp!=2025-03-07"' in warnings
    assert taps(tmp_path, {"stamp": stamps}, filter=("stamp!=2025-03-07",))[0] == pytest.approx(30)


def test_days_of_the_week_tell_whether_the_month_comes_first(tmp_path):
    rows = ["03/01/2025,Sat,9", "03/04/2025,Tue,80", "03/05/2025,Wed,120"]
    assert totals(tmp_path, "date,weekday,trips", *rows)[0] == pytest.approx(100)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("week,trips", ["10,80", "Total,200", "11,120"]),
        ("weekday,trips", ["Mon,80", "Tue,120", "Wed,100", "Weekdays,300"]),
    ],
)
def test_totals_over_days_are_left_out(tmp_path, header, rows):
    found, warnings = totals(tmp_path, header, *rows)
    assert found == pytest.approx(100) and "totals over several days left out" in warnings


@pytest.mark.parametrize(
    ("header", "rows", "told"),
    [
        ("time,trips", ["07:00-08:00,5", "08:00-09:00,5", "07:00-09:00,10"], "overlap"),
        ("trips,expansion_factor", ["1,40"], 'not from "expansion_factor"'),
        ("total_trips,avg_daily_trips", ["2000,100"], 'not from "avg_daily_trips"'),
        ("date,weight", ["2025-03-10,20", "2025-03-11,20"], "set `scale` to 2"),
        ("date,trips", ["2025-03-10,900"], "no column was read as the time of day"),
        ("card_id,txn", ["1,x0730", "2,x1930"], "no column was read as the time of day"),
        ("card_id,quand,time", ["1,10 mars,07:30"], 'If one of "quand" is'),
        ("time_utc,trips", ["07:30,1"], "UTC"),
    ],
)
def test_a_doubtful_sum_is_told(tmp_path, header, rows, told):
    assert told in totals(tmp_path, header, *rows)[1]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("trips,journey_time", ["100,00:25:00"]),
        ("trips,median_travel_time", ["100,1899-12-31 00:25:00"]),
        ("trips,peak_hour", ["100,5 PM"]),
        ("trips,avg_fare_per_trip,load_dt", ["100,2.5,2025-03-15"]),
        ("hour,first_departure,trips", ["7,07:15,40", "8,08:15,60"]),
        ("hour_begin,hour_end,trips", ["7,9,100"]),
    ],
)
def test_a_column_that_only_describes_a_row_changes_nothing(tmp_path, header, rows):
    found, warnings = totals(tmp_path, header, *rows)
    assert (found, warnings) == (100, "")


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("run_date", "2025-04-01"),
        ("extracted_at", "2025-04-01 10:15:00"),
        ("service_start_date", "2019-04-01"),
    ],
)
@pytest.mark.parametrize("own", ["report_date", '"Month, Day, Year of Date"'])
def test_nor_does_a_date_beside_the_rows_own(tmp_path, own, header, other):
    rows = [f"2025-03-{day},7,{trips},{other}" for day, trips in ((13, 80), (14, 120), (15, 9))]
    assert totals(tmp_path, f"{own},hour,trips,{header}", *rows)[0] == pytest.approx(100)


def test_weekdays_are_no_total_for_a_pair_that_has_no_others(tmp_path):
    text = "origin,destination,day,trips\nA,B,Weekday,3\nB,C,Tue,3\nB,C,Wed,3\nB,C,Thu,3\n"
    assert read(save(tmp_path / "od.csv", text))[0].keys() == {"A>B", "B>C"}
