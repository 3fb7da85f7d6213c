"""Which column is which, however its header is spelled."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from .sheets import as_text

_BRACKETED = re.compile(r"[(\[].*?[)\]]")


@dataclass(frozen=True)
class Column:
    """A column to look for.

    Attributes:
        role: What the code calls it, and the header that always wins.
        synonyms: Other headers, as a pattern for `header_key`s, or several from best to worst.
        chosen: The header that the user named in `setting`, if any. Then no other will do.
    """

    role: str
    synonyms: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = False
    chosen: str | None = None
    setting: str = ""

    def matches(self, header: list[str]) -> list[int]:
        """The places in the header that fit this column best."""
        if self.chosen in header:
            return [place for place, name in enumerate(header) if name == self.chosen]
        keys = [header_key(name) for name in header]
        patterns = [re.escape(header_key(self.chosen or self.role))]
        for pattern in patterns if self.chosen else [*patterns, *self.synonyms]:
            places = [place for place, key in enumerate(keys) if key and re.fullmatch(pattern, key)]
            if places:
                return places
        return []


def header_key(header: str | float) -> str:
    """A header without case, accents, punctuation or units: "Zone_ID (new)" gives "zoneid"."""
    text = unicodedata.normalize("NFKD", as_text(header)).casefold()
    return "".join(filter(str.isalnum, _BRACKETED.sub("", text) or text))
