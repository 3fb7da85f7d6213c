"""Route 7 runs A B C and back. In the two hours 100 go from A to C, 40 from A to B and 20 back."""

import datetime

import pytest
from support.demand import save
from support.feeds import DATE, Line, feed_tables, write_tables
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.analyses.validation import validate

TIMES = ("06:00", "07:00", "07:30", "08:00", "08:30")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("counts")
    lines = [Line("r7", stops, [5, 5], departures=TIMES) for stops in ("A B C", "C B A")]
    study = write_study(folder, lines, {"A C": 100, "A B": 40, "C A": 20}, congestion="none")
    tables = feed_tables(lines)
    tables["routes"][0] |= {"route_short_name": "7", "route_long_name": "Harbour"}
    for trip in tables["trips"]:
        trip["direction_id"] = trip["trip_id"][1]
    for code, stop in enumerate(tables["stops"], 501):
        stop["stop_code"] = code
    write_tables(folder / "feed.zip", tables)
    te.run(study).save(folder / "result.gpkg")
    return te.read_result(folder / "result.gpkg")


def check(result, folder, text, **options):
    (folder / "counts.csv").write_text(text)
    return validate(result, folder / "counts.csv", **options)


NEXT_DAY = DATE + datetime.timedelta(1)


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("route_id,direction_id,boardings\nr7,0,140\nr7,1,20\n", [10, 70]),
        ("Route name,Headsign,ons\nharbour,Stop A,20\n", [10]),
        ("route_short_name,stop_name,boardings\n7,Stop C,20\n", [10]),
        ("stop_code,boardings,alightings\n502,0,40\n", [0, 20]),
        ("stop_id,stop_name,offs\nC,Somewhere else,100\n", [50]),
        ("route,boardings (pph)\n7,80\n", [80]),
        ("route,hour,boardings\n7,6,9\n7,7,100\n7,8,60\n", [80]),
        ("route,h6,h7,h8,Total\n7,9,100,60,169\nTotal,9,100,60,169\n", [80]),
        ("stop_id,ons 07:00,offs 07:00,Boardings 08:00,OFFS 08:00\nC,15,70,5,30\n", [10, 50]),
        ("from_stop,to_stop,measure,fare,h7,h8\nB,C,Load,Prepaid,50,50\n", [50]),
        (
            "stop_id,arrival_time,departure_time,ons\nA,07:29,07:30,140\nA,09:29,09:30,9\nA,09:34,09:35,9\n",
            [70],
        ),
        ("from_stop,to_stop,0600-0700,0700-0900\nB,C,7,100\n", [50]),
        (f"route,date,boardings\n7,{DATE},150\n7,{NEXT_DAY},170\n", [80]),
        (f"date,route,boardings\n{DATE},7,150\n{NEXT_DAY},7,170\nTotal,14,320\n", [80]),
        ("trip_id,boardings\nL0-0,99\nL0-1,30\nL0-2,40\nL0-3,30\nL0-4,40\n", [70]),
        ("trip_id,stop_id,boardings\nL0-1,A,30\nL0-3,A,40\n", [70]),  # two stand for all four
        ("trip_id,stop_id,load_count,load_type\nL0-1,B,35,0\nL0-1,B,25,1\n", [50, 70]),
    ],
)
def test_each_form_meets_its_own_passengers(result, tmp_path, text, per_hour):
    counts = check(result, tmp_path, text).layers["counts"]
    assert sorted(counts["counted_per_hour"]) == pytest.approx(per_hour)
    assert counts["modelled_per_hour"].tolist() == pytest.approx(
        counts["counted_per_hour"].tolist()
    )


def test_hours_across_the_top_do_not_say_what_is_counted(result, tmp_path):
    sheets = {
        "Headways": [["route", "h7", "h8"], ["7", 30, 30]],
        "Counts": [["route", "ons"], ["7", 160]],
    }
    counts = validate(result, save(tmp_path / "counts.xlsx", sheets)).layers["counts"]
    assert counts["counted_per_hour"].tolist() == [80]
    with pytest.raises(te.InputError, match=r'column "type".*rows count "Entry", "Exit", "Net"'):
        check(result, tmp_path, "stop_id,type,h7,h8\nC,Entry,10,10\nC,Exit,50,50\nC,Net,40,40\n")


