"""A view's labels as rule-based QGIS labelling. Names are read from fields, so they stay text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element  # only writes XML  # nosec B405

from ...settings import palette
from .elements import child, options, rgba, rule_key
from .view import Label

CLOSE_UP_SCALE = 12_000
LONGEST_NAME = 36  # some feeds name stops by whole addresses, which would cover the map
AROUND_POINT, HORIZONTAL, BESIDE_SYMBOL = 0, 4, 6  # QgsPalLayerSettings.Placement
ZONE_MIDDLE = "point_on_surface($geometry)"
LINE_MIDDLE = "line_interpolate_point($geometry, length($geometry) / 2)"


def add_labels(root: Element, labels: Sequence[Label], geometry: str) -> None:
    rules = child(child(root, "labeling", type="rule-based"), "rules", key=rule_key("labels"))
    for index, label in enumerate(labels):
        rule = child(rules, "rule", key=rule_key(f"label {index}"))
        if where := _filter(label):
            rule.set("filter", where)
        # A layer's close-up labels take over from its chosen ones, rather than repeat them.
        least, most = (0, CLOSE_UP_SCALE) if label.close_up else label.scales
        if not label.close_up and any(other.close_up for other in labels):
            least = max(least, CLOSE_UP_SCALE)
        for key, denominator in (("scalemindenom", least), ("scalemaxdenom", most)):
            if denominator:
                rule.set(key, str(round(denominator)))
        settings = child(rule, "settings", calloutType="simple")
        _add_text_style(settings, label)
        placed = replace(label, at=ZONE_MIDDLE) if geometry == "fill" else label
        _add_placement(settings, placed, along_line=geometry == "line" and not label.at)


def _filter(label: Label) -> str:
    if label.rows is None:
        return label.where
    return among(label.rows)


def among(rows: Sequence[int]) -> str:
    """An expression that picks these rows. A GeoPackage numbers its features from 1, in order."""
    return f"$id IN ({', '.join(str(row + 1) for row in rows)})" if rows else "FALSE"


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"


def _text(label: Label) -> str:
    """Its expression, with each name `shortened` unless it is seen close up."""
    short = rf"if(length(\g<0>) > {LONGEST_NAME}, left(\g<0>, {LONGEST_NAME - 1}) || '…', \g<0>)"
    return label.text if label.close_up else re.sub(r'"\w*name"', short, label.text)


def _add_text_style(settings: Element, label: Label) -> None:
    style = child(
        settings,
        "text-style",
        fieldName=f"' ' || {_text(label)} || ' '",  # unlike its box, spaces keep labels apart
        isExpression=1,
        allowHtml=0,
        fontSize=6.5,
        fontSizeUnit="Point",
        fontWeight=75 if label.badge else 50,
        multilineHeight=1,
        textColor=rgba(palette.WHITE if label.badge else palette.INK),
        textOpacity=1,
    )
    # A box rather than a halo, whose outlines would take a megabyte a page in a PDF.
    child(
        style,
        "background",
        shapeDraw=1,
        shapeSizeX=0.1,
        shapeSizeY=0.2 if label.badge else 0,
        shapeSizeUnit="MM",
        shapeRadiiX=0.7,
        shapeRadiiY=0.7,
        shapeRadiiUnit="MM",
        shapeFillColor=rgba(label.badge) if label.badge else rgba(palette.WHITE, 0.78),
        shapeBorderColor=rgba(palette.WHITE),
        shapeBorderWidth=0.15 if label.badge else 0,
        shapeBorderWidthUnit="MM",
        shapeOpacity=1,
    )


def _add_placement(settings: Element, label: Label, *, along_line: bool) -> None:
    if along_line:
        placement, distance_mm = HORIZONTAL, 0.0
    elif label.at:
        placement, distance_mm = AROUND_POINT, 3.5 if label.badge else 2.2
    else:
        placement, distance_mm = BESIDE_SYMBOL, 0.2
    child(settings, "text-format", multilineAlign=3, autoWrapLength=0)
    child(
        settings,
        "placement",
        placement=placement,
        offsetType=int(placement == BESIDE_SYMBOL),  # from the symbol's edge
        dist=distance_mm,
        distUnits="MM",
        priority=8 if label.badge else 5,
        geometryGenerator=label.at,
        geometryGeneratorEnabled=int(bool(label.at)),
        geometryGeneratorType="PointGeometry",
    )
    child(settings, "rendering", drawLabels=1, obstacle=0, mergeLines=int(along_line))
    if label.badge and label.at:
        options(child(settings, "callout", type="simple"), {"enabled": 1})
