"""Text to numbers, times and dates. Each distinct value is parsed once, however often it occurs."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..files.moments import clock as clock  # released under this name too
from .log import FeedLog
from .schema import WEEKDAYS

DAY_S = 86_400
_PADDING = " \t\r\n\xa0\u2007\u202f\u3000\u200b\ufeff\x1a"
_TIME = re.compile(
    r"(1900-01-01[ T]|0?1[/.]0?1[/.]1900 )?"  # how Excel saves the hours past 24
    r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?|60))?\s*(?:([ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{4})(?:(\d\d)(\d\d)(?:[.,]0+)?|[-/.](\d\d?)[-/.](\d\d?))(?:[ T][0:.]+Z?)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.'’\s])\d{3}(\1\d{3})*")
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_NEVER_GUESSED = (*WEEKDAYS, "exception_type")  # taken as blank, they would drop whole days


@dataclass
class TextColumn:
    """Row i holds `values[codes[i]]`. Unlike a categorical's, the values may repeat."""

    codes: np.ndarray
    values: list[str]

    @classmethod
    def of(cls, column: pd.Series | np.ndarray | TextColumn) -> TextColumn:
        if isinstance(column, TextColumn):
            return column
        codes, distinct = pd.factorize(column)  # what is missing is -1, and becomes ""
        return cls(codes.astype(np.int32) + 1, ["", *map(str, distinct.tolist())])

    @classmethod
    def joined(cls, parts: list[TextColumn]) -> TextColumn:
        starts = np.cumsum([0] + [len(part.values) for part in parts]).tolist()
        codes = [part.codes + start for part, start in zip(parts, starts, strict=False)]
        return cls(np.concatenate(codes), [value for part in parts for value in part.values])

    def series(self, rows: pd.Index) -> pd.Series:
        """A categorical of the values without padding, and with one spelling of each accent."""
        tidy = [unicodedata.normalize("NFC", value.strip(_PADDING)) for value in self.values]
        codes, distinct = pd.factorize(np.array(tidy, dtype=object), sort=True)
        categories = pd.Index(distinct, dtype=object)
        return pd.Series(pd.Categorical.from_codes(codes[self.codes], categories), index=rows)


def parsed(column: pd.Series, parse: Callable[[str], float]) -> np.ndarray:
    """`parse` applied to a categorical column."""
    values = np.array([parse(text) for text in column.cat.categories], dtype=float)
    return values[column.cat.codes.to_numpy()]


def parsed_or_blank(
    table: str, column: pd.Series, parse: Callable[[str], float], log: FeedLog
) -> np.ndarray:
    """Like `parsed`, and tells of the values that mean nothing."""
    values = parsed(column, parse)
    unreadable = column[np.isnan(values) & (column != "")]
    if len(unreadable) and column.name in _NEVER_GUESSED:
        cause = f'{column.name} is "{unreadable.iloc[0]}", which is not a number.'
        raise log.error(table, cause, "Write it in digits.", unreadable.index[0])
    log.tell(
        table, f"could not read {column.name} in {{}}, and took it as blank", "row", unreadable
    )
    return values


def rows_of(column: pd.Series, ids: pd.Series | pd.Index) -> np.ndarray:
    """The position of each value of a categorical column among the unique `ids`, or -1."""
    positions = pd.Index(ids, dtype=object).get_indexer(column.cat.categories)
    return positions.astype(np.int32)[column.cat.codes.to_numpy()]


def real_number(text: str) -> float:
    """A number with a decimal point or comma, or NaN."""
    try:
        value = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def whole_number(text: str) -> float:
    """A count or a code, or NaN. As it is whole, "1,800" and "1.800" both mean 1800."""
    if _THOUSANDS.fullmatch(text) and not text.endswith(".000"):
        return float(re.sub(r"\D", "", text))
    return _TRUTH.get(text.lower(), real_number(text))


def time_s(text: str) -> float:
    """Seconds into the service day, from 7:05:00, 07:05, 25:10:00 or 7:05 PM; else NaN."""
    match = _TIME.fullmatch(text)
    if not match:
        return math.nan
    next_day, hour, minute, second, half = match.groups()
    hours = int(hour)
    if half and hours <= 12:
        hours = hours % 12 + (12 if half in "pP" else 0)
    return DAY_S * bool(next_day) + 3600 * hours + 60 * int(minute) + real_number(second or "0")


def day_number(text: str) -> float:
    """The ordinal of 20250312 or 2025-03-12; else NaN, as for 03/12/2025, which is two dates."""
    match = _DATE.fullmatch(re.sub(r"\D", "", text) if _THOUSANDS.fullmatch(text) else text)
    if not match:
        return math.nan
    try:
        return datetime.date(*(int(part) for part in match.groups() if part)).toordinal()
    except ValueError:
        return math.nan
