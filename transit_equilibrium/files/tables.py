"""People's tables, as CSV or xlsx, with their titles, notes, totals and ways with numbers.

table = read_table(path, [Column("stop_id"), Column("count", numeric=True)], notices)
table.texts("stop_id"), table.numbers("count")
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..notices import Notices, some_of
from .columns import Column, header_key
from .numbers import MARKS, Cells, evident_mark, is_number, parse_numbers, reads_either_way
from .sheets import Reading, Sheet, as_text, read_sheets

HEADER_ROWS = 50  # titles and export details may fill this many rows above the header
_TOTAL = re.compile(
    "(grand|sub|row|column)?(totals?|sums?)(general|geral)?|totale|totaal|totalt|summ[ae]|somm[ae]|"
    "s[ou]ma|gesamt(summe|ergebnis)?|insgesamt|razem|celkem|yhteensa|итого|всего|合计|合計|总计"
)
_UNIT = re.compile(r"|[-–]|[(\[].*[)\]]")
_NOTE = re.compile(r"#|```|.*[\s:]")
Found = TypeVar("Found")


class NoTableError(InputError):
    """The sheet does not hold what is looked for, though another may."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header, and the place of each column that was found, by its role."""

    body: Sheet
    header: list[str]
    places: dict[str, int]
    notices: Notices
    numeric_roles: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.body.cells)

    def __contains__(self, role: str) -> bool:
        return role in self.places

    def cells(self, role: str) -> Cells:
        return self.body.cells[:, self.places[role]]

    def texts(self, role: str) -> Cells:
        """A column as text, "" where blank."""
        codes, distinct = pd.factorize(self.cells(role))
        return np.array([as_text(cell) for cell in distinct], object)[codes]

    def numbers(self, role: str) -> NDArray[np.float64]:
        """A column as finite numbers, NaN where blank. Anything else is an error."""
        place = self.places[role]
        others = [self.places[other] for other in self.numeric_roles if other != role]
        return self.number_block([place], others)[:, 0]

    def number_block(self, places: list[int], others: Sequence[int] = ()) -> NDArray[np.float64]:
        """Several columns as numbers. The `others` may show which the decimal mark is."""
        cells = self.body.cells[:, places]
        mark = (
            MARKS.get(self.body.reading.decimal)
            or evident_mark(cells)
            or evident_mark(self.body.cells[:, list(others)])
            or self._customary_mark(cells, places)
        )
        values = parse_numbers(cells, mark)
        bad = ~np.isfinite(values) & (cells != "")
        if bad.any():
            row, column = np.argwhere(bad)[0]
            cell, count = cells[row, column], int(bad.sum())
            fault = f'does not fit the decimal mark "{mark}"' if is_number(cell) else "is no number"
            more = f" {count - 1:,} more cells cannot be read either." if count > 1 else ""
            remedy = "Correct it, or leave it blank."
            raise self.body.error(
                f'"{cell}" {fault}.{more}', remedy, row, self.header[places[column]]
            )
        return values

    def error(self, row: int, role: str, cause: str, remedy: str) -> InputError:
        """An error that names the file, the row and the column."""
        return self.body.error(cause, remedy, row, self.header[self.places[role]])

    def warn(self, text: str) -> None:
        self.notices.warn(f"{self.body.path.name}: {text}")

    def without(self, unwanted: NDArray[np.bool_], what: str) -> Table:
        """Leave out some rows, and say so."""
        if not unwanted.any():
            return self
        first = self.body.where(int(unwanted.argmax()))
        self.warn(f"rows of {what} left out: {unwanted.sum():,}, from {first}.")
        return replace(self, body=self.body.rows(~unwanted))

    def without_last_total(self) -> Table:
        """Leave out a last row that has "Total" or the like in place of an id."""
        unwanted = np.zeros(len(self), bool)
        if len(self) > 1 and self.places:
            label, cells = self.cells(next(iter(self.places)))[-1], self.body.cells[-1]
            # A first column of dates, say, has no role yet. One of names has.
            first = [] if 0 in self.places.values() else cells[:1]
            unwanted[-1] = any(map(is_total, [label, *(cells if label == "" else first)]))
        return self.without(unwanted, "totals")

    def _customary_mark(self, cells: Cells, places: list[int]) -> str:
        """The mark where no cell proves it: the one that goes with the file's separator."""
        distinct = pd.unique(cells.ravel()).tolist()
        doubtful = next(filter(reads_either_way, distinct), None)
        if doubtful is None:
            return "."
        separator, setting = self.body.separator, f"{self.body.reading.setting_prefix}decimal"
        row, column = np.argwhere(cells == doubtful)[0]
        if separator != "," and not (separator == ";" and "," in doubtful):
            readings = doubtful.replace(",", "."), re.sub("[.,]", "", doubtful)
            cause = f'"{doubtful}" could mean {readings[0]} or {readings[1]}.'
            remedy = f'Set `{setting}` to "point" or "comma", whichever marks decimals here.'
            raise self.body.error(cause, remedy, row, self.header[places[column]])
        mark, other = (".", "comma") if separator == "," else (",", "point")
        # Three decimals throughout are a number format; beside whole numbers they may be thousands.
        if mark not in doubtful or any(re.fullmatch(r"[1-9]\d{0,2}", cell) for cell in distinct):
            value = parse_numbers(np.array([doubtful], object), mark)[0]
            self.warn(
                f'"{doubtful}" ({self.body.where(row)}) and its like were read as {value:g}. '
                f'If that is wrong, set `{setting}` to "{other}".'
            )
        return mark


