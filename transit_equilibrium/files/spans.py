"""When each row of a table begins and ends, by its columns of times."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import moments
from .columns import header_key
from .tables import Table

Floats = NDArray[np.float64]
HOUR = (
    "(start|from|dep(arture)?|origin|entry|boarding|tap(in|on)?)?(hours?|hr|hora|heure|stunde|"
    "uur)(ofday|beginning|starting|start|band)?|timeperhour"
)
HOUR_ENDING = "(hour|hr)ending"
_WHOLE_HOUR = r"(\d\d?)(?:[.,]0+| ?h)?"
_ON_12 = r"(?i)^(\d\d?) ?([ap])\.? ?m\.?$"
_ARRIVAL = "arr|alight|exit|dest|off|out"  # the end of a journey, which is seldom that of a band
_SHORTEST_SLOT_MIN, _LONGEST_SLOT_MIN = 5, 240
_MOST_LENGTHS = 4  # of bands that share a start, such as hours, peaks and the day


def spans(table: Table, summed: bool) -> tuple[Floats, Floats]:
    """Starts and ends in minutes. The two are the same for a single moment."""
    start, end = _read_times(table, "time")
    if not summed:
        return start, end
    if "time_end" in table and (ends := _ends(table, start, end)) is not None:
        return start, ends
    is_stated = bool((end > start).any())
    if not is_stated:
        end = start + _slot_min(np.unique(start))
    gaps, length = np.diff(np.unique(start)), (end - start).max(initial=0)
    is_hourly = is_stated and (end - start == 60).all()
    if length and len(gaps) and gaps.min() > 60 and (is_hourly or not is_stated):
        table.warn(
            f'the times under "{table.header[table.places["time"]]}" are {gaps.min():g} minutes or '
            f"more apart, and were taken as the starts of bands of {length:g} minutes. If they "
            "are not, write the bands as 07:00-09:00."
        )
    return start, end


def _ends(table: Table, start: Floats, own_end: Floats) -> Floats | None:
    """Those in the column of ends, if its rows are bands and not journeys."""
    name, is_band = table.header[table.places["time_end"]], own_end > start
    is_arrival = re.search(_ARRIVAL, header_key(name))
    if is_band.any() and (is_arrival or any(map(moments.time_range, set(table.texts("time"))))):
        return None
    ends = _read_times(table, "time_end", blank=np.nan)[0]
    has_several = len(set(zip(start, ends, strict=True))) > len(set(start))
    odd = np.isnan(ends) | (start % _SHORTEST_SLOT_MIN > 0) | (has_several & (ends == start))
    are_journeys = is_arrival or len(np.unique(ends - start)) > _MOST_LENGTHS
    # A vehicle arrives at a stop before it leaves.
    if are_journeys and (odd.any() or has_several or (ends <= start).mean() > 0.5):
        return None
    if odd.any():
        table.warn(
            f'"{name}" was not used, as {table.body.where(int(odd.argmax()))} is no band of time: '
            "it has no later end, or begins at no multiple of 5 minutes. Each row counts by its "
            "start."
        )
        return None
    if is_band.all() and (ends == start).any():  # hours 7 to 7, then 8 to 9, include the last
        ends = ends + 60
    return np.array([moments.span(*band)[1] for band in zip(start, ends, strict=True)])


def _slot_min(times: Floats) -> int:
    """Totals at evenly spaced times are those of the slots that begin then. Others have none."""
    gaps = np.diff(times).round().astype(int)
    step = 0 if (times % 1).any() else int(np.gcd.reduce(gaps))
    if step <= 60:
        return step if step >= _SHORTEST_SLOT_MIN else 0
    if step <= _LONGEST_SLOT_MIN and not step % 30 and len(gaps) > 1 and (gaps == step).all():
        return step
    return 0 if step % 60 else 60  # hours may be missing


def _with_colons(table: Table, name: str, texts: np.ndarray) -> np.ndarray:
    """Times such as 0730, or 730 once a spreadsheet has dropped the zero."""
    longest = max(texts, key=len, default="")
    if len(longest) < 3 or not all(map(moments.is_compact, filter(None, texts))):
        return texts
    clocks = {it: moments.with_colon(it) for it in filter(None, texts)}
    if not any(it.startswith("0") and len(it) == 4 for it in texts):
        table.warn(
            f'the figures under "{name}" were read as hours and minutes: {longest} as '
            f"{clocks[longest]}."
        )
    return np.array([clocks.get(it, "") for it in texts], object)


def _read_times(table: Table, role: str, blank: float | None = None) -> tuple[Floats, Floats]:
    codes, texts = pd.factorize(table.texts(role))
    name = table.header[table.places[role]]
    texts = _with_colons(table, name, texts)
    is_hour = re.fullmatch(HOUR, header_key(name)) or all(
        re.fullmatch(_WHOLE_HOUR, text) for text in texts
    )
    are_ends = role == "time" and re.fullmatch(HOUR_ENDING, header_key(name))
    found_spans, is_utc = [], "utc" in name.lower()
    for place, text in enumerate(texts):
        found = moments.stamp(re.sub(_ON_12, r"\1:00\2m", text) if len(text) < 9 else text)
        hour = re.fullmatch(_WHOLE_HOUR, text)
        if found and found.minute is not None:
            on_the_hour = bool(is_hour) and not found.minute % 60 and len(texts) == 1
            found_spans.append((found.minute, found.minute + 60 * on_the_hour))
            is_utc |= found.is_utc
        elif is_hour and hour and int(hour[1]) < 48:
            begins = 60 * ((int(hour[1]) - 1) % 24 if are_ends else int(hour[1]))
            found_spans.append((begins, begins + 60))
        elif band := moments.time_range(text):
            found_spans.append(band)
        elif blank is not None:
            found_spans.append((blank, blank))
        else:
            cause = f'"{text}" is no hour or time of day.'
            remedy = (
                "Write 7, 07:15, 07:00-08:00 or 2025-03-12 07:15, or leave its rows out "
                "with a filter."
            )
            raise table.error(int(np.argmax(codes == place)), role, cause, remedy)
    if is_utc:
        table.warn(
            "its times are marked as UTC, and were read as the local clock's. Convert them "
            "if that differs."
        )
    start, end = np.array(found_spans, float).reshape(-1, 2)[codes].T
    return start, end
