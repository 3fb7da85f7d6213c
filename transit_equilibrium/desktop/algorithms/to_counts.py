"""Algorithms that bring a study nearer to counts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from ...settings.fit import FitSettings, calibration_scores_beside, fit_scores_beside
from ..engine.preferences import engine_python
from ..i18n import tr
from ..study_file import read_study, refuse_to_replace
from .base import Algorithm
from .parameters import add_settings, read_settings

_SCORES = ("RMSE_PERCENT", "LEFT_OUT_RMSE_PERCENT")


class _CountsAlgorithm(Algorithm):
    keys: tuple[str, ...] = ()  # of [fit]

    def add_counts(self) -> None:
        self.add_file("STUDY", tr("Study"), "TOML (*.toml)")
        title = tr("Counts, in place of the study's")
        self.addParameter(QgsProcessingParameterFile("COUNTS", title, optional=True))
        add_settings(self, FitSettings, self.keys, optional=True)
        self.addOutput(
            QgsProcessingOutputFile("OUTPUT_SCORES", tr("Scores, for a map or a report"))
        )
        for name, title in zip(_SCORES, (tr("%RMSE"), tr("%RMSE on the counts left out"))):
            self.addOutput(QgsProcessingOutputNumber(name, title))
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Converged")))

    def run_on_counts(self, scores_beside: Callable[[Path], Path], *more: str) -> dict[str, Any]:
        study = read_study(engine_python(), self.file("STUDY"), self.watcher)
        if self.output().is_file():
            refuse_to_replace([self.file("STUDY")], self.output())
        stated = read_settings(self, FitSettings)
        given = {
            key: getattr(stated, key)
            for key in self.keys
            if self.values.get(key.upper()) not in (None, "")
        }
        counts: Path | None = (
            self.file("COUNTS") if self.values.get("COUNTS") else study.outputs.counts
        )
        study = replace(
            study, fit=replace(study.fit, **given), outputs=replace(study.outputs, counts=counts)
        )
        data = self.run_engine([self.ID, study, *more], lambda out: [scores_beside(out)]).data
        self.put_on_map(Path(data["analysis"]))
        files = {"OUTPUT": data["output"], "OUTPUT_SCORES": data["analysis"]}
        files |= {"OUTPUT_ZONES": data["zones"]} if "zones" in data else {}
        return files | {name: data[name.lower()] for name in (*_SCORES, "CONVERGED")}


class FitDemand(_CountsAlgorithm):
    ID = "fit"
    keys = ("left_out_share", "rounds", "prior_weight", "seed")

    def displayName(self) -> str:
        return tr("Fit a demand to counts")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts the study's demand to counts, at the congested equilibrium. With no demand it "
            "starts from boardings and alightings, or else from a gravity model. Blank entries "
            "are the study's."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_counts()
        self.add_map_output(tr("Demand"), "CSV (*.csv);;OMX (*.omx)")
        self.addOutput(QgsProcessingOutputFile("OUTPUT_ZONES", tr("Zones of the demand, if any")))

    def work(self) -> dict[str, Any]:
        return self.run_on_counts(fit_scores_beside)


class Calibrate(_CountsAlgorithm):
    ID = "calibrate"
    keys = ("vary", "left_out_share", "seed")

    def displayName(self) -> str:
        return tr("Calibrate a study on counts")

    def shortHelpString(self) -> str:
        return tr(
            "Runs each combination of some settings, and saves the best as a study. Write those to "
            "try as wait_weight=1 2 3; walk_weight=1.5 2. Blank entries are the study's."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_counts()
        title = tr("The address of a Dask scheduler")
        self.addParameter(QgsProcessingParameterString("SCHEDULER", title, optional=True))
        self.add_map_output(tr("Best study"), "TOML (*.toml)")

    def work(self) -> dict[str, Any]:
        address = self.parameterAsString(self.values, "SCHEDULER", self.context)
        more = [f"--scheduler={address}"] if address else []
        return self.run_on_counts(calibration_scores_beside, *more)
