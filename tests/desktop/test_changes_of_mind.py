"""The panel, when the study, its files or the project change after a run."""

import json
import shutil
from dataclasses import replace

import pytest
from qgis.core import QgsProject, QgsVectorLayer, edit
from qgis.PyQt.QtWidgets import QDialog, QMessageBox
from support.feeds import lon_lat, write_feed
from support.panel import run, zone_layer
from support.studies import EXAMPLE_1

from transit_equilibrium.desktop.outdated import is_run_of
from transit_equilibrium.desktop.panel.export_dialogs import ReportDialog
from transit_equilibrium.desktop.panel.studies.analyse_tab import AnalyseTab
from transit_equilibrium.desktop.panel.studies.scenario_tab import ScenarioTab
from transit_equilibrium.desktop.panel.study_actions import StudyActions
from transit_equilibrium.desktop.results_file import read_metadata, read_table
from transit_equilibrium.settings.scenario import Edit

OFTEN = (Edit(route="2", headway_min=4),)


def ask(dock, name):
    analyse = dock.pages.findChild(AnalyseTab)
    analyse.choose(name)
    analyse.questions[name].go.click()
    dock.settle()
    return analyse.findings.path


def reopen(dock, path):
    QgsProject.instance().clear()
    dock.settle()
    QgsProject.instance().read(str(path))


def test_a_result_says_what_has_changed_since(dock):
    workspace, note = dock.workspace, dock.results.outdated
    run(dock)
    workspace.update("results", title="Our town")
    workspace.update("scenario", edits=OFTEN)  # its base is as it was
    assert note.isHidden()
    workspace.update("demand", scale=2.0)
    assert "differs from this result in: Scale." in note.text()
    workspace.update("demand", scale=1.0)
    run(dock)
    assert note.isHidden()
    workspace.study.demand.path.write_text("origin,destination,trips\nA,B,300\n")
    workspace.update("scenario", edits=())
    assert "differs from this result in: Demand file, Scenario." in note.text()


def test_a_run_does_not_take_the_name_of_a_moved_result_that_is_still_on_the_map(dock):
    run(dock)
    first = dock.workspace.result
    first.rename(first.with_name("kept.gpkg"))
    run(dock)
    assert dock.workspace.result != first and not first.exists()


@pytest.mark.parametrize("key", ["zones", "path"])
def test_files_that_are_chosen_during_an_estimate_stay(dock, warned, tmp_path, key):
    dock.demand.estimate_button.click()
    dock.workspace.update("demand", **{key: tmp_path / "other.gpkg"})
    chosen = dock.workspace.study.demand
    dock.settle()
    assert dock.workspace.study.demand == chosen
    assert "were changed meanwhile" in warned[0]


def test_continue_finishes_the_result_on_show(dock):
    workspace = dock.workspace
    workspace.update("demand", scale=2.5)
    dock.footer.draft_button.click()
    dock.settle()
    workspace.update("demand", scale=1.0)
    workspace.update("scenario", name="Often", edits=OFTEN)
    dock.results.continue_button.click()
    dock.settle()
    metadata = read_metadata(workspace.result)
    assert (metadata["title"], metadata["summary"]["converged"]) == ("", True)
    assert metadata["summary"]["trips"] == pytest.approx(500)


def test_continue_tells_of_files_that_have_changed_or_are_gone(dock, warned):
    workspace, demand = dock.workspace, dock.workspace.study.demand.path
    workspace.update("demand", scale=2.5)
    dock.footer.draft_button.click()
    dock.settle()
    draft = workspace.result
    demand.write_text("origin,destination,trips\nA,B,100\n")
    dock.results.continue_button.click()
    dock.settle()
    assert warned == ["The run goes on with files that have changed since: Demand file."]
    workspace.set_result(draft)
    demand.unlink()
    dock.results.continue_button.click()
    assert "its files are gone: Demand file." in dock.footer.error.toPlainText()


def test_no_base_is_reused_while_the_date_is_not_known(dock):
    workspace = dock.workspace
    run(dock)
    undated = replace(workspace.study, feed=replace(workspace.study.feed, date=None))
    assert is_run_of(workspace.result, workspace.study)
    assert not is_run_of(workspace.result, undated)


