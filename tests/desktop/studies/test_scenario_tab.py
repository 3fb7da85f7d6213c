import os

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from support.feeds import lon_lat
from support.pdf import pdf_text

from transit_equilibrium.desktop.panel.studies.features import selected_course
from transit_equilibrium.desktop.report import export_report
from transit_equilibrium.desktop.results_file import read_metadata
from transit_equilibrium.errors import InputError
from transit_equilibrium.settings.scenario import Edit


def type_in(form, key, text):
    line = form.form.editors[key].line
    line.setText(text)
    line.editingFinished.emit()


def line_layer(*wkts):
    layer = QgsVectorLayer("LineString?crs=EPSG:3857", "drawn", "memory")
    for wkt in wkts:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        layer.dataProvider().addFeature(feature)
    return layer


def kinds_written(workspace):
    return sorted(read_metadata(path)["kind"] for path in workspace.folder.glob("*.gpkg"))


def test_a_route_is_changed_and_compared_with_the_result_at_hand(tabs, workspace):
    workspace.set_feed({"routes": [{"route_id": "1", "route_name": "One", "headway_min": 10}]})
    tabs.scenario.add_menu.actions()[0].trigger()
    form = tabs.scenario.forms["route"]
    form.routes.setCurrentIndex(1)
    form.routes.activated.emit(1)
    form.form.editors["headway_min"].line.setText("5")  # still being typed
    tabs.scenario.run.click()
    changes = {row["key"]: row["change"] for row in tabs.answer()}
    assert workspace.study.scenario.edits == (Edit(route="1", headway_min=5),)
    assert tabs.scenario.list.item(0).text() == "Route One: every 10 → 5 min"
    # All 180 trips wait 5 minutes less, and each direction needs one more vehicle.
    assert (changes["waiting_hours"], changes["fleet"]) == pytest.approx((-15, 2))
    assert kinds_written(workspace) == ["comparison", "result"]
    assert workspace.extras == [tabs.analyse.findings.path]


def test_a_route_whose_directions_differ_shows_both_headways(tabs, workspace):
    route = {"route_id": "1", "route_name": "One", "headway_min": 40, "longest_headway_min": 60}
    workspace.set_feed({"routes": [route]})
    edits, scenario = (
        (Edit(route="1", headway_min=45), Edit(route="1", frequency_factor=2)),
        tabs.scenario,
    )
    workspace.update("scenario", edits=edits[1:])
    assert scenario.list.item(0).text() == "Route One: every 40–60 → 20–30 min"
    workspace.update("scenario", edits=edits)
    assert [scenario.list.item(row).text() for row in (0, 1)] == [
        "Route One: every 40–60 → 45 min",
        "Route One: frequency factor 2",  # of the 45, and not of today's
    ]
    scenario.list.setCurrentRow(0)
    assert "every 40–60 min, by direction" in scenario.forms["route"].today.text()


def test_an_edit_starts_from_the_studys_places(tabs, workspace):
    route = {"route_id": "1", "route_name": "One", "mode": "bus", "vehicle_capacity": 80}
    workspace.set_feed({"routes": [route]})
    workspace.update("scenario", edits=(Edit(route="1", capacity=50),))
    assert tabs.scenario.list.item(0).text() == "Route One: 20 → 50 places"
    workspace.update("vehicles", route_capacity={"1": 60})
    assert tabs.scenario.list.item(0).text() == "Route One: 60 → 50 places"


def test_a_run_with_edits_is_not_named_as_the_base(tabs, workspace):
    workspace.update("scenario", edits=(Edit(route="1", headway_min=5),))
    workspace.run_study()
    tabs.answer()
    assert read_metadata(workspace.result)["title"] == "Scenario"


def test_a_scenario_that_was_stopped_is_not_compared(tabs, workspace, monkeypatch):
    compared = []
    monkeypatch.setattr(tabs.scenario, "_compare", compared.append)
    monkeypatch.setattr(workspace, "run_study", lambda study, start, done: done(None))
    workspace.was_stopped = True
    tabs.scenario.run.click()
    assert compared == []
    workspace.was_stopped = False
    tabs.scenario.run.click()
    assert compared == [workspace.result]


@pytest.mark.parametrize("outdated_by", ["a setting", "an older demand file", "the date"])
def test_an_outdated_base_is_run_again(tabs, workspace, monkeypatch, outdated_by):
    runs, demand = [], workspace.study.demand.path
    monkeypatch.setattr(workspace, "run_study", lambda study, *_: runs.append(study.scenario.name))
    text, then = demand.read_text(), demand.stat().st_mtime
    if outdated_by == "a setting":
        workspace.update("model", wait_factor=0.5)
    elif outdated_by == "the date":
        workspace.update("feed", date=None)
        workspace.set_feed(workspace.feed | {"default_date": "2025-06-04"})
    else:
        demand.write_text(text.replace("120", "150"))
        os.utime(demand, (then, then - 3600))
    tabs.scenario.run.click()
    demand.write_text(text)
    assert runs == ["Base"]


