"""The project's layers that a study reads through copies, and the renewal of those copies."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Callable

from qgis.core import QgsFeature, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..files.stamps import dates_of
from ..settings.study import Study
from .i18n import tr
from .layers import file_of
from .zones import are_alike, copy_zones

ZONES = "demand.zones"


class FollowedLayers(QObject):
    """Layers go by the keys of their settings, such as "walking.streets"."""

    edited = pyqtSignal()  # the edits of one were saved, or given up
    lost = pyqtSignal(str)  # one has nothing to copy any more; what to tell of it

    def __init__(self, project: QgsProject, new_path: Callable[[str], Path]) -> None:
        super().__init__()
        self.ids: dict[str, str] = {}
        self._project, self._new_path = project, new_path
        self._newest: dict[str, Path] = {}  # copy of each
        self._copied: dict[str, object] = {}  # its `_state` then
        self._watched: set[str] = set()

    def take(self, key: str, layer: QgsVectorLayer) -> Path:
        """A first copy, which the caller puts in the study."""
        path = self._copy(key, layer)
        self.follow(key, layer.id())
        self._copied[key] = _state(layer)
        return path

    def follow(self, key: str, layer_id: str) -> None:
        self.forget(key)
        if (layer := self._project.mapLayer(layer_id)) is not None:
            self.ids[key] = layer_id
            if layer_id not in self._watched:
                self._watched.add(layer_id)
                layer.editingStopped.connect(self.edited)
                layer.afterCommitChanges.connect(self.edited)
                layer.willBeDeleted.connect(lambda: self._watched.discard(layer_id))

    def forget(self, *keys: str) -> None:
        for key in keys:
            self.ids.pop(key, None)
            self._copied.pop(key, None)

    def forget_others(self, old: Study, new: Study) -> None:
        """Where the new study names a file that is no copy of the layer, that file is meant."""
        for key in list(self.ids):
            then, now = _path(old, key), _path(new, key)
            is_ours = now == then or (now and now == self._newest.get(key))
            if not (is_ours or (then and now and are_alike(now, then))):
                self.forget(key)

    def renewed(self, study: Study) -> Study:
        """With new copies of the layers that have changed. Earlier results keep their own."""
        for key, layer_id in list(self.ids.items()):
            layer, path = self._project.mapLayer(layer_id), _path(study, key)
            if layer is None or path is None:
                continue
            if not layer.getFeatures().nextFeature(QgsFeature()):
                self.forget(key)
                text = tr(
                    'The layer "{layer}" is empty or gone, as a temporary one is in a reopened '
                    "project. The study keeps its last copy, {file}."
                )
                self.lost.emit(text.format(layer=layer.name(), file=path.name))
                continue
            state = _state(layer)
            if state is None or state != self._copied.get(key) or not path.is_file():
                new = self._copy(key, layer)
                if are_alike(new, path):
                    new.unlink()
                else:
                    section, _, name = key.partition(".")
                    changed = replace(getattr(study, section), **{name: new})
                    study = replace(study, **{section: changed})
                self._copied[key] = state
        return study

    def _copy(self, key: str, layer: QgsVectorLayer) -> Path:
        path = self._new_path(f"{key.partition('.')[2]} {layer.name()}")
        copy_zones(layer, path)
        self._newest[key] = path
        return path


def _path(study: Study, key: str) -> Path | None:
    section, _, name = key.partition(".")
    path: Path | None = getattr(getattr(study, section), name)
    return path


def _state(layer: QgsVectorLayer) -> object:
    """All that a plain file's copy depends on, or else None. A city's streets are slow to copy."""
    is_plain = layer.providerType() == "ogr" and layer.fields() == layer.dataProvider().fields()
    dates = dates_of([file_of(layer)]) if is_plain and not layer.isModified() else ""
    return (dates, layer.source(), layer.subsetString(), layer.crs().toWkt()) if dates else None
