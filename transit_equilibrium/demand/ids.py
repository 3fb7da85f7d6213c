"""Which stop or zone a label in a demand file stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from ..files.columns import Column
from ..files.sheets import Reading, Sheet, as_text
from ..files.tables import NoTableError, find_table, search_sheets
from ..notices import Notices

UNKNOWN = -1
# 1.000 and 1,000 fit neither pattern, as they could be one or a thousand.
_NUMERAL = re.compile(r"\+?\d{1,20}([.,](00?|0{4,})|(\.\d+)?e[-+]?\d{1,2})?")
_IN_THOUSANDS = re.compile(r"(?!\d+[.,]000$)[1-9]\d{0,2}([., ]\d{3})+")
_PUNCTUATION = str.maketrans("’‘–—", "''--")
_CODE_COLUMNS = (
    Column("code", ("(station|stop|zone|old|matrix|demand|od)code|label|from|old(id)?",)),
    Column("id", ("(gtfs)?(stop|zone|station)id|to|new(id)?",)),
)


def loose_key(label: str) -> str:
    """What is left of an id when spreadsheets and typists have been at it: 007 and 7.0 are 7."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    if _IN_THOUSANDS.fullmatch(text):
        return re.sub(r"\D", "", text)
    if _NUMERAL.fullmatch(text):
        return f"{Decimal(text.replace(',', '.')).normalize():f}"
    return text.translate(_PUNCTUATION)


class _Index:
    """Finds an id as written, or else by its loose key if only one id has that key."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.exact = {name: row for row, name in enumerate(ids)}
        self.loose: dict[str, int] = {}
        for name, row in self.exact.items():
            key = loose_key(name)
            self.loose[key] = UNKNOWN if key in self.loose else row

    def find(self, label: str) -> int:
        if label in self.exact:
            return self.exact[label]
        return self.loose.get(loose_key(label), UNKNOWN)


class Ids:
    """The ids of the places, and the codes that stand for some of them."""

    def __init__(self, ids: Iterable[str], codes: dict[str, str] | None = None) -> None:
        self._places = _Index(ids)
        self._codes = _Index(codes or {})
        self._targets = list((codes or {}).values())

    def __contains__(self, cell: str | float) -> bool:
        return self.find(as_text(cell)) != UNKNOWN

    def decoded(self, label: str) -> str:
        """The id that the code table gives for a label, or else the label."""
        code = self._codes.find(label)
        return label if code == UNKNOWN else self._targets[code]

    def find(self, label: str) -> int:
        """The row of the place, or UNKNOWN."""
        return self._places.find(self.decoded(label))


def read_codes(path: Path, notices: Notices, encoding: str | None) -> dict[str, str]:
    """The id for each code: from columns so named, or else from its only two."""
    reading = Reading(encoding=encoding)
    return search_sheets(path, lambda sheet: _codes_on(sheet, notices), reading, notices)


def _codes_on(sheet: Sheet, notices: Notices) -> dict[str, str]:
    try:
        table = find_table(sheet, _CODE_COLUMNS, notices)
        sheet, places = table.body, [table.places["code"], table.places["id"]]
    except NoTableError:
        if sheet.cells.shape[1] != 2:
            raise
        places = [0, 1]  # a header, if there is one, becomes a code that nothing uses
    codes: dict[str, str] = {}
    for row, cells in enumerate(sheet.cells[:, places]):
        code, target = map(as_text, cells)
        if code and target and codes.setdefault(code, target) != target:
            cause = f'The code "{code}" stands for both "{codes[code]}" and "{target}".'
            raise sheet.error(cause, "Keep one of them.", row)
    return codes
