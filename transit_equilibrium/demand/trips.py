"""Trips as a file states them, before its labels are matched to places."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..files.tables import Table

# The column of a table, or the attribute of an OMX file, that marks its trips as estimated.
ESTIMATED_BY = "estimated_by"
MAX_TRIPS = 1e12  # of one pair; more is a code for "no value", or a misread


@dataclass(frozen=True, eq=False)
class Trips:
    """One entry per row or cell that has trips. Origins and destinations index `labels`."""

    labels: list[str]
    origin: NDArray[np.intp]
    destination: NDArray[np.intp]
    trips: NDArray[np.float64]
    where: Callable[[int], str]  # in the file, of a label
    estimated: str = ""


def amount(trips: float) -> str:
    """A number of trips for a message."""
    return f"{trips:,.0f}" if 100 <= abs(trips) < MAX_TRIPS else f"{trips:.3g}"


def checked_trips(
    table: Table, values: NDArray[np.float64], places: list[int]
) -> NDArray[np.float64]:
    """The trips in some columns of a table, with blanks as none. Negative ones are an error."""
    blank = np.isnan(values)
    # A matrix often leaves its diagonal blank, which needs no word.
    if blank.sum() > (np.trace(blank) if len(places) > 1 else 0):
        first = table.body.where(int(blank.any(axis=1).argmax()))
        table.warn(f"blank cells read as no trips: {blank.sum():,}, from {first}.")
    values = np.where(blank, 0.0, values)
    refuse_impossible(
        values,
        lambda cause, remedy, row, column: table.body.error(
            cause, remedy, row, table.header[places[column]]
        ),
    )
    return values


def refuse_impossible(
    values: NDArray[np.float64], error: Callable[[str, str, int, int], InputError]
) -> None:
    """Raise `error(cause, remedy, row, column)` at the first cell that cannot be trips."""
    faults = {
        "are not numbers": np.isnan(values),
        "are negative": values < 0,
        "are impossibly large": values > MAX_TRIPS,
    }
    for fault, bad in faults.items():
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise error(
                f"Trips of {values[row, column]:g} {fault}. "
                f"Such cells: {bad.sum():,}, adding up to {amount(values[bad].sum())} trips.",
                "Correct them, or set them to 0.",
                row,
                column,
            )
