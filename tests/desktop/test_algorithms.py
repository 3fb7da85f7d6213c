"""The Processing provider, on the paper's Example 1."""

import threading
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsField,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)
from support.panel import zone_layer
from support.processes import alive, stubborn_engine
from support.studies import EXAMPLE_1, write_study

from transit_equilibrium import __version__
from transit_equilibrium.desktop.algorithms.provider import Provider
from transit_equilibrium.desktop.layers import add_result
from transit_equilibrium.desktop.results_file import read_metadata, read_table
from transit_equilibrium.desktop.zones import copy_zones
from transit_equilibrium.settings.study import from_saved


@pytest.fixture
def provider(qgis_app, engine_python, monkeypatch):
    monkeypatch.setenv("TRANSIT_EQUILIBRIUM_PYTHON", engine_python)
    provider = Provider()
    QgsApplication.processingRegistry().addProvider(provider)
    yield provider
    provider.shut_down()


@pytest.fixture
def process(provider):
    def run(name, feedback=None, project=None, **parameters):
        algorithm = provider.algorithm(name).create()
        parameters = {key: str(value) for key, value in parameters.items()}
        context, feedback = QgsProcessingContext(), feedback or QgsProcessingFeedback()
        context.setProject(project)
        valid, reason = algorithm.checkParameterValues(parameters, context)
        assert valid, reason
        return algorithm.run(parameters, context, feedback, {}, False)[0]

    return run


@pytest.fixture
def folder(tmp_path):
    """250 passengers an hour."""
    return write_study(tmp_path / "données 1", EXAMPLE_1, {"A B": 500}).parent


def test_a_study_and_the_same_inputs_given_directly_compare_as_equal(process, folder):
    base = process("run_study", STUDY=folder / "study.toml", OUTPUT=folder / "base.gpkg")
    assert (base["CONVERGED"], base["SERVED"]) == (True, pytest.approx(500))
    other = process(
        "assign",
        FEED=folder / "feed.zip",
        DEMAND=folder / "od.csv",
        CAPACITY="bus=20; tram=90",
        BOARDING_PENALTY_MIN=0,
        CONGESTION="bulk-queue",
        OUTPUT=folder / "other.gpkg",
    )
    (quick,) = read_table(other["OUTPUT"], "lines", route_id="1")
    assert quick["boardings_per_hour"] == pytest.approx(195.311, rel=0.01)  # the paper's figure
    compared = process(
        "compare", BASE=base["OUTPUT"], OTHER=other["OUTPUT"], OUTPUT=folder / "d.gpkg"
    )
    assert [row["load_change_per_hour"] for row in read_table(compared["OUTPUT"], "corridors")] == [
        0
    ]
    process("export_tables", RESULT=base["OUTPUT"], OUTPUT=folder / "t.xlsx")
    assert (folder / "t.xlsx").read_bytes().startswith(b"PK")
    process("export_report", RESULT=base["OUTPUT"], PAGE="A3", OUTPUT=folder / "r.pdf")
    assert (folder / "r.pdf").read_bytes().startswith(b"%PDF")


def test_a_result_that_is_on_the_map_is_not_replaced(process, folder):
    project, out = QgsProject(), folder / "base.gpkg"
    given = {"STUDY": folder / "study.toml", "OUTPUT": out, "ADD_TO_MAP": False}
    process("run_study", **given)
    add_result(project, out)
    assert process("run_study", project=project, **given)["OUTPUT"] == str(folder / "base-2.gpkg")


@pytest.mark.parametrize(
    ("given", "preset", "penalty"), [({}, "paper", 1), ({"PRESET": "planning"}, "planning", 10)]
)
def test_a_script_keeps_the_papers_preset_unless_it_names_another(
    given, preset, penalty, process, folder
):
    inputs = {"FEED": folder / "feed.zip", "DEMAND": folder / "od.csv"}
    done = process("assign", **inputs, **given, OUTPUT=folder / "r.gpkg")
    model = read_metadata(done["OUTPUT"])["settings"]["model"]
    assert (model["preset"], model["boarding_penalty_min"]) == (preset, penalty)


