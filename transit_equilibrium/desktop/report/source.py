"""A GeoPackage as the pages of a report see it: its figures, its tables and its maps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from qgis.core import QgsGeometry, QgsProject, QgsRectangle, QgsRenderContext, QgsVectorLayer

from ..frames import FRAMED_WITH, busy_extent
from ..layers import add_group, find_layer
from ..results_file import read_metadata, read_table
from .document import GAP, WIDTH, Document
from .maps import add_legend, add_map, legend_height
from .tables import Ranking, add_table

LEAST_LEGEND_HEIGHT = 36.0
LEAST_MAP_HEIGHT = 90.0
LEAST_RANKING_HEIGHT = 42.0
SURROUNDINGS = 0.025  # of the network's span
HOPS_ACROSS = 60  # a network wider than this many typical hops earns a close-up
HOPS_THAT_HIDE = 150  # on a map wider than this many, the grey network would cover the zones
# With this many cells across the network, a close-up reaches so many from its centre.
GRID_CELLS, CLOSE_UP_CELLS = 40, 5
LEAST_CELL, HELD_WHEN_CLOSER = 0.002, 0.7  # degrees; and the share that a tighter one must keep


class Source:
    """Its maps use the project's layers, with whatever the user has changed in their styles."""

    def __init__(self, path: str | Path, project: QgsProject) -> None:
        self.path, self._project = Path(path), project
        self.metadata = read_metadata(path)
        self.summary: dict[str, Any] = self.metadata.get("summary", {})
        self.extras: Sequence[Source] = ()  # the files whose pages follow
        self._frames: dict[str, QgsRectangle | None] = {}
        styles = self.rows("layer_styles")
        self._views = {style["styleName"] for style in styles}
        self._tables = {style["f_table_name"] for style in styles}

    def has(self, table: str) -> bool:
        return table in self._tables

    def rows(self, table: str, **equal: Any) -> list[dict[str, Any]]:
        return read_table(self.path, table, **equal)

    def layers(self, *views: str) -> list[QgsVectorLayer]:
        """The layers of those views that the file has. A project that lacks one gets the file."""
        wanted = [view for view in views if view in self._views]
        if any(find_layer(self._project, self.path, view) is None for view in wanted):
            add_group(self._project, self.path).setItemVisibilityChecked(False)
        return [find_layer(self._project, self.path, view) for view in wanted]

    def add_map(
        self,
        document: Document,
        views: Sequence[str],
        *,
        grey: bool = True,
        subject: QgsRectangle | None = None,
        ranking: Ranking | None = None,
        named: bool = False,
    ) -> None:
        """Fill the rest of the page with a map of the views and their legend.

        With `grey` the network lies beneath. Without a `subject` the views frame the map. Where
        the subject is wide, the first rows of a `ranking` take the room that it leaves.
        With `named`, busy stops name the places.
        """
        # An empty layer may have no kind of geometry, and so nothing to draw with.
        layers = [it for it in self.layers(*views) if it.renderer() is not None]
        subject = self.whole(*views) if subject is None else subject
        if not layers or subject.isNull():
            return
        below = max(LEAST_LEGEND_HEIGHT, legend_height(layers) + GAP)
        document.need(LEAST_MAP_HEIGHT + below)
        height = document.room - below - GAP / 2
        wide = subject.width() * math.cos(math.radians(subject.center().y()))
        fitted = max(WIDTH * subject.height() / wide + 14, LEAST_MAP_HEIGHT) if wide else height
        tallest = height - LEAST_RANKING_HEIGHT
        if ranking is not None and ranking.needed:
            fitted = max(min(fitted, tallest), LEAST_MAP_HEIGHT)
        ranked = ranking is not None and bool(ranking.rows) and fitted <= tallest
        area = document.take(fitted if ranked else height, GAP / 2)
        drawn = stacked(layers, self.layers("network") if grey else [], subject)
        drawn = [*self.layers("study area", *["places"] * named), *drawn, *self.layers("streets")]
        item = add_map(document, area, drawn, subject)
        add_legend(document, document.take(below - GAP, GAP), item, layers)
        if ranking is not None and ranked:
            document.heading(ranking.heading)
            add_table(document, ranking.columns, ranking.rows, cut=True)

    def whole(self, *views: str) -> QgsRectangle:
        """The subject of the first view that has one, or else all of them and the network."""
        frame = next((it for it in map(self._frame, views) if it is not None), None)
        return self.extent(*views, "network") if frame is None else QgsRectangle(frame)

    def _frame(self, view: str) -> QgsRectangle | None:
        if view in self._views and view not in self._frames:
            layer, *_ = self.layers(view, *FRAMED_WITH.get(view, ()))
            self._frames[view] = busy_extent(layer)
        return self._frames.get(view)

    def extent(self, *views: str) -> QgsRectangle:
        extents = [layer.extent() for layer in self.layers(*views) if layer.featureCount()]
        whole = QgsRectangle(extents[0]) if extents else QgsRectangle()
        for extent in extents[1:]:
            whole.combineExtentWith(extent)
        return whole

    def extent_where(self, view: str, condition: str) -> QgsRectangle | None:
        """The surroundings of the features of a result that an expression picks, if any."""
        found = self.layers(view)[0].getFeatures(condition)
        shapes = [feature.geometry() for feature in found if feature.hasGeometry()]
        if not shapes:
            return None
        extent = QgsGeometry.collectGeometry(shapes).boundingBox()
        whole = self.whole("loads")
        return extent.buffered(SURROUNDINGS * max(whole.width(), whole.height()))

    def busiest_area(self, view: str, column: str, tight: bool = False) -> QgsRectangle | None:
        """The square that holds most of a column, unless the network is small."""
        layer = self.layers(view)[0]
        boxes = [(each.geometry().boundingBox(), each[column] or 0) for each in layer.getFeatures()]
        whole = self.whole(view)
        if _hops_across(whole, (box for box, _ in boxes)) <= HOPS_ACROSS:
            return None
        return close_up(boxes, max(whole.width(), whole.height()), tight)


