"""A view as a rule-based QGIS renderer, whose legend explains both colours and sizes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element  # only writes XML  # nosec B405

from ...settings import palette
from .elements import child, data_defined, options, rgba, rule_key
from .labels import among
from .view import Class, Size, View

BAND_GAP_MM = 0.06  # from the centre line, so that the two directions stay apart
CASING_MM = 0.5
SWATCH_MM = {"band": 1.6, "line": 1.6, "circle": 3.0}  # of a colour in the legend
NOTHING = "FALSE"  # the filter of rules that are only there for the legend
SAMPLE_COLOUR = "#9aa3ab"
# The smallest symbols grow when the map is zoomed in; those in proportion never do.
CLOSE_UP_GROWTH = "coalesce(scale_linear(@map_scale, 5000, 50000, 2.5, 1), 1)"
# A line's straight pieces, without the bends that are under about 0.2 mm on the map.
PIECES = "segments_to_lines(simplify($geometry, coalesce(@map_scale, 0) * 2e-9))"


@dataclass(frozen=True)
class _Stroke:
    """One layer of a symbol."""

    kind: str
    settings: dict[str, object]
    expressions: dict[str, str] = field(default_factory=dict)
    level: int = 1
    geometry: str = ""  # an expression for what to draw in place of the feature


def add_renderer(
    root: Element, view: View, geometry: str, side: int, winding: Sequence[int]
) -> None:
    """`geometry` is "marker", "line" or "fill". `side` is 1 where traffic keeps right, else -1.

    The bands of the `winding` rows are also drawn piece by piece, so that no stretch is lost.
    """
    renderer = child(root, "renderer-v2", type="RuleRenderer", enableorderby=int(bool(view.on_top)))
    rules = child(renderer, "rules", key=rule_key(view.name))
    symbols = child(renderer, "symbols")

    def add_heading(title: str) -> None:
        # A rule without a symbol. As the parent of the others, it would start out folded.
        if title:
            child(rules, "rule", key=rule_key(title), label=title, filter=NOTHING)

    def add_rule(each: Class) -> None:
        name = str(len(symbols))
        child(rules, "rule", key=rule_key(name), label=each.label, symbol=name, filter=each.where)
        strokes = _strokes(view, each, geometry, side)
        if winding and strokes[-1].level and each.where != NOTHING:
            strokes.append(replace(strokes[-1], geometry=f"if({among(winding)}, {PIECES}, NULL)"))
        _add_symbol(symbols, name, geometry, strokes)

    add_heading(view.colouring.title)
    for each in view.colouring.classes:
        add_rule(each)
    if isinstance(view.size, Size):
        add_heading(view.size.title)
        for value, label in view.size.samples:
            add_rule(Class(label, SAMPLE_COLOUR, NOTHING, float(view.size.mm(value))))
    if view.on_top:
        child(child(renderer, "orderby"), "orderByClause", asc=1, nullsFirst=1).text = view.on_top


def _add_symbol(parent: Element, name: str, geometry: str, strokes: list[_Stroke]) -> None:
    symbol = child(parent, "symbol", name=name, type=geometry, alpha=1, clip_to_extent=1)
    for index, stroke in enumerate(strokes):
        if geometry == "fill" and stroke.kind == "SimpleMarker":
            layer = child(symbol, "layer", **{"class": "CentroidFill", "pass": stroke.level})
            options(layer, {"point_on_surface": 1, "point_on_all_parts": 0})
            _add_symbol(layer, f"@{name}@0", "marker", [stroke])
        elif stroke.geometry:
            layer = child(symbol, "layer", **{"class": "GeometryGenerator", "pass": stroke.level})
            options(layer, {"SymbolType": "Line", "geometryModifier": stroke.geometry})
            _add_symbol(layer, f"@{name}@{index}", "line", [replace(stroke, geometry="")])
        else:
            layer = child(symbol, "layer", **{"class": stroke.kind, "pass": stroke.level})
            options(layer, stroke.settings)
            data_defined(layer, stroke.expressions)


def _size_expression(size: Size) -> str:
    share = f'abs(coalesce("{size.column}", 0)) / {size.top!r}'
    scaled = f"{size.top_mm} * {'sqrt' if size.by_area else ''}({share})"
    # A legend has no feature. NULL makes it fall back on the symbol's own size.
    known = f'"{size.column}" IS NOT NULL'
    return f"if({known}, max({size.least_mm} * {CLOSE_UP_GROWTH}, {scaled}), NULL)"


def _strokes(view: View, each: Class, geometry: str, side: int) -> list[_Stroke]:
    if view.shape == "area" and geometry == "fill":
        fill = {"color": rgba(each.colour, 0.85), "outline_color": rgba(palette.WHITE)}
        return [_Stroke("SimpleFill", {**fill, "outline_width": 0.1})]
    if view.shape == "hatch":  # what lies beneath stays in view
        inks = dict.fromkeys(("color", "outline_color"), rgba(each.colour))
        return [_Stroke("SimpleFill", {**inks, "style": "diagonal_x", "outline_width": 0.15})]
    if view.shape == "outline":
        edge = {"outline_color": rgba(each.colour), "outline_style": "dash", "style": "no"}
        return [_Stroke("SimpleFill", {**edge, "outline_width": view.size})]
    if each.fixed_mm is not None:
        mm, expression = each.fixed_mm, ""
    elif isinstance(view.size, Size):
        mm, expression = SWATCH_MM[view.shape], _size_expression(view.size)
    else:
        mm, expression = view.size, ""
    # Fixed-size classes among sized ones are the backdrop, and go underneath.
    level = 0 if each.fixed_mm is not None and isinstance(view.size, Size) else 1
    if geometry != "line":
        return [replace(_circle(each, mm, expression), level=level)]
    offset_side = side if view.shape == "band" and level else 0
    line = replace(_line(each, mm, expression, offset_side), level=level)
    return [_casing(line, mm, expression), line] if view.cased and level else [line]


def _circle(each: Class, mm: float, expression: str) -> _Stroke:
    settings = {
        "name": "circle",
        "size": round(mm, 3),
        "scale_method": "diameter",
        "color": rgba(each.colour, 0.92),
        "outline_color": rgba(palette.INK, 0.55),
        "outline_width": 0.08,
        "outline_style": "solid" if mm >= 1 else "no",
    }
    return _Stroke("SimpleMarker", settings, {"size": expression} if expression else {})


def _line(each: Class, mm: float, expression: str, side: int) -> _Stroke:
    settings = {
        "line_color": rgba(each.colour),
        "line_width": round(mm, 3),
        "line_style": "dot" if each.dashed else "solid",
        "capstyle": "flat" if each.where == NOTHING else "round",
        "joinstyle": "round",
        # In QGIS a positive offset lies to the right of the line's direction.
        "offset": 0 if expression else round(side * (mm / 2 + BAND_GAP_MM), 3),
    }
    expressions = {"outlineWidth": expression} if expression else {}
    if expression and side:
        expressions["offset"] = f"{side} * ({expression} / 2 + {BAND_GAP_MM})"
    return _Stroke("SimpleLine", settings, expressions)


def _casing(line: _Stroke, mm: float, expression: str) -> _Stroke:
    wider = {"outlineWidth": f"{expression} + {CASING_MM}"} if expression else {}
    white = {"line_color": rgba(palette.WHITE), "line_width": mm + CASING_MM, "line_style": "solid"}
    return _Stroke(line.kind, line.settings | white, line.expressions | wider, level=0)