def test_network(process, folder):
    done = process(
        "network", FEED=folder / "feed.zip", WINDOW="12:00-13:00", OUTPUT=folder / "n.gpkg"
    )
    assert read_metadata(done["OUTPUT"])["summary"]["window"] == "12:00-13:00"
    assert sorted(row["vehicles_per_hour"] for row in read_table(done["OUTPUT"], "lines")) == [
        6,
        12,
    ]


def test_gravity_from_a_layer_feeds_the_assignment(process, demo_study, tmp_path):
    feed, zones = demo_study.with_name("feed.zip"), demo_study.with_name("zones.geojson")
    demand = process(
        "gravity", FEED=feed, ZONES=zones, JOBS_FIELD="jobs", TRIPS=900, OUTPUT=tmp_path / "od.csv"
    )
    result = process(
        "assign",
        FEED=feed,
        DEMAND=demand["OUTPUT"],
        ZONES=demand["OUTPUT_ZONES"],
        OUTPUT=tmp_path / "r.gpkg",
    )
    assert result["TRIPS"] == pytest.approx(900, rel=1e-3)
    assert read_metadata(result["OUTPUT"])["summary"]["estimated_demand"]


def test_an_assignment_keeps_the_zones_that_its_result_needs(process, folder):
    (folder / "od.csv").write_text("origin,destination,trips\n7,8,100\n")
    given = {"FEED": folder / "feed.zip", "DEMAND": folder / "od.csv", "OUTPUT": folder / "r.gpkg"}

    given["ZONES"] = folder / "mine.gpkg"

    def zones_of_a_run(zones):
        copy_zones(zones, given["ZONES"])
        result = Path(process("assign", **given)["OUTPUT"])
        return from_saved(read_metadata(result), result).demand.zones

    first, other = zones_of_a_run(zone_layer()), zone_layer()
    assert first == folder / "r-input-zones.gpkg" == zones_of_a_run(zone_layer())
    before = first.read_bytes()
    other.addExpressionField("1", QgsField("more", other.fields()[0].type()))
    assert zones_of_a_run(other).name == "r-input-zones-2.gpkg" and first.read_bytes() == before
    with pytest.raises(QgsProcessingException, match="is the zones' file"):
        process("assign", **given | {"OUTPUT": given["ZONES"]})
    temporary = Path(process("assign", **given | {"OUTPUT": "TEMPORARY_OUTPUT"})["OUTPUT"])
    assert temporary.with_name("OUTPUT-input-zones.gpkg").exists()
    (folder / "od.csv").write_text("origin,destination,trips\n7,99,100\n")
    with pytest.raises(QgsProcessingException, match="99"):
        process("assign", **given | {"OUTPUT": folder / "failed.gpkg"})
    assert not list(folder.glob("failed*"))


def test_fit_and_calibrate(process, tmp_path):
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 240}, congestion="none")
    counts = tmp_path / "counts.csv"
    counts.write_text("route_id,boardings\n1,200\n2,100\n")
    given = {"COUNTS": counts, "OUTPUT": tmp_path / "best.toml"}
    best = process("calibrate", STUDY=study, VARY="wait_weight=2 4", **given)
    # With both lines in use they board 160 and 80.
    assert best["RMSE_PERCENT"] == pytest.approx(100 * 1000**0.5 / 150)
    fitted = process("fit", STUDY=best["OUTPUT"], PRIOR_WEIGHT=0.001, OUTPUT=tmp_path / "fit.csv")
    assert read_metadata(fitted["OUTPUT_SCORES"])["summary"]["trips"] == pytest.approx(300, abs=1)
    assert (best["CONVERGED"], fitted["CONVERGED"], fitted["OUTPUT_ZONES"]) == (True, True, None)
    add_result(project := QgsProject(), fitted["OUTPUT_SCORES"])
    given = {"STUDY": best["OUTPUT"], "OUTPUT": tmp_path / "fit.csv", "ADD_TO_MAP": False}
    assert process("fit", project=project, **given)["OUTPUT_SCORES"].endswith("fit-2-fit.gpkg")


