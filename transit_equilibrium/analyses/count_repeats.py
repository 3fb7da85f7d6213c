"""Rows that count one trip, band or moment again: copies are averaged, and parts are added up."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..files.filters import FILTERED, telling_apart, unused_places
from ..files.tables import Table
from ..notices import some_of

_MOSTLY_SINGLE = 0.8  # one card may pay for a group; a counter's rows are seldom so many of 1
_MOSTLY_EQUAL = 0.5


def are_single_passengers(cells: pd.DataFrame) -> bool:
    """Whether the rows may be taps, of which equal ones are different people."""
    figures = cells["figure"][(cells["figure"] > 0) & (cells["measure"] != "load")]
    return bool((figures == 1).mean() > _MOSTLY_SINGLE)


def same_thing(table: Table, cells: pd.DataFrame, keys: list[str]) -> pd.Series:
    """A number for each thing counted. The values that a filter keeps are meant to add up."""
    kept = [place for role, place in table.places.items() if role.startswith(FILTERED)]
    return _numbered(table, cells, cells.groupby(keys, sort=False).ngroup(), kept)


def repeats_settled(
    table: Table,
    cells: pd.DataFrame,
    thing: pd.Series,
    *,
    calls: pd.Series | int = 1,
    is_whole: pd.Series,
) -> pd.DataFrame:
    """The cells, with the passengers of copies divided among them.

    A thing may have a row for each of its `calls`. Further rows are copies if nothing tells them
    apart, each `is_whole`, and no such rows differ in their figure, but for a trip's loads.
    """
    has_figure = cells["passengers"].notna()
    thing = thing.where(has_figure, -1 - np.arange(len(cells)))
    if are_single_passengers(cells) or not (thing.groupby(thing).cumcount() >= calls).any():
        return cells
    stamps = [table.places[role] for role in ("date", "time") if role in table]
    alike = _numbered(table, cells, thing, [*unused_places(table), *stamps])
    is_load = (cells["measure"] == "load") & ("trip" in cells)
    # A load may stand on each door's or record's row. Those of carriages would mostly differ.
    loads = cells["figure"].groupby(thing)
    repeated = is_load & (loads.transform("size") > calls) & (cells["figure"] > 0)
    if (loads.transform("nunique") <= calls)[repeated].mean() >= _MOSTLY_EQUAL:
        alike = alike.mask(is_load, alike.groupby(thing).transform("first"))
    room = np.maximum(calls // alike.groupby(thing).transform("nunique"), 1)
    is_copy = (alike.groupby(alike).cumcount() >= room) & is_whole
    if (cells["figure"].groupby(alike).transform("nunique") > room).any():
        is_copy &= is_load
    if is_copy.any():
        table.warn(
            f"{_rows(table, cells[is_copy])} Nothing tells them apart, so their mean was taken. "
            "If they are parts of one count, add them up."
        )
    firsts = thing[~is_copy]
    is_part = (firsts.groupby(firsts).cumcount().reindex(cells.index) >= calls) & ~is_copy
    if is_part.any():
        names = columns_that_differ(table, cells, thing)
        remedy = f"They differ in {some_of(names)}: set `counts_filter` to keep only some."
        table.warn(
            f"{_rows(table, cells[is_part])} They were added up. "
            + (remedy if names else "If they count the same passengers, keep one.")
        )
    return cells.assign(
        passengers=cells["passengers"] * (~is_copy).groupby(alike).transform("mean")
    )


def shortest_bands(table: Table, cells: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The parts of each cell's time and of its passengers that count.

    Where bands overlap, the shortest with a figure tell, in equal parts. A longer one keeps the
    rest of its time, and the passengers that it has beyond theirs; unless it reaches beyond the
    window, where those may be.
    """
    cells = cells.assign(part=same_thing(table, cells, ["count", "day"]))
    cells["total"] = cells.groupby(["part", "slot"])["passengers"].transform("sum", min_count=1)
    bands = cells[cells["length"] > 0].drop_duplicates(["part", "slot"])
    cuts = np.unique(bands[["start", "end"]])
    first, last = np.searchsorted(cuts, bands[["start", "end"]].to_numpy().T)
    pieces = bands.iloc[np.repeat(np.arange(len(bands)), last - first)]
    piece = np.repeat(first, last - first) + pieces.groupby(level=0).cumcount().to_numpy()
    pieces = pieces.assign(piece=piece).reset_index(drop=True)
    place = pieces.groupby(["part", "piece"]).ngroup()
    if not place.duplicated().any():
        return pd.Series(1.0, cells.index), pd.Series(1.0, cells.index)
    again = pieces["row"][place.duplicated()]
    table.warn(
        f"rows whose times overlap another's of the same ids: {again.nunique():,}, from "
        f"{table.body.where(int(again.min()))}. Each time was counted once, by its shortest bands."
    )
    length = pieces["length"].round(6).where(pieces["total"].notna(), np.inf)
    is_beaten = (length > length.groupby(place).transform("min")).groupby(
        [pieces["part"], pieces["slot"]]
    )
    is_cut = pieces["length"] > pieces["end"] - pieces["start"] + 1e-6
    length = length.mask(is_cut & is_beaten.transform("any"))
    if len(lost := pieces["row"][length.isna().groupby(place).transform("all")]):
        table.warn(
            f"totals left out because they reach beyond the window: {lost.nunique():,}, from "
            f"{table.body.where(int(lost.min()))}. Times that only they cover were taken as 0."
        )
    is_shortest = length == length.groupby(place).transform("min")
    pieces = pieces.assign(
        place=place,
        length=length,
        own_time=is_shortest * np.diff(cuts)[piece] / (pieces["end"] - pieces["start"]),
        ties=is_shortest.groupby(place).transform("sum"),
    )
    pieces["kept"] = pieces["own_time"] / pieces["ties"]
    pieces["factor"] = (_remainders(pieces) / pieces["total"]).fillna(0)
    parts = pieces.groupby(["part", "slot"])[["kept", "factor"]].sum()
    found = cells[["part", "slot"]].join(parts, on=["part", "slot"]).fillna(1.0)
    return found["kept"], found["factor"]


def _remainders(pieces: pd.DataFrame) -> pd.Series:
    """The passengers that each piece of a band adds to those of shorter bands."""
    added, told = pd.Series(0.0, pieces.index), np.zeros(pieces["place"].max() + 1)
    for _, own in pieces[pieces["total"].notna()].groupby("length"):
        band = own.assign(told=told[own["place"]]).groupby(["part", "slot"])
        rest = (own["total"] - band["told"].transform("sum")).clip(lower=0)
        passengers = (rest * own["kept"] / band["own_time"].transform("sum")).fillna(0)
        added[own.index] = passengers
        np.add.at(told, own["place"], passengers)
    return added


def columns_that_differ(table: Table, cells: pd.DataFrame, thing: pd.Series) -> list[str]:
    """The unused columns that tell apart the rows of one thing."""
    group = np.arange(len(table)) + thing.max() + 1
    shared = thing.duplicated(keep=False).to_numpy()
    group[cells["row"][shared]] = thing[shared]
    return telling_apart(table, group)


def _numbered(table: Table, cells: pd.DataFrame, group: pd.Series, places: list[int]) -> pd.Series:
    columns = [pd.factorize(table.body.cells[:, place])[0][cells["row"]] for place in places]
    return group.groupby([group, *columns], sort=False).ngroup()


def _rows(table: Table, cells: pd.DataFrame) -> str:
    return (
        f"rows that repeat an earlier one's ids and time: {cells['row'].nunique():,}, from "
        f"{table.body.where(int(cells['row'].min()))}."
    )
