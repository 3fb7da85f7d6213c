"""Transfers: how many passengers leave one line for another, at a stop or after a walk."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from ..network.types import ArcKind
from ..notices import amount
from ..results.result import Result
from ..results.supply import sum_by
from .analysis import Analysis, backdrop, caveats
from .routing import assigned_routings

_COUNT = "transfers_per_hour"


def transfers(result: Result) -> Analysis:
    """Transfers by pair of lines, by pair of routes, and by the stop where the next ride begins.

    In `line_totals`, first boardings and transfers in add up to each line's boardings, and last
    alightings and transfers out to its alightings. Staying aboard is no transfer.
    """
    moves = _moves(result)
    changes = moves[(moves["left"] >= 0) & (moves["boarded"] >= 0)]
    by_line = _by_line(result, changes)
    route_columns = [column for column in by_line if "_route_" in column]
    by_route = _largest_first(by_line.groupby(route_columns, as_index=False)[_COUNT].sum())
    stop = result.network.timetable.segments["from_stop"].to_numpy()[changes["boarded"]]
    stops = result.stops[["stop_id", "stop_name", "geometry"]]
    layers = {
        "stops": stops.assign(transfers_per_hour=sum_by(stop, changes["per_hour"], len(stops))),
        "corridors": backdrop(result),
        "route_transfers": by_route,
        "line_transfers": by_line,
        "line_totals": _line_totals(result, moves),
    }
    total, boardings = float(changes["per_hour"].sum()), result.summary["boardings_per_hour"]
    headlines = [f"Of {amount(boardings)} boardings an hour, {amount(total)} are transfers."]
    if total:
        pair, hub = by_route.iloc[0], layers["stops"].nlargest(1, _COUNT).iloc[0]
        headlines += [
            f"The most, {amount(pair[_COUNT])} an hour, go from route {pair['from_route_name']} to "
            f"route {pair['to_route_name']}.",
            f"The busiest stop is {hub['stop_name']}, with {amount(hub[_COUNT])} an hour.",
        ]
    figures = {_COUNT: total, "boardings_per_hour": boardings}
    main, warnings = "route_transfers", caveats(result)
    return Analysis("transfers", "Transfers", result, layers, main, headlines, figures, warnings)


def _moves(result: Result) -> pd.DataFrame:
    """Passengers per hour between the segment they `left` and the one they `boarded` next.

    -1 stands for the trip's origin, or for its destination.
    """
    arcs, nodes = result.network.arcs, result.network.graph.node_count
    kind, ends = arcs["kind"].to_numpy(), len(arcs) + 1
    end = np.where(arcs["segment"] >= 0, arcs.index + 1, 0)
    into_street = np.isin(kind, (ArcKind.ALIGHT, ArcKind.ACCESS))
    out_of_street = np.isin(kind, (ArcKind.BOARD, ArcKind.EGRESS))
    along_street = np.isin(kind, (ArcKind.WALK, ArcKind.STAY)) & (end == 0)

    total = sparse.csr_array((ends, ends))
    for _, routing in assigned_routings(result):
        arc, tail, head, share = routing.arc, routing.tail, routing.head, routing.share
        present = _matrix(into_street[arc], routing.flow, end[arc], head, (ends, nodes))
        step = _matrix(along_street[arc], share, tail, head, (nodes, nodes))
        leave = _matrix(out_of_street[arc], share, tail, end[arc], (nodes, ends))
        passed = present
        while present.nnz:  # flows have no cycles, so every walk ends
            present = present @ step
            passed = passed + present
        total = total + passed @ leave
    shares = sparse.block_diag([[[1.0]], result.network.segment_shares])
    found = (shares.T @ total @ shares).tocoo()
    return pd.DataFrame(
        {"left": found.row - 1, "boarded": found.col - 1, "per_hour": 60 * found.data}
    )


def _matrix(
    kept: np.ndarray, value: np.ndarray, row: np.ndarray, column: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    return sparse.csr_array((value[kept], (row[kept], column[kept])), shape)


def _by_line(result: Result, changes: pd.DataFrame) -> pd.DataFrame:
    line = result.supply.line_of_segment
    sums = changes.groupby([line[changes["left"]], line[changes["boarded"]]])["per_hour"].sum()
    labels = result.lines[["route_id", "route_name", "line_id", "headsign"]]
    sides = [
        labels.iloc[sums.index.get_level_values(level)].add_prefix(prefix).reset_index(drop=True)
        for level, prefix in enumerate(("from_", "to_"))
    ]
    return _largest_first(pd.concat(sides, axis=1).assign(transfers_per_hour=sums.to_numpy()))


def _largest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(_COUNT, ascending=False, kind="stable", ignore_index=True)


def _line_totals(result: Result, moves: pd.DataFrame) -> pd.DataFrame:
    lines, line = result.lines, result.supply.line_of_segment

    def total(side: str, kept: pd.Series) -> np.ndarray:
        rows = moves[kept & (moves[side] >= 0)]
        return sum_by(line[rows[side]], rows["per_hour"], len(lines))

    return lines[["route_name", "headsign", "route_id", "line_id", "boardings_per_hour"]].assign(
        first_boardings_per_hour=total("boarded", moves["left"] < 0),
        transfers_in_per_hour=total("boarded", moves["left"] >= 0),
        transfers_out_per_hour=total("left", moves["boarded"] >= 0),
        last_alightings_per_hour=total("left", moves["boarded"] < 0),
    )