def test_the_base_is_found_however_its_files_are_spelt(tabs, workspace, monkeypatch):
    runs, demand = [], workspace.study.demand.path
    monkeypatch.setattr(workspace, "run_study", lambda study, *_: runs.append(study.scenario.name))
    workspace.update("demand", path=demand.parent / ".." / demand.parent.name / demand.name)
    tabs.scenario.run.click()
    assert runs == ["Scenario"]


def test_a_new_route_in_a_city_without_buses_has_the_citys_mode(tabs, workspace):
    workspace.set_feed({"routes": [{"route_id": "1", "route_name": "One", "mode": "metro"}]})
    tabs.scenario.add("new_route")
    assert tabs.scenario.edits[0].mode == "metro"


def test_a_route_is_added_along_picked_stops(tabs, workspace):
    workspace.update("model", wait_factor=0.5)
    tabs.scenario.add("new_route")
    form = tabs.scenario.forms["new_route"]
    form.pick.click()
    for place in ((100, -200), (50, 50), (2100, 2500)):  # twice by A, then by C
        tabs.click(*place)
    tabs.click(0, 0, Qt.MouseButton.RightButton)
    assert not form.pick.isChecked() and form.course.text().startswith("3.6 km from end to end.")
    assert workspace.study.scenario.edits == (
        Edit(new_route="N1", headway_min=10, stops=("A", "C")),
    )
    could_keep = {}
    workspace.told.connect(lambda it: could_keep.update({it.get("text"): workspace.can_keep}))
    tabs.scenario.run.click()
    tabs.answer()
    assert could_keep["Comparing the results"]
    tabs.analyse.findings.tables.setCurrentIndex(1)
    tabs.analyse.findings.tables.activated.emit(1)
    boardings = {row["route_id"]: row["boardings_change_per_hour"] for row in tabs.answer()}
    assert boardings["N1"] == pytest.approx(20)
    assert kinds_written(workspace) == ["comparison", "result", "result"]


def test_a_route_is_drawn_or_taken_from_a_layer(tabs, workspace, monkeypatch):
    tabs.scenario.add("new_route")
    form = tabs.scenario.forms["new_route"]
    canvas = workspace.iface.mapCanvas()
    size = canvas.mapSettings().outputSize()
    canvas.setExtent(QgsRectangle(0, 0, 10 * size.width(), 10 * size.height()))  # 10 m to a pixel
    form.draw.click()
    tabs.click(0, 0)
    tabs.click(1000, 500)
    assert form.edit.path[1] == pytest.approx(lon_lat(1000, 500), abs=1e-6)
    tabs.click(4050, 0)
    assert form.edit.path[2] == pytest.approx(lon_lat(4000, 0), abs=1e-6)  # snapped to B
    assert form.course.text().endswith("Stops that exist (purple): 2. New stops (orange): 1.")
    tabs.click(4110, 0)
    assert form.edit.path[3] == pytest.approx(lon_lat(4110, 0), abs=1e-6)  # 11 pixels away

    layer = line_layer("LINESTRING(0 0, 111319.49 0)")  # one degree along the equator
    monkeypatch.setattr(workspace.iface, "activeLayer", lambda: layer)
    form.take.click()
    (edit,) = workspace.study.scenario.edits
    assert (edit.path, edit.stop_spacing_m) == (((0, 0), (1, 0)), 400)


def test_scenarios_are_kept_by_name_and_compared_side_by_side(tabs, workspace):
    scenario = tabs.scenario
    workspace.update("operation", cost_per_vehicle_hour={"bus": 50})
    workspace.update("scenario", name="Often", edits=(Edit(route="1", headway_min=5),))
    scenario.scenarios.menu.actions()[0].trigger()
    scenario.add("extend")
    form = scenario.forms["extend"]
    form.change(extend="1", speed_kmh=40)
    form.pick.click()
    tabs.click(2000, 3000)
    assert scenario.list.item(0).text() == "Extend route 1: Stop C, speed 40 km/h"
    scenario.run_all.click()
    tabs.answer()
    rows = {row["label"]: row for row in scenario.verdicts.table.rows}
    # 180 trips wait 5 min less, for two more buses in two hours.
    assert [
        rows["Often"][key] for key in ("hours_saved", "more_fleet", "more_cost")
    ] == pytest.approx([15, 2, 200])
    assert rows["Scenario 1"]["hours_saved"] > 0
    kept = scenario.verdicts._folder / rows["Scenario 1"]["comparison_file"]
    changes = read_metadata(kept)["summary"]["changes"]
    assert rows["Scenario 1"]["lost"] == changes["unserved"] + changes["unreachable"] == 0
    (sweep,) = workspace.folder.glob("scenarios*.gpkg")
    export_report(sweep, workspace.folder / "all.pdf", project=workspace.project)
    text = pdf_text(workspace.folder / "all.pdf")
    assert "Route 1: every 10 → 5 min" in text and "Extend route 1: Stop C" in text
    assert "4 → 7.6" in text  # km: A to B, and on to C
    scenario.scenarios.switch(0)
    assert (workspace.study.scenario.name, scenario.list.item(0).text()) == (
        "Often",
        "Route 1: every 10 → 5 min",
    )
    assert scenario.verdicts.stale.isHidden()
    scenario.remove.click()
    assert not scenario.verdicts.stale.isHidden()


