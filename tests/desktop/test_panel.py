"""The panel, on the paper's Example 1: lines of 10 and 25 min, 12 and 6 an hour, 20 places."""

import datetime
import shutil

import pytest
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QTextDocument
from qgis.PyQt.QtWidgets import QLabel
from support.feeds import DATE, lon_lat
from support.panel import AWKWARD, run, zone_layer

from transit_equilibrium.desktop.panel.studies.questions import LineQuestion
from transit_equilibrium.desktop.panel.studies.scenario_tab import ScenarioTab
from transit_equilibrium.desktop.results_file import read_metadata, read_table
from transit_equilibrium.desktop.workspace import NEW_STUDY


def test_from_the_feed_to_a_lines_profile(dock, qgis_iface):
    network, results = dock.network, dock.results
    assert network.dates.currentData() == DATE
    assert network.dates.count() == 1 + 365
    routes = {row["route_id"]: row for row in network.vehicles.routes.rows}
    assert [routes[name]["headway_min"] for name in (AWKWARD, "2")] == [5, 10]

    dock.workspace.update("scenario", name=AWKWARD)
    run(dock)
    assert dock.pages.current is results
    assert dock.run.passes
    # The paper: all take the quick line, and the trip lasts 15.82 min. 100 of 240 places are used.
    figures = {key: label.text() for key, label in results.figures.values.items()}
    assert (figures["served"], figures["mean_trip_min"]) == ("200", "15.8 min")
    model = results.lines.model()
    assert [model.index(row, 1).data() for row in range(2)] == ["42%", "0%"]

    assert results.title.text() == AWKWARD
    assert model.index(0, 0).data().startswith(AWKWARD)
    tooltip = QTextDocument()
    tooltip.setHtml(model.index(0, 0).data(Qt.ItemDataRole.ToolTipRole))
    assert tooltip.toPlainText().startswith(AWKWARD)
    with_names = [label for label in dock.findChildren(QLabel) if "O'Neil" in label.text()]
    assert {label.textFormat() for label in with_names} == {Qt.TextFormat.PlainText}

    results.lines.sortByColumn(1, Qt.SortOrder.AscendingOrder)
    qgis_iface.mapCanvas().setDestinationCrs(
        QgsVectorLayer("Point?crs=EPSG:4326", "", "memory").crs()
    )
    results.lines.selectRow(0)
    assert results.details.title.text().startswith("2 →")
    assert dock.pages.findChild(LineQuestion).lines.currentText().startswith("2 →")
    scenario = dock.pages.findChild(ScenarioTab)
    scenario.add("route")
    assert scenario.edits[-1].route == "2"
    scenario.remove.click()
    assert qgis_iface.mapCanvas().center().x() == pytest.approx(lon_lat(2500, 0)[0], abs=1e-4)

    first = dock.workspace.result
    before = first.read_bytes()
    network.vehicles.search.setText("söhne")
    places = network.vehicles.routes.model().index(0, 3)
    network.vehicles.routes.model().setData(places, "50")
    run(dock)
    assert first.read_bytes() == before
    (line,) = read_table(dock.workspace.result, "lines", route_id=AWKWARD)
    assert line["max_load_factor"] == pytest.approx(100 / (12 * 50), rel=1e-3)
    network.vehicles.routes.model().setData(places, "")
    assert dock.workspace.study.vehicles.route_capacity == {}


def test_the_study_is_saved_for_the_command_line_and_travels_with_the_project(
    dock, engine, tmp_path
):
    workspace, project = dock.workspace, QgsProject.instance()
    home = workspace.study_path.parent
    dock.model.forms["walking"].editors["speed_kmh"].line.setText("3,6")
    assert dock.study.save()
    assert engine("study", home / "study.toml")["walking"]["speed_kmh"] == 3.6

    project.setDirty(False)
    workspace.update("model", wait_factor=0.5)
    assert project.isDirty()
    project.write(str(home / "city.qgz"))
    project.clear()
    assert workspace.study == NEW_STUDY
    moved = shutil.move(home, tmp_path / "moved")
    project.read(str(moved / "city.qgz"))
    assert workspace.study.feed.paths == (moved / "feed.zip",)
    assert (workspace.study_path, workspace.study.model.wait_factor) == (moved / "study.toml", 0.5)
    assert not project.isDirty()


