"""The top of a demand file, and the sheets, columns and values that there are to choose from."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from ..files.numbers import is_number
from ..files.sheets import Reading, as_text, first_bytes, read_sheets, whole_text
from ..files.tables import HEADER_ROWS
from ..notices import Notices
from ..settings.demand import DemandSettings
from .model_files import emme_matrices, is_emme, is_visum
from .omx import omx_parts
from .read import HDF5, text_start

FIRST_ROWS, MOST_COLUMNS, MOST_VALUES = 6, 40, 60


def preview(settings: DemandSettings) -> dict[str, Any]:
    """sheets, matrices, lookups, columns, rows, and the values of the columns that have few."""
    path = Path(settings.path or "")
    found: dict[str, Any] = {
        name: [] for name in ("sheets", "matrices", "lookups", "columns", "rows")
    }
    found["values"], reading = {}, Reading(encoding=settings.encoding)
    if first_bytes(path).startswith(HDF5):
        return found | omx_parts(path)
    if is_visum(start := text_start(path)) or is_emme(start):
        found["matrices"] = (
            emme_matrices(whole_text(path, reading, Notices())) if is_emme(start) else []
        )
        return found | {"rows": [[line] for line in start.splitlines()[:FIRST_ROWS]]}
    names, sheets = read_sheets(path, reading, Notices())
    wanted = settings.sheet if settings.sheet in names else None
    sheet = next((it for it in sheets if it.cells.size and wanted in (None, it.name)), None)
    found["sheets"] = list(filter(None, names))
    if sheet is None:
        return found
    cells = sheet.cells[:, :MOST_COLUMNS]
    words = [sum(cell != "" and not is_number(cell) for cell in row) for row in cells[:HEADER_ROWS]]
    top = words.index(max(words))
    found["columns"] = [as_text(cell) for cell in cells[top]]
    found["rows"] = [list(map(as_text, row)) for row in cells[top + 1 : top + 1 + FIRST_ROWS]]
    for name, column in zip(found["columns"], cells[top + 1 :].T, strict=True):
        if name and len(values := pd.unique(column)) <= MOST_VALUES:
            found["values"][name] = list(map(as_text, values))
    return found
