import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.demand import save

from transit_equilibrium.errors import InputError
from transit_equilibrium.files import sheets
from transit_equilibrium.files.columns import Column
from transit_equilibrium.files.numbers import parse_number
from transit_equilibrium.files.tables import read_table
from transit_equilibrium.notices import Notices

COLUMNS = [Column("stop_id"), Column("count", numeric=True)]
PLAIN = "stop_id,count\nNA,1250.5\n007,8\n"
ROWS = [["stop_id", "count"], ["NA", 1250.5], ["007", 8]]


def counts(tmp_path, content, **choices):
    notices = Notices()
    table = read_table(save(tmp_path / "Zählung (1).CSV", content), COLUMNS, notices, **choices)
    values = dict(zip(table.texts("stop_id"), table.numbers("count"), strict=True))
    return values, "\n".join(notices.warnings)


SAME_TABLE = {
    "plain": PLAIN,
    "mark": PLAIN.encode("utf-8-sig"),
    "unicode text": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old mac": PLAIN.replace("\n", "\r"),
    "end of file": PLAIN + "\x1a",
    "pipes": PLAIN.replace(",", "|"),
    "spaces": "stop_id  count\nNA  1250.5\n007     8\n",
    "decimal comma": "stop_id;count\nNA;1250,5\n007;8\n",
    "quoted decimal comma": 'stop_id,count\nNA,"1250,5"\n007,8\n',
    "thousands commas": 'stop_id,count\nNA,"1,250.5"\n007,8\n',
    "thousands points": "stop_id;count\nNA;1.250,5\n007;8\n",
    "thousands spaces": "stop_id;count\nNA;1\u202f250,5\n007;8\n",
    "swiss": "stop_id;count\nNA;1'250.5\n007;8\n",
    "exponent": "stop_id;count\nNA;1,2505E+03\n007;8\n",
    "full width": "ｓｔｏｐ_id,count\nNA,１２５０．５\n007,８\n",
    "sep line": "sep=;\nstop_id;count\nNA;1250.5\n007;8\n",
    "titles": "Counts, May\nBy stop, all day\n\nstop_id;count\nNA;1250,5\n007;8,0\n",
    "padded": ' Stop ID , "COUNT (pax)" ,\n NA\xa0, 1250.5 ,\n\n007,8,\n,,\n   \n',
    "other columns": 'count,note,stop_id\n1250.5,"a;\nb",NA\n8,c;d,007\n',
    "units": "stop_id,count\n,per hour\nNA,1250.5\n007,8\n",
    "total and source": PLAIN + "Total,1258.5\nSource: a survey\n",
    "header again": "stop_id,count\nNA,1250.5\nstop_id,count\n007,8\n",
    "workbook": {"Data": ROWS},
    "offset": {"Data": [[], ["Counts"], *([None, *row] for row in ROWS)]},
    "notes first": {"Read me": [["Exported today"]], "Empty": [], "Data": ROWS},
    "numbers as text": {"Data": [ROWS[0], ["NA", "1250,5"], ["007", "8"]]},
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_way_of_saving_gives_the_same_table(tmp_path, content):
    assert counts(tmp_path, content)[0] == {"NA": 1250.5, "007": 8}


@settings(derandomize=True, max_examples=200)
@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "\xa0,", "'."]))
def test_grouped_numbers_come_back(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == hundredths / 100


@pytest.mark.parametrize(
    ("content", "value", "warned"),
    [
        ("stop_id,count\nA,1.234\nB,2.500\n", 1.234, False),
        ("stop_id;count\nA;1,234\nB;2,500\n", 1.234, False),
        ("stop_id;count\nA;1.234\nB;0.5\n", 1.234, False),
        ("stop_id;count\nA;1.234\nB;0,5\n", 1234, False),
        ("stop_id\tcount\nA\t1.234\nB\t1.000.000\n", 1234, False),
        ("stop_id,count\nA,1.234\nB,850\n", 1.234, True),
        ('stop_id,count\nA,"1,234"\nB,850\n', 1234, True),
    ],
)
def test_other_cells_or_the_separator_settle_a_doubtful_number(tmp_path, content, value, warned):
    values, warnings = counts(tmp_path, content)
    assert (values["A"], "decimal" in warnings) == (value, warned)


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_number_that_nothing_settles_needs_the_option(tmp_path, separator):
    content = "stop_id;count\nB;850\nA;1.234\n".replace(";", separator)
    with pytest.raises(InputError, match=r"row 3.*1\.234 or 1234.*`counts_decimal`"):
        counts(tmp_path, content, setting_prefix="counts_")
    assert counts(tmp_path, content, decimal="point")[0]["A"] == 1.234
    assert counts(tmp_path, content, decimal="comma")[0]["A"] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nstop_id,count\nA,1\nB,#REF!\n", 'row 5, column "count": "#REF!" is no number'),
        ("stop_id,count\nA,inf\n", '"inf" is no number'),
        ("stop_id;count\nA;1,5\nB;2.5\n", '"2.5" does not fit the decimal mark ","'),
        ("stop_id,count\nA,1\nB,12,5\n", "row 3: .* a comma had split a number"),
        ('stop_id,count\nA,1\n"B,2\nC,3\n', "row 3: A quotation mark is never closed"),
        ("stop_id,people\nA,1\n", 'no column "count" among "stop_id", "people"'),
        ("stop_id,count,Count\nA,1,2\n", "could be the count"),
        ("", "empty"),
        (",,\n,,\n", "empty"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as CSV or xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x1f\x8b\x08\x00\x01\x02\x03", "cannot be unpacked"),
        (b"\x7fELF\x02\x01\x01\x03", "neither text nor a workbook"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        counts(tmp_path, content)


def test_the_sheet_is_told_or_chosen(tmp_path):
    workbook = {"May": ROWS, "June": [ROWS[0], [19, 2]]}
    assert 'sheet "May" was read' in counts(tmp_path, workbook)[1]
    assert counts(tmp_path, workbook, sheet="june") == ({"19": 2}, "")
    with pytest.raises(InputError, match='"May", "June"'):
        counts(tmp_path, workbook, sheet="July")


@pytest.mark.parametrize("content", [PLAIN, {"Data": ROWS}], ids=["csv", "xlsx"])
@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_UNPACKED_BYTES"])
def test_limits(tmp_path, monkeypatch, content, limit):
    monkeypatch.setattr(sheets, limit, 3)
    with pytest.raises(InputError, match="limit"):
        counts(tmp_path, content)


UNDER_A_CAP = """
import pathlib, resource, sys
import openpyxl, psutil
from transit_equilibrium.files.tables import InputError, Notices, read_table
cap = psutil.Process().memory_info().vms + 100_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for name in sys.argv[1:]:
    try:
        read_table(pathlib.Path(name), [], Notices())
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_what_would_not_fit_under_a_memory_cap_is_refused(tmp_path):
    wide = save(tmp_path / "wide.csv", "," * 20_000 + "\n" + "a\n" * 10_000)
    packed = save(tmp_path / "packed.xlsx", {"Data": ROWS})
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/filler.xml", b" " * 120_000_000)
    words = [sys.executable, "-c", UNDER_A_CAP, wide, packed]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    assert ["of memory" in line for line in lines] == [True, True]
