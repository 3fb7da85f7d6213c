import shutil

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog, QLabel
from support.feeds import lon_lat
from support.pdf import pdf_text

from transit_equilibrium.desktop.layers import find_layer
from transit_equilibrium.desktop.panel.demand_page import DemandPage
from transit_equilibrium.desktop.panel.layer_editor import LayerEditor
from transit_equilibrium.desktop.panel.studies.columns import shown_tables
from transit_equilibrium.desktop.report import export_report
from transit_equilibrium.desktop.report.words import caveats
from transit_equilibrium.desktop.results_file import read_metadata
from transit_equilibrium.desktop.workspace import NEW_STUDY
from transit_equilibrium.settings.scenario import Edit
from transit_equilibrium.settings.supply import FeedSettings


def assert_delivered(tabs, workspace, view, words, of_the_result=True):
    """The answer is on the map, has every column that the panel names, and gets report pages.

    They join the result's report, unless the study has changed since the result was made.
    """
    findings = tabs.analyse.findings
    assert find_layer(workspace.project, findings.path, view).featureCount() > 0
    for shown in shown_tables(tabs.analyse.choice.currentData()):
        if (number := findings.tables.findText(shown.title)) < 0:
            assert shown.table in ("districts", "district_pairs", "people")
            continue
        findings.tables.setCurrentIndex(number)
        findings.tables.activated.emit(number)
        assert {column.key for column in shown.columns} <= set(tabs.answer()[0])
    assert findings.in_report.isChecked() == of_the_result
    (pdf,) = export_report(findings.path, workspace.folder / "report.pdf", "A4", workspace.project)
    text = pdf_text(pdf)
    assert words in " ".join(text.split())
    return text


def test_a_trip_is_explained_by_two_clicks(tabs, workspace):
    tabs.question("trip").pick.click()
    tabs.click(-100, 0)
    tabs.click(2000, 2800)
    legs = [(leg["route_name"], leg["share"], leg["minutes"]) for leg in tabs.answer()]
    assert legs == [("1", 1, 10), ("-2 {0}", 1, 5)]
    assert "15.0 riding, 30.0 waiting" in tabs.analyse.findings.headlines.text()
    assert_delivered(tabs, workspace, "legs", "From Stop A to Stop C")


def test_each_stop_clicked_replaces_the_last(tabs, workspace):
    tabs.question("stop").pick.click()
    tabs.click(4000, 0)
    tabs.answer()
    tabs.click(0, 0)
    call = tabs.answer()[0]
    # 80 passengers an hour wait for 10 minutes.
    assert (call["effective_headway_min"], call["queue"]) == pytest.approx((10, 80 / 6))
    groups = [group.name() for group in workspace.project.layerTreeRoot().children()]
    assert (groups, len(workspace.extras)) == (["At Stop A", "base"], 1)
    assert_delivered(tabs, workspace, "calls", "At Stop A")


def test_a_segment_is_picked_by_its_side_of_the_street(tabs, workspace):
    select = tabs.question("selection")
    for north_m, left_hand, way in ((30, False, "B → Stop A"), (30, True, "A → Stop B")):
        workspace.update("results", left_hand_traffic=left_hand)
        select.pick.click()
        tabs.click(1500, north_m)
        assert select.segment.text() == f"Stop {way}"
    select.go.click()
    assert [pair["trips_per_hour"] for pair in tabs.answer()] == pytest.approx([60, 20])
    assert_delivered(tabs, workspace, "selected", "80 trips an hour ride")


def test_a_route_is_selected_whatever_its_id(tabs):
    select = tabs.question("selection")
    select.service.setCurrentIndex(select.service.findText("Route -2 {0}"))
    select.go.click()
    assert [(pair["origin"], pair["destination"]) for pair in tabs.answer()] == [("A", "C")]


def test_transfers(tabs, workspace):
    tabs.question("transfers").go.click()
    assert [row["transfers_per_hour"] for row in tabs.answer()] == pytest.approx([20])
    assert_delivered(tabs, workspace, "transfers", "20 are transfers")
    tabs.analyse.findings.in_report.click()
    assert workspace.extras == []


def test_skims(tabs, workspace):
    tabs.question("skims").go.click()
    # 180 rides of 10 minutes and 40 of 5.
    assert tabs.answer()[0]["skims"] == pytest.approx(2000 / 60)
    assert (workspace.folder / "base-skims.omx").is_file()
    assert_delivered(tabs, workspace, "cost to all", "Matrices of 3 by 3")


def test_validation(tabs, workspace, tmp_path):
    validate = tabs.question("validation")
    validate.go.click()
    assert "no counts yet" in workspace.failures.pop()
    (tmp_path / "counts.csv").write_text("stop_id,boardings\nA,200\n")
    validate.form.editors["counts"].line.setText(str(tmp_path / "counts.csv"))
    validate.go.click()
    assert tabs.answer()[0]["geh"] == pytest.approx((2 * 20**2 / 180) ** 0.5)
    plot = tabs.analyse.findings.picture
    QTest.mouseClick(plot, Qt.MouseButton.LeftButton)
    assert plot.findChild(QDialog).findChild(QLabel).pixmap().width() > 0
    assert_delivered(tabs, workspace, "stop misfit", "The RMSE is 20")


