import math

import pandas as pd
import pytest

from transit_equilibrium.analyses.scatter import scatter_figure
from transit_equilibrium.analyses.validation import geh, validate
from transit_equilibrium.errors import InputError


@pytest.fixture
def against(four_lines, tmp_path):
    """Each hour routes 1 to 4 board 30, 30, 5 and 25, and 30 ride from Y to B."""

    def check(text, encoding="utf-8"):
        (tmp_path / "counts.csv").write_text(text, encoding=encoding)
        return validate(four_lines, tmp_path / "counts.csv")

    return check


def figures(validation):
    counts = validation.layers["counts"]
    return {
        c.label: (c.counted_per_hour, round(c.modelled_per_hour, 6)) for c in counts.itertuples()
    }


def test_geh():
    assert geh([150, 0, 50], [100, 0, 0]).tolist() == pytest.approx([math.sqrt(20), 0, 10])


def test_the_statistics(against):
    validation = against("route_id,boardings\n1,60\n2,40\n3,10\n4,150\n")
    # Per hour 30, 20, 5 and 75 were counted, so the errors are 0, 10, 0 and -50.
    expected = {
        "rmse_per_hour": math.sqrt(650),
        "rmse_percent": 100 * math.sqrt(650) / 32.5,
        "geh_under_5_percent": 75,
        "slope": 3400 / 6950,
        "r_squared": 475**2 / (2725 * 425),
    }
    assert {key: validation.summary[key] for key in expected} == pytest.approx(expected)
    worst = validation.layers["counts"].iloc[0]
    assert (worst["label"], worst["geh"], worst["fit"]) == ("4", pytest.approx(50**0.5), "fair")


def test_every_form_of_count_in_one_file(against, tmp_path):
    validation = against(
        "route_id,stop_id,from_stop_id,to_stop_id,boardings,load\n"
        ",A,,,100,\n4,Y,,,40,\n,,Y,B,,80\n3,,Y,B,,2\n2,X,,,0,50\n"
    )
    assert figures(validation).items() >= {
        ("Stop A", (50, 60)),
        ("4: Stop Y", (20, 25)),
        ("Stop Y to Stop B", (40, 30)),
        ("3: Stop Y to Stop B", (1, 5)),
    }
    assert validation.layers["stop_counts"]["modelled_per_hour"].tolist() == pytest.approx(
        [60, 25, 0]
    )
    assert validation.layers["line_counts"]["modelled_per_hour"].tolist() == pytest.approx(
        [30, 5, 30]
    )
    validation.save(tmp_path / "validation.gpkg")
    boardings, load = scatter_figure(validation.layers["counts"]).axes
    assert sum(len(dots.get_offsets()) for dots in load.collections[1:]) == 3
    assert boardings.get_title("left").startswith("Boardings")


@pytest.mark.parametrize(
    "text",
    [
        "route_id,boardings\n4,41\n",
        "Survey of March\n\nRoute;Boardings per hour\n004;20,5\nTotal;20,5\n",
        "ROUTE ID\tcount (pax/h)\n4.0\t20.5\n",
        "route,count (2 hours)\n4,41\n3,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_counts_as_spreadsheets_save_them(against, text, encoding):
    assert figures(against(text, encoding)) == {"4": (20.5, 25)}


def test_a_workbook_and_a_station(crowded_town, tmp_path):
    pd.DataFrame({"station": ["S"], "entries": [10]}).to_excel(tmp_path / "c.xlsx", index=False)
    platforms = crowded_town.stops.query("station_id == 'S'")["boardings_per_hour"]
    summary = validate(crowded_town, tmp_path / "c.xlsx").summary
    assert summary["modelled_per_hour"] == pytest.approx(platforms.sum())


def test_what_is_left_out_or_repeated_is_told(against):
    text = " ".join(against("stop_id,boardings\nA,1\nQ,2\nA,3\nX,\n").warnings)
    for phrase in ('1 of 3 ("row 3: Q")', "repeat an earlier one's ids: 1", "blank counts"):
        assert phrase in text


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("stop_id,boardings,alightings\nA,5,\nX,1,4\n", '"alightings" taken as not counted: 1, '),
        ("stop_id,boardings,alightings\nA,5,\nX,1,\n", '"alightings" taken as not counted: 2, '),
        ("route_id,stop_id,boardings,alightings\n4,,5,\n,X,1,4\n", None),
    ],
)
def test_a_blank_that_may_mean_zero_is_told(against, text, told):
    warnings = [warning for warning in against(text).warnings if "blanks under" in warning]
    assert [f"{told}from row 2" in warning for warning in warnings] == ([True] if told else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stop_id,boardings\nQ,2\n", "No count fits"),
        ("stop_id,boardings\nA,-2\n", "row 2.*negative"),
        ("stop_id,boardings\nA,many\n", "is no number"),
        ("route_id,load\n1,5\n", "do not say what is counted"),
        ("stop_id,people\nA,5\n", "boardings, alightings, load, count"),
        ("place,boardings\nA,5\n", "route_id, route_name, line_id"),
        ("stop_id,boardings\n", "There are no counts"),
    ],
)
def test_bad_counts_are_refused(against, text, message):
    with pytest.raises(InputError, match=message):
        against(text)
