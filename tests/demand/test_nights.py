"""Time stamps in a window past midnight. The modelled day is a Wednesday."""

import pandas as pd
import pytest
from support.demand import Town, read, save

# By the hour from 23:00 on the evening of a weekday, and of another day.
WEEKDAY, WEEKEND = {23: 70, 24: 30, 25: 8}, {23: 5, 24: 3, 25: 1}


def taps(first, last):
    """Those between two moments of March 2025, in which the 10th is a Monday."""
    found = [
        (day, day + pd.Timedelta(hours=hour, minutes=10))
        for day in pd.date_range("2025-03-01", "2025-03-31")
        for hour, count in (WEEKDAY if day.weekday() < 5 else WEEKEND).items()
        for _ in range(count)
    ]
    table = pd.DataFrame(found, columns=["day", "stamp"]).assign(origin="A", destination="B")
    return table[table["stamp"].between(f"2025-03-{first}", f"2025-03-{last}")]


def trips(tmp_path, table, hours=(23, 25)):
    town = Town()
    town.window_min = 60 * hours[0], 60 * hours[1]
    found, warnings = read(save(tmp_path / "od.csv", table.to_csv(index=False)), town)
    return found["A>B"], warnings


@pytest.mark.parametrize(
    ("first", "last", "told"),
    [
        ("12 12:00", "13 12:00", ""),  # one night
        ("14 12:00", "15 12:00", ""),  # Friday's
        ("10 12:00", "15 12:00", "covers 5 days"),
        ("12 00:00", "13 00:00", ""),  # one calendar day, with an end of each of two nights
        ("10 00:00", "15 00:00", "on one side of midnight only: 70."),
        ("09 00:00", "14 00:00", "covers 3 days"),
        ("10 00:00", "13 04:00", "covers 3 days"),
        ("10 04:00", "13 00:00", "covers 2 days"),
        ("03 00:00", "17 00:00", "covers 10 days"),
    ],
)
@pytest.mark.parametrize("apart", [False, True])
def test_a_night_counts_once(tmp_path, first, last, told, apart):
    table = taps(first, last).drop(columns="day")
    if apart:
        stamp = table.pop("stamp").dt
        table = table.assign(date=stamp.date, weekday=stamp.day_name(), time=stamp.time)
    found, warnings = trips(tmp_path, table)
    assert found == pytest.approx(70 + 30)
    assert told in warnings and ("covers" in warnings) == bool(told)


def test_the_small_hours_of_saturday_are_fridays(tmp_path):
    found, warnings = trips(tmp_path, taps("10 00:00", "17 00:00").drop(columns="day"), (24, 26))
    assert found == pytest.approx(30 + 8) and "covers 5 days" in warnings


def test_a_service_date_stays_past_midnight(tmp_path):
    table = taps("14 12:00", "16 12:00")
    table = table.assign(service_date=table.pop("day"), time=table.pop("stamp").dt.time)
    assert trips(tmp_path, table[["origin", "destination", "service_date", "time"]])[0] == 100


@pytest.mark.parametrize(("date", "expected"), [(12, 70 + 30), (15, 5 + 3), (16, 5 + 3)])
@pytest.mark.parametrize("by_name", [False, True])
def test_each_kind_of_night_in_one_week(tmp_path, date, expected, by_name):
    stamp, town = taps("10 00:00", "17 00:00")["stamp"].dt, Town()
    town.date, town.window_min = town.date.replace(day=date), (23 * 60, 25 * 60)
    table = pd.DataFrame(
        {"origin": "A", "destination": "B", "day": stamp.day_name() if by_name else stamp.date}
    )
    path = save(tmp_path / "od.csv", table.assign(hour=stamp.hour).to_csv(index=False))
    assert read(path, town)[0] == pytest.approx({"A>B": expected})


def test_stamps_part_the_weeks_beside_an_hour_and_a_day_of_the_week(tmp_path):
    table = taps("03 12:00", "29 12:00").drop(columns="day")
    table = table.assign(day_of_week=table["stamp"].dt.day_name(), hour=table["stamp"].dt.hour)
    found, warnings = trips(tmp_path, table, (22, 24))
    assert found == pytest.approx(70) and "covers 20 days" in warnings


@pytest.mark.parametrize("hours", [(5, 25), (24, 26)])
@pytest.mark.parametrize("days", [[10], [12, 15, 16], [4, 5, 12, 19], [10, 11, 12, 13, 14]])
def test_no_day_is_lost_for_want_of_its_neighbour(tmp_path, days, hours):
    table = pd.DataFrame(
        {"origin": "A", "destination": "B", "date": f"2025-03-{day:02}", "hour": hour}
        | {"trips": 100 if day not in (15, 16) else 100 * (hour < 2)}
        for day in days
        for hour in range(24)
    )
    found, warnings = trips(tmp_path, table, hours)
    assert found == pytest.approx(100 * (hours[1] - hours[0])) and "none of" not in warnings
