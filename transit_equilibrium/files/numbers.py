"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5."""

from __future__ import annotations

import math
import re
import unicodedata

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[np.object_]  # each is stripped text ("" if blank), or a number from a workbook

MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Groups of three digits, or of two and then three as in India.
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’]\d{{2,3}})*[{other} '’]\d{{3}}(?:[{mark}]\d*)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_ZERO_DASHES = ("-", "–", "—")  # how accounting formats show zero


def parse_number(cell: str | float, mark: str) -> float:
    """The value of a cell whose decimal mark is `mark`; NaN if it is blank or no number."""
    if not isinstance(cell, str):
        return cell
    if mark == "." or "." not in cell:
        try:
            return float(cell.replace(mark, "."))
        except ValueError:
            pass
    if cell in _ZERO_DASHES:
        return 0.0
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-").removesuffix("°")
    if _GROUPED[mark].fullmatch(plain):
        plain = re.sub(f"[{_OTHER_MARK[mark]} '’]", "", plain)
    return math.nan if plain == cell else parse_number(plain, mark)


def parse_numbers(cells: Cells, mark: str) -> NDArray[np.float64]:
    """`parse_number` of each cell, in an array of any shape."""
    codes, distinct = pd.factorize(cells.ravel())
    values = np.array([parse_number(cell, mark) for cell in distinct.tolist()], float)
    return values[codes].reshape(cells.shape)


def is_number(cell: str | float) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return any(math.isfinite(parse_number(cell, mark)) for mark in _OTHER_MARK)


def evident_mark(cells: Cells) -> str | None:
    """The decimal mark, as soon as one cell can be read only one way."""
    for cell in cells.ravel().tolist():
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in _OTHER_MARK if math.isfinite(parse_number(cell, mark))]
            if len(fitting) == 1:
                return fitting[0]
    return None


def reads_either_way(cell: str | float) -> bool:
    """Whether the cell is like 1.234: about one to some people, over a thousand to others."""
    return isinstance(cell, str) and _EITHER_WAY.fullmatch(cell) is not None
