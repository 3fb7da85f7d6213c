"""The cells of a CSV file or of a workbook's sheets, before anything is made of them."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..notices import Notices, some_of
from . import packed
from .delimited import RowReader, find_separator, widest_row
from .limits import MAX_ROWS, MAX_UNPACKED_BYTES, require_memory, size_text
from .numbers import Cells
from .text import decode

MAX_CELLS = 3 * MAX_ROWS
_BYTES_PER_CELL = 100  # a short Python string, and the arrays that point to it
_COPIES_OF_TEXT = 6  # the bytes, the decoded text and the parser's own buffers
_PADDING = " \t\r\n\0\xa0\u200b\u202f\u3000\ufeff"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook with a password
_SAVE_AGAIN = "Save it as CSV or xlsx."


@dataclass(frozen=True)
class Reading:
    """The user's choices on how to read a file, and what messages should call them."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str = "auto"
    sheet_setting: str = "sheet"
    setting_prefix: str = ""  # of "encoding" and "decimal"
    members: tuple[str, ...] = ()  # the names to look for in a zip of several tables


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid of cells without blank rows or columns, which knows where each row came from."""

    path: Path
    cells: Cells
    row_numbers: NDArray[np.intp]  # as a spreadsheet shows them
    reading: Reading
    name: str = ""  # in a workbook
    separator: str = ""  # in a text file
    row_word: str = "row"

    def rows(self, chosen: Any) -> Sheet:
        """The rows that a slice or a mask picks."""
        return replace(self, cells=self.cells[chosen], row_numbers=self.row_numbers[chosen])

    def where(self, row: int | None = None, column: str = "") -> str:
        parts = (
            self.name and f'sheet "{self.name}"',
            row is not None and f"{self.row_word} {self.row_numbers[row]}",
            column and f'column "{column}"',
        )
        return ", ".join(part for part in parts if part)

    def error(
        self, cause: str, remedy: str, row: int | None = None, column: str = ""
    ) -> InputError:
        return InputError(cause, remedy, self.path, self.where(row, column))


def as_text(cell: str | float) -> str:
    """A cell as an id or a name: a workbook's 19.0 was typed as 19."""
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def as_cell(value: Any) -> str | float:
    """A typed value of a workbook or a map layer, as a cell."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, Decimal):
        return float(value)
    return value if type(value) in (int, float) else str(value).strip(_PADDING)


def first_bytes(path: Path, count: int = 16) -> bytes:
    """The start of a file, which tells its format better than its name does."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        cause = f"This file cannot be read: {error.strerror}."
        raise InputError(cause, "Check the path, and close it in other programs.", path) from None


def read_sheets(
    path: Path, reading: Reading, notices: Notices
) -> tuple[list[str], Iterator[Sheet]]:
    """The names of the sheets to consider, and each in turn. A text file is one nameless sheet."""
    start = first_bytes(path)
    if start.startswith(_OLD_OFFICE):
        raise InputError("This is an old or password-protected workbook.", _SAVE_AGAIN, path)
    if start.startswith(packed.PARQUET):
        return [""], iter([_typed_sheet(path, packed.parquet_columns(path), reading)])
    if path.suffix.lower() == ".dbf":
        return [""], iter(
            [_typed_sheet(path, packed.dbase_columns(path, reading.encoding), reading)]
        )
    if not (start.startswith(packed.ZIP) and packed.is_workbook(path)):
        return [""], iter([_read_text(path, reading, notices)])
    workbook = _open_workbook(path)
    names = [page.title for page in workbook.worksheets if page.sheet_state == "visible"]
    if reading.sheet is not None:
        offered = [page.title for page in workbook.worksheets]
        names = [choose(reading.sheet, offered, reading.sheet_setting, path)]
    return names, (_read_worksheet(path, workbook[name], reading) for name in names)


def choose(wanted: str | None, offered: list[str], setting: str, path: Path) -> str:
    """The part of a file that a setting names, in any letter case, or else its only such part."""
    matching = [name for name in offered if wanted is None or name == wanted] or [
        name for name in offered if name.strip().casefold() == (wanted or "").strip().casefold()
    ]
    if len(matching) == 1:
        return matching[0]
    part = setting.rpartition("_")[2]
    cause = f"It has more than one {part}." if wanted is None else f'It has no {part} "{wanted}".'
    raise InputError(cause, f"Set `{setting}` to one of {some_of(offered, 20)}.", path)


