import csv
import io

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.demand import Town, read, save
from support.feeds import Line, timetable_of, write_feed

from transit_equilibrium.demand.omx import write_omx
from transit_equilibrium.errors import InputError

TRIPS = {"A>B": 10, "A>C": 2.5, "B>A": 4, "C>C": 1}
ROWS = "A,B,10\nA,C,2.5\nB,A,4\nC,C,1\n"
LONG = "origin,destination,trips\n" + ROWS
BODY = "A,0,10,2.5\nB,4,0,0\nC,0,0,1\n"
TURNED = "A,0,4,0\nB,10,0,0\nC,2.5,0,1\n"
MATRIX = np.array([[0, 10, 2.5], [4, 0, 0], [0, 0, 1]])

# (the file, a word of the warning that it must give, if any)
SAME_DEMAND = {
    "long": (LONG, ""),
    "from to": ("From Stop ID,To Stop ID,Passengers\n" + ROWS, ""),
    "letters": ("O,D,Flow\n" + ROWS, ""),
    "zones": ("ozone,dzone,trips\n" + ROWS, ""),
    "spanish": ("Origen,Destino,Viajes\n" + ROWS, ""),
    "reversed": ("trips,destination,origin\n10,B,A\n2.5,C,A\n4,A,B\n1,C,C\n", ""),
    "index": (",origin,destination,trips\n0,A,B,10\n1,A,C,2.5\n2,B,A,4\n3,C,C,1\n", ""),
    "other trips": ("origin,destination,am_peak\n" + ROWS, "taken as the trips"),
    "unknown header": ("i,j,k\n" + ROWS, "in that order"),
    "no header": (ROWS, "in that order"),
    "repeated": (LONG.replace("A,B,10", "A,B,7") + "A,B,3\n", "repeat a pair: 1, with 3 trips"),
    "blank": (LONG + "B,C,\n", "blank cells read as no trips: 1, from row 6"),
    "unknown without trips": (LONG + "Z,A,0\n", ""),
    "subtotals": (LONG + "A Total,,12.5\nB,Total,4\nGrand Total,,17.5\n", "totals left out: 3"),
    "bare total": (LONG + ",,17.5\n", "totals left out: 1"),
    "letter case": (LONG.replace("B,A", "b,A"), '"b" for "B"'),
    "square": ("origin,A,B,C\n" + BODY, ""),
    "blank corner": (",A,B,C\n" + BODY, ""),
    "no corner": ("A,B,C\n" + BODY, ""),
    "from and to": ("from/to,A,B,C\n" + BODY, ""),
    "axes": ("Origin,Destination\n,A,B,C\n" + BODY, ""),
    "pivot": ("Sum of trips,destination\norigin,A,B,C\n" + BODY, ""),
    "title": ("Trips to work from home in May\nYear,2024\n\n,A,B,C\n" + BODY, ""),
    "other order": (",C,A,B\nB,0,4,0\nA,2.5,0,10\nC,1,0,0\n", ""),
    "names": ("id,name,A,B,C\nA,Quay,0,10,2.5\nB,Mill,4,0,0\nC,Hill,0,0,1\n", ""),
    "ids last": ("A,B,C,origin\n0,10,2.5,A\n4,0,0,B\n0,0,1,C\n", ""),
    "dashes": (",A,B,C\nA,,10,2.5\nB,4,,-\nC,-,-,1\n", ""),
    "ragged": (",A,B,C\nA,0,10,2.5\nB,4\nC,0,0,1\n", "blank cells"),
    "totals": (
        ",A,B,C,Total\nA,0,10,2.5,12.5\nB,4,0,0,4\nC,0,0,1,1\nEntries,4,10,3.5,17.5\n",
        'totals left out: "Entries", "Total"',
    ),
    "turned": ("to \\ from,A,B,C\n" + TURNED, "origins are columns"),
    "turned axes": ("Exit stations,Entry stations->\n,A,B,C\n" + TURNED, "origins are columns"),
}


@pytest.mark.parametrize(("content", "warning"), SAME_DEMAND.values(), ids=SAME_DEMAND)
def test_every_layout_gives_the_same_trips(tmp_path, content, warning):
    trips, warnings = read(save(tmp_path / "od.csv", content))
    assert trips == TRIPS
    assert warning in warnings if warning else not warnings


