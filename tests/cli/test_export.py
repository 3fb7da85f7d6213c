import csv

import openpyxl
import pandas as pd
import pytest
from shapely import box

from transit_equilibrium.files.layers import point_layer
from transit_equilibrium.results import spreadsheet
from transit_equilibrium.results.geopackage import write_geopackage

NAMES = ["=1+1", '<b>O\'Neil & "Söhne"</b> [% 1+1 %]', "007", "#N/A", "-5", "@home"]


@pytest.fixture
def file(tmp_path):
    table = pd.DataFrame({"name": NAMES, "wait_min": [1.5, *[None] * 5], "full": True})
    layers = {"places": point_layer(table, [10] * 6, [50] * 6), "nothing": table[:0]}
    layers["bare shapes"] = layers["places"][["geometry"]].assign(geometry=box(0, 0, 1, 1))
    metadata = {"title": "=A1", "summary": {"converged": False}, "warnings": ["Bell \a."]}
    write_geopackage(tmp_path / "any.gpkg", layers, "other", metadata)
    return tmp_path / "any.gpkg"


def csv_names(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return [row["name"] for row in csv.DictReader(stream)]


def test_a_workbook_keeps_text_as_typed(command, file):
    assert command("export", file, "--out", file.with_suffix(".xlsx")).status == 0
    book = openpyxl.load_workbook(file.with_suffix(".xlsx"))
    assert book.sheetnames == ["about", "places", "nothing"]
    assert [(cell.value, cell.data_type) for cell in book["places"]["A"][1:]] == [
        (name, "s") for name in NAMES
    ]
    assert [cell.value for cell in book["places"][2]] == ["=1+1", 1.5, True, 10, 50]
    assert book["places"]["B3"].value is None
    about = dict(book["about"].values)
    assert (about["title"], about["summary.converged"]) == ("=A1", False)


def test_a_long_table_goes_on_in_further_sheets(command, file, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_SHEET_ROWS", 4)
    command("export", file, "--tables", "places", "--out", file.with_suffix(".xlsx"))
    book = openpyxl.load_workbook(file.with_suffix(".xlsx"))
    assert [cell.value for sheet in book for cell in sheet["A"][1:]] == NAMES
    assert book.sheetnames == ["places", "places 2"]


def test_csv_marks_formulas_and_says_so(command, file, tmp_path):
    reply = command("export", file, "--out", tmp_path / "tables")
    assert csv_names(tmp_path / "tables/places.csv") == ["'=1+1", *NAMES[1:5], "'@home"]
    assert "places.csv" in reply.err
    command("export", file, "--out", tmp_path / "one.csv", "--tables", "places", "--verbatim")
    assert csv_names(tmp_path / "one.csv") == NAMES


@pytest.mark.parametrize("words", [["--out", "a.csv"], ["--out", "a", "--tables", "lines"]])
def test_a_wrong_choice_lists_the_tables(command, file, monkeypatch, words):
    monkeypatch.chdir(file.parent)
    reply = command("export", file, *words)
    assert reply.status == 2
    assert "about, places, nothing" in reply.err
