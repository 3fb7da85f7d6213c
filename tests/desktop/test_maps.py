"""The styles as QGIS reads them, and the reports of every kind of file."""

import hashlib
import itertools
import json
import lzma
import shutil
import sqlite3
import subprocess
from contextlib import closing
from html import unescape
from pathlib import Path

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeedback,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QSize
from qgis.PyQt.QtGui import QImage, QPainter
from support.awkward import FORMULA, MARKUP, write_awkward_study
from support.coach_town import write_coach_town, write_town_districts, write_town_zones
from support.feeds import Line, lon_lat
from support.pdf import pdf_text
from support.studies import write_study

from transit_equilibrium.desktop.canvas import zoom_to_group
from transit_equilibrium.desktop.layers import add_result, find_layer, local_crs
from transit_equilibrium.desktop.panel.exports import Exports
from transit_equilibrium.desktop.report import export_report
from transit_equilibrium.desktop.report.contents import Contents
from transit_equilibrium.desktop.report.document import BOTTOM
from transit_equilibrium.desktop.report.drawing import Axis
from transit_equilibrium.desktop.report.result_pages import usual_lines
from transit_equilibrium.desktop.report.source import LEAST_LEGEND_HEIGHT, Source, stacked
from transit_equilibrium.desktop.report.tables import told_apart
from transit_equilibrium.desktop.results_file import read_table
from transit_equilibrium.errors import InputError
from transit_equilibrium.settings import palette

pytestmark = pytest.mark.usefixtures("qgis_app")

# What each kind of file's report must hold.
TITLES = {
    "network": ["The service", "The lines with the most capacity"],
    "comparison": ["What the scenario changes", "Change in loads", "Winners and losers"],
    "selection": ["Who uses the selection", "Where they go"],
    "transfers": ["Where passengers change"],
    "skims": ["The cost of travel between zones"],
    "validation": ["The model against the counts", "Where the model misses"],
    "trip": ["How passengers make this trip"],
    "stop": ["The lines at this stop"],
    "line": ["Why this line is full"],
    "bands": ["How far one gets"],
    "sweep": ["Runs side by side", "Growth at which lines saturate"],
    "relief": ["Where extra vehicles help most", "Routes with extra vehicles"],
}


