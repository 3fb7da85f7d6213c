"""How the two sides of midnight pair up where a table begins or ends. Days are ordinals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
_NOTABLE = 0.25  # of a window: for fewer small hours, no day is given up


class Night(NamedTuple):
    """Where the rows lie about the window's midnight."""

    later: Mask  # past it, and so of the day before
    earlier: Mask  # in the window before it, if known
    small_hours: float  # the share of the window that is past it


def half_nights(own: Rows, night: Night, like: Mask) -> Mask | None:
    """The rows of like nights that the table begins or ends in. None if too few are whole."""
    days = own - night.later
    evenings = np.unique(days[like & night.earlier])
    is_inner = np.isin(days - 1, own) & np.isin(days + 2, own)
    whole = is_inner | (np.isin(days, evenings) & np.isin(days, days[night.later]))
    enough = 2 * np.isin(evenings, days[whole]).sum() >= max(len(evenings), 1)
    halves = like & ~whole & (night.later | night.earlier)
    return halves if enough and night.small_hours >= _NOTABLE else None


def days_before(own: Rows) -> Rows:
    """The first of a run of days has small hours to spare, and lends them to the last."""
    days, codes = np.unique(own, return_inverse=True)
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return np.concatenate([np.roll(run, 1) for run in runs])[codes]
