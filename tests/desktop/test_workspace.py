"""Commands of the engine as background work: their outputs, their failures and their end."""

import os
from pathlib import Path

import pytest
from support.processes import alive, script, stubborn_engine

from transit_equilibrium import __version__
from transit_equilibrium.desktop.engine.command import run_command
from transit_equilibrium.desktop.engine.process import Cancelled, EngineError, Watcher
from transit_equilibrium.settings.demand import DemandSettings
from transit_equilibrium.settings.study import Study

WRITES_ITS_OUTPUT = """
out = sys.argv[sys.argv.index("--out") + 1]
open(out, "w").write("new")
print(json.dumps({"files": [out]}))
"""


@pytest.fixture
def stuck(workspace, wait_until, tmp_path, monkeypatch):
    """The workspace is busy with an engine that will never end by itself."""
    python = stubborn_engine(tmp_path / "python", __version__)
    monkeypatch.setenv("TRANSIT_EQUILIBRIUM_PYTHON", str(python))
    workspace.events = []
    workspace.told.connect(workspace.events.append)
    workspace.run("Stuck", ["run"], workspace.failures.append, workspace.new_output("a"))
    wait_until(lambda: workspace.events and len(alive(python)) == 2)
    return python


def test_cancel_ends_the_engine_and_its_child_and_leaves_no_file(workspace, stuck, wait_until):
    workspace.cancel()
    wait_until(lambda: not workspace.busy and not alive(stuck), 60)
    assert workspace.events[-1] == {"event": "cancelled"}
    assert list(workspace.folder.iterdir()) == []
    assert workspace.failures == []


def test_a_cancelled_sweep_keeps_only_its_whole_runs(tmp_path):
    runs, python = tmp_path / "runs", stubborn_engine(tmp_path / "python", __version__)
    (runs / ".partial-1-ab").mkdir(parents=True)
    (runs / "whole.gpkg").touch()
    with pytest.raises(Cancelled):
        run_command(python, ["sweep", "--runs", runs], Watcher(print, lambda: True))
    assert [it.name for it in runs.iterdir()] == ["whole.gpkg"]


def test_closing_has_cleaned_up_when_it_returns(workspace, stuck, wait_until):
    workspace.close()
    assert list(workspace.folder.iterdir()) == []
    wait_until(lambda: not alive(stuck), 60)
    assert workspace.failures == []


def test_a_second_command_is_refused_while_one_runs(workspace, stuck):
    workspace.run("Second", ["run"], print)
    assert workspace.failures == ["Wait for the work under way to end, or cancel it."]


def test_bad_input_is_told_in_the_engines_words(workspace, wait_until, tmp_path):
    (tmp_path / "é.toml").write_text("[model]\nwait_facter = 1")
    workspace.run("Reading", ["study", tmp_path / "é.toml"], print)
    wait_until(lambda: not workspace.busy)
    assert "é.toml" in workspace.failures[0]
    assert 'Did you mean "wait_factor"' in workspace.failures[0]


def test_an_output_never_replaces_an_input(workspace, wait_until, tmp_path):
    zones = tmp_path / "zones.gpkg"
    zones.write_text("precious")
    workspace.run("Run", ["run", Study(demand=DemandSettings(zones=zones))], print, zones)
    wait_until(lambda: not workspace.busy)
    assert "would replace an input" in workspace.failures[0]
    assert zones.read_text() == "precious"


@pytest.mark.parametrize("in_use", ["locked", "journal"])
def test_a_file_in_use_stays_and_the_output_goes_beside_it(in_use, tmp_path, monkeypatch):
    out, told = tmp_path / "result.gpkg", []
    out.write_text("old")
    if in_use == "journal":
        (tmp_path / "result.gpkg-wal").touch()
    else:
        replace = Path.replace

        def as_on_windows(source, target):
            if target == out:
                raise PermissionError(13, "The file is being used by another process")
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", as_on_windows)
    python = script(tmp_path / "python", WRITES_ITS_OUTPUT)
    reply = run_command(python, [], Watcher(told.append), out)
    assert (out.read_text(), reply.output.read_text()) == ("old", "new")
    assert reply.data == {"files": [str(tmp_path / "result-2.gpkg")]}
    assert "result-2.gpkg was written instead" in told[0]["text"]


