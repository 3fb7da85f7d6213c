"""A line's load against its capacity, stop by stop. The report and the panel both paint it."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QPainter

from ...settings import palette
from ..i18n import tr
from ..results_file import read_metadata, read_table
from . import words
from .drawing import DASHED, RIGHT, Axis, Canvas, Plot, tick_width

NAME_DEGREES = 55
NAME_RUN, NAME_RISE = math.cos(math.radians(NAME_DEGREES)), math.sin(math.radians(NAME_DEGREES))
LEAST_HEIGHT_FOR_WAITS_EM = 30  # a lower chart shows the loads alone


@dataclass(frozen=True)
class Profile:
    """A line's rows of `segments` in order, and the load factor from which it is saturated."""

    segments: list[dict[str, Any]]
    saturation: float

    @property
    def stop_names(self) -> list[str]:
        names = [segment["from_stop_name"] for segment in self.segments]
        return [words.text(name) for name in (*names, self.segments[-1]["to_stop_name"])]

    @property
    def peak(self) -> int:
        """The position of the fullest segment."""
        return max(range(len(self.segments)), key=lambda hop: self.segments[hop]["load_factor"])


def load_profile(gpkg_path: str | Path, line_id: str) -> Profile:
    segments = read_table(gpkg_path, "segments", line_id=line_id)
    saturation = read_metadata(gpkg_path)["summary"]["saturated_load_factor"]
    return Profile(sorted(segments, key=lambda segment: segment["sequence"]), saturation)


def paint_profile(painter: QPainter, area: QRectF, profile: Profile, font_px: float) -> None:
    """Fill the area, which has the painter's background."""
    canvas, em, segments = Canvas(painter, font_px), font_px, profile.segments
    stops = Axis((0, len(segments)))
    most = max(max(each["load_per_hour"], each["capacity_per_hour"]) for each in segments)
    loads = Axis.covering(0, most * 1.04, 6 if area.height() > 20 * em else 3)
    name_width = min(max(map(canvas.width, profile.stop_names)), 0.27 * area.height() / NAME_RISE)
    first_name = NAME_RUN * (min(canvas.width(profile.stop_names[0]), name_width) + em)
    left = max(tick_width(canvas, loads), min(first_name, 0.12 * area.width()))
    frame = area.adjusted(left, 2 * em, -em, -name_width * NAME_RISE - 1.3 * em)
    plot = Plot(canvas, QRectF(frame), stops, loads)
    if area.height() >= LEAST_HEIGHT_FOR_WAITS_EM * em:
        strip = frame.adjusted(0, 0.76 * frame.height(), 0, 0)
        plot.frame.setBottom(strip.top() - 3.4 * em)
        _paint_waits(canvas, strip, stops, profile)
    _paint_loads(plot, profile)
    _paint_names(Plot(canvas, frame, stops, loads), profile, name_width, area.left())


def _paint_loads(plot: Plot, profile: Profile) -> None:
    canvas, frame, em = plot.canvas, plot.frame, plot.canvas.em
    plot.draw_y_axis()
    breaks = palette.load_breaks(profile.saturation)
    gap = min(0.07 * em, 0.1 * frame.width() / len(profile.segments))
    for hop, segment in enumerate(profile.segments):
        left, top = plot.at(hop, segment["load_per_hour"])
        colour = palette.LOAD[bisect_right(breaks, segment["load_factor"])]
        canvas.box(left + gap, top, plot.at(hop + 1, 0)[0] - gap, frame.bottom(), colour)
    plot.level(0, palette.MUTED)
    capacity = profile.segments[0]["capacity_per_hour"]
    plot.level(capacity, palette.INK, 0.12, DASHED)
    label = tr("Capacity {places}").format(places=words.whole(capacity))
    canvas.text(frame.right(), plot.at(0, capacity)[1] - 0.8 * em, label, RIGHT)
    title = tr("Passengers on board per hour")
    canvas.text(frame.left(), frame.top() - 1.2 * em, title, colour=palette.MUTED)


def _paint_waits(canvas: Canvas, frame: QRectF, stops: Axis, profile: Profile) -> None:
    waits = [(each["wait_min"] or 0, each["extra_wait_min"] or 0) for each in profile.segments]
    plot = Plot(canvas, frame, stops, Axis.covering(0, max(wait for wait, _ in waits), 3))
    plot.draw_y_axis()
    half = min(0.3 * frame.width() / len(waits), 0.5 * canvas.em)
    usual, added = palette.WAIT[1], palette.WAIT[4]
    for stop, (wait, extra) in enumerate(waits):
        (x, top), (_, middle) = plot.at(stop, wait), plot.at(stop, wait - extra)
        canvas.box(x - half, middle, x + half, frame.bottom(), usual)
        canvas.box(x - half, top, x + half, middle, added)
    plot.level(0, palette.MUTED)
    entries = [(tr("Wait to board (min)"), usual), (tr("Added by crowding"), added)]
    canvas.key(frame.translated(0, -1.9 * canvas.em), entries)


def _paint_names(plot: Plot, profile: Profile, width: float, left_edge: float) -> None:
    """As many stops' names as fit, the ends and the start of the fullest segment first."""
    canvas, names = plot.canvas, profile.stop_names
    least_step = 1.45 * canvas.em * len(profile.segments) / max(plot.frame.width(), 1)
    named: list[int] = []
    for stop in (profile.peak, 0, len(names) - 1, *range(len(names))):
        if any(abs(stop - other) < least_step for other in named):
            continue
        named.append(stop)
        x, y = plot.at(stop, 0)
        room = min(width, (x - left_edge) / NAME_RUN - canvas.em)
        colour = palette.RED if stop == profile.peak else palette.INK
        canvas.line([(x, y), (x, y + 0.35 * canvas.em)], palette.MUTED)
        name = canvas.elided(names[stop], room)
        canvas.text(x, y + 0.7 * canvas.em, name, RIGHT, colour, -NAME_DEGREES)