def test_files_that_are_replaced_are_noticed_on_turning_to_a_page(dock):
    workspace, tab = dock.workspace, dock.pages.findChild(ScenarioTab)
    workspace.update("scenario", edits=OFTEN)
    tab.run_all.click()
    dock.settle()
    dock.pages.buttons[tab].click()
    assert tab.verdicts.stale.isHidden() and len(workspace.feed["routes"]) == 2
    write_feed(workspace.study.feed.paths[0], EXAMPLE_1[1:])
    dock.pages.buttons[tab].click()
    dock.settle()
    assert not tab.verdicts.stale.isHidden() and len(workspace.feed["routes"]) == 1


def test_another_citys_result_keeps_its_title(dock, demo_result, tmp_path, monkeypatch):
    workspace, exports = dock.workspace, dock.results.exports
    workspace.update("results", title="Our town")
    workspace.show(shutil.copy(demo_result, tmp_path / "demo.gpkg"))
    page = tmp_path / "map.html"
    monkeypatch.setattr("transit_equilibrium.desktop.panel.exports.ask_save", lambda *_: page)
    exports.web.click()
    dock.settle()
    assert "<title>Wrenmouth" in page.read_text(encoding="utf-8")
    page = None
    exports.report.click()
    dialog = exports.findChild(ReportDialog)
    assert dialog.title.text() == ""
    dialog.done(QDialog.DialogCode.Accepted)
    assert workspace.study.results.title == "Our town"


def test_a_base_that_is_stopped_is_not_compared(dock, demo_study, wait_until):
    dock.study.open(demo_study)
    dock.settle()
    dock.workspace.update("solver", gap=1e-14, capacity_error=1e-12, max_iterations=1_000_000)
    dock.workspace.update("scenario", demand_factor=1.1)
    dock.pages.findChild(ScenarioTab).run.click()
    wait_until(lambda: not dock.footer.keep_button.isHidden())
    dock.footer.keep_button.click()
    wait_until(lambda: dock.workspace.result is not None)
    assert read_metadata(dock.workspace.result)["title"] == "Base" and not dock.workspace.busy


def test_a_project_that_is_older_than_its_study_file_takes_the_file(dock):
    workspace = dock.workspace
    saved = workspace.study_path.with_name("city.qgz")
    QgsProject.instance().write(str(saved))
    workspace.update("scenario", name="Often", edits=OFTEN)
    assert dock.study.save()
    reopen(dock, saved)
    dock.settle()
    assert workspace.study.scenario.edits == OFTEN and workspace.study == workspace.saved_study


def test_changes_in_both_the_project_and_the_file_are_not_lost_unasked(dock, monkeypatch):
    workspace, path = dock.workspace, dock.workspace.study_path
    workspace.update("demand", scale=2.0)
    QgsProject.instance().write(str(path.with_name("city.qgz")))
    path.write_text(text := path.read_text() + "[solver]\ngap = 0.001\n")
    reopen(dock, path.with_name("city.qgz"))
    assert "study.toml has changed since" in dock.footer.error.toPlainText()
    assert workspace.study.demand.scale == 2

    answers = [QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.Cancel]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop())
    assert not dock.study.save() and path.read_text() == text
    assert dock.study.save() and "scale = 2" in path.read_text()
    assert dock.study.save()  # with no third question


def test_an_earlier_result_keeps_its_copy_of_a_layer(dock):
    workspace, layer = dock.workspace, zone_layer()
    dock.demand.zones.use_layer(layer)
    workspace.update("demand", zone_id_field="fid")
    workspace.study.demand.path.write_text("origin,destination,trips\n7,8,100\n")
    run(dock)
    first = workspace.study.demand.zones
    workspace.check()
    assert list(workspace.folder.glob("zones*.gpkg")) == [first]
    layer.setSubsetString('"fid" = 7')
    workspace.check()
    assert [len(read_table(it, "zones")) for it in (first, workspace.study.demand.zones)] == [2, 1]
    assert "differs from this result in: Zones." in dock.results.outdated.text()


def area_layer(path):
    """A file in the project with one polygon, round stops A and B."""
    ring = [lon_lat(*it) for it in ((-99, -99), (6000, -99), (6000, 99), (-99, 99), (-99, -99))]
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "area"))