@pytest.fixture(scope="module")
def files(engine_python, tmp_path_factory):
    """A file of every kind, from one process: starting the engine takes longer than these runs."""
    folder = tmp_path_factory.mktemp("maps") / "rapport d'été"
    more = f"[scenario]\nname = {json.dumps(MARKUP)}\n"
    study = write_awkward_study(folder, more)
    paths = {kind: folder / f"{kind}.gpkg" for kind in ("result", "left", *TITLES)}
    paths["skims"] = folder / "skims-summary.gpkg"
    counts = folder / "counts.csv"
    counts.write_text("stop_id,boardings\nA,100\n")
    result = paths["result"]
    pattern = repr((["A", "B"], [True], [True])).encode()
    variant = hashlib.blake2b(pattern, digest_size=4).hexdigest()
    commands = {
        "result": ["run", study],
        "left": ["run", study, "--left-hand-traffic", "--demand-factor", 0.5],
        "network": ["network", study],
        "comparison": ["compare", result, paths["left"]],
        "selection": ["select", result, "--route", "1"],
        "transfers": ["transfers", result],
        "validation": ["validate", result, counts],
        "trip": ["explain", result, "--origin", "A", "--destination", "B"],
        "stop": ["explain", result, "--stop", "A"],
        "line": ["explain", result, "--line", f"1:{variant}"],
        "bands": ["bands", result, "--lon", lon_lat(0, 0)[0], "--lat", lon_lat(0, 0)[1]],
        "sweep": ["sweep", study, "--demand-factors", 0.5, 1],
        "relief": ["relieve", study, "--vehicles", 1],
    }
    calls = [[*words, "--out", paths[kind]] for kind, words in commands.items()]
    calls.append(["skims", result, "--out", folder / "skims.csv", "--summary"])
    script = (
        "import json, sys; from transit_equilibrium.cli.main import main;"
        "sys.exit(max(main(words) for words in json.load(sys.stdin)))"
    )
    words = json.dumps([[str(word) for word in call] for call in calls])
    done = subprocess.run(
        [engine_python, "-I", "-c", script], input=words, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return paths


@pytest.fixture
def project():
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


def pages_of(pdf):
    return [" ".join(page.split()) for page in pdf_text(pdf, "-raw").split("\f")[:-1]]


def render(layer, margin=0.2):
    """The layer on 400 by 400 pixels, with its middle in the middle, and its labels' texts."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(400, 400))
    settings.setOutputDpi(96)
    settings.setExtent(layer.extent().buffered(margin))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    placed = job.takeLabelingResults()
    return job.renderedImage(), [label.labelText.strip() for label in placed.allLabels()]


def context_of(layer, feature):
    context = layer.createExpressionContext()
    context.setFeature(feature)
    return context


def test_a_result_opens_with_three_maps_and_switches_the_earlier_one_off(files, project):
    earlier, group = add_result(project, files["left"]), add_result(project, files["result"])
    shown = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]
    assert shown == ["Stop waiting times", "Saturated lines", "Line loads"]
    assert (group.name(), earlier.isVisible()) == (f"{MARKUP} (result)", False)


@pytest.mark.parametrize(
    ("name", "colour", "own_y", "other_y"),
    # The line runs east, so its right is down. Its load factors are 0.95 and 0.475.
    [("result", palette.RED, 208, 192), ("left", palette.LOAD[1], 192, 208)],
)
def test_without_the_plugin_a_load_lies_on_its_side_in_its_colour(
    files, name, colour, own_y, other_y
):
    image, _ = render(QgsVectorLayer(f"{files[name]}|layername=corridors", "loads", "ogr"))
    assert image.pixelColor(200, own_y).name() == colour
    assert image.pixelColor(200, other_y).name() == palette.WHITE


@pytest.mark.parametrize("view", ["loads", "saturated", "saturation", "line misfit"])
def test_a_band_goes_on_beyond_a_loop_in_its_line(engine, project, tmp_path, view):
    """Eastward for 10 km, with a turn round a block that crosses its own track half way."""
    block = ((5500, 0), (5500, -1000), (4500, -1000), (4500, 1000), (6500, 1000), (6500, 0))
    line = Line("1", "A B", [20], 5, shape=((0, 0), *block, (10_000, 0)))
    study = write_study(tmp_path, [line], {"A B": 456}, stops={"A": (0, 0), "B": (10_000, 0)})
    path = result = tmp_path / "result.gpkg"
    if view == "saturation":
        engine("sweep", study, "--demand-factors", 0.5, 1, "--out", path)
    else:
        engine("run", study, "--out", result)
    if view == "line misfit":
        (tmp_path / "counts.csv").write_text("route_id,boardings\n1,450\n")
        engine("validate", result, tmp_path / "counts.csv", "--out", path := tmp_path / "v.gpkg")
    add_result(project, path)
    layer = find_layer(project, path, view)
    layer.setLabelsEnabled(False)
    image, _ = render(layer, margin=0)
    # The line is at y = 200, with 25 m to a pixel. Its right is down.
    for x in (40, 120, 300, 380):
        assert image.pixelColor(x, 202).name() != palette.WHITE, x
        assert image.pixelColor(x, 197).name() == palette.WHITE, x


def test_lines_let_stops_through_only_without_the_plugin(files, project):
    modes = QPainter.CompositionMode
    alone = QgsVectorLayer(f"{files['result']}|layername=corridors", "loads", "ogr")
    assert alone.blendMode() == modes.CompositionMode_Darken
    group = add_result(project, files["result"])
    used = {node.layer().blendMode() for node in group.findLayers()}
    assert used == {modes.CompositionMode_SourceOver}


def test_a_stop_named_by_its_address_does_not_cover_the_map(files, tmp_path):
    copy = shutil.copy(files["result"], tmp_path / "r.gpkg")
    stops = QgsVectorLayer(f"{copy}|layername=stops", "waits", "ogr")
    name = {stops.fields().indexOf("stop_name"): "Avenida São João 100, Centro, 40000 Brasil"}
    stops.dataProvider().changeAttributeValues({stop.id(): name for stop in stops.getFeatures()})
    assert render(stops)[1] == ["Avenida São João 100, Centro, 40000…"]


def test_names_appear_as_typed_in_labels_and_tips(files, project):
    add_result(project, files["result"])
    stops, full = (find_layer(project, files["result"], view) for view in ("waits", "saturated"))
    assert render(stops)[1] == [MARKUP]
    assert render(full)[1] == ["<i>[% 2 %]"]
    tip = QgsExpression.replaceExpressionText(
        full.mapTipTemplate(), context_of(full, next(full.getFeatures()))
    )
    heading = tip.removeprefix("<b>").partition("</b>")[0]
    assert "<" not in heading
    assert unescape(heading) == f"<i>[% 2 %] · {MARKUP} → {FORMULA}"
    assert "<td>95%</td>" in tip
    assert (
        full.attributeAlias(full.fields().indexOf("load_per_hour")) == "Load (passengers per hour)"
    )


@pytest.mark.parametrize("kind", ["result", *TITLES])
def test_every_style_is_shown_and_its_expressions_hold(files, project, kind):
    group = add_result(project, files[kind])
    with closing(sqlite3.connect(files[kind])) as database:
        assert (len(group.findLayers()),) == database.execute(
            "SELECT count(*) FROM layer_styles"
        ).fetchone()
    for layer in (node.layer() for node in group.findLayers() if node.layer().isSpatial()):
        assert layer.renderer().type() == "RuleRenderer"
        used = layer.renderer().usedAttributes(QgsRenderContext())
        assert used <= set(layer.fields().names()), layer.name()
        for rule in layer.renderer().rootRule().descendants():
            assert not (rule.filter() and rule.filter().hasParserError()), rule.filterExpression()
        for feature in layer.getFeatures():
            tip = QgsExpression.replaceExpressionText(
                layer.mapTipTemplate(), context_of(layer, feature)
            )
            assert "coalesce" not in tip  # an expression that fails is left as it is


def test_a_results_report_has_its_pages_figures_and_names(files, project):
    pdf = files["result"].with_name("résumé [% 1 %].pdf")
    assert export_report(files["result"], pdf, project=project) == [pdf]
    pages = pages_of(pdf)
    assert all(
        f"Test Transit Transit Equilibrium · {n} / {len(pages)}" in page
        for n, page in enumerate(pages, 1)
    )
    assert all(MARKUP in page and "Not converged" not in page for page in pages)
    assert "Crowding on the transit network" in pages[0] and "Convergence" in pages[-1] + pages[-2]
    assert "456 trips in the window" in pages[0]
    assert "Load factor (load ÷ capacity)" in pages[1]
    table = next(page for page in pages if "costs most time" in page)
    assert "5.0 240 228 95%" in table
    assert f"lost at {MARKUP}" in table
    assert any(f"Route <i>[% 2 %] to {FORMULA}" in page for page in pages)


@pytest.mark.parametrize("shown", ["result", "selection", "access", "skims"])
def test_the_canvas_and_the_report_show_the_town_and_not_its_coach(
    engine, workspace, tmp_path, shown
):
    town, canvas = tmp_path / "result.gpkg", workspace.iface.mapCanvas()
    study, result = write_coach_town(tmp_path), tmp_path / f"{shown}.gpkg"
    of_zones = write_town_zones(tmp_path) if shown in ("access", "skims") else []
    engine("run", study, *of_zones, "--out", town)
    if shown == "selection":
        engine("select", town, "--route", "1", "--out", result)
    elif shown == "access":
        engine("access", town, "--out", result)
    elif shown == "skims":
        engine("skims", town, "--out", tmp_path / "skims.csv", "--summary")
        result = tmp_path / "skims-summary.gpkg"
    canvas.setDestinationCrs(local_crs(QgsPointXY(*lon_lat(0, 0))))
    zoom_to_group(canvas, add_result(workspace.project, result), True)
    QCoreApplication.processEvents()
    export_report(result, tmp_path / "town.pdf", project=workspace.project)
    (layout,) = workspace.project.layoutManager().printLayouts()
    maps = [item.extent() for item in layout.items() if isinstance(item, QgsLayoutItemMap)]
    assert maps
    assert all(4000 < it.width() < 8000 and it.height() < 12_000 for it in maps)
    assert 3000 < canvas.extent().height() < 12_000


def maps_of(project, path, view):
    """The extents, in degrees, of the maps in the file's report that draw a view."""
    export_report(path, path.with_suffix(".pdf"), project=project)
    layer, layout = find_layer(project, path, view), project.layoutManager().printLayouts()[-1]
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    return [
        QgsCoordinateTransform(item.crs(), degrees, project).transformBoundingBox(item.extent())
        for item in layout.items()
        if isinstance(item, QgsLayoutItemMap) and layer in item.layers()
    ]


def assert_shows(extents, *points_m, within_km=15):
    assert extents
    for extent in extents:
        assert all(extent.contains(QgsPointXY(*lon_lat(*point))) for point in points_m), extent
        assert 111 * max(extent.width(), extent.height()) < within_km


@pytest.fixture(scope="module")
def town(engine, tmp_path_factory):
    """The coach town's study with its flags, and its result. Zone W lies 2 km west of any stop."""
    folder = tmp_path_factory.mktemp("town")
    study = [write_coach_town(folder), *write_town_zones(folder, W=(-2000, 0))]
    (folder / "town.csv").write_text("origin,destination,trips\nA,C,300\nW,C,300")
    (folder / "counts.csv").write_text("stop_id,boardings,alightings\nA,500,\nC,,500\n")
    write_town_districts(folder)
    engine("run", *study, "--out", folder / "result.gpkg")
    return study, folder / "result.gpkg"


A, C, W, DISTRICTS = (0, 0), (4000, 0), (-2000, 0), ((-3000, -1000), (5000, 4000))


@pytest.mark.parametrize(
    ("command", "view", "points"),
    [
        ("districts result.gpkg districts.geojson", "district trips", DISTRICTS),
        ("validate result.gpkg counts.csv", "stop misfit", (A, C)),
        ("explain result.gpkg --stop A", "stop", (A, (2000, 3000))),
        ("coverage STUDY", "centres", (W, C)),
        ("sweep STUDY --demand-factors 0.5 1", "saturation", (A, C)),
    ],
)
def test_an_analysis_opens_on_its_subject(engine, workspace, town, tmp_path, command, view, points):
    (study, result), path, canvas = town, tmp_path / "a.gpkg", workspace.iface.mapCanvas()
    named = {"STUDY": study} | {it.name: [it] for it in result.parent.iterdir()}
    engine(*(it for word in command.split() for it in named.get(word, [word])), "--out", path)
    crs = local_crs(QgsPointXY(*lon_lat(0, 0)))
    canvas.setDestinationCrs(crs)
    zoom_to_group(canvas, add_result(workspace.project, path), True)
    QCoreApplication.processEvents()
    back = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:4326"), workspace.project)
    assert_shows([back.transformBoundingBox(canvas.extent())], *points, within_km=30)
    assert_shows(maps_of(workspace.project, path, view), *points)


def test_the_map_of_bands_holds_what_crowding_takes_away(engine, project, tmp_path):
    study = write_study(tmp_path, [Line("1", "A B C", [3, 3], headway_min=10)], {"A C": 2000})
    result, path, (lon, lat) = tmp_path / "r.gpkg", tmp_path / "bands.gpkg", lon_lat(*A)
    engine("run", study, "--out", result)
    engine("bands", result, "--lon", lon, "--lat", lat, "--bands-min", 25, "--out", path)
    [shown] = maps_of(project, path, "delayed")
    reached, lost = (find_layer(project, path, it).extent() for it in ("bands", "delayed"))
    assert lost.width() > 2 * reached.width() and shown.contains(lost)


def test_a_selections_maps_hold_its_zones_and_districts(engine, project, town, tmp_path):
    (_, result), path = town, tmp_path / "s.gpkg"
    districts = result.with_name("districts.geojson")
    engine("select", result, "--route", "1", "--districts", districts, "--out", path)
    assert_shows(maps_of(project, path, "origins"), W, A)
    assert_shows(maps_of(project, path, "district lines"), *DISTRICTS)


def test_maps_of_zones_hold_one_that_lies_beyond_the_loads(engine, project, town, tmp_path):
    (study, result), other, path = town, tmp_path / "other.gpkg", tmp_path / "c.gpkg"
    districts = result.with_name("districts.geojson")
    engine("run", *study, "--congestion", "bulk-queue", "--out", other)  # 300 for 240 places
    assert_shows(maps_of(project, other, "unserved"), W, A)
    engine("compare", result, other, "--districts", districts, "--out", path)
    assert_shows(maps_of(project, path, "winners"), W, A)
    assert_shows(maps_of(project, path, "district winners"), (-3000, -1000), (1000, 4000))  # West


def test_transfers_are_mapped_and_ranked_by_station(engine, project, tmp_path):
    """10 an hour change at B. The coach from there takes them 200 km."""
    study, result, path = write_coach_town(tmp_path), tmp_path / "r.gpkg", tmp_path / "t.gpkg"
    (tmp_path / "od.csv").write_text("origin,destination,trips\nA,far,20")
    engine("run", study, "--out", result)
    engine("transfers", result, "--out", path)
    assert_shows(maps_of(project, path, "transfers"), (2000, 3000), within_km=2)
    page = pages_of(path.with_suffix(".pdf"))[0]
    assert "The busiest interchanges" in page and "Stop B X 10" in page


def test_transfers_without_stations_still_get_their_report(project, tmp_path):
    released, path = Path(__file__).parents[1] / "release/files", tmp_path / "t.gpkg"
    path.write_bytes(lzma.decompress((released / "transfers.gpkg.xz").read_bytes()))
    assert maps_of(project, path, "transfers")


def test_stops_of_one_name_are_told_apart():
    rows = [{"stop_name": name, "stop_id": n} for n, name in enumerate(["Sé", "Luz", "Sé"])]
    assert [row["stop_name"] for row in told_apart(rows)] == ["Sé · 0", "Luz", "Sé · 2"]


def test_the_grey_network_lies_over_areas_until_it_would_hide_them(files, project):
    source = Source(files["bands"], project)
    areas, network, near = source.layers("bands"), source.layers("network"), source.whole()
    assert stacked(areas, network, near) == [*network, *areas]
    assert stacked(areas, network, near.buffered(100 * near.width())) == [*areas, *network]


def test_one_route_does_not_take_all_the_lines_pages():
    ranked = [{"route_id": it, "saturated": it != "b", "n": n} for n, it in enumerate("aabcade")]
    assert [line["n"] for line in usual_lines(ranked)] == [0, 3, 5]


def test_the_user_chooses_title_pages_and_lines(files, tmp_path):
    export_report(files["result"], tmp_path / "r.png")
    assert len(list(tmp_path.iterdir())) > 4
    written = export_report(files["result"], tmp_path / "r.png", contents=Contents("T", (), ["1"]))
    assert sorted(tmp_path.iterdir()) == written and len(written) == 2  # no page is stale
    export_report(files["result"], tmp_path / "r.pdf", contents=Contents("Our town", ["waits"], []))
    first, second = pages_of(tmp_path / "r.pdf")
    assert "Our town" in first and "Our town" in second and "Waits at stops" in second
    with pytest.raises(InputError, match='no line or route "7"'):
        export_report(files["result"], tmp_path / "r.pdf", contents=Contents(lines=["7"]))


def test_a_report_in_the_background_can_be_cancelled(files, workspace, wait_until, tmp_path):
    exports, pdf = Exports(workspace, lambda: None), tmp_path / "out" / "r.pdf"
    stages = []
    workspace.told.connect(lambda event: stages.append(event.get("text")))
    exports.write_report(files["result"], pdf, "A4")
    wait_until(lambda: "Drawing the pages" in stages)
    workspace.cancel()
    wait_until(lambda: not workspace.busy)
    assert list(pdf.parent.iterdir()) == [] == workspace.project.layoutManager().layouts()
    exports.write_report(files["result"], pdf, "A4")
    wait_until(lambda: not workspace.busy)
    assert "456 trips in the window" in pages_of(pdf)[0] and not workspace.failures
    assert not any("draws it itself" in (text or "") for text in stages)


def test_a_report_whose_layers_go_meanwhile_is_not_written(files, workspace, wait_until, tmp_path):
    Exports(workspace, lambda: None).write_report(files["result"], tmp_path / "r.pdf", "A4")
    wait_until(workspace.project.mapLayers)
    workspace.project.removeAllMapLayers()
    wait_until(lambda: not workspace.busy)
    assert "layers were removed" in workspace.failures[0] and not (tmp_path / "r.pdf").exists()


def test_without_the_plugin_every_listed_layer_opens(files):
    layers = QgsProviderRegistry.instance().querySublayers(str(files["result"]))
    assert not [it.name() for it in layers if "state" in it.name()]
    assert all(QgsVectorLayer(it.uri()).isValid() for it in layers)


def test_every_kind_has_its_pages(files, project, tmp_path):
    first, *extras = (files[kind] for kind in TITLES)
    export_report(first, tmp_path / "all.pdf", project=project, extras=extras)
    text = " ".join(pages_of(tmp_path / "all.pdf"))
    assert [title for titles in TITLES.values() for title in titles if title not in text] == []
    assert not project.layerTreeRoot().checkedLayers()


def test_a_comparison_of_two_scenarios_lists_the_changes_of_both(engine, project, tmp_path):
    lines, paths = [Line(it, "A B", [10], headway_min=10) for it in "12"], []
    for name, route in (("East", "1"), ("West", "2")):
        more = f'[scenario]\nname = "{name}"\n[[scenario.edits]]\n'
        more += f'route = "{route}"\nfrequency_factor = 2'
        paths.append(tmp_path / f"{name}.gpkg")
        engine("run", write_study(tmp_path, lines, {"A B": 9}, more), "--out", paths[-1])
    engine("compare", *paths, "--out", tmp_path / "c.gpkg")
    export_report(tmp_path / "c.gpkg", tmp_path / "c.pdf", project=project)
    first = pages_of(tmp_path / "c.pdf")[0]
    assert "in East • Route 1: frequency factor 2 The changes in West • Route 2: frequency" in first
    assert "5 → 10" in first and "10 → 5" in first


def test_reports_of_a_walk_and_of_an_empty_line_without_congestion(engine, project, tmp_path):
    lines, stops = [Line("1", "A B C", [9, 9], 10)], {"A": (0, 0), "B": (100, 0), "C": (5000, 0)}
    study = write_study(tmp_path, lines, {"A B": 5}, stops=stops, congestion="none")
    result, trip, line = (tmp_path / f"{it}.gpkg" for it in ("result", "trip", "line"))
    engine("run", study, "--out", result)
    engine("explain", result, "--origin", "A", "--destination", "B", "--out", trip)
    engine("explain", result, "--line", read_table(result, "lines")[0]["line_id"], "--out", line)
    export_report(result, tmp_path / "r.pdf", project=project, extras=[trip, line])
    text = " ".join(pages_of(tmp_path / "r.pdf"))
    assert "with 0.00 boardings" in text and "How full this line is" in text
    assert "given how full" not in text and "board however full a vehicle is" in text
    assert "no vehicle was too full to board" in text


def test_a_long_legend_ends_above_the_footer(project, engine, tmp_path):
    stops = "A B C D E F G H"
    trips = {f"{a} {b}": 1 for a, b in itertools.permutations(stops.split(), 2)}
    study = write_study(tmp_path, [Line("1", stops, [9] * 7, headway_min=10)], trips)
    engine("run", study, "--out", tmp_path / "r.gpkg")
    engine("skims", tmp_path / "r.gpkg", "--out", tmp_path / "s.csv", "--summary")
    export_report(tmp_path / "s-summary.gpkg", tmp_path / "s.pdf", project=project)
    [layout] = project.layoutManager().printLayouts()
    [legend] = (it for it in layout.items() if isinstance(it, QgsLayoutItemLegend))
    assert legend.rect().height() > LEAST_LEGEND_HEIGHT
    assert legend.pagePos().y() + legend.rect().height() <= BOTTOM


def test_every_page_owns_up_to_a_short_run_and_estimated_demand(files, tmp_path):
    copy = shutil.copy(files["result"], tmp_path)
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute(
            "UPDATE metadata SET value = json_set(value, '$.converged', json('false'), "
            "'$.estimated_demand', 'By gravity.') WHERE key = 'summary'"
        )
    export_report(copy, tmp_path / "short.pdf")
    pages = pages_of(tmp_path / "short.pdf")
    assert "By gravity." in next(page for page in pages if "Appendix" in page)
    assert all("Not converged:" in page and "Estimated demand:" in page for page in pages)


def test_pictures_are_one_file_a_page_at_the_papers_size(files, tmp_path):
    written = export_report(files["network"], tmp_path / "a.b.png", "A3")
    assert [path.name for path in written[:2]] == ["a.b.png", "a.b_2.png"]
    assert sorted(tmp_path.iterdir()) == sorted(written)
    # 297 by 420 mm at 200 dots an inch.
    size = QImage(str(written[1])).size()
    assert (size.width(), size.height()) == pytest.approx((2339, 3307), abs=1)
    vectors = export_report(files["network"], tmp_path / "a.svg")
    assert len(vectors) == len(written)
    assert "The service" in vectors[0].read_text(encoding="utf-8")


def test_layouts_stay_in_a_saved_project_over_its_base_map(files, project, tmp_path):
    QImage(2, 2, QImage.Format.Format_RGB32).save(str(tmp_path / "base.png"))
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "base.png"), "Base"))
    for name in ("one.pdf", "two.pdf"):
        export_report(files["network"], tmp_path / name, project=project)
    assert project.write(str(tmp_path / "saved.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "saved.qgz"))
    first, second = project.layoutManager().printLayouts()
    assert second.name() == f"{first.name()} 2"
    [item] = (item for item in first.items() if isinstance(item, QgsLayoutItemMap))
    assert [layer.name() for layer in item.layers()] == ["Service", "Base"]


def test_a_cancelled_report_leaves_the_earlier_one(files, project, tmp_path):
    pdf, feedback = tmp_path / "report.pdf", QgsFeedback()
    pdf.write_text("earlier")
    feedback.cancel()
    assert export_report(files["result"], pdf, project=project, feedback=feedback) == []
    assert (list(tmp_path.iterdir()), pdf.read_text()) == ([pdf], "earlier")
    assert not project.layoutManager().layouts()


@pytest.mark.parametrize(
    ("name", "page", "cause"), [("r.docx", "A4", "format"), ("r.pdf", "A5", "A5")]
)
def test_an_unknown_format_or_size_is_refused(files, tmp_path, name, page, cause):
    with pytest.raises(InputError, match=cause):
        export_report(files["result"], tmp_path / name, page)


def test_axes_end_on_round_numbers():
    assert Axis.covering(0, 437).ticks == (0, 100, 200, 300, 400, 500)
    assert Axis.covering(0, 0).ticks[-1] == 1
    assert Axis.of_decades(0.002, 0.5).share(0.1) == pytest.approx(2 / 3)


def test_cities_get_their_own_utm_zone():
    assert local_crs(QgsPointXY(145.77, -16.92)).authid() == "EPSG:32755"  # Cairns
    assert local_crs(QgsPointXY(-99.13, 19.43)).authid() == "EPSG:32614"  # Mexico City
