"""Exports a layout in a second QGIS with no window, since only a main thread may draw one."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsPrintLayout,
    QgsProject,
    QgsReadWriteContext,
)
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtXml import QDomDocument

from ..engine.interpreters import candidates
from ..engine.process import EngineError, Watcher, run_process, temporary_files_in
from ..i18n import tr
from .exporting import put_in_place, write_layout

_START = """
import importlib, os, sys
sys.path[:] = filter(None, sys.path)  # the current folder may hold a package of the same name
from qgis.core import QgsApplication
application = QgsApplication([], False, sys.argv[1])
application.initQgis()
os._exit(importlib.import_module(sys.argv[2]).main(*sys.argv[3:]))
"""


class NoSecondQgis(EngineError):
    """This installation has no Python that can start one, or it failed."""


def packed(layout: QgsPrintLayout) -> str:
    """The layout and its maps' layers, as they are styled now."""
    document, context = QDomDocument(), QgsReadWriteContext()
    root = document.appendChild(document.createElement("report"))
    maps = (item for item in layout.items() if isinstance(item, QgsLayoutItemMap))
    for layer in {layer.id(): layer for item in maps for layer in item.layers()}.values():
        element = document.createElement("maplayer")
        layer.writeLayerXml(element, document, context)
        root.appendChild(element)
    root.appendChild(layout.writeXml(document, context))
    return document.toString()


def export_apart(text: str, output: Path, watcher: Watcher) -> list[Path]:
    """From any thread. Raises Cancelled, or NoSecondQgis."""

    def write(first: Path) -> None:
        with tempfile.TemporaryDirectory(prefix="transit-equilibrium-") as scratch:
            file = Path(scratch, "layout.xml")
            file.write_text(text, encoding="utf-8")
            variables = {
                **os.environ,  # unlike the engine, it needs QGIS's own
                **temporary_files_in(scratch),
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "QGIS_PREFIX_PATH": QgsApplication.prefixPath(),
            }
            words = [QgsApplication.qgisSettingsDirPath(), __name__, file, first, QLocale().name()]
            command = [*map(str, candidates()[:1]), "-c", _START, *map(str, words)]
            try:
                done = run_process(command, watcher.is_cancelled, variables=variables)
            except EngineError as error:
                raise NoSecondQgis(error.message) from None
        if done.status or not first.is_file():
            raise NoSecondQgis(tr("The report could not be drawn in the background."), done.stderr)

    return put_in_place(output, write)


def main(file: str, output: str, locale: str) -> int:
    QLocale.setDefault(QLocale(locale))
    project, document = QgsProject.instance(), QDomDocument()
    document.setContent(Path(file).read_text(encoding="utf-8"))
    root = document.documentElement()
    layers = root.childNodes()
    for number in range(layers.count() - 1):
        project.readLayer(layers.at(number))
    if project.validCount() < layers.count() - 1:
        return 1
    layout = QgsPrintLayout(project)
    layout.readXml(root.lastChildElement(), document, QgsReadWriteContext())
    return int(write_layout(layout, Path(output)) != QgsLayoutExporter.ExportResult.Success)
