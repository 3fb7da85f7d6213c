"""What the panel's tabs share: the study, the result on show, and the work under way."""

from __future__ import annotations

import datetime
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable
from uuid import uuid4

from qgis.core import QgsApplication, QgsLayerTreeGroup, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..errors import InputError
from ..files.stamps import Stamp, is_as_stamped, stamp
from ..settings.demand import zones_beside
from ..settings.model import ModelSettings
from ..settings.outputs import output_paths
from ..settings.presets import PLANNING
from ..settings.study import Study
from .canvas import zoom_to_group
from .engine.command import Reply, unused_path
from .engine.preferences import engine_python, notice_failure, profile_folder
from .engine.process import EngineError, Watcher
from .engine.task import EngineTask
from .followed import FollowedLayers
from .i18n import tr
from .layers import add_result, files_shown
from .resources import NAME
from .results_file import read_metadata
from .study_file import run_with_studies

Done = Callable[[Any], object]
NEW_STUDY = Study(model=ModelSettings(preset=PLANNING))
CAN_KEEP = ("run", "compare")  # the commands that can stop early with an answer
LONGEST_NAME = 60  # of an output file's stem; Windows allows 260 characters for the whole path


def busy_text() -> str:
    return tr("Wait for the work under way to end, or cancel it.")


