"""The text matrices of other modelling programs: Visum's $V and $O, and Emme's batch files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.numbers import parse_number
from ..files.periods import Period
from ..files.sheets import choose
from ..notices import Notices
from .trips import Trips, refuse_impossible

_VISUM = re.compile(r"\s*\$([A-Z])([A-Z]*)\b")
_EMME = re.compile(r"(\s*(c|/).*\n|\s*\n)*\s*(t\s+matrices|[ad]\s+matrix\s*=)", re.IGNORECASE)
_EMME_MATRIX = re.compile(r"\s*[am]\s+(?:matrix\s*=\s*)?(m[fods]\S+)(.*)", re.IGNORECASE)
_AGAIN = "Export it again."
Word = tuple[int, str]  # with the number of its line


def is_visum(start: str) -> bool:
    return _VISUM.match(start) is not None


def is_emme(start: str) -> bool:
    return _EMME.match(start.replace("\r", "\n")) is not None


def emme_matrices(text: str) -> list[str]:
    return [found[1] for found in map(_EMME_MATRIX.match, text.splitlines()) if found]


def read_visum(path: Path, text: str, period: Period, notices: Notices) -> Trips:
    """After the format come a mode (with M), two times and a factor (unless N), then the cells."""
    first, *lines = text.strip().splitlines()
    form, flags = re.findall(_VISUM, first)[0]
    if form not in "VO":
        raise InputError(
            f"This is Visum's ${form} format.", "Save the matrix as $V, $O or OMX.", path
        )
    rows = []
    for number, line in enumerate(lines, 2):
        if line.lstrip().startswith("$"):  # the names of the zones
            break
        if not re.match(r"\s*(\*|-?\s*$)", line):
            rows.append([(number, word) for word in line.replace(";", " ").split()])
    rows, factor = rows["M" in flags :], 1.0
    if "N" not in flags:
        if [len(row) for row in rows[:2]] != [2, 1]:
            raise InputError("This Visum matrix lacks its two times or its factor.", _AGAIN, path)
        _check_period(path, rows[0], period, notices)
        factor, rows = float(_numbers(path, rows[1])[0]), rows[2:]
    if form == "O":
        for row in (row for row in rows if len(row) != 3):
            raise InputError(
                "A line of $O has an origin, a destination and trips.",
                _AGAIN,
                path,
                f"line {row[0][0]}",
            )
        cells = [(row[0][1], row[1][1], row[2]) for row in rows]
    else:
        cells = list(_square(path, [word for row in rows for word in row]))
    notices.took(
        f"{path.name}: a Visum ${form} matrix of {len(cells):,} cells, times its factor "
        f"of {factor:g}."
    )
    return _trips(path, cells, factor)


def read_emme(path: Path, text: str, wanted: str | None, notices: Notices) -> Trips:
    """Lines of "origin destination: trips destination: trips", under one that names the matrix."""
    matrices: dict[str, tuple[list[str], list[tuple[str, str, Word]]]] = {}
    cells: list[tuple[str, str, Word]] | None = None
    for number, line in enumerate(text.splitlines(), 1):
        if named := _EMME_MATRIX.match(line):
            heading, cells = [named[1], *named[2].split()], None
            if named[1].lower().startswith("mf"):  # the others have one dimension or none
                cells = matrices.setdefault(named[1], (heading, []))[1]
        elif cells is not None and line.strip() and not re.match(r"\s*([cdt]\b|/)", line):
            origin, *rest = line.replace(":", " ").split()
            if not rest or len(rest) % 2 or "all" in (origin, *rest):
                cause = 'This line does not read "origin destination: trips".'
                raise InputError(
                    cause, "Export the matrix again, cell by cell.", path, f"line {number}"
                )
            cells += (
                (origin, end, (number, word))
                for end, word in zip(rest[::2], rest[1::2], strict=True)
            )
    if not matrices:
        raise InputError("This Emme file has no full matrix (mf).", _AGAIN, path)
    by_name = [key for key, (heading, _) in matrices.items() if wanted in heading[1:2]]
    name = by_name[0] if by_name else choose(wanted, list(matrices), "matrix", path)
    heading, cells = matrices[name]
    if len(heading) > 2 and parse_number(heading[2], ".") > 0:
        cause = f"Matrix {name} gives {heading[2]} trips to every pair that it does not list."
        raise InputError(cause, "Export it with a default of 0.", path)
    notices.took(f"{path.name}: Emme's matrix {' '.join(heading[:2])}, of {len(cells):,} cells.")
    return _trips(path, cells, 1.0)


def _square(path: Path, words: list[Word]) -> Iterator[tuple[str, str, Word]]:
    """A negative count of zones is followed by that of the columns, which have their own ids."""
    counts = _numbers(path, words[:2] if words and words[0][1].startswith("-") else words[:1])
    sizes, words = [abs(int(count)) for count in counts] or [0], words[len(counts) :]
    ids, values = [word for _, word in words[: sum(sizes)]], words[sum(sizes) :]
    down, across = ids[: sizes[0]], ids[-sizes[-1] :]
    if not ids or len(values) != sizes[0] * sizes[-1]:
        cause = f"This Visum matrix of {sizes[0]:,} zones has {len(values):,} cells."
        raise InputError(cause, _AGAIN, path)
    cells = iter(values)
    return ((origin, destination, next(cells)) for origin in down for destination in across)


def _check_period(path: Path, times: list[Word], period: Period, notices: Notices) -> None:
    """Visum writes half past seven as 7.30."""
    start, end = (60 * int(it) + round(100 * (it % 1)) for it in _numbers(path, times))
    if start != end and (start, end) != tuple(period.window_min):
        notices.warn(
            f"{path.name} states the period from {times[0][1]} to {times[1][1]}, which is not the "
            "window. All its trips were taken; set `scale` to the window's share of them."
        )


def _numbers(path: Path, words: list[Word]) -> np.ndarray:
    values = np.array([parse_number(word.replace(",", "."), ".") for _, word in words], float)
    for place in np.flatnonzero(~np.isfinite(values)):
        line, word = words[place]
        raise InputError(f'"{word}" is no number.', _AGAIN, path, f"line {line}")
    return values


def _trips(path: Path, cells: list[tuple[str, str, Word]], factor: float) -> Trips:
    words = [word for _, _, word in cells]
    trips = factor * _numbers(path, words)
    refuse_impossible(
        trips[:, None],
        lambda cause, remedy, row, _: InputError(cause, remedy, path, f"line {words[row][0]}"),
    )
    codes, labels = pd.factorize(np.array([cell[:2] for cell in cells], object).ravel())

    def where(label: int) -> str:
        return f"line {words[int((codes == label).argmax()) // 2][0]}"

    return Trips(list(labels), codes[0::2], codes[1::2], trips, where)