def test_a_fitted_demand_is_adopted_and_marks_the_next_result(
    tabs, workspace, tmp_path, wait_until
):
    (tmp_path / "counts.csv").write_text("stop_id,boardings\nA,320\n")
    workspace.question_wanted.emit("fit")
    fit = tabs.analyse.questions[tabs.analyse.choice.currentData()]
    fit.counts.editors["counts"].line.setText(str(tmp_path / "counts.csv"))
    fit.go.click()
    assert tabs.answer()[0]["prior_rmse_percent"] == pytest.approx(50)  # 160 start at A
    text = assert_delivered(tabs, workspace, "fitted change", "The demand against the counts")
    assert "What the fit moved" in text
    fit.adopt.click()
    workspace.run_study()
    wait_until(lambda: not workspace.busy)
    metadata = read_metadata(workspace.result)
    assert metadata["summary"]["trips"] == pytest.approx(340, rel=0.05)
    assert caveats(metadata)[0].startswith("Fitted demand")


def test_a_demand_that_is_built_from_counts_has_no_page_of_changes(tabs, workspace, tmp_path):
    counts = tmp_path / "counts.csv"
    counts.write_text("route_id,stop_id,boardings,alightings\n1,A,90,10\n1,B,10,90\n")
    workspace.update("demand", path=None)
    fit = tabs.question("fit")
    fit.counts.editors["counts"].line.setText(str(counts))
    fit.go.click()
    assert tabs.answer()[0]["rmse_percent"] == pytest.approx(0, abs=1e-6)
    text = assert_delivered(tabs, workspace, "fitted change", "The demand has 100 trips", False)
    assert "What the fit moved" not in text


def test_calibration(tabs, workspace, tmp_path, warned):
    # With so long a reach on foot, those from A to C walk and no longer change at B.
    (tmp_path / "counts.csv").write_text("stop_id,boardings\nA,120\nB,20\n")
    workspace.update("walking", transfer_radius_m=3800.0)
    workspace.update("model", walk_weight=9.0)
    calibration = tabs.question("calibration")
    calibration.counts.editors["counts"].line.setText(str(tmp_path / "counts.csv"))
    calibration.form.editors["vary"].line.setText("walk_weight=0.6 5")
    calibration.go.click()
    assert tabs.answer()[0]["settings"] == "walk_weight 0.6"
    assert_delivered(tabs, workspace, "network", "The best of 3 runs", False)
    workspace.update("model", wait_weight=3.0)  # which the calibration did not vary
    calibration.adopt.click()
    assert (workspace.study.model.walk_weight, workspace.study.model.wait_weight) == (0.6, 3)
    assert len(warned) == 1 and "older than your change" in warned[0]


def test_a_sweep(tabs, workspace):
    sweep = tabs.question("sweep")
    sweep.go.click()
    assert "nothing to sweep" in workspace.failures.pop()
    sweep.form.editors["demand_factors"].line.setText("1; 2")
    sweep.form.editors["periods"].line.setText("12:00-14:00 = 0.5")
    sweep.go.click()
    assert [run["trips"] for run in tabs.answer()] == pytest.approx([90, 180])
    assert workspace.study.sweep.periods == {"12:00-14:00": 0.5}
    assert len(list((workspace.folder / "sweep-runs").glob("*.gpkg"))) == 2
    assert_delivered(tabs, workspace, "saturation", "12:00-14:00")


def test_relief_becomes_a_scenario(tabs, workspace):
    relief = tabs.question("relief")
    relief.form.editors["vehicles"].line.setText("1")
    relief.go.click()
    # A third vehicle on route 1 saves 180 * 10 / 3 minutes. On the other route it joins half a
    # vehicle, with the drive back, which saves only 40 * 40 / 3 minutes.
    (proposal,) = tabs.answer()
    assert proposal["hours_saved"] == pytest.approx(600 / 60)
    assert_delivered(tabs, workspace, "relief", "heuristic")
    relief.adopt.click()
    assert workspace.study.scenario.edits == (Edit(route="1", frequency_factor=1.5),)


def test_an_answer_about_the_study_says_when_that_has_changed(tabs, workspace, tmp_path):
    relief, note = tabs.question("relief"), tabs.analyse.stale
    relief.form.editors["vehicles"].line.setText("1")
    relief.go.click()
    assert tabs.answer() and note.isHidden()
    copy = shutil.copy(workspace.study.demand.path, tmp_path / "copy.csv")
    workspace.update("demand", path=copy)
    workspace.update("scenario", name="Named")
    relief.adopt.click()
    assert workspace.study.scenario.edits and note.isHidden()
    workspace.update("demand", scale=0.3)
    assert "older than your change of “Scale”" in note.text() and not note.isHidden()
    workspace.replace_study(workspace.study)
    assert tabs.analyse.findings.path is None and note.isHidden()


