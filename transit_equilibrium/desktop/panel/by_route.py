"""Tables of the feed's modes and routes, in which the settings that go by name are edited."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Callable, NamedTuple

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...settings.declare import declared
from ...settings.study import SECTIONS, Study
from ..editors import parse
from ..i18n import tr
from ..table import TableView, ViewColumn
from ..widgets import column, label, line_edit
from ..workspace import Workspace


class Figure(NamedTuple):
    """One column, of the modes' table and perhaps the routes'."""

    section: str
    mode_key: str
    route_key: str | None
    title: str
    decimals: int
    help: str
    in_force: Callable[[Study, str, str], float | None]  # for a route's id ("" for none) and mode

    def column(self, key: str) -> ViewColumn:
        return ViewColumn(key, self.title, self.decimals, self.help, editable=True)


def places_tables(workspace: Workspace) -> ByModeAndRoute:
    places = tr("Seated and standing, in one vehicle or train. Clear it to go back.")
    seats = tr("Matters only if on-board crowding is turned on, under Model.")
    return ByModeAndRoute(
        workspace,
        tr("Places in a vehicle"),
        tr("A feed does not say how many fit. Double-click a number of places."),
        [
            Figure("vehicles", "capacity", "route_capacity", tr("Places"), 0, places, _places),
            Figure("vehicles", "seats", None, tr("Seats"), 0, seats, _seats),
        ],
        with_service=True,
    )


def costs_tables(workspace: Workspace) -> ByModeAndRoute:
    penalty = tr("Minutes added to the cost of each boarding. It can stand for a fare.")
    cv = tr("Of the headways: 0 like clockwork, 1 at random. Blank takes the preset's rule.")
    weight = tr("The cost of a minute on board.")
    penalty_keys = "mode_boarding_penalty_min", "route_boarding_penalty_min"
    return ByModeAndRoute(
        workspace,
        tr("By mode and route"),
        tr("Double-click a cell to set it, and clear it to go back."),
        [
            Figure("model", *penalty_keys, tr("Penalty"), 1, penalty, _penalty),
            Figure("vehicles", "headway_cv", "route_headway_cv", tr("Irregularity"), 2, cv, _cv),
            Figure("model", "ride_weight", None, tr("Riding"), 2, weight, _ride_weight),
        ],
    )


def rates_table(workspace: Workspace) -> ByModeAndRoute:
    def figure(key: str, title: str) -> Figure:
        help = tr(declared(SECTIONS["operation"])[key].help)
        return Figure(
            "operation",
            key,
            None,
            title,
            2,
            help,
            lambda study, _, mode: getattr(study.operation, key).get(mode),
        )

    return ByModeAndRoute(
        workspace,
        tr("Cost of a vehicle"),
        tr("With your rates, a comparison says what each hour saved costs."),
        [figure("cost_per_vehicle_hour", tr("An hour")), figure("cost_per_vehicle_km", tr("A km"))],
    )


def _places(study: Study, route_id: str, mode: str) -> float:
    return study.vehicles.capacity_of(route_id, mode)


def _seats(study: Study, route_id: str, mode: str) -> float:
    return study.vehicles.seats_of(mode, _places(study, route_id, mode))


def _penalty(study: Study, route_id: str, mode: str) -> float:
    return study.model.boarding_penalty_of(route_id, mode)


def _cv(study: Study, route_id: str, mode: str) -> float | None:
    return study.vehicles.route_headway_cv.get(route_id, study.vehicles.headway_cv.get(mode))


def _ride_weight(study: Study, _: str, mode: str) -> float:
    return study.model.ride_weight.get(mode, 1.0)


class ByModeAndRoute(QWidget):
    def __init__(
        self,
        workspace: Workspace,
        heading: str,
        hint: str,
        figures: Sequence[Figure],
        with_service: bool = False,
    ) -> None:
        super().__init__()
        self.workspace = workspace
        self._of_modes = {it.mode_key: it for it in figures}
        self._of_routes = {it.route_key: it for it in figures if it.route_key}
        mode = ViewColumn("mode_name", tr("Mode"))
        modes, routes = [mode], [ViewColumn("name", tr("Route"))]
        if with_service:
            modes += [ViewColumn("routes", tr("Routes"), 0)]
            between = tr("Minutes between vehicles, in the direction that has the most")
            routes += [mode, ViewColumn("headway_min", tr("Headway"), 1, between)]
        self.modes = TableView([*modes, *(it.column(key) for key, it in self._of_modes.items())])
        self.routes = TableView([*routes, *(it.column(key) for key, it in self._of_routes.items())])
        self.routes.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.search = line_edit(tr("Find a route"))
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self.routes.set_filter)
        texts = label(heading, bold=True), label(hint)
        column(*texts, self.modes, self.search, self.routes, parent=self)
        for part in () if self._of_routes else (self.search, self.routes):
            part.hide()
        for table in (self.modes, self.routes):
            table.edited.connect(self._edit)
        workspace.feed_changed.connect(self._fill)
        workspace.study_changed.connect(self._show_figures)
        self._fill()

    def _fill(self) -> None:
        routes = self.workspace.feed.get("routes", ())
        self._route_rows = [
            {**route, "name": _route_title(route), "mode_name": _mode_name(route["mode"])}
            for route in routes
        ]
        self._mode_rows = [
            {"mode": mode, "mode_name": _mode_name(mode), "routes": count}
            for mode, count in Counter(route["mode"] for route in routes).most_common()
        ]
        self._show_figures()
        self.routes.set_rows(self._route_rows)
        self.modes.set_rows(self._mode_rows)
        self.modes.fit_height()
        self.setVisible(bool(routes))

    def _stated(self, key: str) -> dict[str, float]:
        section = {**self._of_modes, **self._of_routes}[key].section
        return getattr(getattr(self.workspace.study, section), key)

    def _show_figures(self) -> None:
        """Figures that the user gave are bold."""
        tables = (self._route_rows, self._of_routes), (self._mode_rows, self._of_modes)
        for rows, figures in tables:
            stated = {key: self._stated(key) for key in figures}
            for row in rows:
                whose = self.workspace.study, row.get("route_id", ""), row["mode"]
                row.update({key: figure.in_force(*whose) for key, figure in figures.items()})
                row["bold"] = [key for key in figures if _name(row) in stated[key]]
        self.routes.refresh()
        self.modes.refresh()

    def _edit(self, row: dict[str, Any], key: str, text: str) -> None:
        section = {**self._of_modes, **self._of_routes}[key].section
        numbers = dict(self._stated(key))
        one = replace(declared(SECTIONS[section])[key], kind="number", default=None, choices=())
        with self.workspace.reporting_errors():
            number = parse(text, one)
            if number is None:
                numbers.pop(_name(row), None)
            elif number != row[key]:
                numbers[_name(row)] = number
            self.workspace.update(section, **{key: numbers})


def _name(row: dict[str, Any]) -> str:
    return row.get("route_id", row["mode"])


def _route_title(route: dict[str, Any]) -> str:
    return " ".join(dict.fromkeys(filter(None, (route["route_name"], route["route_long_name"]))))


def _mode_name(mode: str) -> str:
    return tr(mode).replace("_", " ")