def test_any_layer_is_followed_until_a_file_is_chosen(dock, tmp_path):
    workspace, editor = dock.workspace, dock.network.area.editors["area"]
    editor.use_layer(area_layer(tmp_path / "area.geojson"))
    run(dock)
    QgsProject.instance().write(str(saved := tmp_path / "city.qgz"))
    reopen(dock, saved)
    dock.settle()
    (layer,), first = QgsProject.instance().mapLayersByName("area"), workspace.study.feed.area
    workspace.check()
    assert workspace.study.feed.area == first
    editor.use_layer(layer)  # a new copy, of the same
    assert workspace.study.feed.area != first and dock.results.outdated.isHidden()
    first = workspace.study.feed.area

    def move():
        with edit(layer):
            layer.translateFeature(next(layer.getFeatures()).id(), 1e-4, 0)

    move()
    assert workspace.study.feed.area != first
    assert "differs from this result in: Study area." in dock.results.outdated.text()
    editor.set_value(first)
    editor.edited.emit()
    move()
    workspace.check()
    assert workspace.study.feed.area == first


def test_a_temporary_layer_leaves_its_copy_in_a_reopened_project(dock, warned, tmp_path):
    workspace = dock.workspace
    dock.demand.zones.use_layer(zone_layer())
    QgsProject.instance().write(str(saved := tmp_path / "city.qgz"))
    reopen(dock, saved)
    assert dock.study.save() and dock.study.save()
    assert len(read_table(workspace.study.demand.zones, "zones")) == 2
    (text,) = warned
    assert "keeps its last copy" in text and "<b>" not in text
    assert dock.demand.zones.combo.currentText() == workspace.study.demand.zones.name


def test_a_sketchs_grid_goes_with_its_demand(dock, tmp_path):
    workspace, matrix = dock.workspace, dock.workspace.study.demand.path
    dock.demand.estimate_button.click()
    dock.settle()
    assert workspace.study.demand.zones is not None
    editor = dock.demand.path_form.editors["path"]
    editor.set_value(matrix)
    editor.edited.emit()
    assert workspace.study.demand.zones is None and dock.demand.estimate_outcome.isHidden()
    assert run(dock)["served"] == pytest.approx(200)


def test_answers_are_found_again_in_a_project_and_can_leave_the_report(dock, monkeypatch):
    workspace, project = dock.workspace, QgsProject.instance()
    workspace.update("outputs", transfers=True)
    run(dock)
    first, second = ask(dock, "line"), ask(dock, "line")
    groups = len(project.layerTreeRoot().children())
    project.write(str(saved := workspace.study_path.with_name("city.qgz")))
    reopen(dock, saved)
    dock.settle()
    assert len(project.layerTreeRoot().children()) == groups
    assert dock.pages.findChild(AnalyseTab).findings.path == second

    monkeypatch.setattr("transit_equilibrium.desktop.panel.exports.ask_save", lambda *_: None)
    transfers = workspace.extras[0]
    dock.results.exports.report.click()
    dialog = dock.results.exports.findChild(ReportDialog)
    assert first.name in dialog.extras.item(1).text()
    dialog.extras.set_checked([str(transfers), str(second)])
    dialog.done(QDialog.DialogCode.Accepted)
    assert workspace.extras == [transfers, second]


def test_a_relief_joins_only_the_report_of_its_own_scenario(dock):
    workspace = dock.workspace
    workspace.update("relief", vehicles=1)
    run(dock)
    assert workspace.extras == [] and [ask(dock, "relief")] == workspace.extras
    workspace.update("scenario", name="Often", edits=OFTEN)
    other = ask(dock, "relief")
    assert other not in workspace.extras and other.name == "often-relief.gpkg"
    assert read_metadata(other)["title"] == "Relief of Often"


def test_another_citys_result_is_not_offered_as_a_base(dock, demo_result, tmp_path):
    compare = dock.pages.findChild(AnalyseTab).questions["comparison"]
    run(dock)
    first = dock.workspace.result
    run(dock)
    assert compare.form.value().compare_with == first
    dock.workspace.show(shutil.copy(demo_result, tmp_path / "demo.gpkg"))
    assert compare.form.value().compare_with is None


