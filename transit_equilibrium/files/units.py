"""What a header says of its figures: per hour, per day, in thousands."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

# For the patterns of columns, whose keys have no spaces.
BEFORE, AFTER = (
    "(hourly|daily|weekday|weekly|monthly|annual)?",
    "(per(h|hr|hour|min|minute|day|weekday|week|month|year)|pph)?",
)
_HOUR = "h|hrs?|hours?|horas?|heures?|std|stunden?|uur"
_SPANS = (
    (rf"(?<![\d:.-])(\d+(?:[.,]\d+)?) ?(?:{_HOUR})\b(?! ?\d* ?(?:-|to|a|bis) ?\d)", 60),
    (r"(?<![\d:.-])(\d+) ?min(?:ute)?s?\b", 1),
    (rf"(?:per|por|par|pro|/) ?(?:{_HOUR})\b|hourly|\bp?ph\b|\bpphpd\b", 60),
    (r"(?:per|por|par|pro|/) ?min(?:ute)?\b", 1),
)
_LONG = (
    r"daily|weekly|monthly|annual|yearly|diari|taglich|quotidien|\b24 ?h|\ball ?day"
    r"|(?:per|por|par|pro|/) ?(?:(?:week|work)?day|d|dia|jour|(?:werk)?tag|week|month|year|annum)\b"
)
# A kind of day may stand for all of it, unless the header names a part too.
_DAY = r"\b(?:(?:week|work(?:ing)?|satur|sun)? ?days?|wkdy|werktag|dia util)\b"
_PART_OF_DAY = (
    r"\b[ap]m\b|peak|morning|noon|midday|evening|night|hour|period|window"
    r"|(?<!\d)(?!(?:19|20)\d\d(?!\d)|000)\d"
)
_WEEKDAYS = (
    (r"weekly|(?:per|/) ?week\b", 5),
    (r"monthly|(?:per|/) ?month\b", 22),
    (r"annual|yearly|(?:per|/) ?(?:year|annum)\b", 260),
)
_FACTORS = (
    (r"thousands?|\b000s?\b|\bx ?1,?000\b|\bin 1,?000s?\b|\b1,?000s\b", 1e3),
    ("millions?", 1e6),
)
_PLAIN = r"(trips?|pax|passengers?|persons?|people|n|no|count|number|total)?"


@dataclass(frozen=True)
class Unit:
    minutes: float | None = None  # that one figure covers, if the header says
    is_long: bool = False  # a day or more, of which the window's share is unknown
    factor: float = 1.0
    unknown: str = ""  # what else stands in brackets
    weekdays: int = 0  # that one figure covers, if several
    names_a_day: bool = False  # but may mean that day's window

    def remedy(self, setting: str) -> str:
        """For figures of a day or more."""
        if days := self.weekdays:
            example = f"0.2 / {days} = {0.2 / days:.2g}"
            return f"Set `{setting}` to one window's share of all those days, such as {example}"
        return f"Set `{setting}` to the window's share, such as 0.2"

    def doubt(self, header: str, setting: str, is_timed: bool) -> str:
        """What to tell of figures that are taken unscaled."""
        if self.weekdays:
            return (
                f'"{header}" names a total over several days, yet was taken as one day\'s. Set '
                f"`{setting}` to one over their number."
            )
        if self.names_a_day and not is_timed:
            return (
                f"\"{header}\" was taken as the time window's. If it is the whole day's, set "
                f"`{setting}` to the window's share, such as 0.2."
            )
        return ""


def unit_of(header: str) -> Unit:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    factor = next((factor for words, factor in _FACTORS if re.search(words, text)), 1.0)
    if re.search(_LONG, text):
        days = next((days for words, days in _WEEKDAYS if re.search(words, text)), 0)
        return Unit(is_long=True, factor=factor, weekdays=days)
    for words, minutes in _SPANS:
        if found := re.search(words, text):
            count = float(found[1].replace(",", ".")) if found.groups() else 1.0
            if count:
                return Unit(count * minutes, factor=factor)
    if re.search(_DAY, text) and not re.search(_PART_OF_DAY, text):
        return Unit(factor=factor, names_a_day=True)
    bracket = re.search(r"[(\[](.*?)[)\]]", header)
    unknown = (
        bracket[1]
        if bracket and factor == 1 and not re.fullmatch(_PLAIN, bracket[1].lower())
        else ""
    )
    return Unit(factor=factor, unknown=unknown)