def test_a_fit_gives_the_zones_that_it_made_and_its_findings(process, tmp_path):
    study = write_study(tmp_path, EXAMPLE_1, {}, congestion="none")
    study.write_text(study.read_text().replace('path = "od.csv"', ""))
    (tmp_path / "counts.csv").write_text("route_id,boardings\n1,200\n2,100\n")
    log, counts = QgsProcessingFeedback(), tmp_path / "counts.csv"
    fitted = process("fit", log, STUDY=study, COUNTS=counts, OUTPUT=tmp_path / "fit.csv")
    assert read_metadata(fitted["OUTPUT_SCORES"])["headlines"][0] in log.textLog()
    inputs = {"DEMAND": fitted["OUTPUT"], "ZONES": fitted["OUTPUT_ZONES"]}
    done = process("assign", FEED=tmp_path / "feed.zip", **inputs, OUTPUT=tmp_path / "r.gpkg")
    assert done["TRIPS"] > 0


@pytest.mark.parametrize(
    ("name", "out", "own"),
    [("gravity", "city.csv", "city-zones.gpkg"), ("run_study", "city.gpkg", "city-coverage.gpkg")],
)
def test_a_file_beside_an_output_replaces_none_of_the_users(process, folder, name, out, own):
    copy_zones(zone_layer(), folder / own)
    before, study = (folder / own).read_bytes(), folder / "study.toml"
    study.write_text(study.read_text() + "\n[outputs]\ncoverage = true\n")
    given = {"FEED": folder / "feed.zip"} if name == "gravity" else {"STUDY": study}
    with pytest.raises(QgsProcessingException, match=f"{own}: A file beside the output"):
        process(name, **given, OUTPUT=folder / out)
    assert (folder / own).read_bytes() == before and not (folder / out).exists()
    (folder / own).unlink()
    for _ in range(2):  # its own are replaced
        assert process(name, **given, OUTPUT=folder / out)["OUTPUT"] == str(folder / out)


def test_nor_does_it_replace_an_input(process, folder):
    study = folder / "study.toml"
    (folder / "od.csv").rename(folder / "r-skims.csv")
    text = study.read_text().replace("od.csv", "r-skims.csv")
    study.write_text(text + '\n[outputs]\nskims = "csv"\n')
    with pytest.raises(QgsProcessingException, match="is also an input"):
        process("run_study", STUDY=study, OUTPUT=folder / "r.gpkg")


def test_set_up_tells_the_panel(provider, process):
    told = []
    provider.engine_set_up.connect(lambda: told.append(True))
    process("set_up")
    assert told


def test_bad_input_names_the_parameter_or_the_file(process, folder):
    with pytest.raises(QgsProcessingException, match=r"WINDOW: .* is not a time window"):
        process("network", FEED=folder / "feed.zip", WINDOW="morning", OUTPUT=folder / "n.gpkg")
    with pytest.raises(QgsProcessingException, match=r"od\.csv: This is not a result"):
        process("export_report", RESULT=folder / "od.csv", OUTPUT=folder / "r.pdf")
    with pytest.raises(QgsProcessingException, match="would replace an input"):
        process("run_study", STUDY=folder / "study.toml", OUTPUT=folder / "od.csv")


@pytest.mark.parametrize("ended_by", ["cancel", "unload"])
def test_an_algorithm_can_be_ended(ended_by, provider, process, tmp_path, monkeypatch, wait_until):
    python = stubborn_engine(tmp_path / "python", __version__)
    monkeypatch.setenv("TRANSIT_EQUILIBRIUM_PYTHON", str(python))

    class Impatient(QgsProcessingFeedback):
        def pushInfo(self, text):
            end = self.cancel if ended_by == "cancel" else provider.supervisor.stop_and_wait
            threading.Thread(target=end).start()

    with pytest.raises(QgsProcessingException, match="Cancelled"):
        process("run_study", Impatient(), STUDY=python, OUTPUT=tmp_path / "out/r.gpkg")
    wait_until(lambda: not alive(python), 60)
    assert list((tmp_path / "out").iterdir()) == []