def test_a_continued_scenario_is_still_compared_with_its_base(dock):
    compare, workspace = dock.pages.findChild(AnalyseTab).questions["comparison"], dock.workspace
    run(dock)
    base = workspace.result
    workspace.update("scenario", edits=OFTEN)
    workspace.update("solver", max_iterations=1, gap=1e-12)
    run(dock)
    assert not read_metadata(workspace.result)["summary"]["converged"]
    workspace.update("solver", max_iterations=2)
    run(dock)
    assert compare.form.value().compare_with == base


def test_saving_a_project_tells_of_a_result_left_in_the_profile(dock, warned, monkeypatch):
    run(dock)
    home = dock.workspace.study_path.parent
    link = "transit_equilibrium.desktop.panel.project_link"
    monkeypatch.setattr(f"{link}.profile_folder", lambda: home)
    QgsProject.instance().write(str(home / "with it.qgz"))
    assert warned == []
    (elsewhere := home.with_name("elsewhere")).mkdir()
    QgsProject.instance().write(str(elsewhere / "city.qgz"))
    assert "will not move with the project" in warned[0]
    name = dock.workspace.result.name
    dock.workspace.set_result(None)  # its layers are still in the project
    QgsProject.instance().write()
    assert name in warned[1]


def test_the_log_keeps_its_last_line_in_view_as_it_shrinks(dock, qgis_app):
    log = type(dock.run.log)(dock.workspace)
    log.resize(300, 400)
    log.show()
    for height in (400, 100):
        log.resize(300, height)
        for _ in range(40):
            dock.workspace.told.emit({"event": "stage", "text": "a line"})
            qgis_app.processEvents()
    assert log.verticalScrollBar().value() == log.verticalScrollBar().maximum() > 0


@pytest.mark.parametrize("words", [3, 12, 30])
def test_an_error_is_shown_to_its_last_line(dock, qgis_app, words):
    dock.resize(380, 700)
    dock.show()
    dock.workspace.failed.emit(" ".join(["remedy"] * words), "")
    for _ in range(5):
        qgis_app.processEvents()
    assert dock.footer.error.verticalScrollBar().maximum() == 0


def test_a_run_is_kept_and_shown_if_an_analysis_of_it_fails(dock, tmp_path, wait_until):
    workspace = dock.workspace
    (tmp_path / "counts.csv").write_text("nothing,here\n1,2\n")
    workspace.update("outputs", counts=tmp_path / "counts.csv")
    workspace.run_study()
    wait_until(lambda: not workspace.busy)
    assert f"was written, as {workspace.result.name}." in dock.footer.error.toPlainText()
    assert not dock.footer.error.isHidden()
    assert read_metadata(workspace.result)["summary"]["converged"]


def test_a_run_takes_a_name_that_is_free_for_its_analyses_too(dock):
    workspace = dock.workspace
    workspace.update("outputs", transfers=True)
    first = workspace.new_output(workspace.name)
    first.parent.mkdir(exist_ok=True)
    (own := first.with_stem(f"{first.stem}-transfers")).write_text("mine")
    run(dock)
    assert (workspace.result.stem, own.read_text()) == (f"{first.stem}-2", "mine")


def test_no_new_study_begins_during_a_run_and_a_short_run_is_marked(dock):
    workspace = dock.workspace
    workspace.update("solver", max_iterations=1, gap=1e-12)
    study = workspace.study
    workspace.run_study()
    StudyActions(workspace, dock).new()
    assert workspace.study == study and "Wait for the work" in dock.footer.error.toPlainText()
    dock.settle()
    assert dock.footer.error.isHidden()
    assert workspace.project.layerTreeRoot().children()[0].name().endswith("(not converged)")


def test_a_fit_that_is_adopted_for_another_window_says_so(dock, warned, tmp_path):
    (tmp_path / "counts.csv").write_text("route_id,boardings\n1,200\n2,100\n")
    dock.workspace.update("outputs", counts=tmp_path / "counts.csv")
    adopt = dock.pages.findChild(AnalyseTab).questions["fit"].adopt
    ask(dock, "fit")
    adopt.click()
    assert warned == []
    ask(dock, "fit")
    dock.workspace.update("feed", window="12:00-13:00")
    adopt.click()
    assert len(warned) == 1 and "Time window" in warned[0]


def test_another_error_outlasts_a_run(dock, wait_until):
    dock.workspace.run_study()
    dock.workspace.failed.emit("This file cannot be written.", "")
    wait_until(lambda: not dock.workspace.busy)
    assert not dock.footer.error.isHidden()