def test_a_wrong_output_is_named_as_it_was_given(tmp_path):
    refusal = "print(json.dumps({'event': 'error', 'text': sys.argv[7]}), file=sys.stderr)"
    python = script(tmp_path / "python", refusal)
    with pytest.raises(EngineError) as raised:
        run_command(python, [], Watcher(), tmp_path / "a.ods")
    assert raised.value.message == str(tmp_path / "a.ods")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(EngineError, match="not an ordinary file"):
        run_command(python, [], Watcher(), tmp_path / "pipe")


def test_a_crash_keeps_the_earlier_result(tmp_path):
    out = tmp_path / "results/result.gpkg"
    out.parent.mkdir()
    out.write_text("old")
    python = script(tmp_path / "python", WRITES_ITS_OUTPUT + "os.kill(os.getpid(), 9)")
    with pytest.raises(EngineError, match="lack of memory"):
        run_command(python, [], Watcher(), out)
    assert [path.read_text() for path in out.parent.iterdir()] == ["old"]


def test_the_engine_does_not_inherit_qgiss_libraries(tmp_path, monkeypatch):
    theirs = {"PYTHONEXECUTABLE", "PYTHONPATH", "PROJ_LIB", "GDAL_DATA", "VIRTUAL_ENV"}
    for name in theirs:
        monkeypatch.setenv(name, str(tmp_path))
    python = script(tmp_path / "python", "print(json.dumps(dict(os.environ, first=sys.argv[1])))")
    seen = run_command(python, [], Watcher()).data
    assert theirs.isdisjoint(seen)
    assert "PATH" in seen
    assert seen["first"] == "-I"


def test_an_estimate_from_before_the_first_save_moves_in_with_the_study(workspace, tmp_path):
    from transit_equilibrium.desktop.panel.study_actions import StudyActions

    workspace.set_folder(None)
    stray = workspace.new_output("estimated demand", ".csv")
    stray.parent.mkdir(parents=True, exist_ok=True)
    stray.write_text("origin,destination,trips\n")
    stray.with_name(f"{stray.stem}-zones.gpkg").write_text("its people and jobs")
    workspace.update("demand", path=stray)
    workspace.update("estimate", trips=900.0)
    assert StudyActions(workspace, None).save_to(tmp_path / "city" / "study.toml")
    text = (tmp_path / "city" / "study.toml").read_text()
    assert f'path = "inputs/{stray.name}"' in text and "trips = 900" in text
    assert workspace.study.demand.path.read_text() == stray.read_text()
    made_from = tmp_path / "city" / "inputs" / f"{stray.stem}-zones.gpkg"
    assert made_from.read_text() == "its people and jobs"


def test_another_city_gets_its_own_projection_unless_the_user_chose_one(workspace, wait_until):
    from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer
    from qgis.PyQt.QtCore import QCoreApplication

    from transit_equilibrium.desktop.canvas import zoom_to_group

    def show(point, is_first=False):
        layer, feature = QgsVectorLayer("Point?crs=EPSG:4326", "", "memory"), QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(f"POINT ({point})"))
        layer.dataProvider().addFeatures([feature])
        group = workspace.project.layerTreeRoot().addGroup("")
        group.addLayer(workspace.project.addMapLayer(layer, False))
        zoom_to_group(workspace.iface.mapCanvas(), group, is_first)
        QCoreApplication.processEvents()
        return workspace.project.crs().authid()

    assert (show("-20 45", True), show("-51 -30")) == ("EPSG:32627", "EPSG:32722")
    workspace.project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    assert show("-20 45") == "EPSG:3857"