class Workspace(QObject):
    study_changed = pyqtSignal()
    study_replaced = pyqtSignal()  # by another: opened, new, or that of a project
    engine_changed = pyqtSignal()  # set up, or another interpreter named
    looked_again = pyqtSignal()  # its files may have been replaced since
    feed_changed = pyqtSignal()  # `feed` is new
    result_changed = pyqtSignal()
    result_shown = pyqtSignal(object)  # its path, once its layers have joined the project
    line_chosen = pyqtSignal(object)  # a row of its lines
    extras_changed = pyqtSignal()
    folder_changed = pyqtSignal()
    busy_changed = pyqtSignal()
    started = pyqtSignal(str)  # the title of some work
    solving = pyqtSignal()  # that work is a run of a study
    told = pyqtSignal(object)  # an event of that work
    failed = pyqtSignal(str, str)  # a message with the way out, and details for the log
    page_wanted = pyqtSignal(object)  # a page of the panel asks to be shown
    question_wanted = pyqtSignal(str)  # the same for a question of the Analyse page
    closing = pyqtSignal()  # the plugin unloads: release map tools and the like

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface = iface
        self.project = QgsProject.instance()
        self.study = NEW_STUDY
        self.study_path: Path | None = None
        self.saved_study = self.study  # as the file at study_path has it
        self.saved_stamp: Stamp = ()  # of that file, when it was last read or written
        self.feed: dict[str, Any] = {}  # what `inspect` says of the study's feeds
        self.result: Path | None = None
        self.extras: list[Path] = []  # further GeoPackages that get pages in the report
        self.chosen_folder: Path | None = None
        self.layers = FollowedLayers(self.project, self.new_output)
        self.layers.edited.connect(self.look_again)
        self.layers.lost.connect(self.warn)
        self.checks: list[Callable[[], None]] = []  # raise InputError if a run may not start
        self.error: EngineError | None = None  # what the last piece of work failed with
        self.was_stopped = False  # whether the last piece of work ended by Stop and keep
        self._closed = False
        self._task: EngineTask | None = None
        self._stop_file: Path | None = None  # making it asks the run under way to stop
        self._tasks: set[EngineTask] = set()

    def set_study(self, study: Study) -> None:
        # Equal studies can still differ in which values they leave to the preset.
        before, self.study = self.study, study
        if study != before:
            self.layers.forget_others(before, study)
            self.study_changed.emit()

    def replace_study(self, study: Study, path: Path | None = None) -> None:
        """Start on another study, which is saved at `path` if anywhere."""
        self.layers.forget(*self.layers.ids)
        self.note_saved(study, path)
        self.set_study(study)
        self.set_folder(None)
        self.study_replaced.emit()

    def note_saved(self, study: Study, path: Path | None) -> None:
        """The file at `path` has just been read, or written, as this study."""
        self.study_path, self.saved_study = path, study
        self.saved_stamp = stamp([path]) if path else ()

    @property
    def file_has_changed(self) -> bool:
        """Whether something else has written the study's file since."""
        path, then = self.study_path, self.saved_stamp
        return bool(path and then and path.is_file() and not is_as_stamped([path], then))

    def set_feed(self, feed: dict[str, Any]) -> None:
        self.feed = feed
        self.feed_changed.emit()

    def update(self, section: str, **values: Any) -> None:
        """Change keys of one section: update("scenario", name="More trams")."""
        changed = replace(getattr(self.study, section), **values)
        self.set_study(replace(self.study, **{section: changed}))

    def check(self) -> None:
        """Bring the study up to date with the panel. Raises InputError if an entry is not valid."""
        for check in self.checks:
            check()
        self._renew()

    def look_again(self) -> None:
        """Notice the layers and files that have changed."""
        with suppress(InputError):  # the next run tells
            self._renew()

    def _renew(self) -> None:
        if not (self.busy or self._closed):
            self.set_study(self.layers.renewed(self.study))
            self.looked_again.emit()

    def checked_study(self) -> Study:
        """The study with all that is typed into the panel. Raises InputError if it cannot run."""
        self.check()
        if not self.study.feed.paths:
            raise InputError(tr("There is no feed yet."), tr("Add one under Network."))
        return self.study

    @property
    def name(self) -> str:
        """What to call the outputs: after the study's file or its folder, or else the feed."""
        if self.study_path is None:
            return self.study.feed.paths[0].stem if self.study.feed.paths else ""
        return (
            self.study_path.parent.name if self.study_path.stem == "study" else self.study_path.stem
        )

    def dated(self, study: Study) -> Study:
        """With the date that a run would choose, once the feeds have been read."""
        if study.feed.date or "default_date" not in self.feed:
            return study
        date = datetime.date.fromisoformat(self.feed["default_date"])
        return replace(study, feed=replace(study.feed, date=date))

    def name_of(self, study: Study) -> str:
        return study.scenario.name or self.name

    @property
    def folder(self) -> Path:
        """Where outputs go: as chosen, or beside the study, or the project, or in the profile."""
        if self.chosen_folder:
            return self.chosen_folder
        home = self.study_path.parent if self.study_path else self.project.homePath()
        return Path(home or profile_folder(), "results")

    def set_folder(self, folder: Path | None) -> None:
        self.chosen_folder = folder
        self.folder_changed.emit()

    def new_output(self, name: str, suffix: str = ".gpkg") -> Path:
        """A path that nothing has yet: earlier results stay whole, even open and locked ones."""
        stem = re.sub(r"\W+", "-", name.lower()).strip("-")[:LONGEST_NAME] or "result"

        def beside(path: Path) -> Iterable[Path]:
            if suffix == ".gpkg":
                return output_paths(self.study.outputs, path).values()
            return [zones_beside(path)]

        return unused_path(self.folder / f"{stem}{suffix}", beside, files_shown(self.project))

    def show(self, path: Path, title: str | None = None) -> QgsLayerTreeGroup:
        """Put a GeoPackage of any kind on the map. That of a run becomes the current result."""
        kind = read_metadata(path)["kind"]
        is_first = not self.project.mapLayers()
        group = add_result(self.project, path, title)
        zoom_to_group(self.iface.mapCanvas(), group, is_first)
        if kind == "result":
            self.set_result(path)
            self.result_shown.emit(path)
        return group

    def set_result(self, path: Path | None) -> None:
        """The extras of the last result do not belong in the report of the next."""
        self.result = path
        self.set_extras([])
        self.result_changed.emit()

    def set_extras(self, paths: Sequence[Path]) -> None:
        self.extras = list(dict.fromkeys(paths))
        self.extras_changed.emit()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def run_study(
        self,
        study: Study | None = None,
        start: Path | None = None,
        on_done: Callable[[Reply], object] | None = None,
        draft: bool = False,
        name: str = "",
    ) -> None:
        """Solve a study (the panel's by default), perhaps from an earlier result, and show it."""

        def show(reply: Reply) -> None:
            self.show(reply.output or out)
            if on_done:
                on_done(reply)

        with self.reporting_errors():
            study = study or self.checked_study()
            if study.demand.path is None:
                remedy = tr("Choose a file under Demand, or estimate one there.")
                raise InputError(tr("There is no demand yet."), remedy)
            scenario = study.scenario
            if scenario.changes_anything and not scenario.name:
                study = replace(study, scenario=replace(scenario, name=tr("Scenario")))
            out = self.new_output(name or self.name_of(study))
            arguments = ["run", study, *(["--start", start] if start else [])]
            arguments += ["--draft"] if draft else []
            self.run(tr("Finding the equilibrium"), arguments, show, out)
            self.solving.emit()

    def run(
        self,
        title: str,
        arguments: Sequence[object],
        on_done: Callable[[Reply], object],
        out: Path | None = None,
    ) -> None:
        """Run a command of the engine in the background. A Study may be among its arguments.

        `out` is its --out. `on_done` is called only on success; the panel tells of all else.
        """
        stop_file, was_busy = None, self.busy
        if arguments and arguments[0] in CAN_KEEP:
            stop_file = Path(tempfile.gettempdir(), f"transit-equilibrium-{uuid4().hex}")
            arguments = [*arguments, "--stop-file", stop_file]
        with self.reporting_errors():
            self.start(
                title, partial(run_with_studies, engine_python(), arguments, out=out), on_done
            )
        if self.busy and not was_busy:
            self._stop_file = stop_file

    def start(self, title: str, work: Callable[[Watcher], Any], on_done: Done) -> None:
        """Begin the one piece of work whose progress the panel shows."""
        if not self.require_idle():
            return
        self._task = EngineTask(title, work)
        self._task.told.connect(self.told)
        self._task.ended.connect(partial(self._end, on_done))
        self.started.emit(title)
        self.busy_changed.emit()
        self.launch(self._task)

    def require_idle(self) -> bool:
        """Whether no work is under way. If there is, the user is told."""
        if self.busy:
            self.failed.emit(busy_text(), "")
        return not self.busy

    def launch(self, task: EngineTask) -> None:
        """Run a task, and see to it that it does not outlive the plugin."""
        self._tasks.add(task)
        task.ended.connect(lambda: self._tasks.discard(task))
        QgsApplication.taskManager().addTask(task)

    @property
    def can_keep(self) -> bool:
        """Whether the work under way can stop with what it has."""
        return self.busy and self._stop_file is not None and not self._stop_file.exists()

    def stop_and_keep(self) -> None:
        if self.can_keep and self._stop_file is not None:
            self._stop_file.touch()
            self.told.emit({"event": "stage", "text": tr("Stopping with the best answer so far")})

    def _forget_stop_file(self) -> None:
        if self._stop_file is not None:
            self._stop_file.unlink(missing_ok=True)
        self._stop_file = None

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def close(self) -> None:
        """End all work now. No process or partial file is left, and no callback comes later."""
        if not self._closed:
            self.closing.emit()
        self._closed = True
        for task in self._tasks:
            task.ended.disconnect()
            task.supervisor.stop_and_wait()
        self._tasks.clear()
        self._forget_stop_file()
        self._task = None

    def warn(self, text: str) -> None:
        """In QGIS's message bar, which reads HTML."""
        self.iface.messageBar().pushWarning(NAME, escape(text, quote=False))

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Show bad input and engine failures in the panel, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.failed.emit(str(error), "")
        except EngineError as error:
            self.failed.emit(error.message, error.details)

    def _end(self, on_done: Done, succeeded: bool, value: Any, error: EngineError | None) -> None:
        self._task, self.error = None, error
        self.was_stopped = self._stop_file is not None and self._stop_file.exists()
        self._forget_stop_file()
        if error and notice_failure(error):
            self.engine_changed.emit()
        self.told.emit({"event": "done" if succeeded else "failed" if error else "cancelled"})
        self.busy_changed.emit()
        with self.reporting_errors():
            if error:
                if error.kept:
                    self.show(error.kept)
                raise error
            if succeeded:
                on_done(value)
