"""The built zip, in an empty profile of the real desktop: from the set-up button to a PDF."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from package_plugin import build
from qgis.PyQt.QtGui import QImage
from real_desktop import drive, path_for_qgis
from support.pdf import pdf_text
from support.processes import alive

from transit_equilibrium.settings import palette

pytestmark = pytest.mark.end_to_end


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desktop") / "première fois"
    plugin_zip, profiles = build(folder, {}), folder / "profiles"
    steps = Path(__file__).with_name("drive_first_use.py")
    drive(steps, profiles, 1800, PLUGIN_ZIP=plugin_zip, WORK_FOLDER=folder)
    seen = json.loads((folder / "seen.json").read_text())
    yield SimpleNamespace(
        **seen, folder=folder, zip=plugin_zip, profiles=profiles, left_running=alive(folder)
    )
    shutil.rmtree(profiles)  # the engine's 700 MB


def test_the_demo_is_on_the_map_as_three_layers_over_its_streets(used):
    assert sorted(used.layers) == ["Line loads", "Saturated lines", "Stop waiting times", "Streets"]
    assert used.passes > 1
    assert used.line_scale < used.city_scale
    image = QImage(str(used.folder / "map.png"))
    pixels = ((x, y) for x in range(image.width()) for y in range(image.height()))
    colours = {image.pixelColor(x, y).name() for x, y in pixels}
    assert colours & set(palette.LOAD[:-1])
    assert palette.DARK_RED in colours
    # Circles are 92% opaque, so what lies beneath shifts each channel by up to 21 of 255.
    waits = [bytes.fromhex(colour[1:]) for colour in palette.WAIT[2:4]]
    assert any(
        all(abs(a - b) <= 21 for a, b in zip(bytes.fromhex(seen[1:]), wait, strict=True))
        for seen in colours
        for wait in waits
    )


def test_the_report_and_the_tables_are_written(used):
    assert "Saturated lines" in pdf_text(used.folder / "rapport été.pdf")
    assert "Drawing the pages" in used.report_log and "draws it itself" not in used.report_log
    assert "Wrenmouth on a weekday" in (used.folder / "carte été.html").read_text("utf-8")
    assert b"segments" in zipfile.ZipFile(used.folder / "tables été.xlsx").read("xl/workbook.xml")


def test_two_runs_give_two_files_and_closing_during_a_third_leaves_nothing(used):
    assert used.open_groups == [True, False]
    assert [path.suffix for path in Path(used.results).iterdir()] == [".gpkg", ".gpkg"]
    assert used.left_running == []
    assert list(used.profiles.glob("tmp/transit-equilibrium-*")) == []


def test_neither_qgis_nor_the_plugins_folder_holds_any_of_the_engines_libraries(used):
    assert used.engine_modules == []
    plugins = used.profiles / "profiles/default/python/plugins"
    files = (path for path in plugins.rglob("*") if path.is_file() and path.suffix != ".pyc")
    installed = {path.relative_to(plugins).as_posix() for path in files}
    assert installed == set(zipfile.ZipFile(used.zip).namelist())


def test_qgis_process_runs_a_study_and_exports_its_report(used):
    assert used.has_algorithm
    # Debian 12's wrapper script is broken.
    program = (
        shutil.which("qgis_process.bin", path=Path(shutil.which("qgis")).parent) or "qgis_process"
    )
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(used.profiles), "LC_ALL": "C.UTF-8"}
    environment["PATH"] = path_for_qgis()
    environment.pop("TRANSIT_EQUILIBRIUM_PYTHON", None)

    def process(*arguments):
        done = subprocess.run(
            [program, *arguments], env=environment, cwd=used.folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    study = Path(used.results).parent / "study.toml"
    printed = process(
        "run", "transit_equilibrium:run_study", "--", f"STUDY={study}", "OUTPUT=é.gpkg"
    )
    assert "CONVERGED:\ttrue" in printed
    process("run", "transit_equilibrium:export_report", "--", "RESULT=é.gpkg", "OUTPUT=é.pdf")
    assert "Saturated lines" in pdf_text(used.folder / "é.pdf")
