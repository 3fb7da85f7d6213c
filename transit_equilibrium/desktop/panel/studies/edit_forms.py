"""A form for each kind of scenario edit; course_form.py has those with a course."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ....settings.declare import declared
from ....settings.scenario import KEYS_OF_EDIT, Edit
from ...editors import ChoiceEditor
from ...forms import Form
from ...i18n import tr
from ...report import words
from ...report.edit_words import headways
from ...widgets import column, label, searchable, show_text
from ...workspace import Workspace
from .features import stops_to_pick
from .picking import PickButton


def known_routes(workspace: Workspace) -> dict[str, dict[str, Any]]:
    """By id. The feed was read without the study's vehicles."""
    routes = {route["route_id"]: dict(route) for route in workspace.feed.get("routes", ())}
    for key, route in routes.items():
        if "mode" in route:
            route["vehicle_capacity"] = workspace.study.vehicles.capacity_of(key, route["mode"])
    return routes


def route_names(workspace: Workspace) -> dict[str, str]:
    """The routes of the feed, and those that the scenario adds."""
    names = {route["route_id"]: route["route_name"] for route in workspace.feed.get("routes", ())}
    added = (edit.new_route for edit in workspace.study.scenario.edits)
    return names | {name: name for name in added if name}


class EditForm(QWidget):
    """The keys of one kind of edit."""

    edited = pyqtSignal(object)  # the whole edit

    def __init__(self, workspace: Workspace, kind: str, **editors: QWidget) -> None:
        super().__init__()
        self.workspace, self.kind, self.edit = workspace, kind, Edit()
        self.form = Form(Edit, (kind, *KEYS_OF_EDIT[kind]), editors=editors)
        self.form.edited.connect(lambda key, value: self.change(**{key: value}))
        column(self.form, parent=self)

    def show_edit(self, edit: Edit, force: bool = False) -> None:
        self.edit = edit
        self.form.set_value(edit, force)

    def change(self, **values: Any) -> None:
        values[self.kind] = values.get(self.kind, getattr(self.edit, self.kind)) or ""
        self.edited.emit(replace(self.edit, **values))


def route_editor(kind: str) -> ChoiceEditor:
    routes = ChoiceEditor(replace(declared(Edit)[kind], default=""))
    searchable(routes)
    routes.offer({"": tr("Choose a route")})
    return routes


def offer_routes(editor: ChoiceEditor, workspace: Workspace) -> None:
    known = known_routes(workspace)
    choices = {}
    for route_id, name in route_names(workspace).items():
        long_name = known.get(route_id, {}).get("route_long_name") or name
        choices[route_id] = name if long_name == name else f"{name} {long_name}"
    editor.offer({"": tr("Choose a route"), **choices})


class RouteForm(EditForm):
    def __init__(self, workspace: Workspace) -> None:
        routes = route_editor("route")
        super().__init__(workspace, "route", route=routes)
        self.routes, self.today = routes, label()
        self.layout().addWidget(self.today)

    def show_edit(self, edit: Edit, force: bool = False) -> None:
        offer_routes(self.routes, self.workspace)
        super().show_edit(edit, force)
        route = known_routes(self.workspace).get(edit.route or "", {})
        text = tr("In the window it runs every {} min.")
        if headways(route) != words.number(route.get("headway_min")):
            text = tr(
                "In the window it runs every {} min, by direction. A headway holds for each; a "
                "frequency factor changes them in proportion."
            )
        show_text(self.today, text.format(headways(route)) if route.get("headway_min") else "")


class CloseStopForm(EditForm):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "close_stop")
        self.name = label()
        self.pick = PickButton(
            workspace,
            tr("Pick it on the map"),
            tr("Click the stop to close."),
            lambda: stops_to_pick(workspace),
        )
        self.pick.picked.connect(lambda stop: self.change(close_stop=stop["stop_id"]))
        self.pick.picked.connect(self.pick.end)
        self.layout().addWidget(self.name)
        self.layout().addWidget(self.pick)

    def show_edit(self, edit: Edit, force: bool = False) -> None:
        super().show_edit(edit, force)
        stops = self.workspace.feed.get("stops", ())
        names = (stop["stop_name"] for stop in stops if stop["stop_id"] == edit.close_stop)
        show_text(self.name, next(names, ""))
