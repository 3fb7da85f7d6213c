"""What was not counted: the counted trips and times of a stop stand for its others.

A blank was not counted. An absent row may be that too, or a 0 that a counter left out.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..files.periods import Bands, Period
from ..files.tables import Table
from ..notices import some_of
from .count_repeats import columns_that_differ, same_thing
from .count_table import KIND, LABELS
from .count_targets import PLACE_ROLES

_FEW = 2  # passengers; where no row has so few, it is unlikely that others had none
# How far a trip's boardings and alightings may differ with no stop missing: more if they are few.
_IMBALANCE, _IMBALANCE_OF_FEW = 0.1, 0.35


def vehicles_counted(table: Table, cells: pd.DataFrame) -> pd.Series:
    """For each cell of a trip, the vehicles of its line that were counted there, over all days."""
    cells = cells.assign(
        place=cells.groupby(list(PLACE_ROLES), sort=False).ngroup(),
        at_stop=(cells[list(PLACE_ROLES)] != "").any(axis=1),
    )
    cells["line"] = cells.groupby([*KIND, "line_id", "at_stop"], sort=False).ngroup()
    calls = cells.groupby(["line", "place", "trip", "day"], as_index=False).agg(
        vehicles=("vehicles", "first"), figures=("passengers", "count")
    )
    calls = calls[calls.groupby(["line", "trip", "day"])["figures"].transform("sum") > 0]
    runs = calls.drop_duplicates(["line", "trip", "day"]).groupby("line")["vehicles"]
    calls = calls.assign(blank=calls["vehicles"] * (calls["figures"] == 0))
    calls["counted"] = calls["vehicles"] - calls["blank"]
    places = calls.groupby(["line", "place"]).agg(
        counted=("counted", "sum"), blank=("blank", "sum"), listed=("trip", "size")
    )
    cells = cells[cells["passengers"].notna()].join(places, on=["line", "place"])
    cells["absent"] = cells["line"].map(runs.size()) - cells["listed"]
    # A counter omits the stops where nobody got on or off, whatever the load was.
    moves = cells[cells["at_stop"] & (cells["measure"] != "load")]
    absent = moves.groupby(["line_id", "place"])["absent"].max().sum()
    is_zero = cells.index.isin(moves.index) & bool(absent and _trips_omit_zeros(moves, absent))
    for reading in (True, False):
        gaps = cells[(cells["absent"] > 0) & (is_zero == reading)]
        what = "stops with no row for some of their line's counted trips"
        _tell_of_absent(table, what, gaps.drop_duplicates("place"), list(PLACE_ROLES), reading)
    return cells["counted"].mask(is_zero, cells["line"].map(runs.sum()) - cells["blank"])


def are_bands(table: Table, cells: pd.DataFrame, bands: Bands) -> bool:
    """Whether times that are evenly spaced begin bands. They may be those of single vehicles."""
    minutes = cells["end"] - cells["start"]
    if bands.is_stated or minutes.max() >= 60 or not minutes.any():
        return True
    once = cells.assign(minutes=minutes).drop_duplicates(["count", "start"])
    if once.groupby("count")["minutes"].sum().max() >= max(bands.reach[1] - bands.reach[0], 60):
        return True
    table.warn(
        "its times were taken as those of single vehicles, and each count is their sum. If they "
        "begin bands, write those as 07:00-07:15."
    )
    return False


def sums_of_bands(
    table: Table,
    cells: pd.DataFrame,
    bands: Bands,
    period: Period,
    vehicles: Callable[[dict], float],
) -> pd.Series:
    """By count, the passengers in the window. Each time has the mean of the days that count it."""
    cuts = np.unique([*cells["start"], *cells["end"], *bands.reach])
    pieces = _pieces(table, cells, cuts)
    grid = pieces.unstack().reindex(columns=range(len(cuts) - 1))
    listed = pieces.notna().astype(float).unstack().reindex(columns=grid.columns).notna()
    absent = ~listed & grid.notna().any(axis=1).to_numpy()[:, None]
    zeros, few = _small_rows(cells)
    is_zero = bool(few and not zeros)
    firsts = cells[cells["passengers"].notna()].drop_duplicates("count").set_index("count")
    means = grid.mask(absent & is_zero, 0.0).groupby("count").mean().loc[firsts.index]
    factor = period.minutes / (means.notna() @ np.diff(cuts))
    factor = factor.mask(np.isclose(factor, 1), 1.0)
    # Bands in which no vehicle came are no gaps, and each band with passengers had one.
    busy = cells[cells["passengers"] > 0].groupby(["count", "day"])["slot"].nunique()
    busy = busy.groupby("count").mean().reindex(firsts.index, fill_value=0)
    has_absent = absent.any(axis=1).groupby("count").any().loc[firsts.index]
    short = firsts[(factor > 1) | has_absent]
    running = pd.Series(map(vehicles, short.to_dict("records")), short.index, float)
    most = (running / busy).round(9).fillna(np.inf).clip(lower=1).loc[firsts.index]
    factor, gaps = factor.clip(upper=most), firsts[has_absent & (most > 1)].drop_duplicates(LABELS)
    _tell_of_absent(table, "counts with no row for some of its times", gaps, LABELS, is_zero)
    if len(partial := firsts[factor > 1]):
        table.warn(
            f"counts of only a part of the window: {len(partial):,}, from "
            f"{table.body.where(int(partial['row'].min()))}. Each was taken to go on at the same "
            "rate in the rest. Any `counts_scale` comes on top."
        )
    return means.sum(axis=1) * factor


def _pieces(table: Table, cells: pd.DataFrame, cuts: np.ndarray) -> pd.Series:
    """Passengers by count, day and the time between two cuts. NaN where its rows are blank."""
    cells = cells.assign(part=same_thing(table, cells, ["count", "day"]))
    whole = cells.groupby(["part", "slot"], sort=False)
    cells = cells.assign(passengers=whole["passengers"].transform("sum", min_count=1))
    cells = cells.drop_duplicates(["part", "slot"])
    first, last = np.searchsorted(cuts, cells[["start", "end"]].to_numpy().T)
    cells = cells.iloc[np.repeat(np.arange(len(cells)), last - first)]
    piece = np.repeat(first, last - first) + cells.groupby(level=0).cumcount().to_numpy()
    share = np.diff(cuts)[piece] / (cells["end"] - cells["start"])
    cells = cells.assign(piece=piece, passengers=cells["passengers"] * share).reset_index(drop=True)
    counted = cells[cells["passengers"].notna()]
    thing = counted.groupby(["part", "piece"]).ngroup()
    if len(again := counted["row"][thing.duplicated()]):
        names = columns_that_differ(table, counted, thing)
        outcome = f"They differ in {some_of(names)}, and were added up."
        table.warn(
            f"rows whose times overlap another's of the same ids: {again.nunique():,}, from "
            f"{table.body.where(int(again.min()))}. "
            + (outcome if names else "Their mean was taken there.")
        )
        if not names:
            cells["passengers"] /= thing.groupby(thing).transform("size")
    return cells.groupby(["count", "day", "piece"])["passengers"].sum(min_count=1)


def _trips_omit_zeros(moves: pd.DataFrame, absent: int) -> bool:
    zeros, few = _small_rows(moves)
    if moves["measure"].nunique() < 2:
        return bool(few and not zeros)
    # A counter may write the zeros of the stops where the doors opened, and omit the others.
    called, on_line = (
        moves.groupby(keys)["place"].transform("nunique") for keys in (["trip", "day"], "line_id")
    )
    short = moves[called < on_line].groupby(["trip", "day", "measure"])["passengers"].sum()
    sums = short.unstack(fill_value=0).reindex(columns=["boardings", "alightings"], fill_value=0)
    imbalance = (sums["boardings"] - sums["alightings"]).abs().sum()
    allowed = (_IMBALANCE_OF_FEW if few > 2 * zeros else _IMBALANCE) * sums.max(axis=1).sum()
    return bool(zeros < absent and imbalance < allowed)


def _small_rows(cells: pd.DataFrame) -> tuple[int, int]:
    """How many rows count nobody, and how many a few."""
    totals = cells.groupby("row")["figure"].sum(min_count=1)
    return int((totals == 0).sum()), int(totals.between(0, _FEW, "right").sum())


def _tell_of_absent(
    table: Table, what: str, gaps: pd.DataFrame, roles: list[str], is_zero: bool
) -> None:
    if gaps.empty:
        return
    first = gaps.iloc[0]
    reading = (
        "0 there, as the file seems to leave out zeros. Write a blank where nobody counted."
        if is_zero
        else "not counted there. Write 0 where nobody was seen."
    )
    table.warn(
        f'{what}: {len(gaps):,}, such as "{" / ".join(filter(None, first[roles]))}" '
        f"({table.body.where(int(first['row']))}). They were taken as {reading}"
    )
