"""A planner's first hour, in the real desktop. test_end_to_end.py checks what it leaves."""

import json
import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QDialog, QPlainTextEdit

FOLDER = Path(os.environ["WORK_FOLDER"])


def steps(desktop):
    seen = {}
    desktop.install(os.environ["PLUGIN_ZIP"])
    dock, project = desktop.dock, QgsProject.instance()
    desktop.click("Set up the engine")
    desktop.wait_for_work()

    desktop.click("Open the demo city")
    desktop.wait_for_work()
    seen["layers"] = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]
    seen["passes"] = len(dock.run.passes)
    desktop.save_picture(FOLDER / "map.png", desktop.iface.mapCanvas())

    seen["city_scale"] = desktop.iface.mapCanvas().scale()
    dock.results.lines.selectRow(0)
    seen["line_scale"] = desktop.iface.mapCanvas().scale()

    desktop.answer_file_dialog(FOLDER / "rapport été.pdf")
    desktop.click("Report…")
    dock.results.exports.findChild(QDialog).accept()
    desktop.wait_for_work()
    seen["report_log"] = dock.run.findChild(QPlainTextEdit).toPlainText()
    desktop.answer_file_dialog(FOLDER / "tables été")
    desktop.click("Tables…")
    dock.results.exports.findChildren(QDialog)[-1].accept()
    desktop.wait_for_work()
    desktop.answer_file_dialog(FOLDER / "carte été.html")
    desktop.click("Web map…")
    desktop.wait_for_work()

    desktop.click("Run the study")
    desktop.wait_for_work()
    view = desktop.iface.layerTreeView()
    groups = project.layerTreeRoot().children()
    seen["open_groups"] = [view.isExpanded(view.node2index(group)) for group in groups]
    seen["results"] = str(dock.workspace.folder)
    registry = QgsApplication.processingRegistry()
    seen["has_algorithm"] = bool(registry.algorithmById("transit_equilibrium:run_study"))
    seen["engine_modules"] = sorted({"numba", "geopandas", "gtfs_kit"} & set(sys.modules))
    (FOLDER / "seen.json").write_text(json.dumps(seen))

    # QGIS is closed in the middle of a run that cannot reach its limits.
    dock.workspace.update("solver", gap=1e-14, capacity_error=1e-12, max_iterations=1_000_000)
    desktop.click("Run the study")
    desktop.wait_until(lambda: dock.run.passes)
    assert dock.workspace.busy
