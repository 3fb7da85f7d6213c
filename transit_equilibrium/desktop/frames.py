"""The part of a file that the canvas, or a report's map, opens on."""

from __future__ import annotations

import math

from qgis.core import QgsExpression, QgsFeature, QgsRectangle, QgsVectorLayer

from ..settings.framing import FRAMED_BY, NOTABLE, busy_frame
from .layers import VIEW_PROPERTY, file_of, find_layer

# What a map of each view is about: expressions that weigh its features. A condition keeps all that
# meet it in view, and no expression keeps every feature.
_FLOWS = {
    "loads": FRAMED_BY["result"],
    "load change": FRAMED_BY["comparison"],
    "selected": FRAMED_BY["selection"],
    "diverted": ("diverted_per_hour",),
}
# The districts of a result, a comparison and a selection have different columns.
_USED = ("trips > 0", "trips_to > 0", "origins_per_hour > 0", "destinations_per_hour > 0")
FRAMING: dict[str, tuple[str, ...]] = {
    **_FLOWS,
    "splits": ("split_per_hour",),
    "unserved": ("trips", "unserved"),
    "wait change": ("if(within_noise, 0, wait_change_min * other_boardings_per_hour)",),
    "winners": (
        "trips",
        "if(within_noise, 0, hours_saved)",
        "if(within_noise, 0, cost_change_min)",
    ),
    "origins": ("origins_per_hour",),
    "destinations": ("destinations_per_hour",),
    "transfers": ("transfers_per_hour",),
    "fitted change": ("trips", "trips - prior_trips"),
    "saturation": ("saturates_at_factor IS NOT NULL",),
    **dict.fromkeys(("district trips", "district losses", "district winners"), _USED),
    **dict.fromkeys(("reach", "reach lost", "reach change", "cost to all", "zone trips"), ()),
    **dict.fromkeys(("links", "stop misfit", "line misfit", "relief", "the line"), ()),
    **dict.fromkeys(("start", "bands", "delayed", "ends", "legs", "stop", "calls"), ()),
}
# The other views whose subjects its map holds too.
FRAMED_WITH = {
    "waits": ("loads",),
    "splits": ("loads",),
    "wait change": ("load change",),
    "origins": ("selected",),
    "destinations": ("selected",),
    "district lines": ("district trips",),
    "centres": ("links", "zone trips"),
    "stop misfit": ("line misfit",),
    "the line": ("diverted",),
    "start": ("bands", "delayed"),
    "ends": ("legs",),
    "stop": ("calls",),
}
LEAST_SPAN = 0.005  # degrees


def busy_extent(layer: QgsVectorLayer) -> QgsRectangle | None:
    """What a map of the layer's view is about. None if that is nothing in particular."""
    others = FRAMED_WITH.get(layer.customProperty(VIEW_PROPERTY), ())
    layers = [layer, *(find_layer(layer.project(), file_of(layer), view) for view in others)]
    subjects = (_subject(it) for it in layers if it is not None)
    found = [it for it in subjects if it is not None]
    if not found:
        return None
    extent = found[0]
    for other in found[1:]:
        extent.combineExtentWith(other)
    return roomy(extent)


def roomy(extent: QgsRectangle) -> QgsRectangle:
    """One stop needs some surroundings, and QGIS cannot project a box that has no height."""
    grown = QgsRectangle.fromCenterAndSize(extent.center(), LEAST_SPAN, LEAST_SPAN)
    grown.combineExtentWith(extent)
    return grown


def _subject(layer: QgsVectorLayer) -> QgsRectangle | None:
    view = layer.customProperty(VIEW_PROPERTY)
    if view not in FRAMING or not layer.featureCount():
        return None
    if not FRAMING[view]:
        return layer.extent()
    features = [it for it in layer.getFeatures() if it.hasGeometry()]
    columns = [_weights(layer, features, text) for text in FRAMING[view]]
    if not any(map(any, columns)):
        return None
    boxes = (it.geometry().boundingBox() for it in features)
    frame = busy_frame(
        [(it.xMinimum(), it.yMinimum(), it.xMaximum(), it.yMaximum()) for it in boxes],
        columns,
        math.inf if view in _FLOWS else NOTABLE,
    )
    return layer.extent() if frame is None else QgsRectangle(*frame)


def _weights(layer: QgsVectorLayer, features: list[QgsFeature], text: str) -> list[float]:
    """0 where the expression gives no number."""
    expression, context = QgsExpression(text), layer.createExpressionContext()
    expression.prepare(context)
    weights = []
    for feature in features:
        context.setFeature(feature)
        weight = expression.evaluate(context) or 0
        weights.append(weight if math.isfinite(weight) else 0)
    return weights
