"""The provider `transit_equilibrium`."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from ..engine.task import Supervisor
from ..resources import NAME, plugin_icon
from .from_feed import Assign, EstimateDemand, MapService
from .from_files import CompareResults, ExportReport, ExportTables, ExportWebMap, RunStudy, SetUp
from .to_counts import Calibrate, FitDemand

ALGORITHMS = (
    RunStudy,
    Assign,
    MapService,
    EstimateDemand,
    FitDemand,
    Calibrate,
    CompareResults,
    ExportReport,
    ExportTables,
    ExportWebMap,
    SetUp,
)


class Provider(QgsProcessingProvider):
    engine_set_up = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.supervisor = Supervisor()

    def id(self) -> str:
        return "transit_equilibrium"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return plugin_icon()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm(self.supervisor))

    def shut_down(self) -> None:
        """End the engines that algorithms have started, and leave the registry."""
        self.supervisor.stop_and_wait()
        if not sip.isdeleted(self):
            QgsApplication.processingRegistry().removeProvider(self)
