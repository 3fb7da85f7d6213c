"""Demand as a matrix, with ids along its top and down its side."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..files.columns import header_key
from ..files.numbers import Cells, is_number
from ..files.periods import Period, Timing
from ..files.sheets import Sheet, as_text
from ..files.tables import HEADER_ROWS, NoTableError, Table, is_total, table_under
from ..files.units import unit_of
from ..notices import Notices, some_of
from ..settings.demand import DemandSettings
from .ids import Ids
from .long_form import DESTINATION_WORDS, ORIGIN_WORDS
from .rows import row_factors
from .trips import Trips, checked_trips

_TOTAL_TOLERANCE = 0.01  # cells are often rounded after their total was taken
_WORDS_IN_A_LABEL = 4  # more make a title, whose "to" and "from" say nothing of the axes


def square_form_trips(
    sheet: Sheet, settings: DemandSettings, ids: Ids, period: Period, notices: Notices
) -> Trips:
    """The trips of a sheet that has no columns for origin and destination."""
    sheet = _with_header(sheet, ids, notices)
    header_row, side = _find_corner(sheet, ids)
    sheet = _with_corner_cell(sheet, header_row, ids) if side == 0 else sheet
    table = table_under(sheet, header_row, notices)
    table = replace(table, places={"label": side})
    places = _trip_columns(table, side, ids)
    values = checked_trips(table, table.number_block(places), places)

    row_labels, column_labels = list(table.texts("label")), [table.header[p] for p in places]
    row_totals = _totals(row_labels, values, ids)
    column_totals = _totals(column_labels, values.T, ids)
    if row_totals.any() or column_totals.any():
        totals = np.array([*row_labels, *column_labels], object)[[*row_totals, *column_totals]]
        table.warn(f"rows and columns of totals left out: {some_of(totals)}.")
    rows, columns = np.flatnonzero(~row_totals), np.flatnonzero(~column_totals)
    labels = [row_labels[row] for row in rows] + [column_labels[column] for column in columns]
    _tell_repeats(table, labels[: len(rows)], labels[len(rows) :])

    values = values[np.ix_(rows, columns)]
    down, across = np.nonzero(values)
    ends = [down, across + len(rows)]
    if turned := _origins_are_columns(sheet, header_row, side, settings.origins, table):
        ends.reverse()
    notices.took(
        f"{sheet.path.name}: a matrix of {len(rows):,} by {len(columns):,}, with origins as "
        f"{'columns' if turned else 'rows'}."
    )
    # A unit may stand in the corner, or in a title.
    for cell in (table.header[side], *sheet.cells[:header_row].ravel()):
        unit = unit_of(as_text(cell))
        if cell == table.header[side] and (unit.minutes or unit.is_long or unit.factor != 1):
            timing = Timing(
                table,
                np.ones(1),
                np.full(1, period.minutes),
                np.zeros(1, np.intp),
                np.array([period.window_min]),
            )
            values = values * row_factors(cell, timing, settings.scale)
        elif (
            unit.minutes not in (None, period.minutes) or unit.is_long or unit.factor != 1
        ) and settings.scale == 1:
            table.warn(
                f'its title says "{cell}", yet its figures were taken as trips in the window. If '
                "they are not, set `scale`."
            )

    def where(label: int) -> str:
        return table.body.where(rows[label]) if label < len(rows) else sheet.where(header_row)

    return Trips(labels, ends[0], ends[1], values[down, across], where)


def is_plain_square(sheet: Sheet) -> bool:
    """Whether the first row repeats the first column, with or without a cell in the corner."""
    top, side = list(sheet.cells[0]), list(sheet.cells[1:, 0])
    return len(side) > 1 and (top[1:] == side or top == [*side, ""])


def _with_header(sheet: Sheet, ids: Ids, notices: Notices) -> Sheet:
    """Rows of an id and then a figure for each row have no header: they get their own ids."""
    count, width = sheet.cells.shape
    side, top = sheet.cells[:, 0], sheet.cells[0, 1:]
    if width != count + 1 or len(set(side)) < count or not all(cell in ids for cell in side):
        return sheet
    if not all(map(is_number, top)):
        return sheet
    if all(cell in ids for cell in top) and len(set(top)) == count:
        cause = "The first row could be the ids of the columns, or the trips of a zone."
        raise sheet.error(cause, "Put the ids above the columns, and leave the corner blank.", 0)
    notices.warn(
        f"{sheet.path.name} has no header, so its columns were taken in the order of its rows."
    )
    cells = np.vstack([np.array(["", *side], object), sheet.cells])
    return replace(sheet, cells=cells, row_numbers=np.append(0, sheet.row_numbers))


def _find_corner(sheet: Sheet, ids: Ids) -> tuple[int, int]:
    """The row that holds the ids of the columns, and the column that holds those of the rows."""
    if is_plain_square(sheet):
        return 0, 0
    width = sheet.cells.shape[1]
    for side in (0, 1, width - 1) if width > 1 else ():
        labels = [as_text(cell) for cell in sheet.cells[:, side]]
        known = [row for row, label in enumerate(labels[:HEADER_ROWS]) if label in ids]
        top = sheet.cells[: known[0] if known else HEADER_ROWS]
        scores = [
            _count_ids(np.delete(cells, side), labels[row + 1 :], ids)
            for row, cells in enumerate(top)
        ]
        if any(scores) and (known or side == 0):
            return int(np.argmax(scores)), side
    raise NoTableError(
        f"No demand is recognised in the rows that begin {some_of(sheet.cells[0])}.",
        "Use the columns origin, destination and trips (or set `origin_column`, "
        "`destination_column` and `trips_column`), or a matrix with ids along its top and side.",
        sheet.path,
        sheet.where(),
    )


def _count_ids(cells: Cells, labels_below: list[str], ids: Ids) -> int:
    """Only ids, known or repeated down the side, tell a header from a title."""
    below = set(labels_below)
    return sum(label in ids or label in below for label in set(map(as_text, cells)) - {""})


def _with_corner_cell(sheet: Sheet, header_row: int, ids: Ids) -> Sheet:
    """R writes no cell above the side's ids, which leaves the header one place short."""
    header = sheet.cells[header_row]
    if header[0] not in ids or header[-1] != "":
        return sheet
    cells = sheet.cells.copy()
    cells[header_row] = np.roll(header, 1)
    return replace(sheet, cells=cells)


