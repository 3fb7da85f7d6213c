"""New, Open, Save and the demo city."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path

from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ...settings.study import Study
from ..belongings import brought_along
from ..dialogs import ask_file, ask_save
from ..engine.command import run_command, unused_path
from ..engine.preferences import engine_python, profile_folder
from ..engine.process import Watcher
from ..i18n import tr
from ..resources import NAME
from ..study_file import read_study, write_study
from ..workspace import NEW_STUDY, Workspace
from .set_up import start_set_up


class StudyActions:
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        self.workspace = workspace
        self.parent = parent

    def new(self) -> None:
        if self.workspace.require_idle() and self._may_leave():
            self.workspace.replace_study(NEW_STUDY)

    def ask_open(self) -> None:
        if self._may_leave() and (path := ask_file(self.parent, tr("Open a study"), _filter())):
            self.open(path)

    def open(self, path: Path) -> None:
        workspace = self.workspace
        with workspace.reporting_errors():
            work = partial(read_study, engine_python(), path)
            workspace.start(
                tr("Opening the study"), work, partial(workspace.replace_study, path=path)
            )

    def save(self) -> bool:
        path = self.workspace.study_path
        return self.save_to(path) if path else self.save_as()

    def save_as(self) -> bool:
        name = self.workspace.study_path or "study.toml"
        path = ask_save(self.parent, tr("Save the study"), name, _filter())
        return path is not None and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        workspace = self.workspace
        if path == workspace.study_path and workspace.file_has_changed and not self._may_replace():
            return False
        with workspace.reporting_errors():
            workspace.check()
            workspace.set_study(brought_along(workspace.study, path.parent))
            write_study(workspace.study, path)
            workspace.note_saved(workspace.study, path)
            workspace.folder_changed.emit()
            return True
        return False

    def open_demo(self) -> None:
        if self._may_leave():
            start_set_up(self.workspace, self._write_demo)

    def _write_demo(self) -> None:
        """Into a new folder each time, so that a demo that the user has changed is kept."""
        workspace, python = self.workspace, engine_python()
        path = unused_path(profile_folder() / "demo-city") / "study.toml"

        def work(watcher: Watcher) -> Study:
            try:
                run_command(python, ["demo", path.parent], watcher)
                return read_study(python, path, watcher)
            except BaseException:
                shutil.rmtree(path.parent, ignore_errors=True)
                raise

        def run(study: Study) -> None:
            workspace.replace_study(study, path)
            workspace.run_study()

        workspace.start(tr("Making the demo city"), work, run)

    def _may_replace(self) -> bool:
        choices = QMessageBox.StandardButton
        text = tr(
            "The study's file has changed since the panel read it. Replace it, and lose those "
            "changes? To keep both, use Save the study as."
        )
        buttons = choices.Yes | choices.Cancel
        return QMessageBox.question(self.parent, NAME, text, buttons, choices.Cancel) == choices.Yes

    def _may_leave(self) -> bool:
        if self.workspace.study in (self.workspace.saved_study, NEW_STUDY):
            return True
        choices = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self.parent,
            NAME,
            tr("Save the changes to the study first?"),
            choices.Save | choices.Discard | choices.Cancel,
        )
        return answer == choices.Discard or (answer == choices.Save and self.save())


def _filter() -> str:
    return tr("Study (*.toml)")
