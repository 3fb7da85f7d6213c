"""What a map shows, apart from how it is drawn. QGIS styles and the picture both read this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A band lies to the side of travel and a line on its geometry. An area of points is drawn as dots.
Shape = Literal["band", "line", "circle", "area", "outline", "hatch"]


@dataclass(frozen=True)
class Class:
    """One colour of the legend, and the QGIS expression that picks its features."""

    label: str
    colour: str
    where: str = ""
    fixed_mm: float | None = None  # in place of the view's size
    dashed: bool = False


@dataclass(frozen=True)
class Colouring:
    """Classes under a heading. Graded ones also keep the column and the breaks between them."""

    title: str
    classes: tuple[Class, ...]
    column: str = ""
    breaks: tuple[float, ...] = ()

    def colours(self, values: ArrayLike) -> NDArray[np.str_]:
        index = np.searchsorted(self.breaks, np.asarray(values), side="right")
        return np.array([each.colour for each in self.classes])[index]


@dataclass(frozen=True)
class Size:
    """A width, or with `by_area` a circle's area, in proportion to a column's magnitude."""

    column: str
    title: str
    top: float  # the value that is drawn `top_mm` wide
    top_mm: float
    least_mm: float
    samples: tuple[tuple[float, str], ...]  # the legend's values and labels
    by_area: bool = False

    def mm(self, values: ArrayLike) -> NDArray[np.float64]:
        share = np.abs(np.asarray(values, dtype=float)) / self.top
        return np.maximum(self.least_mm, self.top_mm * (np.sqrt(share) if self.by_area else share))


@dataclass(frozen=True)
class Label:
    """Text beside the given rows, or beside those that `where` picks."""

    text: str  # a QGIS expression
    rows: tuple[int, ...] | None = None
    where: str = ""
    at: str = ""  # an expression for the point to label; otherwise the feature itself
    badge: str = ""  # the colour of a box behind white text
    close_up: bool = False  # shown only at street scale
    scales: tuple[float, float] = (0, 0)  # shown between these denominators; 0 is no limit


@dataclass(frozen=True)
class View:
    """One way to draw a layer."""

    name: str
    shape: Shape
    colouring: Colouring
    size: Size | float  # a number is a fixed size in mm
    on_top: str = ""  # an expression: features with more of it are drawn later
    labels: tuple[Label, ...] = ()
    cased: bool = False  # a white edge lifts a line off the layers below