IDS = ["0", "1", "2", "3", "007", "NA", "O", "D", "Total", "a b", "x,y", 'q"', "é", "1000"]


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    data=st.data(),
    ids=st.lists(st.sampled_from(IDS), min_size=2, max_size=5, unique=True),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    square=st.booleans(),
    title=st.booleans(),
)
def test_any_matrix_comes_back(tmp_path_factory, data, ids, separator, mark, square, title):
    values = st.sampled_from([0, 1, 2, 3, 0.25, 1234.5])
    matrix = {(o, d): data.draw(values) for o in ids for d in ids}
    cells = {pair: str(trips).replace(".", mark) for pair, trips in matrix.items()}
    if square:
        rows = [["", *ids], *([o, *(cells[o, d] for d in ids)] for o in ids)]
    else:
        rows = [["origin", "destination", "trips"], *([*p, cell] for p, cell in cells.items())]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["Morning peak"]] * title + rows)
    trips, _ = read(save(tmp_path_factory.getbasetemp() / "od.csv", text.getvalue()), Town(ids))
    assert trips == {f"{o}>{d}": value for (o, d), value in matrix.items() if value}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG + "Z,A,3\nA,Y,4\n", 'row 6: 7 of its 24.5 trips .* "Z", "Y".*unknown_ids'),
        (LONG + ",A,3\n", 'row 6: 3 of its 20.5 trips .*: ""'),
        (LONG + ",,99\n", "99 of its"),
        (LONG + "Stop B,A,3\n", 'write its id, "B"'),
        ("origin,destination,trips\n1,2,3\n", "set `zones`"),
        (",A,B,Z\nA,0,1,5\nB,1,0,0\n", 'row 1: 5 of its 7 trips .* "Z"'),
        (LONG + "B,C,-3\nC,B,-1\n", 'row 6, column "trips": .* negative.* 2, adding up to -4'),
        (",A,B\nA,0,1\nB,-1,0\n", 'row 3, column "A": .* negative'),
        (LONG + "B,C,many\n", '"many" is no number'),
        (LONG + "B,C,1e300\n", "impossibly large"),
        ("origin,destination,am,pm,total\nA,B,1,2,3\n", "trips_column"),
        ("destination,A,B,C\n" + TURNED, "Set `origins`"),
        (",A,B,C\n" + BODY + "PM,A,B,C\n" + BODY, "is no number"),
        (",A,B,C\n" + BODY + ",A,B,C\n" + BODY, "not one matrix"),
        ("0,10,2.5\n4,0,0\n0,0,1\n", "name the columns"),
    ],
)
def test_faults_are_named_with_their_trips(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / "od.csv", content))


def test_unknown_ids_can_be_skipped_but_not_silently(tmp_path):
    trips, warnings = read(save(tmp_path / "od.csv", LONG + "Z,A,3\n"), unknown_ids="skip")
    assert trips == TRIPS
    assert "3 of its 20.5 trips" in warnings


def test_choices_of_columns_orientation_and_scale(tmp_path):
    path = save(tmp_path / "od.csv", "home,work,am,pm\nA,B,1,6\n")
    chosen = {"origin_column": "Work", "destination_column": "home", "trips_column": "pm"}
    assert read(path, scale=0.5, **chosen) == ({"B>A": 3}, "")
    assert read(save(path, ",A,B,C\n" + TURNED), origins="columns") == (TRIPS, "")
    assert read(save(path, "to\\from,A,B,C\n" + BODY), origins="rows") == (TRIPS, "")
    assert "`origins` has no effect" in read(save(path, LONG), origins="columns")[1]
    assert read(path, scale=0) == ({}, "od.csv gives no trips.")


def test_ids_that_a_spreadsheet_took_for_numbers(tmp_path):
    path = save(tmp_path / "od.csv", 'origin,destination,trips\n7,12.0,1\n"1,250",7,2\n')
    assert read(path, Town(["007", "12", "1250"]))[0] == {"007>12": 1, "1250>007": 2}
    with pytest.raises(InputError, match='"7"'):
        read(path, Town(["007", "07", "12", "1250"]))
    with pytest.raises(InputError, match=r'"1\.000"'):
        read(save(path, "origin;destination;trips\n1.000;1;1\n"), Town(["1", "1000"]))