def test_a_scenario_of_growth_alone_says_so_side_by_side(tabs, workspace):
    workspace.update("scenario", name="Growth", demand_factor=1.3)
    tabs.scenario.run_all.click()
    tabs.answer()
    (sweep,) = workspace.folder.glob("scenarios*.gpkg")
    export_report(sweep, workspace.folder / "all.pdf", project=workspace.project)
    text = pdf_text(workspace.folder / "all.pdf")
    assert "The demand is multiplied by 1.3" in text and "Demand factor" not in text
    verdicts = tabs.scenario.verdicts
    comparison = verdicts._folder / verdicts.table.rows[0]["comparison_file"]
    export_report(comparison, workspace.folder / "one.pdf", project=workspace.project)
    assert "The demand is multiplied by 1.3" in pdf_text(workspace.folder / "one.pdf")


def test_side_by_side_counts_the_trips_that_a_scenario_cuts_off(tabs, workspace):
    workspace.update("scenario", name="Cut", edits=(Edit(route="-2 {0}", remove=True),))
    tabs.scenario.run_all.click()
    tabs.answer()
    assert tabs.scenario.verdicts.table.rows[0]["lost"] == pytest.approx(40)  # from A to C


def test_only_the_bases_stops_are_offered(tabs, workspace):
    drawn = Edit(new_route="N", headway_min=5, path=(lon_lat(0, 0), lon_lat(0, -2000)))
    workspace.update("scenario", edits=(drawn,))
    workspace.run_study()
    tabs.answer()
    tabs.scenario.add("close_stop")
    tabs.scenario.forms["close_stop"].pick.click()
    tabs.click(0, -2000)
    assert tabs.scenario.edits[1] == Edit(close_stop="A")


def test_selected_lines_must_make_one_course(qgis_app):
    layer = line_layer(*(f"LINESTRING({x} 0, {x + 1000} 0)" for x in (0, 1000, 5000)))
    with pytest.raises(InputError, match="does not hold lines"):
        selected_course(None)
    with pytest.raises(InputError, match="No line is selected"):
        selected_course(layer)
    layer.selectByIds([1, 2])
    assert len(selected_course(layer)) == 3
    layer.selectAll()
    with pytest.raises(InputError, match="do not join"):
        selected_course(layer)


def test_edits_are_kept_apart_and_an_unfinished_one_stops_the_run(tabs, workspace):
    scenario = tabs.scenario
    for headway in ("4", "6"):
        scenario.add("new_route")
        type_in(scenario.forms["new_route"], "headway_min", headway)
    scenario.add("close_stop")
    scenario.run.click()
    assert "Edit 3 of the scenario names no route or stop" in workspace.failures.pop()

    scenario.forms["close_stop"].pick.click()
    tabs.click(3900, 100)
    assert scenario.forms["close_stop"].name.text() == "Stop B"
    scenario.list.setCurrentRow(0)
    scenario.remove.click()
    assert scenario.edits == (Edit(new_route="N2", headway_min=6), Edit(close_stop="B"))
    assert scenario.forms["new_route"].form.editors["headway_min"].line.text() == "6"


def test_nothing_stays_on_the_map_when_the_plugin_closes(tabs, workspace):
    canvas = workspace.iface.mapCanvas()
    before = len(canvas.scene().items())
    tabs.scenario.add("new_route")
    tabs.scenario.forms["new_route"].pick.click()
    tabs.click(0, 0)
    tabs.click(4000, 0)
    assert len(canvas.scene().items()) == before + 3  # the stops to pick, the line and its calls
    workspace.close()
    assert (len(canvas.scene().items()), canvas.mapTool()) == (before, None)


def test_an_extension_is_previewed_from_the_far_end_of_a_trip_out_and_back(tabs, workspace):
    route, *others = workspace.feed["routes"]
    out_and_back = route | {"calls": [["A", "B", "A"]]}
    workspace.set_feed(workspace.feed | {"routes": [out_and_back, *others]})
    tabs.scenario.add("extend")
    form = tabs.scenario.forms["extend"]
    form.change(extend=route["route_id"], path=(lon_lat(5500, 0),))
    assert form.course.text().startswith("1.5 km from end to end.")  # B lies 4 km from A