def close_up(boxes: Sequence[tuple[QgsRectangle, float]], span: float, tight: bool) -> QgsRectangle:
    """If `tight`, the square is halved for as long as it keeps most of what it held."""
    cell = span / GRID_CELLS
    if tight:  # or many small changes far away would hold it open
        boxes = [(box, value**2) for box, value in boxes]
    square, held = _fullest_square(boxes, cell)
    while tight and (cell := cell / 2) >= LEAST_CELL:
        smaller, part = _fullest_square(boxes, cell)
        if part < HELD_WHEN_CLOSER * held:
            break
        square = smaller
    return square


def _fullest_square(
    boxes: Iterable[tuple[QgsRectangle, float]], cell: float
) -> tuple[QgsRectangle, float]:
    """A close-up on a grid of such cells, and the magnitude that it holds."""
    reach = range(-CLOSE_UP_CELLS, CLOSE_UP_CELLS + 1)
    cells: dict[tuple[int, int], float] = defaultdict(float)
    for box, value in boxes:
        cells[round(box.center().x() / cell), round(box.center().y() / cell)] += abs(value)
    held = {
        (x, y): sum(cells.get((x + dx, y + dy), 0) for dx in reach for dy in reach)
        for x, y in cells
    }
    x, y = max(held, key=held.__getitem__)
    centre = QgsRectangle(x * cell, y * cell, x * cell, y * cell)
    return centre.buffered(CLOSE_UP_CELLS * cell), held[x, y]


def stacked(
    layers: list[QgsVectorLayer], network: list[QgsVectorLayer], subject: QgsRectangle
) -> list[QgsVectorLayer]:
    """From the top down. The grey network lies over areas, unless it would hide them."""
    if network and any(map(_fills_areas, layers)):
        boxes = (hop.geometry().boundingBox() for hop in network[0].getFeatures())
        if _hops_across(subject, boxes) > HOPS_THAT_HIDE:
            return [*layers, *network]
    return sorted([*layers, *network], key=_fills_areas)


def _hops_across(extent: QgsRectangle, boxes: Iterable[QgsRectangle]) -> float:
    typical = median([math.hypot(box.width(), box.height()) for box in boxes] or [0])
    return max(extent.width(), extent.height()) / typical if typical else math.inf


def _fills_areas(layer: QgsVectorLayer) -> bool:
    """Whether it would hide the network. Zones that are drawn as circles do not."""
    symbols = layer.renderer().symbols(QgsRenderContext())
    return any(symbol.symbolLayer(0).layerType() == "SimpleFill" for symbol in symbols)
