"""Remembers the study and its result in the QGIS project, with paths relative to the project."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject

from ...errors import InputError
from ...notices import some_of
from ...settings.study import Study, from_dict, made_absolute, to_dict
from ...settings.values import plain_value
from ..belongings import brought_along
from ..engine.environment import State
from ..engine.preferences import engine_python, engine_state, profile_folder
from ..followed import ZONES
from ..i18n import tr
from ..layers import VIEW_PROPERTY, file_of
from ..study_file import read_study
from ..workspace import NEW_STUDY, Workspace

SCOPE, KEY = "transit_equilibrium", "workspace"


class ProjectLink(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.workspace = workspace
        self.project = workspace.project
        self._restoring = False
        self._links = (
            (self.project.writeProject, self._store),
            (self.project.projectSaved, self._warn_of_strays),
            (self.project.readProject, self._restore),
            (self.project.cleared, self._restore),
        )
        self._restore()
        for signal, slot in self._links:
            signal.connect(slot)
        workspace.study_changed.connect(self._mark_changed)
        workspace.closing.connect(self._release)

    def _release(self) -> None:
        """A plugin that is upgraded finds the study again when it is loaded."""
        self._store()
        for signal, slot in self._links:
            signal.disconnect(slot)

    def _mark_changed(self) -> None:
        if not self._restoring:
            self.project.setDirty()

    def _folder(self) -> Path | None:
        return Path(self.project.absolutePath()) if self.project.absolutePath() else None

    def _store(self) -> None:
        workspace, folder = self.workspace, self._folder()
        if workspace.study == NEW_STUDY and workspace.result is None:
            if self.project.readEntry(SCOPE, KEY)[1]:
                self.project.removeEntry(SCOPE, KEY)
            return
        if folder is not None and workspace.study_path is None:
            with workspace.reporting_errors():
                workspace.set_study(brought_along(workspace.study, folder))
        state = {
            "study": to_dict(workspace.study, folder),
            "is_saved": workspace.study == workspace.saved_study,
            "study_path": workspace.study_path,
            "study_stamp": workspace.saved_stamp,
            "folder": workspace.chosen_folder,
            "result": workspace.result,
            "extras": workspace.extras,
            "layer_ids": workspace.layers.ids,
        }
        self.project.writeEntry(SCOPE, KEY, json.dumps(plain_value(state, folder)))

    def _restore(self) -> None:
        self.workspace.cancel()  # its layers would land in the wrong project
        self._restoring = True
        try:
            self._apply(json.loads(self.project.readEntry(SCOPE, KEY, "{}")[0]))
        except (InputError, ValueError) as error:
            message = tr("The study kept in this project could not be read. {}").format(error)
            self.workspace.failed.emit(message, "")
        finally:
            self._restoring = False

    def _apply(self, state: dict[str, Any]) -> None:
        workspace, folder = self.workspace, self._folder()

        def path(name: str | None) -> Path | None:
            return Path(folder or "", name).resolve() if name else None

        study = made_absolute(from_dict(state["study"], folder)) if "study" in state else NEW_STUDY
        workspace.replace_study(study, path(state.get("study_path")))
        if not state.get("is_saved"):
            workspace.saved_study = NEW_STUDY
        workspace.saved_stamp = state.get("study_stamp") or workspace.saved_stamp
        for key, layer_id in state.get("layer_ids", {ZONES: state.get("zones_layer_id")}).items():
            workspace.layers.follow(key, layer_id or "")
        workspace.study_changed.emit()
        workspace.set_folder(path(state.get("folder")))
        result = path(state.get("result"))
        workspace.set_result(result if result and result.is_file() else None)
        extras = map(path, state.get("extras", ()))
        workspace.set_extras([extra for extra in extras if extra and extra.is_file()])
        if workspace.study_path and workspace.file_has_changed:
            self._catch_up(workspace.study_path)

    def _catch_up(self, path: Path) -> None:
        """The study's file is newer than the project's copy, and wins unless both have changes."""
        workspace = self.workspace

        def take(study: Study) -> None:
            workspace.note_saved(study, path)
            workspace.set_study(study)

        is_free = engine_state() is State.READY and not workspace.busy
        if is_free and workspace.study == workspace.saved_study:
            workspace.start(
                tr("Opening the study"), partial(read_study, engine_python(), path), take
            )
        else:
            text = tr(
                "{} has changed since this project was saved. The panel shows the project's own "
                "copy. To see the file's, open the study."
            )
            workspace.failed.emit(text.format(path.name), "")

    def _warn_of_strays(self) -> None:
        workspace, folder = self.workspace, self._folder()
        ours = (it for it in self.project.mapLayers().values() if it.customProperty(VIEW_PROPERTY))
        files = filter(None, (workspace.result, *workspace.extras, *map(file_of, ours)))
        profile = profile_folder().resolve()
        strays = {
            path.name
            for path in map(Path.resolve, files)
            if profile in path.parents and (folder is None or folder.resolve() not in path.parents)
        }
        if strays:
            text = tr("Results in your QGIS profile will not move with the project.")
            if workspace.folder.parent == folder:
                text += " " + tr("Remove their layers, and run again.")
            workspace.warn(f"{text} {some_of(sorted(strays))}")
