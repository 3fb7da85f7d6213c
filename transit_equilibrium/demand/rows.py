"""What a list of pairs means beyond its ids and figures: modes, units, and pairs that repeat."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..files.columns import header_key
from ..files.filters import telling_apart, unused_places
from ..files.periods import Timing
from ..files.spans import Floats
from ..files.tables import Table
from ..files.units import unit_of
from ..notices import counted, some_of
from .trips import amount

TRIP_WORDS = (
    "trips?|demand[ae]?|flows?|passengers?|pax|riders(hip)?|journeys|volume|counts?|"
    "viajes|viagens|voyages|deplacements|spostamenti|fahrten|wege|reizigers"
)
WEIGHT = "(trip|person)?(weight|wt)|exp(ansion)?(factor)?|peso|gewicht"
# The sign of a table with a row for each trip.
RECORD = ".*(card|ticket|transaction|journey|trip|record|user|passenger).*(id|number|no)|card"
_MODE = "(main|travel|trip|transport)?(mode|modo|modus|modalidade?)(name)?|verkehrsmittel"
_TRANSIT = (
    "(walk|drive)?(public|mass)?transit|pt|put|publictransport(ation)?|ov|opnv|tc|tp|bus|brt|coach|(light|heavy|commuter)?rail|lrt|mrt"
    "|train|metro|subway|underground|tube|tram|ferry|onibus|autobus|transporte(publico|coletivo)"
)
_OTHER = (
    "(car|auto|private)(driver|passenger)?|drive(r|alone)?|[sh]ov\\d?|carpool|prt|m?iv|pkw|walk(ing)?|(on)?foot|fuss"
    "|bike|(bi)?cycle|cycling|rad|taxi|motor(cycle|bike)|truck|freight|coche|carro|voiture|velo|marche"
)
# Their values are alternatives, of which adding up is never right by default.
_ALTERNATIVES = (
    ".*(period|scenario|variant|forecast|timeofday|timeband|daytype|dayofweek|season).*|tod|time|"
    "day|dow|peak|date|matrix"
)
_PERIODS = (6, 10, "am|morning"), (10, 15, "md|midday|ip|inter"), (15, 19, "pm|afternoon")


def transit_rows(table: Table) -> Table:
    """Without the rows of cars, walkers and the like. A mode that is not known is asked about."""
    for place in unused_places(table):
        name = table.header[place]
        if not re.fullmatch(_MODE, header_key(name)):
            continue
        table = replace(table, places={**table.places, "mode": place})
        codes, modes = pd.factorize(table.texts("mode"))
        transit, other = (
            np.array([re.fullmatch(words, header_key(mode)) is not None for mode in modes], bool)
            for words in (_TRANSIT, _OTHER)
        )
        if len(modes) > 1 and not ((transit | other).all() and transit.any()):
            cause = f"It has trips by several modes: {some_of(modes, 12)}."
            examples = some_of([f"{name}={it}" for it in modes[transit]] or [f"{name}=…"])
            remedy = f"Add to `filter` each one that is transit, as in {examples}."
            raise table.body.error(cause, remedy, column=name)
        if len(modes) == 1 and other[0]:
            table.warn(
                f'all its trips have the {name} "{modes[0]}". They were taken as transit trips.'
            )
        elif other.any():
            table.warn(
                f'by the column "{name}", the rows of {some_of(modes[transit])} were '
                f"kept, and those of {some_of(modes[other])} left out. Set `filter` to "
                "choose otherwise."
            )
            return replace(table, body=table.body.rows(transit[codes]))
    return table


def row_factors(header: str, timing: Timing, scale: float) -> Floats:
    """What turns each row's figure into trips in the window of one day, by the header's unit."""
    unit, table = unit_of(header), timing.table
    factors = timing.share * unit.factor / timing.days
    if unit.is_long and not timing.is_timed and scale == 1:
        cause = "These are the trips of a day or more, and those of the time window are needed."
        remedy = f"{unit.remedy('scale')}, or else correct the header."
        raise table.body.error(cause, remedy, column=header)
    if scale == 1 and (doubt := unit.doubt(header, "scale", timing.is_timed)):
        table.warn(doubt)
    if unit.minutes is not None:
        rates = timing.minutes / unit.minutes * unit.factor / timing.days
        factors = np.where(np.isnan(rates), factors, rates)
    if unit.unknown:
        table.warn(
            f'"{unit.unknown}" in the header "{header}" is no known unit, and changed nothing.'
        )
    elif not np.allclose(factors, timing.share / timing.days):
        factor = np.median(factors * timing.days / timing.share)
        also = f" `scale`, which is {scale:g}, comes on top." * (scale != 1)
        table.warn(
            f'by its unit, "{header}" was multiplied by {factor:g} to give trips in '
            f"the window.{also}"
        )
    if {"YEAR_MONTH", "DAY_TYPE", "TOTAL_TRIPS"} <= set(table.header) and scale == 1:
        table.warn(
            "Singapore's Land Transport Authority publishes these as totals over the "
            "month's days of each type. For one weekday, set `scale` to one over their number, "
            "such as 0.045."
        )
    return factors


def check_repeats(timing: Timing, pair: np.ndarray, trips: Floats) -> None:
    """Rows of one pair, time and day are added up, unless a column says that they are rivals."""
    table = timing.table
    keys = pd.DataFrame({"pair": pair, "day": timing.day})
    for role in table.places.keys() - {"origin", "destination", "trips", "estimated_by"}:
        keys[f"by {role}"] = table.cells(role)
    repeated = keys.duplicated().to_numpy()
    if not repeated.any():
        return
    names = telling_apart(table, keys.groupby(list(keys), sort=False).ngroup().to_numpy())
    for name in (name for name in names if re.fullmatch(_ALTERNATIVES, header_key(name))):
        values = pd.unique(table.body.cells[:, table.header.index(name)])
        cause = f"Pairs come once for each of {some_of(values, 12)}."
        example = next((it for it in values if _names_hour(it, timing.bands.mean() / 60)), "…")
        remedy = f'Add to `filter` those that belong to the window, as in "{name}={example}".'
        raise table.body.error(cause, remedy, column=name)
    differing = (
        f" They differ in {some_of(names)}: set `filter` to keep only some." if names else ""
    )
    table.warn(
        f"rows that repeat a pair: {repeated.sum():,}, with {amount(trips[repeated].sum())} "
        f"trips, from {table.body.where(int(repeated.argmax()))}. They were added up.{differing}"
    )


def _names_hour(period: str | float, hour: float) -> bool:
    fitting = (words for start, end, words in _PERIODS if start <= hour < end)
    return any(re.fullmatch(f"({it})(peak)?", header_key(period)) for it in fitting)


def tell_what_was_taken(timing: Timing) -> None:
    table = timing.table

    def name(role: str) -> str:
        return f'"{table.header[table.places[role]]}"'

    trips = f"trips from {name('trips')}" if "trips" in table else "one trip for each row"
    times = f", times from {name('time')}" if timing.is_timed else ""
    unused = [table.header[place] for place in unused_places(table)]
    table.notices.took(
        f"{table.body.path.name}: {counted(len(table), 'row')}, with origins from "
        f"{name('origin')}, destinations from {name('destination')}{times} and {trips}."
        + (f" Not used: {some_of(unused, 12)}." if unused else "")
    )
