"""Algorithms on study files and results, and the engine's set-up."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from ...errors import InputError
from ...notices import some_of
from .. import enums
from ..engine.environment import State
from ..engine.preferences import engine_python, engine_state, set_up_work
from ..engine.process import Cancelled
from ..i18n import tr
from ..report import export_report
from ..report.contents import SHORT, Contents, parts
from ..study_file import read_study, refuse_to_replace
from .base import GEOPACKAGE, Algorithm

PAGES = ["A4", "A3"]


class RunStudy(Algorithm):
    ID = "run_study"

    def displayName(self) -> str:
        return tr("Run a study")

    def shortHelpString(self) -> str:
        return tr(
            "Runs a study file, as the panel saves it and the command line reads it. The result "
            "is one GeoPackage of styled layers."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_file("STUDY", tr("Study"), "TOML (*.toml)")
        self.add_run_outputs()

    def work(self) -> dict[str, Any]:
        study = self.file("STUDY")
        if self.output().exists():
            refuse_to_replace([read_study(engine_python(), study, self.watcher)], self.output())
        return self.run_for_map(["run", study])


class CompareResults(Algorithm):
    ID = "compare"

    def displayName(self) -> str:
        return tr("Compare two results")

    def shortHelpString(self) -> str:
        return tr("Maps how loads and waits change from a base, and which zones win or lose.")

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_file("BASE", tr("Base result"), GEOPACKAGE)
        self.add_file("OTHER", tr("Other result"), GEOPACKAGE)
        self.add_map_output(tr("Comparison"))

    def work(self) -> dict[str, Any]:
        return self.run_for_map(["compare", self.file("BASE"), self.file("OTHER")])


class ExportReport(Algorithm):
    ID = "export_report"

    def displayName(self) -> str:
        return tr("Export a report")

    def shortHelpString(self) -> str:
        return tr(
            "Lays out the summary, maps, tables and load profiles of a result, comparison or "
            "analysis. PNG and SVG give a file for each page. It does not need the engine."
        )

    def flags(self) -> Any:
        # Print layouts live in the main thread.
        return super().flags() | enums.NO_THREADING

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_file("RESULT", tr("Result"), GEOPACKAGE)
        title, files = tr("Comparisons and analyses to include"), enums.FILE_SOURCE
        self.addParameter(QgsProcessingParameterMultipleLayers("EXTRAS", title, files, None, True))
        self.addParameter(
            QgsProcessingParameterEnum("PAGE", tr("Page size"), PAGES, False, "A4", False, True)
        )
        for name, title in (
            ("TITLE", tr("Title")),
            ("PAGES", tr("Pages: all, or some of {}").format("; ".join(parts()))),
            ("LINES", tr("Lines or routes that get a page, with ; between them, or saturated")),
        ):
            self.addParameter(QgsProcessingParameterString(name, title, optional=True))
        self.add_output(tr("Report"), "PDF (*.pdf);;PNG (*.png);;SVG (*.svg)")

    def work(self) -> dict[str, Any]:
        page = self.parameterAsEnumString(self.values, "PAGE", self.context)
        written = export_report(
            self.file("RESULT"),
            self.output(),
            page,
            None,
            self.feedback,
            self.files("EXTRAS"),
            self._contents(),
        )
        if not written:
            raise Cancelled
        return {"OUTPUT": str(written[0])}

    def _contents(self) -> Contents:
        title, *lists = (
            self.parameterAsString(self.values, name, self.context)
            for name in ("TITLE", "PAGES", "LINES")
        )
        pages, lines = ([it.strip() for it in text.split(";") if it.strip()] for text in lists)
        if pages == ["all"]:
            return Contents(title, list(parts()), lines or ["saturated"])
        if unknown := [name for name in pages if name not in parts()]:
            cause = tr("There is no page {}.").format(some_of(unknown))
            raise InputError(cause, tr("Choose from {}.").format("; ".join(parts())), where="PAGES")
        return Contents(title, pages or SHORT, lines or None)


class ExportWebMap(Algorithm):
    ID = "web"

    def displayName(self) -> str:
        return tr("Export a web map")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a result or a comparison as one HTML file, which opens with no connection."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_file("RESULT", tr("Result"), GEOPACKAGE)
        self.addParameter(QgsProcessingParameterString("TITLE", tr("Title"), optional=True))
        self.add_output(tr("Web map"), "HTML (*.html)")

    def work(self) -> dict[str, Any]:
        title = self.parameterAsString(self.values, "TITLE", self.context)
        return {
            "OUTPUT": str(self.run_engine(["web", self.file("RESULT"), f"--title={title}"]).output)
        }


class ExportTables(Algorithm):
    ID = "export_tables"

    def displayName(self) -> str:
        return tr("Export tables")

    def shortHelpString(self) -> str:
        return tr("Writes the tables of a result, comparison or analysis as one workbook.")

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_file("RESULT", tr("Result"), GEOPACKAGE)
        title = tr("Only these tables, with ; between them")
        self.addParameter(QgsProcessingParameterString("TABLES", title, optional=True))
        self.add_output(tr("Workbook"), "Excel (*.xlsx)")

    def work(self) -> dict[str, Any]:
        names = self.parameterAsString(self.values, "TABLES", self.context).split(";")
        chosen = [f"--tables={name.strip()}" for name in names if name.strip()]
        return {"OUTPUT": str(self.run_engine(["export", self.file("RESULT"), *chosen]).output)}


class SetUp(Algorithm):
    ID = "set_up"

    def displayName(self) -> str:
        return tr("Set up the engine")

    def shortHelpString(self) -> str:
        return tr(
            "Downloads the engine's libraries into a private environment, as "
            "the panel's button does. It does nothing if the engine is ready."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        download = tr("Download a Python if none on this computer can run the engine")
        self.addParameter(QgsProcessingParameterBoolean("DOWNLOAD_PYTHON", download, False, True))
        self.addOutput(QgsProcessingOutputString("PYTHON", tr("The engine's interpreter")))

    def work(self) -> dict[str, Any]:
        download = self.parameterAsBoolean(self.values, "DOWNLOAD_PYTHON", self.context)
        if engine_state() is not State.READY:
            set_up_work(download)(self.watcher)
        return {"PYTHON": str(engine_python())}

    def postProcessAlgorithm(self, context: object, feedback: object) -> dict[str, Any]:
        if self.provider() is not None:
            self.provider().engine_set_up.emit()
        return {}
