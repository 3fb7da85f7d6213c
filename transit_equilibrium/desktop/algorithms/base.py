"""What the algorithms share: the engine, progress, errors and the way onto the map."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)
from qgis.PyQt.QtGui import QIcon

from ...errors import InputError
from ..engine.command import Beside, Reply, path_beside
from ..engine.preferences import engine_python, notice_failure
from ..engine.process import Cancelled, EngineError, Watcher
from ..engine.task import Supervisor
from ..events import pass_text, percent_done
from ..i18n import tr
from ..labels import in_labels
from ..layers import add_result, files_shown
from ..resources import plugin_icon
from ..study_file import run_with_studies

GEOPACKAGE = "GeoPackage (*.gpkg)"


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses give `ID`, `displayName`, `shortHelpString`, `initAlgorithm` and `work`."""

    ID = ""

    def __init__(self, supervisor: Supervisor) -> None:
        super().__init__()
        self.supervisor = supervisor
        self._for_map: Path | None = None
        self._output: Path | None = None
        self._on_map: set[Path] = set()

    def work(self) -> dict[str, Any]:
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)(self.supervisor)

    def name(self) -> str:
        return self.ID

    def icon(self) -> QIcon:
        return plugin_icon()

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """Only this step is on the main thread, where the project may be read."""
        self._on_map = files_shown(context.project()) if context.project() else set()
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        self.values, self.context, self._output = parameters, context, None
        self.feedback = feedback or QgsProcessingFeedback()
        try:
            with self.supervisor.working():
                return self.work()
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. Nothing was written.")) from None
        except (EngineError, InputError) as error:
            notice_failure(error)
            raise QgsProcessingException(in_labels(str(error))) from None

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self._for_map and qgis.utils.iface and context.project():
            is_temporary = self._for_map.stem.partition("-")[0] == "OUTPUT"
            add_result(
                context.project(), self._for_map, self.displayName() if is_temporary else None
            )
        return {}

    @property
    def watcher(self) -> Watcher:
        return Watcher(
            self._tell, lambda: self.feedback.isCanceled() or self.supervisor.stopped.is_set()
        )

    def add_file(self, name: str, title: str, file_filter: str) -> None:
        filters = f"{file_filter};;{tr('All files (*)')}"
        self.addParameter(QgsProcessingParameterFile(name, title, fileFilter=filters))

    def add_output(self, title: str, file_filter: str) -> None:
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", title, file_filter))

    def add_map_output(self, title: str, file_filter: str = GEOPACKAGE) -> None:
        show = QgsProcessingParameterBoolean("ADD_TO_MAP", tr("Add the layers to the map"), True)
        self.addParameter(show)
        self.add_output(title, file_filter)

    def add_run_outputs(self) -> None:
        self.add_map_output(tr("Result"))
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Converged")))
        for name, title in _run_figures().items():
            self.addOutput(QgsProcessingOutputNumber(name, title))

    def file(self, name: str) -> Path:
        return Path(self.parameterAsFile(self.values, name, self.context)).absolute()

    def files(self, name: str) -> list[Path]:
        names = self.parameterAsFileList(self.values, name, self.context)
        return [Path(name).absolute() for name in names if name]

    def output(self) -> Path:
        """Asked once, since each asking names another temporary file."""
        if self._output is None:
            self._output = Path(self.parameterAsFileOutput(self.values, "OUTPUT", self.context))
        return self._output.absolute()

    def run_engine(self, arguments: Sequence[object], beside: Beside = lambda _: ()) -> Reply:
        out = self.output()
        # Only Windows would refuse by itself.
        if any(path.resolve() in self._on_map for path in (out, *beside(out))):
            out = path_beside(out, self.watcher, beside, self._on_map)
        reply = run_with_studies(engine_python(), arguments, self.watcher, out)
        for sentence in reply.data.get("headlines", ()):
            self.feedback.pushInfo(sentence)
        return reply

    def put_on_map(self, path: Path | None) -> None:
        if self.parameterAsBoolean(self.values, "ADD_TO_MAP", self.context):
            self._for_map = path

    def run_for_map(self, arguments: Sequence[object]) -> dict[str, Any]:
        """Run a command that writes a GeoPackage, and give the outputs that were declared."""
        reply = self.run_engine(arguments)
        self.put_on_map(reply.output)
        names = [output.name() for output in self.outputDefinitions()]
        figures = {name: reply.data[name.lower()] for name in names if name != "OUTPUT"}
        return {**figures, "OUTPUT": str(reply.output)}

    def _tell(self, event: dict[str, Any]) -> None:
        kind, percent = event["event"], percent_done(event)
        if percent is not None:
            self.feedback.setProgress(percent)
        if kind == "warning":
            self.feedback.pushWarning(in_labels(event["text"]))
        elif kind == "pass":
            if event.get("measured", True):
                self.feedback.pushConsoleInfo(pass_text(event))
        elif "text" in event:
            self.feedback.pushInfo(event["text"])


def _run_figures() -> dict[str, str]:
    return {
        "GAP": tr("Gap"),
        "TRIPS": tr("Trips"),
        "SERVED": tr("Served trips"),
        "UNSERVED": tr("Unserved trips"),
        "UNREACHABLE": tr("Unreachable trips"),
    }
