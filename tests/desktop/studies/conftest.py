from types import SimpleNamespace

import pytest
from support.feeds import Line, lon_lat
from support.studies import write_study

# A triangle: route 1 runs out and back along its base, and 2 goes on from B to its top.
STOPS = {"A": (0, 0), "B": (4000, 0), "C": (2000, 3000)}
LINES = [Line("1", "A B", [10], 10), Line("1", "B A", [10], 10), Line("-2 {0}", "B C", [5], 20)]
TRIPS = {"A B": 120, "A C": 40, "B A": 20}


@pytest.fixture(scope="session")
def triangle(engine, tmp_path_factory):
    """Its result. No vehicle is full, so every wait is one headway."""
    folder = tmp_path_factory.mktemp("triangle") / "étude 1"
    study = write_study(folder, LINES, TRIPS, stops=STOPS, congestion="none")
    engine("run", study, "--out", folder / "base.gpkg", "--threads", "1")
    return folder / "base.gpkg"


@pytest.fixture(scope="session")
def triangle_feed(engine, triangle):
    return engine("inspect", triangle.with_name("study.toml"))


@pytest.fixture
def tabs(workspace, triangle, triangle_feed, wait_until):
    """Both tabs, with the triangle's result on a map that is not in degrees."""
    from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY
    from qgis.gui import QgsMapMouseEvent
    from qgis.PyQt import sip
    from qgis.PyQt.QtCore import QEvent, QPoint, Qt

    from transit_equilibrium.desktop.panel.studies import study_tabs
    from transit_equilibrium.desktop.results_file import read_metadata
    from transit_equilibrium.settings.study import from_saved

    (_, scenario), (_, analyse) = study_tabs(workspace)
    canvas = workspace.iface.mapCanvas()
    mercator, degrees = (QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (3857, 4326))
    canvas.setDestinationCrs(mercator)
    workspace.set_study(from_saved(read_metadata(triangle), triangle))
    workspace.set_feed(triangle_feed)
    workspace.show(triangle)
    scenario.show()
    analyse.show()

    def click(east_m, north_m, button=Qt.MouseButton.LeftButton):
        event = QgsMapMouseEvent(canvas, QEvent.Type.MouseButtonRelease, QPoint(), button)
        to_map = QgsCoordinateTransform(degrees, mercator, workspace.project)
        event.setMapPoint(to_map.transform(QgsPointXY(*lon_lat(east_m, north_m))))
        canvas.mapTool().canvasReleaseEvent(event)

    def answer():
        """Wait for the engine, and return the rows of the table on show."""
        wait_until(lambda: not workspace.busy)
        assert workspace.failures == []
        return analyse.findings.table.rows

    def question(name):
        analyse.choose(name)
        return analyse.questions[name]

    yield SimpleNamespace(
        scenario=scenario, analyse=analyse, click=click, answer=answer, question=question
    )
    workspace.close()
    sip.delete(scenario)
    sip.delete(analyse)
