"""Network: the feeds, the day and window, and how many people each vehicle holds."""

from __future__ import annotations

import datetime
from pathlib import Path

from qgis.PyQt.QtCore import QDate, QLocale
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ...settings.declare import declared
from ...settings.supply import FeedSettings, WalkingSettings
from ...settings.values import window_minutes
from ..dialogs import ask_file, ask_folder
from ..editors import ChoiceEditor, PairsEditor
from ..i18n import tr
from ..labels import in_labels
from ..report import words
from ..report.charts import hours_chart
from ..widgets import button, column, fold, label, row, show_text, tip
from ..workspace import Workspace
from .by_route import places_tables
from .layer_editor import layer_editors
from .parts import ChartView, Warnings, notice, study_form
from .readers import FeedReader

MOST_FEED_ROWS = 4


class NetworkPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.reader = FeedReader(workspace)
        self.feeds = QListWidget()
        self.remove_button = button(tr("Remove"), self._remove_feed)
        adding = row(
            button(tr("Add a feed…"), self._ask_zip, "symbologyAdd.svg", tr("A GTFS zip file")),
            button(tr("Folder…"), self._ask_folder, help=tr("A feed that is already unpacked")),
            self.remove_button,
        )
        self.dates = ChoiceEditor(declared(FeedSettings)["date"])
        self.form = study_form(workspace, "feed", ["date", "window"], editors={"date": self.dates})
        self.summary, self.problem, self.warnings = label(), notice(), Warnings()
        self.hours = ChartView(9)
        self.vehicles = places_tables(workspace)
        self.preview_button = button(
            tr("Show the service on the map"), self._preview, "mActionAddMap.svg"
        )
        advanced = [key for key, setting in declared(FeedSettings).items() if setting.advanced]
        self.options = fold(tr("More options"), study_form(workspace, "feed", advanced, None))
        keys = ["area", "area_from_zones", "through_share", "route_through_per_hour"]
        by_route = PairsEditor(declared(FeedSettings)[keys[-1]], "12 = 300; M1 = 1500", 0)
        editors = {**layer_editors(workspace, FeedSettings), keys[-1]: by_route}
        self.area = study_form(workspace, "feed", keys, None, editors)
        editors = layer_editors(workspace, WalkingSettings)
        self.streets = study_form(workspace, "walking", ["streets"], None, editors)
        self.geography = fold(tr("Streets and study area"), self.streets, self.area)
        self.first_step = label(
            tr(
                "Start with your city's timetable, as its operator publishes it. Then choose or "
                "estimate the trips under Demand, and run the study."
            )
        )
        column(
            label(tr("GTFS feeds"), bold=True),
            self.first_step,
            self.feeds,
            adding,
            self.form,
            self.hours,
            self.summary,
            self.problem,
            self.warnings,
            self.vehicles,
            self.geography,
            self.preview_button,
            self.options,
            None,
            parent=self,
        ).setStretchFactor(self.vehicles, 1)
        workspace.study_changed.connect(self._show_feeds)
        workspace.feed_changed.connect(self._show_service)
        self.reader.changed.connect(self._show_service)
        self._show_feeds()
        self._show_service()

    def add_feed(self, path: Path | None) -> None:
        paths = self.workspace.study.feed.paths
        if path is not None and path not in paths:
            self.workspace.update("feed", paths=(*paths, path))

    def _ask_zip(self) -> None:
        self.add_feed(ask_file(self, tr("GTFS feed"), "GTFS (*.zip)"))

    def _ask_folder(self) -> None:
        self.add_feed(ask_folder(self, tr("Folder of a GTFS feed")))

    def _remove_feed(self) -> None:
        paths = list(self.workspace.study.feed.paths)
        del paths[self.feeds.currentRow()]  # -1, the last, if none is chosen
        # One city's date means nothing to the next.
        date = self.workspace.study.feed.date if paths else None
        self.workspace.update("feed", paths=tuple(paths), date=date)

    def _preview(self) -> None:
        workspace = self.workspace
        with workspace.reporting_errors():
            study = workspace.checked_study()
            out = workspace.new_output(f"{workspace.name} network")
            title = tr("Mapping the service")
            workspace.run(
                title, ["network", study], lambda done: workspace.show(done.output or out), out
            )

    def _show_feeds(self) -> None:
        paths = self.workspace.study.feed.paths
        self.first_step.setVisible(not paths)
        self.feeds.clear()
        for path in paths:
            item = QListWidgetItem(path.name, self.feeds)
            item.setToolTip(tip(str(path)))
        rows = min(len(paths), MOST_FEED_ROWS)
        self.feeds.setFixedHeight(
            rows * self.feeds.sizeHintForRow(0) + 2 * self.feeds.frameWidth() + 4
        )
        for widget in (
            self.feeds,
            self.remove_button,
            self.form,
            self.geography,
            self.preview_button,
            self.options,
        ):
            widget.setVisible(bool(paths))

    def _show_service(self) -> None:
        feed, reader = self.workspace.feed, self.reader
        dates = [datetime.date.fromisoformat(day["date"]) for day in feed.get("dates", ())]
        self.dates.offer({day: _day_text(day) for day in dates}, tr("Busiest ordinary weekday"))
        current = bool(feed) and not (reader.reading or reader.problem)
        no_service = current and not feed["routes"]  # the last warning names days that have some
        show_text(self.problem, in_labels(feed["warnings"][-1] if no_service else reader.problem))
        if current:
            summary = tr("{period}: {routes} routes and {stops} stops.").format(
                period=words.period({"summary": feed}),
                routes=words.whole(len(feed["routes"])),
                stops=words.whole(feed["stop_count"]),
            )
        else:
            summary = tr("Reading the feed…") if reader.reading else ""
        show_text(self.summary, summary)
        by_hour = feed.get("vehicles_by_hour", ())
        window = window_minutes(self.workspace.study.feed.window)
        self.hours.set_chart(hours_chart(by_hour, window) if any(by_hour) else None)
        self.warnings.set_warnings(feed["warnings"] if current else ())
        self.vehicles.setEnabled(current)


def _day_text(day: datetime.date) -> str:
    return f"{day.isoformat()}  {QLocale().toString(QDate(day), 'dddd')}"