def test_validation_begins_from_the_studys_counts(tabs, workspace, tmp_path):
    (tmp_path / "counts.csv").write_text("stop_id,daily_boardings\nA,900\nB,100\n")
    workspace.update("outputs", counts=tmp_path / "counts.csv", counts_scale=0.2)
    tabs.question("validation").go.click()
    assert sorted(row["counted_per_hour"] for row in tabs.answer()) == pytest.approx([10, 90])
    assert "Multiplied by 0.2, they" in tabs.analyse.findings.headlines.text()
    form = tabs.question("validation").form
    form.editors["counts_scale"].set_value(0.5)
    form.check()
    assert workspace.study.outputs.counts_scale == 0.2
    workspace.replace_study(NEW_STUDY)
    assert (form.value().counts, form.value().counts_scale) == (None, None)


def test_one_tables_order_does_not_pass_to_the_next(tabs):
    findings = tabs.analyse.findings
    tabs.question("skims").go.click()
    before = tabs.answer()
    findings.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    assert findings.table.rows != before
    findings.show_file(findings.path)
    assert findings.table.rows == before


def test_the_studys_own_outputs_come_with_its_result(tabs, workspace):
    tabs.analyse.outputs.editors["transfers"].click()
    tabs.analyse.outputs.editors["coverage"].click()
    workspace.run_study()
    tabs.question("transfers")
    assert [row["transfers_per_hour"] for row in tabs.answer()] == pytest.approx([20])
    assert workspace.extras == [
        workspace.result.with_name(f"feed-{it}.gpkg") for it in ("transfers", "coverage")
    ]


def test_a_question_without_a_result(tabs, workspace):
    workspace.set_result(None)
    tabs.question("transfers").go.click()
    tabs.question("stop").pick.click()
    assert [text[:22] for text in workspace.failures] == ["There is no result yet"] * 2
    assert not tabs.question("stop").pick.isChecked()


def polygons(name, **boxes):
    """A layer of the project, in memory. Each box is west, south, east and north in metres."""
    layer = QgsVectorLayer("Polygon?crs=EPSG:4326&field=name:string&field=jobs:int", name, "memory")
    for label, (west, south, east, north) in boxes.items():
        feature = QgsFeature(layer.fields())
        feature.setAttributes([label, 100])
        corners = QgsRectangle(*lon_lat(west, south), *lon_lat(east, north))
        feature.setGeometry(QgsGeometry.fromRect(corners))
        layer.dataProvider().addFeatures([feature])
    return layer


def test_districts_come_from_a_layer_and_reach_selections(tabs, workspace):
    layer = polygons("Wards", West=(-99, -99, 99, 99), Rest=(1000, -99, 5000, 4000))
    question = tabs.question("districts")
    question.form.editors["districts"].use_layer(layer)
    question.go.click()
    assert [(row["name"], row["trips"]) for row in tabs.answer()] == [("West", 160), ("Rest", 20)]
    assert_delivered(tabs, workspace, "district lines", "from West to Rest: 160 trips")
    select = tabs.question("selection")
    select.service.setCurrentIndex(select.service.findText("Route -2 {0}"))
    select.go.click()
    tabs.answer()
    assert_delivered(tabs, workspace, "district lines", "passengers by district")


def test_jobs_in_reach(tabs, workspace):
    question = tabs.question("access")
    jobs = polygons("Jobs", B=(3950, -50, 4050, 50), C=(1950, 2950, 2050, 3050))
    question.form.editors["land_use"].use_layer(jobs)
    question.form.editors["access_min"].line.setText("30")
    question.go.click()
    # From A, B takes 20 minutes and C 45. From B, C takes 25.
    assert tabs.answer()[0]["reach"] == pytest.approx((160 * 100 + 20 * 200) / 180)
    assert_delivered(tabs, workspace, "reach", "Jobs within 30 minutes")


def test_a_click_draws_travel_times(tabs, workspace):
    tabs.question("bands").pick.click()
    tabs.click(0, 0)
    areas = [band["area_km2"] for band in tabs.answer()]
    assert areas == pytest.approx([1.13, 2.26, 2.26, 3.39], rel=0.03)  # discs of 600 m at A, B, C
    assert_delivered(tabs, workspace, "bands", "How far one gets")


def test_the_view_becomes_the_study_area(tabs, workspace, wait_until):
    canvas = workspace.iface.mapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    wait_until(lambda: canvas.extent().width() > 0)
    canvas.setExtent(QgsRectangle(*lon_lat(-500, -2500), *lon_lat(4500, 500)))
    editor = LayerEditor(workspace, FeedSettings, "area")
    editor.use_view()
    workspace.update("feed", area=editor.value())
    page = DemandPage(workspace)
    page.coverage_button.click()
    wait_until(lambda: not workspace.busy)
    assert page.coverage_outcome.text().startswith("140 trips run between 2 stops.")
    (pdf,) = export_report(page.coverage_exports.subject(), workspace.folder / "z.pdf")
    text = pdf_text(pdf)
    assert "40 that cross its edge" in " ".join(text.split())