@pytest.mark.parametrize("codes", ["stop_id,code\nA,19\nA,Q\nB,M\n", "19;A\nQ;A\nM;B\n"])
def test_a_workbook_with_a_code_table(tmp_path, codes):
    rows = [[None, 19, "Q", "M", "C"], [19, 0, 0, 7, 2.5], ["Q", 0, 0, 3, 0], ["M", 4, 0, 0, 0]]
    path = save(
        tmp_path / "od.xlsx", {"Notes": [["By the survey"]], "AM": [*rows, ["C", 0, 0, 0, 1]]}
    )
    assert read(path, id_map=save(tmp_path / "codes.csv", codes))[0] == TRIPS
    with pytest.raises(InputError, match='"M" stands for both "B" and "C"'):
        read(path, id_map=save(tmp_path / "codes.csv", "M,B\nM,C\n"))


def test_stations_and_unserved_stops_are_places(tmp_path):
    lines = [Line("1", "A B", [5], 10), Line("night", "B C", [5], departures=("23:00",))]
    town = timetable_of(write_feed(tmp_path / "feed.zip", lines, stations={"S": ["A"]}))
    path = save(tmp_path / "od.csv", "origin,destination,trips\nS,C,3\n")
    assert read(path, town) == ({"S>C": 3}, "")


def test_omx_matrices_lookups_and_orientation(tmp_path):
    path = tmp_path / "od.omx"
    write_omx(path, {"am": MATRIX, "pm": MATRIX.T}, ["A", "B", "C"])
    assert read(path, matrix="am") == (TRIPS, "")
    assert read(path, matrix="PM", origins="columns") == (TRIPS, "")
    with pytest.raises(InputError, match='`matrix` to one of "am", "pm"'):
        read(path)
    with h5py.File(path, "a") as file:
        file["lookup/taz"] = [30.0, 20.0, 10.0]
    with pytest.raises(InputError, match="`lookup`"):
        read(path, matrix="am")
    assert read(path, Town(["10", "20", "30"]), matrix="am", lookup="taz")[0]["30>20"] == 10


def test_omx_without_ids_and_with_empty_cells(tmp_path):
    path, town = tmp_path / "od.omx", Town(["1", "2"])
    with h5py.File(path, "w") as file:
        file["data/trips"] = [[-1, 5], [2, -1]]
    with pytest.raises(InputError, match=r'row "1", column "1": .* negative'):
        read(path, town)
    with h5py.File(path, "a") as file:
        file["data/trips"].attrs["NA"] = -1
    trips, warnings = read(path, town)
    assert (trips, "numbered from 1 to 2" in warnings) == ({"1>2": 5, "2>1": 2}, True)


def test_omx_too_large_or_cut_short(tmp_path):
    path = tmp_path / "od.omx"
    with h5py.File(path, "w") as file:
        file.create_dataset("data/trips", (10**6, 10**6), float, chunks=(10, 10))
    with pytest.raises(InputError, match="1,000,000 zones; the limit is 20,000"):
        read(path)
    with pytest.raises(InputError, match="cannot be read"):
        read(save(path, path.read_bytes()[:500]))


def test_barts_workbook_as_published(real_data):
    bart = timetable_of(real_data / "feeds/bart-2018.zip", date=None)
    folder = real_data / "demand"
    published, _ = read(
        folder / "bart-ridership-201806.xlsx", bart, id_map=folder / "bart-station-codes.csv"
    )
    rounded, _ = read(folder / "bart-weekday-od.csv", bart)
    assert published == pytest.approx(rounded, abs=5.1e-5)  # the CSV has four decimals
    assert round(sum(published.values())) == 420_286


def test_omx_as_other_tools_write_it(real_data):
    town = Town([str(number) for number in range(1, 25)])
    trips, _ = read(real_data / "demand/sioux-falls.omx", town)
    assert sum(trips.values()) == 360_600  # the published total of this test network
    with h5py.File(real_data / "demand/visum-skims.omx") as file:
        ids, first_row = file["lookup/NO"][()].astype(str).tolist(), file["data/IVT"][0]
    trips, _ = read(real_data / "demand/visum-skims.omx", Town(ids), matrix="IVT")
    assert [trips.get(f"4071>{other}", 0) for other in ids] == first_row.tolist()