def whole_text(path: Path, reading: Reading, notices: Notices) -> str:
    """Of a text file, packed or not."""
    _require_room(path, path.stat().st_size)
    data = packed.unpacked(path, first_bytes(path), reading.members)
    _require_room(path, len(data))
    return decode(data, path.name, notices, reading.encoding, f"{reading.setting_prefix}encoding")


def _typed_sheet(path: Path, columns: packed.Columns, reading: Reading) -> Sheet:
    cells = np.empty((1 + max(map(len, columns.values()), default=0), len(columns)), object)
    for place, (name, values) in enumerate(columns.items()):
        cells[:, place] = [name, *map(as_cell, values)]
    return _trimmed(Sheet(path, cells, np.arange(len(cells)), reading))


def _read_text(path: Path, reading: Reading, notices: Notices) -> Sheet:
    text = whole_text(path, reading, notices)
    if re.search("[\x01-\x08]", text[:2000]):
        raise InputError("This file holds neither text nor a workbook.", _SAVE_AGAIN, path)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    declared = re.match(r'"?sep=(.)\W*?\n', text)  # a first line that tells Excel the separator
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else find_separator(text)
    cells = _split(path, text, separator)
    stripped = np.array([cell.strip(_PADDING) for cell in cells.ravel().tolist()], object)
    numbers = np.arange(len(cells)) + 1
    return _trimmed(
        Sheet(path, stripped.reshape(cells.shape), numbers, reading, separator=separator)
    )


def _split(path: Path, text: str, separator: str) -> Cells:
    if not text.strip():
        return np.empty((0, 0), object)
    width = widest_row(text, separator, path)
    _require_cells(path, text.count("\n") + 1, width)
    reader = RowReader(io.StringIO(text), path, separator)
    return np.vstack([reader.split(block, width).to_numpy(object) for block in reader.blocks()])


def _open_workbook(path: Path) -> Any:
    import openpyxl  # slow to import, and most tables are text

    with _reading_workbook(path):
        with zipfile.ZipFile(path) as archive:
            _require_room(path, sum(member.file_size for member in archive.infolist()), copies=1)
        # From memory, so that the file is not left open and its name does not matter.
        data = io.BytesIO(path.read_bytes())
        return openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the library lets each of its parsers' own errors through
        raise InputError(
            "This is no xlsx workbook, or a damaged one.", _SAVE_AGAIN, path
        ) from error


def _read_worksheet(path: Path, worksheet: Any, reading: Reading) -> Sheet:
    worksheet.reset_dimensions()  # some programs state them wrongly
    with _reading_workbook(path):
        rows = _filled_rows(path, worksheet.iter_rows(values_only=True))
    cells = np.full((len(rows), max(map(len, rows.values()), default=0)), "", object)
    for line, values in zip(cells, rows.values(), strict=True):
        line[: len(values)] = values
    return _trimmed(Sheet(path, cells, np.array(list(rows), np.intp), reading, worksheet.title))


def _filled_rows(path: Path, rows: Iterable[tuple[Any, ...]]) -> dict[int, list[str | float]]:
    filled: dict[int, list[str | float]] = {}
    width = checked_cells = 0
    for number, row in enumerate(rows, 1):
        used = max((place for place, value in enumerate(row, 1) if value is not None), default=0)
        if used:
            filled[number] = [as_cell(value) for value in row[:used]]
            width = max(width, used)
        if len(filled) * width > 2 * checked_cells:
            checked_cells = len(filled) * width
            _require_cells(path, len(filled), width)
    return filled


def _trimmed(sheet: Sheet) -> Sheet:
    filled = sheet.cells != ""
    return replace(sheet, cells=sheet.cells[:, filled.any(axis=0)]).rows(filled.any(axis=1))


def _require_room(path: Path, size_bytes: int, copies: int = _COPIES_OF_TEXT) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        cause = f"It holds {size_text(size_bytes)}; the limit is {size_text(MAX_UNPACKED_BYTES)}."
        raise InputError(cause, "Keep only the rows and sheets that are needed.", path)
    require_memory(size_bytes * copies, "Reading this file", file=path)


def _require_cells(path: Path, rows: int, width: int) -> None:
    if rows > MAX_ROWS or rows * width > MAX_CELLS:
        raise InputError(
            f"It has {rows:,} rows of {width:,} cells; "
            f"the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells.",
            "Keep only the rows and columns that are needed.",
            path,
        )
    require_memory(rows * width * _BYTES_PER_CELL, "Reading this table", file=path)
