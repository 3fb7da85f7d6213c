"""Telling the user what is wrong in a feed, by file and row."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from ..notices import Notices, counted

_EXAMPLES = 5
_LONGEST_EXAMPLE = 60


class LeftOut(NamedTuple):
    """A trip that could not be used, and the row that shows why."""

    trip_id: str
    reason: str
    file: str
    row: int


@dataclass
class FeedLog:
    """The repairs and losses of one feed. Tables are indexed by their row in the file."""

    path: Path
    notices: Notices
    files: dict[str, str] = field(default_factory=dict)  # each table's name within `path`
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.path.name or self.path.resolve().name

    def file(self, table: str) -> Path:
        return self.path / self.files.get(table, f"{table}.txt")

    def warn(self, table: str, text: str) -> None:
        self.notices.warn(f"{self.name}, {self.file(table).name}: {text}")

    def tell(self, table: str, text: str, noun: str, examples: pd.Series) -> None:
        """Warn, if there are any `examples`. Their count, as "3 stops", replaces {} in `text`."""
        if len(examples):
            distinct = examples.sort_index().drop_duplicates()
            shown = [
                f'"{_printable(str(value)[:_LONGEST_EXAMPLE])}" (row {row})'
                for row, value in distinct.iloc[:_EXAMPLES].items()
            ]
            more = f" and {len(examples) - len(shown):,} more" if len(examples) > len(shown) else ""
            what = text.replace("{}", counted(len(examples), noun))
            self.warn(table, f"{what}: {', '.join(shown)}{more}.")

    def leave_out(self, table: str, reason: str, trip_ids: pd.Series) -> None:
        """Count and list dropped trips. `reason` follows "left out 3 trips"."""
        trip_ids = trip_ids.drop_duplicates()
        self.tell(table, f"left out {{}} {reason}", "trip", trip_ids)
        file = f"{self.name}, {self.file(table).name}"
        self.left_out += [LeftOut(trip, reason, file, row) for row, trip in trip_ids.items()]

    def error(self, table: str, cause: str, remedy: str, row: int | None = None) -> InputError:
        return InputError(cause, remedy, self.file(table), None if row is None else f"row {row}")


def _printable(text: str) -> str:
    """With escapes for what cannot be seen, as that is often why an id does not match."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