def test_a_gtfs_ride_feed(result, tmp_path, command):
    calls = [("A", 1, 35, 0), ("B", 2, 0, 10), ("C", 3, 0, 25)]
    keys = ("stop_id", "stop_sequence", "boardings", "alightings")
    rows = [
        {
            "trip_id": f"L0-{n}",
            **dict(zip(keys, call, strict=True)),
            "record_use": 0,
            "service_date": day,
        }
        for n in range(5)
        for call in calls
        for day in ("20250312", "20250313")
    ]
    feed = write_tables(tmp_path / "ride.zip", {"stops": [{"stop_id": "A"}], "board_alight": rows})
    result.save(tmp_path / "r.gpkg")
    reply = command("validate", tmp_path / "r.gpkg", feed, "--out", tmp_path / "v.gpkg")
    assert "or 0% of the mean count (%RMSE); R² is 1.00" in reply.out
    assert "4 counts from 30 rows" in reply.out and 'not used: "stop_sequence"' in reply.err


def test_what_cannot_be_known_is_asked_or_told(result, tmp_path):
    daily = "route,boardings (per day)\n7,800\n"
    with pytest.raises(te.InputError, match="`counts_scale`"):
        check(result, tmp_path, daily)
    assert check(result, tmp_path, daily, scale=0.2).summary["counted_per_hour"] == 80
    with pytest.raises(te.InputError, match='direction "inbound"'):
        check(result, tmp_path, "route,direction,boardings\n7,inbound,1\n")
    blank = check(result, tmp_path, "route,stop_name,boardings\n7,,160\n").warnings
    assert 'narrow no count down: "stop_name"' in blank[0]
    periods = "route,period,boardings\n7,AM,160\n7,PM,99\n"
    assert 'differ in "period"' in " ".join(check(result, tmp_path, periods).warnings)
    assert check(result, tmp_path, periods, filter=("period=AM",)).summary[
        "rmse_per_hour"
    ] == pytest.approx(0)


def test_salvadors_trips_add_up_to_its_routes(real_data):
    folder = real_data / "observed/salvador"
    result = te.run(folder / "study.toml", settings={"model": {"congestion": "none"}})
    by_trip = validate(result, folder / "gtfs.zip").layers["counts"].query("measure == 'boardings'")
    by_route = validate(result, folder / "counts-routes.csv").summary
    assert by_trip["counted_per_hour"].sum() == pytest.approx(
        by_route["counted_per_hour"], rel=0.05
    )


def test_nobody_alighting_at_a_first_stop_is_no_stray(result, tmp_path):
    text = "route,direction_id,stop_id,ons,offs\n7,0,A,140,0\n7,0,C,0,100\n"
    assert check(result, tmp_path, text).warnings == []
    assert "1 of 3" in check(result, tmp_path, text + "7,0,Z,0,\n").warnings[-1]


@pytest.mark.parametrize("nights", [[12], [14], [10, 11, 12, 13, 14]])
def test_a_trip_across_midnight_is_counted_on_one_day(tmp_path, nights):
    line = Line("1", "A B C", [20, 5], departures=("23:10", "23:50", "24:30"))
    study = write_study(tmp_path, [line], {"A C": 1}, congestion="none")
    rows = [
        f"L0-{trip},{stop},{datetime.datetime(2025, 3, day, 23) + datetime.timedelta(minutes=at)},8"
        for day in nights
        for trip in range(3)
        for stop, at in (("A", 10 + 40 * trip), ("B", 30 + 40 * trip))
    ]
    text = "\n".join(["trip_id,stop_id,timestamp,boardings", *rows])
    counts = check(te.run(study, window="23:00-25:00"), tmp_path, text).layers["counts"]
    assert counts["counted_per_hour"].tolist() == pytest.approx([3 * 8 / 2] * 2)


@pytest.mark.parametrize(
    ("window", "leaves"), [("04:00-26:00", ("04:10", "07:00")), ("23:00-25:00", ("23:10", "24:10"))]
)
def test_one_mondays_trips_all_count(tmp_path, window, leaves):
    study = write_study(tmp_path, [Line("1", "A B", [5], departures=leaves)], {"A B": 1})
    times = [at.replace("24:", "00:") for at in leaves]
    rows = [f"L0-{n},A,2025-03-10,{at},{10 + 20 * n}" for n, at in enumerate(times)]
    result = te.run(study, window=window, threads=1)
    counts = check(result, tmp_path, "\n".join(["trip_id,stop_id,date,time,boardings", *rows]))
    hours = result.network.timetable.duration_min / 60
    assert counts.layers["counts"]["counted_per_hour"].item() * hours == pytest.approx(40)


def test_a_scenario_is_no_test_of_the_model(result, tmp_path):
    text, grown = "route_id,boardings\nr7,160\n", {"scenario": {"demand_factor": 2}}
    assert not check(result, tmp_path, text).warnings
    assert (
        "of a scenario"
        in check(te.run(result.settings, settings=grown), tmp_path, text).warnings[0]
    )
