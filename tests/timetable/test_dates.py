"""Service by date, the default date, and what is said where nothing runs."""

import datetime

import pytest
from support.feeds import WEEKDAYS, Line, feed_tables, timetable_of, write_tables

from transit_equilibrium.errors import InputError
from transit_equilibrium.notices import Notices


def weekly(service, days, start="20250303", end="20250330"):
    return (
        {"service_id": service}
        | dict(zip(WEEKDAYS, days, strict=True))
        | {"start_date": start, "end_date": end}
    )


def dated(service, date, exception_type=1):
    return {"service_id": service, "date": date, "exception_type": exception_type}


def feed(folder, services, calendar=(), calendar_dates=()):
    """One route for each service, named after it, with the given headway."""
    tables = feed_tables([Line(name, "A B", [5], headway) for name, headway in services.items()])
    for trip in tables["trips"]:
        trip["service_id"] = trip["route_id"]
    tables |= {"calendar": calendar, "calendar_dates": calendar_dates}
    return write_tables(folder / "feed.zip", {name: rows for name, rows in tables.items() if rows})


def march(day):
    return datetime.date(2025, 3, day)  # the 3rd is a Monday


def test_exceptions_change_the_weekly_pattern(tmp_path):
    path = feed(
        tmp_path,
        {"work": 10, "rest": 20},
        [weekly("work", "1111100"), weekly("rest", "0000011")],
        [dated("work", "20250312", 2), dated("rest", "20250312")],
    )
    running = {
        day: timetable_of(path, date=march(day)).routes.route_id.item() for day in (3, 12, 13, 30)
    }
    assert running == {3: "work", 12: "rest", 13: "work", 30: "rest"}


def test_dates_alone_and_an_open_end(tmp_path):
    path = feed(tmp_path, {"s": 10}, calendar_dates=[dated("s", "2025-03-15")])
    assert timetable_of(path, date=None).date == march(15)
    path = feed(tmp_path, {"s": 10}, [weekly("s", "1111111", end="99991231")])
    assert timetable_of(path, date=None).date == march(4)


def test_the_default_is_the_busiest_ordinary_weekday(tmp_path):
    path = feed(
        tmp_path,
        {"base": 10, "school": 20, "festival": 2, "weekend": 1, "friday": 240},
        [
            weekly("base", "1111100"),
            weekly("school", "1111100", start="20250317"),
            weekly("weekend", "0000011"),
            weekly("friday", "0000100"),
        ],
        [dated("festival", "20250305")],
    )
    notices = Notices()
    assert timetable_of(path, date=None, notices=notices).date == march(18)
    assert "Tuesday 2025-03-18" in notices.warnings[0]


def test_the_default_is_neither_a_holiday_nor_in_a_long_tail(tmp_path):
    holidays = [dated("sunday", f"2025{month:02}01") for month in (4, 5, 7, 8, 9, 10)]
    calendar = [
        weekly("main", "1111111", end="20251231"),
        weekly("tail", "1111111", start="20200101", end="20991231"),
    ]
    path = feed(tmp_path, {"main": 10, "sunday": 20, "tail": 60}, calendar, holidays)
    assert timetable_of(path, date=None).date == march(4)


def test_a_date_without_service_names_those_with_some(tmp_path):
    path = feed(tmp_path, {"s": 10}, [weekly("s", "1111100")])
    with pytest.raises(InputError) as error:
        timetable_of(path, date=march(9))
    assert "2025-03-03 to 2025-03-28 (Mon, Tue, Wed, Thu, Fri)" in str(error.value)
    assert "nearest date with service is Monday 2025-03-10" in str(error.value)


def test_a_window_without_service_names_the_hours_with_some(tmp_path):
    line = Line("1", "A B", [10], departures=("05:10", "16:00", "17:30"))
    with pytest.raises(InputError, match="05:00-06:00, 16:00-18:00"):
        timetable_of(write_tables(tmp_path, feed_tables([line])))


def test_a_weekday_with_little_service_is_pointed_out(tmp_path):
    calendar = [weekly("main", "1111100", start="20250317"), weekly("rump", "1111111")]
    notices = Notices()
    timetable_of(feed(tmp_path, {"main": 5, "rump": 60}, calendar), notices=notices)
    assert "only 24 trips, against 312" in notices.warnings[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (weekly("s", "1111111", start="03/04/2025"), 'row 3: start_date is "03/04/2025"'),
        (weekly("s", "1111111", end="20250231"), 'row 3: end_date is "20250231"'),
        (weekly("s", "1121111"), "row 3: wednesday is 2"),
        (weekly("s", "1y11111"), 'row 3: tuesday is "y"'),
        (weekly("s", "0000000"), "No trip runs on any day"),
    ],
)
def test_a_calendar_that_cannot_be_understood_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=rf"calendar\.txt.*{message}"):
        timetable_of(feed(tmp_path, {"s": 10}, [weekly("other", "1111111"), row]))