def test_the_preset_and_a_routes_own_figures_reach_the_run(dock):
    preset = dock.model.forms["model"].editors["preset"]
    preset.setCurrentIndex(preset.findData("planning"))
    preset.activated.emit(preset.currentIndex())
    costs = dock.model.costs
    assert [row["route_boarding_penalty_min"] for row in costs.routes.rows] == [10, 10]

    costs.search.setText("söhne")
    table = costs.routes.model()
    table.setData(table.index(0, 1), "0")
    table.setData(table.index(0, 2), "0")
    run(dock)
    # All take the quick line, now like clockwork: half of 5 min, weighed twice, and 10 of riding.
    (pair,) = read_table(dock.workspace.result, "od")
    assert pair["cost_min"] == pytest.approx(15, rel=1e-3)
    assert dock.results.period.text().endswith("planning preset")


def test_a_draft_is_marked_and_continued(dock):
    dock.workspace.update("demand", scale=2.5)
    dock.footer.draft_button.click()
    dock.settle()
    assert "Not converged" in dock.results.caveats.text()
    assert not dock.results.continue_button.isHidden()
    dock.results.continue_button.click()
    dock.settle()
    assert dock.results.continue_button.isHidden()
    (line,) = read_table(dock.workspace.result, "lines", route_id=AWKWARD)
    assert line["boardings_per_hour"] == pytest.approx(195.311, rel=0.01)  # the paper's figure


def test_stop_and_keep(dock, demo_study, wait_until):
    dock.study.open(demo_study)
    dock.settle()
    dock.workspace.update("solver", gap=1e-14, capacity_error=1e-12, max_iterations=1_000_000)
    dock.footer.run_button.click()
    assert dock.footer.keep_button.isHidden()  # there is nothing to keep yet
    wait_until(lambda: not dock.footer.keep_button.isHidden())
    dock.footer.keep_button.click()
    dock.settle()
    metadata = read_metadata(dock.workspace.result)
    assert not metadata["summary"]["converged"]
    assert "was stopped" in metadata["warnings"][-1]


def test_mistakes_are_told_where_they_are_made(dock):
    dock.workspace.update("feed", date=datetime.date(2030, 1, 1))
    dock.settle()
    assert "2025" in dock.network.problem.text()
    dock.model.forms["model"].editors["wait_factor"].line.setText("-1")
    dock.footer.run_button.click()
    assert not dock.workspace.busy
    assert dock.footer.error.toPlainText().startswith("Wait factor: -1 is out of range.")


def test_gravity_on_a_layer_of_the_project(dock):
    demand = dock.demand
    demand.zones.use_layer(zone_layer())
    assert demand.zones.field_names == ["fid", "homes", "work"]
    dock.workspace.update("demand", zone_id_field="fid")
    for key, value in {"population_field": "homes", "jobs_field": "work", "trips": 120}.items():
        demand.estimate_form.editors[key].set_value(value)
    demand.estimate_button.click()
    dock.settle()
    assert run(dock)["estimated_demand"]
    assert "Estimated demand" in dock.results.caveats.text()
    # Everybody lives in 7 and works in 8.
    (pair,) = read_table(dock.workspace.result, "od")
    assert (pair["origin"], pair["destination"], pair["served"]) == ("7", "8", pytest.approx(120))


def test_a_sketch_needs_only_the_feed_and_can_be_made_again(dock, demo_study):
    dock.study.open(demo_study)
    dock.settle()
    dock.workspace.set_folder(demo_study.parent / "sketches")
    dock.demand.zones.use_file(None)
    counts = []
    for size_m in (2000, 4000):
        dock.demand.estimate_form.editors["cell_size_m"].set_value(size_m)
        dock.demand.estimate_button.click()
        dock.settle()
        counts.append(QgsVectorLayer(str(dock.workspace.study.demand.zones)).featureCount())
    assert counts[0] > counts[1] > 1


def test_no_page_is_wider_than_the_narrowest_dock(dock):
    room = dock.widget().minimumSizeHint().width() - 24  # the margins and a scroll bar
    for box in dock.findChildren(QgsCollapsibleGroupBoxBasic):
        box.setCollapsed(False)
    widths = {
        tab.text(): page.minimumSizeHint().width() for page, tab in dock.pages.buttons.items()
    }
    assert {title: width for title, width in widths.items() if width > room} == {}
