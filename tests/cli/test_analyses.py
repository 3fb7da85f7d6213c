import geopandas as gpd
import pytest
from support.studies import EXAMPLE_1, write_study

from transit_equilibrium.results.geopackage import opened

FASTER = '[[scenario.edits]]\nroute = "1"\nfrequency_factor = 2\n'


@pytest.fixture
def base(command, tmp_path, monkeypatch):
    """100 trips an hour, all on line 1, for 15.8164 minutes."""
    monkeypatch.chdir(tmp_path)
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 200})
    (tmp_path / "counts.csv").write_text("route_id,boardings\n1,180\n")
    assert command("run", study, "--out", "base.gpkg", "--threads", 1).status == 0
    return "base.gpkg"


def kind(path):
    with opened(path) as file:
        return file.metadata["kind"]


def test_compare(command, base, tmp_path):
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 200}, FASTER)
    command("run", study, "--out", "more.gpkg", "--threads", 1)
    reply = command("compare", base, "more.gpkg", "--out", "difference.gpkg", "--json")
    assert (reply.status, reply.json["title"]) == (0, "more against base")
    assert gpd.read_file("difference.gpkg", layer="corridors")["load_change_per_hour"][0] == 0
    # From 5.82 minutes to hardly more than the new headway of 2.5.
    change = gpd.read_file("difference.gpkg", layer="stops")["wait_change_min"][0]
    assert change == pytest.approx(2.53 - 5.82, abs=0.05)


@pytest.mark.parametrize(
    ("words", "written", "key", "value"),
    [
        (["select", "--route", "1"], "selection", "trips_per_hour", 100),
        (["select", "--from-stop", "A", "--to-stop", "B"], "selection", "uses_per_hour", 100),
        (["transfers"], "transfers", "transfers_per_hour", 0),
        (["validate", "counts.csv"], "validation", "rmse_per_hour", 10),
        (["explain", "--origin", "A", "--destination", "B"], "trip", "cost_min", 15.8164),
        (["explain", "--stop", "A"], "stop", "wait_min", 5.8164),
    ],
)
def test_each_analysis(command, base, words, written, key, value):
    words = [words[0], base, *words[1:], "--out", "out.gpkg"]
    assert command(*words, "--json").json[key] == pytest.approx(value, abs=0.02)
    assert kind("out.gpkg") == written
    assert "Wrote out.gpkg" in command(*words).out


def test_skims(command, base, tmp_path):
    assert command("skims", base, "--out", "skims.csv", "--summary").status == 0
    assert "\nA,B,15.8" in (tmp_path / "skims.csv").read_text(encoding="utf-8")
    assert kind("skims-summary.gpkg") == "skims"


def test_a_study_file_asks_for_them_all(command, base, tmp_path):
    outputs = (
        '[outputs]\ncompare_with = "base.gpkg"\nskims = "both"\nselect_routes = ["1"]\n'
        'transfers = true\ncounts = "counts.csv"\n'
    )
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 200}, FASTER + outputs)
    written = command("run", study, "--out", "more.gpkg", "--threads", 1, "--json").json["outputs"]
    assert sorted(written.values()) == sorted(path.name for path in tmp_path.glob("more-*"))
    assert len(written) == 8
    for name in ("comparison", "selection", "transfers", "validation", "skims"):
        assert kind(written[name]) == name


def test_a_mistake_in_the_outputs_does_not_cost_the_result(command, base):
    reply = command("run", "study.toml", "--select-routes", "9", "--out", "again.gpkg")
    assert (reply.status, kind("again.gpkg")) == (2, "result")
    assert 'outputs: No route with the id "9"' in reply.err


def test_a_result_without_any_trip(command, base):
    command("run", "study.toml", "--demand-factor", 0, "--out", "empty.gpkg")
    for words, key, value in (
        ("compare base.gpkg empty.gpkg", "corridors_changed", 1),
        ("select empty.gpkg --route 1", "trips_per_hour", 0),
        ("transfers empty.gpkg", "transfers_per_hour", 0),
        ("validate empty.gpkg counts.csv", "rmse_per_hour", 90),
        ("explain empty.gpkg --stop A", "wait_min", None),
        ("explain empty.gpkg --origin A --destination B", "wait_min", 5),
    ):
        assert command(*words.split(), "--out", "out.gpkg", "--json").json[key] == value
    assert command("skims", "empty.gpkg", "--out", "skims.omx", "--summary").status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compare base.gpkg base.gpkg --out base.gpkg", "also an input"),
        ("compare base.gpkg od.csv --out out.gpkg", "od.csv: This is not a file that"),
        ("transfers missing.gpkg --out out.gpkg", "no such file"),
        ("skims base.gpkg --out out.gpkg", ".omx or .csv"),
        ("select base.gpkg --out out.gpkg --from-stop A", "two ends"),
        ("validate base.gpkg od.csv --out out.gpkg", "od.csv"),
        ("explain base.gpkg --origin A --out out.gpkg", "--origin and --destination"),
    ],
)
def test_bad_input_writes_nothing(command, base, tmp_path, words, message):
    reply = command(*words.split())
    assert (reply.status, list(tmp_path.glob("out.*"))) == (2, [])
    assert message in reply.err
