"""The vehicles of each line, gathered into runs: stretches along which they all do the same.

Most lines are one run. A line has more where only some of its vehicles run on as another line, or
where it is coupled to another. A run is one chain of arcs in the graph, with its own rate.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
from networkx.utils import UnionFind

from ..timetable.types import Timetable

_ROUNDING = 1e-9  # of a rate


@dataclass(frozen=True, eq=False)
class Runs:
    """Every table has a RangeIndex.

    Attributes:
        hops: One per run and hop, in order: run, segment (that of the leading portion),
            vehicles_per_hour, places, seats, can_board and can_alight.
        portions: For the hops of coupled trains: hop (row), segment, and its share of the places.
        links: Where vehicles go on from a run's last hop to another's first: from_hop, to_hop,
            and the minutes for which they stand.
    """

    hops: pd.DataFrame
    portions: pd.DataFrame
    links: pd.DataFrame


@dataclass
class _Piece:
    """Part of a trip, or of coupled trips: so many hops from each of the `segments` on."""

    segments: tuple[int, ...]
    hop_count: int
    vehicles_per_hour: float
    onward: dict[int, float] = field(default_factory=dict)  # later pieces, after so many minutes


def find_runs(timetable: Timetable) -> Runs:
    """The fewest runs that tell apart all vehicles with different futures."""
    pieces = _pieces(timetable)
    run_of = _alike(pieces)
    first = [pieces[piece] for piece in np.unique(run_of, return_index=True)[1]]
    counts = np.array([piece.hop_count for piece in first])
    start = counts.cumsum() - counts
    rate = np.bincount(run_of, [piece.vehicles_per_hour for piece in pieces])
    carried = pd.DataFrame(
        [
            (start[run] + hop, segment + hop)
            for run, piece in enumerate(first)
            for hop in range(piece.hop_count)
            for segment in piece.segments
        ],
        columns=["hop", "segment"],
    )
    segments = timetable.segments.iloc[carried["segment"]].reset_index(drop=True)
    lines = timetable.lines.iloc[segments["line"]].reset_index(drop=True)
    taken = timetable.through_per_hour[segments["line"]] / lines["vehicles_per_hour"]
    carried = carried.join(segments[["can_board", "can_alight"]]).assign(
        places=lines["vehicle_capacity"] - taken, seats=(lines["seats"] - taken).clip(lower=0)
    )
    by_hop = carried.groupby("hop")
    hops = by_hop.agg(
        {
            "segment": "first",
            "places": "sum",
            "seats": "sum",
            "can_board": "max",
            "can_alight": "max",
        }
    ).reset_index(drop=True)
    run = np.repeat(np.arange(len(first)), counts)
    hops = hops.assign(run=run, vehicles_per_hour=rate[run])
    carried["share"] = carried["places"] / by_hop["places"].transform("sum")
    portions = carried[carried["share"] < 1][["hop", "segment", "share"]].reset_index(drop=True)
    return Runs(hops, portions, _links(pieces, start[run_of]))


def departures_per_hour(timetable: Timetable) -> np.ndarray:
    """By segment, in the window. A coupled train counts once, shared among its portions."""
    segments = timetable.segments
    rate = timetable.lines["vehicles_per_hour"].to_numpy()[segments["line"]]
    if len(timetable.linkage.couplings):
        runs = find_runs(timetable)
        portions = runs.portions
        shared = runs.hops["vehicles_per_hour"].to_numpy()[portions["hop"]]
        rate = rate - np.bincount(portions["segment"], shared * (1 - portions["share"]), len(rate))
    return rate * segments["departure_share"].to_numpy()


def _pieces(timetable: Timetable) -> list[_Piece]:
    """Linked trips and the rest of each line, cut at each stop where any of the line is coupled."""
    linkage, lines = timetable.linkage, timetable.lines
    linked = linkage.linked_trips
    rest = lines["vehicles_per_hour"] - np.bincount(
        linked["line"], linked["vehicles_per_hour"], len(lines)
    )
    rest = rest[rest > _ROUNDING * lines["vehicles_per_hour"]]
    line_of, rates = [*linked["line"], *rest.index], [*linked["vehicles_per_hour"], *rest]
    bounds = np.searchsorted(timetable.segments["line"], np.arange(len(lines) + 1)).tolist()
    cuts = [set(ends) for ends in pairwise(bounds)]
    trains = UnionFind()  # of trips with a segment each
    for trip, other, sequence, other_sequence, hop_count in linkage.couplings.to_numpy().tolist():
        for hop in range(hop_count):
            portions = [
                (one, bounds[line_of[one]] + number - 1 + hop)
                for one, number in ((trip, sequence), (other, other_sequence))
            ]
            trains.union(*portions)
            for one, segment in portions:
                cuts[line_of[one]] |= {segment, segment + 1}

    pieces: list[_Piece] = []
    numbers: dict[Hashable, int] = {}
    courses = []
    dwell_min = timetable.segments["dwell_min"].tolist()
    for trip, (line, rate) in enumerate(zip(line_of, rates, strict=True)):
        course: list[int] = []
        for start, end in pairwise(sorted(cuts[line])):
            number = numbers.setdefault(trains[trip, start], len(pieces))
            if number == len(pieces):
                pieces.append(_Piece((), end - start, rate))
            pieces[number].segments = tuple(sorted((*pieces[number].segments, start)))
            if course:
                pieces[course[-1]].onward[number] = dwell_min[start - 1]
            course.append(number)
        courses.append(course)
    for link in linkage.continuations.itertuples():
        pieces[courses[link.trip][-1]].onward[courses[link.next_trip][0]] = link.layover_min
    return pieces


def _alike(pieces: list[_Piece]) -> np.ndarray:
    """Each piece's run. Runs are split until their pieces all lead to the same runs (Moore)."""
    runs, count = _ranks(piece.segments for piece in pieces), 0
    while count != (count := max(runs) + 1):
        runs = _ranks(
            (run, *sorted({runs[later] for later in piece.onward}))
            for run, piece in zip(runs, pieces, strict=True)
        )
    return np.array(runs)


def _ranks(labels: Iterable[tuple[int, ...]]) -> list[int]:
    listed = list(labels)
    ranks = {label: rank for rank, label in enumerate(sorted(set(listed)))}
    return [ranks[label] for label in listed]


def _links(pieces: list[_Piece], first_hop: np.ndarray) -> pd.DataFrame:
    standing = defaultdict(list)
    for number, piece in enumerate(pieces):
        for later, minutes in piece.onward.items():
            ends = first_hop[number] + piece.hop_count - 1, first_hop[later]
            standing[ends].append((minutes, piece.vehicles_per_hour))
    rows = []
    for ends, stands in sorted(standing.items()):
        minutes, rates = np.transpose(stands)
        rows.append((*ends, np.average(minutes, weights=rates)))
    columns = {"from_hop": int, "to_hop": int, "minutes": float}
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def narrowing_hops(runs: Runs) -> np.ndarray:
    """The first hops of runs that have fewer places than all the vehicles that run on as them."""
    places = (runs.hops["vehicles_per_hour"] * runs.hops["places"]).to_numpy()
    arriving = np.bincount(runs.links["to_hop"], places[runs.links["from_hop"]], len(places))
    return np.flatnonzero(arriving > places * (1 + _ROUNDING))
