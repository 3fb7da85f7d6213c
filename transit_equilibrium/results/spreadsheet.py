"""A GeoPackage's tables as an Excel workbook or as CSV files."""

from __future__ import annotations

import io
import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..files.atomic import replacing
from ..files.json_text import to_json
from ..notices import Notices
from ..settings.study import settings_seen_from
from ..settings.values import plain_value
from .geopackage import opened

_SHEET_ROWS = 2**20 - 1  # Excel's limit, less the header
_LONGEST_NAME = 26  # a sheet's may have 31 characters, with any number after it
_WIDEST_COLUMN = 60  # characters
# What XML cannot hold, and text that looks like the escape that Excel has for it.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# Text that a spreadsheet would run as a formula. A signed number is no such thing.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d.]*$))")


def read_tables(
    path: str | os.PathLike[str], only: Collection[str] = ()
) -> dict[str, pd.DataFrame]:
    """The tables of any of our GeoPackages, after one that says what the file is.

    Those that `only` leaves out may be incomplete. Bare shapes, such as streets, make no table.
    """
    with opened(path) as file:
        layers = {name: _without_geometry(layer) for name, layer in file.layers(only).items()}
        layers = {name: table for name, table in layers.items() if len(table.columns)}
        metadata = settings_seen_from(file.metadata, lambda it: plain_value(it, Path(path).parent))
        facts = {key: value for key, value in metadata.items() if not key.endswith("_png")}
    first = {key: facts[key] for key in ("title", "summary", "warnings") if key in facts}
    about = pd.DataFrame(_flattened(first | facts), columns=["key", "value"], dtype=object)
    return {"about": about, **dict(zip(_plain_names(layers), layers.values(), strict=True))}


def write_workbook(path: str | os.PathLike[str], tables: Mapping[str, pd.DataFrame]) -> None:
    """One sheet for each table. A table too long for one goes on in "name 2" and so on."""
    with replacing(path) as temporary:
        workbook = Workbook(write_only=True)
        try:
            for name, table in tables.items():
                for number, start in enumerate(range(0, max(len(table), 1), _SHEET_ROWS), 1):
                    sheet = workbook.create_sheet(name if number == 1 else f"{name} {number}")
                    _fill(sheet, table.iloc[start : start + _SHEET_ROWS])
                    sheet.close()
            content = io.BytesIO()
            workbook.save(content)
        except OSError:
            _discard(workbook)
            raise
        temporary.write_bytes(content.getbuffer())


def _discard(workbook: Any) -> None:
    """Each sheet streams into a temporary file, and would fail again when it is collected."""
    for sheet in workbook.worksheets:
        if sheet._writer is not None:
            for close in (
                getattr(sheet._rows, "close", bool),
                sheet._writer.close,
                sheet._writer.cleanup,
            ):
                with suppress(Exception):
                    close()


def _plain_names(names: Iterable[str]) -> Iterator[str]:
    """A user's own layer may have a name that no sheet or file can."""
    taken = {"about"}
    for name in names:
        stem = (
            re.sub(r"""[\x00-\x1f\\/:*?"<>|\[\]']""", "_", name)[:_LONGEST_NAME].strip(". ")
            or "layer"
        )
        choices = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        yield (free := next(it for it in choices if it.casefold() not in taken))
        taken.add(free.casefold())


def write_csv_files(
    tables: Mapping[Path, pd.DataFrame], notices: Notices, verbatim: bool = False
) -> None:
    """Write all the tables or none. Unless `verbatim`, what looks like a formula is marked."""
    with ExitStack() as stack:
        for path, table in tables.items():
            safe = table if verbatim else _formulas_marked(table, path, notices)
            # Without the byte-order mark, Excel would misread accents.
            safe.to_csv(stack.enter_context(replacing(path)), index=False, encoding="utf-8-sig")


def _without_geometry(layer: pd.DataFrame) -> pd.DataFrame:
    for name in layer.select_dtypes("datetimetz").columns:  # which a workbook cannot hold
        layer[name] = layer[name].map(str, na_action="ignore")
    if not isinstance(layer, gpd.GeoDataFrame):
        return layer
    table = pd.DataFrame(layer.drop(columns="geometry"))
    if set(layer.geom_type.dropna()) == {"Point"}:
        return table.assign(lon=layer.geometry.x, lat=layer.geometry.y)
    return table


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for item in value:
            yield key, to_json(item) if isinstance(item, dict | list) else item
    else:
        yield key, value


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table) + 1}"
    for number, name in enumerate(table.columns, 1):
        longest = max((len(text) for text in table[name][:200] if isinstance(text, str)), default=0)
        width = min(max(len(name) + 4, longest + 1), _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = width
    header = [_text_cell(sheet, name) for name in table.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    values = table.astype(object).where(table.notna() & ~table.isin([np.inf, -np.inf]), None)
    for row in values.itertuples(index=False, name=None):
        sheet.append(
            [
                _text_cell(sheet, str(item)) if isinstance(item, str | bytes) else item
                for item in row
            ]
        )


def _text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    cell.data_type = "s"  # else "=1+1" would be a formula, and "#N/A" an error
    return cell


def _formulas_marked(table: pd.DataFrame, path: Path, notices: Notices) -> pd.DataFrame:
    """CSV has no types: only an apostrophe in front keeps such text from being run."""
    table, count = table.copy(), 0
    for name in table.select_dtypes(exclude=["number", "bool"]).columns:
        texts = [text for text in table[name].unique() if isinstance(text, str)]
        risky = table[name].isin([text for text in texts if _FORMULA.match(text)])
        if risky.any():
            table.loc[risky, name] = "'" + table.loc[risky, name]
            count += risky.sum()
    if count:
        notices.warn(
            f"{path.name}: text that a spreadsheet would run as a formula got an apostrophe in "
            f"front ({count:,} in all). --verbatim keeps it as typed."
        )
    return table