def is_total(cell: str | float) -> bool:
    """Whether a label is a word for a total, in one of the commoner languages."""
    return _TOTAL.fullmatch(header_key(cell)) is not None


def read_table(
    path: Path,
    columns: Sequence[Column],
    notices: Notices,
    *,
    check: Callable[[Table], None] | None = None,
    **choices: Any,
) -> Table:
    """The table with these columns, the first of which names its rows, without a last total.

    `choices` are the fields of `Reading`. `check` may pass over a sheet by raising `NoTableError`.
    """

    def find(sheet: Sheet) -> Table:
        table = find_table(sheet, columns, notices)
        if check is not None:
            check(table)
        return table.without_last_total()

    return search_sheets(path, find, Reading(**choices), notices)


def search_sheets(
    path: Path, find: Callable[[Sheet], Found], reading: Reading, notices: Notices
) -> Found:
    """What `find` makes of the first sheet on which it raises no `NoTableError`."""
    names, grids = read_sheets(path, reading, notices)
    failures = [(0, InputError("The file is empty.", "Export it again.", path))]
    for grid in grids:
        try:
            if grid.cells.size:
                found = find(grid)
                break
        except NoTableError as error:
            failures.append((grid.cells.size, error))
    else:
        raise max(failures, key=lambda failure: failure[0])[1]
    if len(names) > 1:
        others = some_of(name for name in names if name != grid.name)
        notices.warn(
            f'{path.name}: sheet "{grid.name}" was read. '
            f"Set `{reading.sheet_setting}` for another: {others}."
        )
    return found


def find_table(sheet: Sheet, columns: Sequence[Column], notices: Notices) -> Table:
    """The table under the row that names the most of these columns."""
    top = [[as_text(cell) for cell in row] for row in sheet.cells[:HEADER_ROWS]]

    def fit(row: int) -> tuple[int, int]:
        found = {place for column in columns for place in column.matches(top[row])[:1]}
        return len(found), sum(cell != "" and not is_number(cell) for cell in top[row])

    header_row = max(range(len(top)), key=fit)
    table = with_columns(table_under(sheet, header_row, notices), columns)
    _refuse_split_numbers(table)
    return table


def table_under(sheet: Sheet, header_row: int, notices: Notices) -> Table:
    """The rows under a header, without notes, a row of units or repeats of the header."""
    header = sheet.cells[header_row]
    body = sheet.rows(slice(header_row + 1, None))
    table = Table(body, [as_text(cell) for cell in header], {}, notices)
    filled = body.cells != ""
    notes = np.zeros(len(table), bool)
    for row in np.flatnonzero(filled.sum(axis=1) == 1) if len(header) > 1 else ():
        notes[row] = _NOTE.match(as_text(body.cells[row][filled[row]][0])) is not None
    if len(table) and not any(is_number(cell) and cell != "-" for cell in body.cells[0]):
        first = body.cells[0]
        notes[0] |= _UNIT.fullmatch(first[0]) is not None
    return table.without(notes | (body.cells == header).all(axis=1), "notes or headings")


def with_columns(table: Table, columns: Sequence[Column]) -> Table:
    """The same table, knowing the place of each of these columns too."""
    places = dict(table.places)
    for column in columns:
        found = column.matches(table.header)
        if len(found) == 1:
            places[column.role] = found[0]
        elif column.required or column.chosen or (found and column.setting):
            raise _no_column(table, column, found)
    numeric = [column.role for column in columns if column.numeric and column.role in places]
    return replace(table, places=places, numeric_roles=(*table.numeric_roles, *numeric))


def _no_column(table: Table, column: Column, found: list[int]) -> InputError:
    names = [table.header[place] for place in found] or [name for name in table.header if name]
    remedy = f'Name one of them "{column.role}"'
    remedy += f", or set `{column.setting}`." if column.setting else "."
    if found:
        return table.body.error(f"Each of {some_of(names)} could be the {column.role}.", remedy)
    cause = f'There is no column "{column.chosen or column.role}" among {some_of(names, 12)}.'
    return NoTableError(cause, remedy, table.body.path, table.body.where())


def _refuse_split_numbers(table: Table) -> None:
    """An unquoted 12,5 or 1,250 in a comma-separated file would otherwise lose its end."""
    named = max(place for place, name in enumerate(table.header, 1) if name)
    if table.body.separator != "," or named == len(table.header):
        return
    for row in np.flatnonzero(table.body.cells[:, named] != "").tolist():
        if is_number(table.body.cells[row, named]):
            raise table.body.error(
                "The row has more cells than the header, as if a comma had split a number.",
                "Save the file with semicolons, or put such numbers in quotation marks.",
                row,
            )
