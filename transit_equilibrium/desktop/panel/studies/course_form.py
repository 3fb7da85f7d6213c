"""The form of the edits that take stops or a drawn line, which it previews on the map."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsDistanceArea, QgsGeometry, QgsPointXY
from qgis.PyQt.QtGui import QHideEvent, QShowEvent

from ....settings import palette
from ....settings.declare import declared
from ....settings.scenario import DEFAULT_SNAP_M, KEYS_OF_EDIT, Edit, turning_call
from ....settings.supply import MODES
from ...editors import ChoiceEditor
from ...i18n import tr
from ...report import words
from ...widgets import button, column, label, row
from ...workspace import Workspace
from .edit_forms import EditForm, known_routes, offer_routes, route_editor
from .features import Point, known_stops, selected_course, stops_to_pick
from .picking import Mark, PickButton

# The vertices of a digitised line follow the street, and are no stops. This is usual for a bus.
STOP_SPACING_M = 400.0
METRES_PER_DEGREE = 111_200
CALL_PX = 17


def _instructions() -> dict[str, str]:
    return {
        "new_route": tr("Give it stops, a drawn line, or both."),
        "extend": tr("Pick or draw the calls beyond its end, in order."),
        "shorten": tr("Pick its two new ends."),
        "reroute": tr(
            "Pick or draw where it leaves its course, the new calls, and where it rejoins."
        ),
        "add_stops_to": tr("Pick stops along it, or draw new ones."),
        "skip_stops_of": tr("Pick the stops that it runs through."),
    }


class CourseForm(EditForm):
    """The route, the new course and its calls are on the map while the form is in view."""

    def __init__(self, workspace: Workspace, kind: str) -> None:
        if kind == "new_route":
            key, editor = "mode", ChoiceEditor(declared(Edit)["mode"])
            names = {mode: tr(mode).replace("_", " ").capitalize() for mode in MODES}
            editor.offer(names, unset=tr("Not given: a bus"))
        else:
            key, editor = kind, route_editor(kind)
        super().__init__(workspace, kind, **{key: editor})
        self.routes = editor if key == kind else None
        self.pick = PickButton(
            workspace, tr("Pick stops"), tr("Click the stops in order."), self._choices
        )
        self.pick.picked.connect(lambda stop: self._extend("stops", stop["stop_id"]))
        help = tr("Click each place where it calls. A click near a stop takes that stop.")
        self.draw = PickButton(workspace, tr("Draw"), help, lambda: known_stops(workspace), True)
        self.draw.picked.connect(lambda point: self._extend("path", point))
        help = tr("Take the course from the line that is selected in the active layer.")
        self.take = button(tr("Use selected line"), self._take_selected, help=help)
        self.clear = button(tr("Clear"), lambda: self.change(stops=(), path=()))
        self.course = label()
        self._route, self._line = (
            Mark(workspace, palette.INK, 2),
            Mark(workspace, palette.PURPLE, 3),
        )
        self._calls, self._new = (
            Mark(workspace, palette.PURPLE, CALL_PX, diamonds=True),
            Mark(workspace, palette.ORANGE, CALL_PX, diamonds=True),
        )
        buttons = column(row(self.pick, self.draw), row(self.take, self.clear), self.course)
        self.layout().insertLayout(0 if self.routes is None else 1, buttons)
        self.draw.setVisible("path" in KEYS_OF_EDIT[kind])
        self.take.setVisible("stop_spacing_m" in KEYS_OF_EDIT[kind])

    def show_edit(self, edit: Edit, force: bool = False) -> None:
        if self.routes is not None:
            offer_routes(self.routes, self.workspace)
        super().show_edit(edit, force)
        self._show_course()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_course()

    def hideEvent(self, event: QHideEvent) -> None:
        for mark in (self._route, self._line, self._calls, self._new):
            mark.clear()

    def _own_lines(self) -> list[list[str]]:
        route = known_routes(self.workspace).get(getattr(self.edit, self.kind), {})
        return [] if self.routes is None else route.get("calls", [])

    def _choices(self) -> list[Any]:
        stops, own = (
            stops_to_pick(self.workspace),
            {it for line in self._own_lines() for it in line},
        )
        if own and self.kind in ("shorten", "skip_stops_of"):
            return [stop for stop in stops if stop["stop_id"] in own]
        return stops

    def _extend(self, key: str, item: object) -> None:
        items = getattr(self.edit, key)
        if items[-1:] != (item,):  # a double click is one call
            self.change(**{key: (*items, item)[-2 if self.kind == "shorten" else 0 :]})

    def _take_selected(self) -> None:
        with self.workspace.reporting_errors():
            path = selected_course(self.workspace.iface.activeLayer())
            spacing = None if self.edit.stops else self.edit.stop_spacing_m or STOP_SPACING_M
            self.change(path=path, stop_spacing_m=spacing)

    def _show_course(self) -> None:
        edit = self.edit
        at = {it["stop_id"]: (it["lon"], it["lat"]) for it in self.workspace.feed.get("stops", ())}
        listed = [at[stop_id] for stop_id in edit.stops if stop_id in at]
        old, new = (listed, []) if edit.stops else drawn_calls(edit, list(at.values()))
        is_course = "stop_spacing_m" in KEYS_OF_EDIT[self.kind]
        course = _points(edit.path or listed) if is_course else []
        lines = [_points([at[stop_id] for stop_id in line]) for line in self._own_lines()]
        ruler = QgsDistanceArea()
        ruler.setEllipsoid("WGS84")
        if self.kind == "extend" and course and lines:
            ends = [end for line in lines for end in line_ends(line, ruler)]
            course.insert(0, min(ends, key=lambda end: ruler.measureLine(end, course[0])))
        if self.isVisible():
            self._route.show(QgsGeometry.fromMultiPolylineXY(lines))
            self._line.show(QgsGeometry.fromPolylineXY(course if len(course) > 1 else []))
            self._calls.show(QgsGeometry.fromMultiPointXY(_points(old)))
            self._new.show(QgsGeometry.fromMultiPointXY(_points(new)))
        length = tr("{} km from end to end.").format(words.tenths(ruler.measureLine(course) / 1000))
        calls = tr("Stops that exist (purple): {}. New stops (orange): {}.").format(
            len(old), len(new)
        )
        told = f"{length if course else ''} {calls}".strip()
        self.course.setText(told if old or new else _instructions()[self.kind])


def line_ends(calls: list[QgsPointXY], ruler: QgsDistanceArea) -> list[QgsPointXY]:
    """Those from which the engine would extend it."""
    turn = turning_call([ruler.measureLine(calls[0], call) for call in calls])
    return [calls[0], calls[-1], calls[turn or 0]]


def drawn_calls(edit: Edit, stops: list[Point]) -> tuple[list[Point], list[Point]]:
    """Where a drawn line will call, by the engine's rule: at stops that exist, and at new ones."""
    if not edit.path:
        return [], []
    east = math.cos(math.radians(edit.path[0][1]))
    points = list(edit.path)
    if edit.stop_spacing_m and len(points) > 1:
        line = QgsGeometry.fromPolylineXY([QgsPointXY(lon * east, lat) for lon, lat in points])
        hops = max(1, round(line.length() * METRES_PER_DEGREE / edit.stop_spacing_m))
        inner = (line.interpolate(line.length() * hop / hops).asPoint() for hop in range(1, hops))
        points = [points[0], *((it.x() / east, it.y()) for it in inner), points[-1]]
    reach = (DEFAULT_SNAP_M if edit.snap_m is None else edit.snap_m) / METRES_PER_DEGREE
    old, new = {}, {}
    for lon, lat in points:
        near = [
            (math.hypot((stop[0] - lon) * east, stop[1] - lat), stop)
            for stop in stops
            if abs(stop[1] - lat) <= reach
        ]
        if near and min(near)[0] <= reach:
            old[min(near)[1]] = True
        else:
            new[lon, lat] = True
    return list(old), list(new)


def _points(lon_lats: Any) -> list[QgsPointXY]:
    return [QgsPointXY(*point) for point in lon_lats]
