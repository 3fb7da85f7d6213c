"""Algorithms that take a feed and layers directly, with no study file."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingOutputFile,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
)

from ...errors import InputError
from ...files.atomic import replacing
from ...settings.declare import declared
from ...settings.demand import (
    DemandSettings,
    EstimateSettings,
    MatrixSettings,
    RowSettings,
    SpreadSettings,
)
from ...settings.model import ModelSettings, SolverSettings
from ...settings.results import ResultSettings
from ...settings.study import Study
from ...settings.supply import FeedSettings, VehicleSettings, WalkingSettings
from .. import enums
from ..engine.command import numbered
from ..forms import caption
from ..i18n import tr
from ..layers import file_of
from ..zones import are_alike, copy_zones
from .base import Algorithm
from .parameters import add_settings, folded, read_settings


class FeedAlgorithm(Algorithm):
    def add_feed(self) -> None:
        self.add_file("FEED", tr("GTFS feed"), "GTFS (*.zip)")
        files = enums.FILE_SOURCE
        more = QgsProcessingParameterMultipleLayers(
            "MORE_FEEDS", tr("More feeds"), files, None, True
        )
        self.addParameter(folded(more))
        add_settings(self, FeedSettings, [key for key in declared(FeedSettings) if key != "paths"])
        add_settings(self, VehicleSettings)

    def add_zones(self) -> None:
        kinds = [
            enums.POINT_SOURCE,
            enums.POLYGON_SOURCE,
        ]
        self.addParameter(
            QgsProcessingParameterFeatureSource("ZONES", tr("Zones"), kinds, None, True)
        )
        self.add_zone_field(DemandSettings, "zone_id_field")

    def add_zone_field(self, section: type, key: str) -> None:
        title = caption(declared(section)[key])
        field = QgsProcessingParameterField(key.upper(), title, None, "ZONES", optional=True)
        self.addParameter(field)

    @contextmanager
    def study(self, demand: Path | None = None) -> Iterator[Study]:
        """The study that the parameters describe. Its copy of the zones lasts for the block."""
        feeds = (self.file("FEED"), *self.files("MORE_FEEDS"))
        with tempfile.TemporaryDirectory(prefix="transit-equilibrium-") as folder:
            zones = self._zones(Path(folder, "zones.gpkg"))
            yield Study(
                feed=read_settings(self, FeedSettings, paths=feeds),
                demand=read_settings(self, DemandSettings, path=demand, zones=zones),
                vehicles=read_settings(self, VehicleSettings),
                walking=read_settings(self, WalkingSettings),
                model=read_settings(self, ModelSettings),
                solver=read_settings(self, SolverSettings),
                results=read_settings(self, ResultSettings),
            )

    def _zones(self, copy: Path) -> Path | None:
        if not (self.parameterDefinition("ZONES") and self.values.get("ZONES")):
            return None
        # An outline that crosses itself still marks a zone; the engine tells of any it repairs.
        checking = self.context.invalidGeometryCheck()
        self.context.setInvalidGeometryCheck(enums.UNCHECKED)
        source = self.parameterAsSource(self.values, "ZONES", self.context)
        self.context.setInvalidGeometryCheck(checking)
        if source is None:
            raise InputError(self.invalidSourceError(self.values, "ZONES"))
        layer = self.parameterAsVectorLayer(self.values, "ZONES", self.context)
        if (
            layer is not None
            and layer.providerType() == "ogr"
            and file_of(layer) == self.output().resolve()
        ):
            raise InputError(tr("The output is the zones' file."), tr("Choose another name."))
        copy_zones(source.materialize(QgsFeatureRequest()), copy)
        return copy


class Assign(FeedAlgorithm):
    ID = "assign"

    def displayName(self) -> str:
        return tr("Assign demand to a feed")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the loads and waits at which no passenger can do better, given that vehicles "
            "fill up. The demand holds trips in the time window: between zones, or without zones "
            "between stops or stations. The result is one GeoPackage of styled layers."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_feed()
        self.add_file(
            "DEMAND",
            tr("Demand"),
            tr("Demand (*.csv *.txt *.tsv *.xlsx *.omx *.mtx *.parquet *.dbf *.gz *.zip)"),
        )
        self.add_zones()
        reading = [key for key in declared(MatrixSettings) if key != "path"]
        add_settings(self, DemandSettings, [*reading, "decimal", *declared(RowSettings)])
        add_settings(self, SpreadSettings, advanced=True)
        add_settings(self, ModelSettings)
        for section in (WalkingSettings, SolverSettings, ResultSettings):
            add_settings(self, section, advanced=True)
        self.add_run_outputs()

    def work(self) -> dict[str, Any]:
        with self.study(self.file("DEMAND")) as study, self._kept(study.demand.zones) as zones:
            demand = replace(study.demand, zones=zones)
            return self.run_for_map(["run", replace(study, demand=demand)])

    @contextmanager
    def _kept(self, zones: Path | None) -> Iterator[Path | None]:
        """A lasting copy beside the result, which needs it to be continued or analysed."""
        if zones is None:
            yield None
            return
        out = self.output()
        names = numbered(out.with_name(f"{out.stem}-input-zones.gpkg"))
        kept = next(it for it in names if not it.exists() or are_alike(zones, it))
        with ExitStack() as undo:
            if not kept.exists():
                with replacing(kept) as written:
                    shutil.copyfile(zones, written)
                undo.callback(kept.unlink)
            yield kept
            undo.pop_all()
        self.feedback.pushInfo(tr("The result's zones are kept in {}.").format(kept))


class MapService(FeedAlgorithm):
    ID = "network"

    def displayName(self) -> str:
        return tr("Map a feed's service")

    def shortHelpString(self) -> str:
        return tr(
            "Writes the lines, segments and stops that run in a time window, with their "
            "frequencies and capacities. It needs no demand."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_feed()
        self.add_map_output(tr("Network"))

    def work(self) -> dict[str, Any]:
        with self.study() as study:
            return self.run_for_map(["network", study])


class EstimateDemand(FeedAlgorithm):
    ID = "gravity"

    def displayName(self) -> str:
        return tr("Estimate demand")

    def shortHelpString(self) -> str:
        return tr(
            "Builds a demand matrix from the population and jobs of zones, by a gravity model on "
            "uncrowded travel times. Without zones it sketches one from service levels, on a "
            "grid. Give the matrix and the zones that it writes to the assignment. Results and "
            "reports say that the demand is estimated."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        self.add_feed()
        self.add_zones()
        fields = ("population_field", "jobs_field")
        for key in fields:
            self.add_zone_field(EstimateSettings, key)
        add_settings(
            self, EstimateSettings, (k for k in declared(EstimateSettings) if k not in fields)
        )
        add_settings(self, ModelSettings, ["preset"])
        add_settings(self, WalkingSettings, advanced=True)
        self.add_output(tr("Demand"), "CSV (*.csv);;OMX (*.omx)")
        self.addOutput(QgsProcessingOutputFile("OUTPUT_ZONES", tr("Zones of the demand")))

    def work(self) -> dict[str, Any]:
        with self.study() as study:
            reply = self.run_engine(
                ["gravity", replace(study, estimate=read_settings(self, EstimateSettings))]
            )
        return {"OUTPUT": reply.data["demand"], "OUTPUT_ZONES": reply.data["zones"]}