def _trip_columns(table: Table, side: int, ids: Ids) -> list[int]:
    """Every column but those of ids, names and remarks."""
    places = [
        place
        for place, label in enumerate(table.header)
        if place != side and (label in ids or any(map(is_number, table.body.cells[:, place])))
    ]
    if not places or not len(table):
        raise NoTableError("The matrix has no cells.", "Export it again.", table.body.path)
    return places


def _totals(labels: list[str], values: NDArray[np.float64], ids: Ids) -> NDArray[np.bool_]:
    """The rows that are called totals, or that stand at an edge and are the sum of the rest."""
    totals = np.array([is_total(label) and label not in ids for label in labels])
    for edge in (-1, 0):
        rest = values[~totals].sum(axis=0) - values[edge]
        if len(labels) > 2 and labels[edge] not in ids and rest.any() and not totals[edge]:
            totals[edge] = np.abs(rest - values[edge]).sum() <= _TOTAL_TOLERANCE * rest.sum()
    return totals


def _tell_repeats(table: Table, down: list[str], across: list[str]) -> None:
    for labels, others, side in ((down, across, "row"), (across, down, "column")):
        distinct, counts = np.unique(labels, return_counts=True)
        if (counts > 1).mean() > 0.5:
            raise table.body.error(
                f"Most ids have more than one {side}, so this is not one matrix.",
                "Keep one matrix to a sheet. In a list of pairs, name the columns origin, "
                "destination and trips.",
            )
        if (counts > 1).any():
            table.warn(
                f"more than one {side} for {some_of(distinct[counts > 1])}; they were added."
            )
        # An origin-only zone is possible, but so is a file that was cut short.
        if len(labels) < len(others) and set(labels) < set(others):
            table.warn(f"there is no {side} for {some_of(sorted(set(others) - set(labels)))}.")


def _origins_are_columns(
    sheet: Sheet, header_row: int, side: int, origins: str, table: Table
) -> bool:
    """As the setting says, or else as labels such as "to \\ from" in the corner do."""
    if origins != "auto":
        return origins == "columns"
    above: Cells = sheet.cells[header_row - 1] if header_row else np.array([""] * (side + 1))
    of_rows = _ends_named(sheet.cells[header_row, side]) or _ends_named(above[side])
    of_columns = _ends_named(next((cell for cell in above[side + 1 :] if cell != ""), ""))
    if (of_rows + of_columns).startswith("do"):
        table.warn(
            'its labels say that origins are columns. If they are not, set `origins` to "rows".'
        )
        return True
    if (of_rows, of_columns) in (("d", ""), ("", "o")):
        raise sheet.error(
            "The label in the corner leaves open whether origins are rows or columns.",
            'Set `origins` to "rows" or "columns".',
            header_row,
        )
    return False


def _ends_named(label: str | float) -> str:
    """ "o" for each word for origins in a label and "d" for each for destinations, in order."""
    words = [header_key(word) for word in re.findall(r"[^\W_]+", as_text(label))]
    kinds = {"o": f"o|{ORIGIN_WORDS}", "d": f"d|{DESTINATION_WORDS}"}
    named = [kind for word in words for kind in kinds if re.fullmatch(kinds[kind], word)]
    return "".join(named) if len(words) <= _WORDS_IN_A_LABEL else ""
