"""What makes a line's boardings and alightings add up: the fewest passengers that nobody counted.

First those who stay aboard into another trip, and then those at calls without a count.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array, eye_array
from scipy.sparse.csgraph import connected_components

from ..model.graph import Floats
from ..results.supply import sum_by
from ..timetable.types import Timetable
from .on_off_matching import Calls, unmatched

# For boardings and for alightings: by segment, a number that all which share its count have.
Pools = tuple[NDArray[np.integer], NDArray[np.integer]]
ROUNDING = 1e-6  # passengers an hour
_PASSING_COST = 1e-3  # of a whole line ridden, against 1 for each passenger accounted for


@dataclass(frozen=True, eq=False)
class Balance:
    """Passengers an hour: `ons` and `offs` by segment, and those `aboard` on each of the `links`.

    `links` has line and next_line (rows), the places that run on, and their share of the line's.
    """

    line: NDArray[np.integer]
    ons: Floats
    offs: Floats
    links: pd.DataFrame

    @classmethod
    def of(cls, timetable: Timetable, ons: Floats, offs: Floats) -> Balance:
        return cls(timetable.segments["line"].to_numpy(), ons, offs, _links(timetable))._carried()

    def aboard(self, end: str) -> Floats:
        """By line, those aboard as it ends ("line") or as it begins ("next_line")."""
        return sum_by(self.links[end], self.links["aboard"], self._line_count)

    @property
    def surplus(self) -> Floats:
        """By line, those who are on it and neither alight nor stay aboard."""
        return self._sums(self.ons - self.offs) + self.aboard("next_line") - self.aboard("line")

    def filled(
        self,
        open_ons: NDArray[np.bool_],
        open_offs: NDArray[np.bool_],
        group: NDArray[np.integer],
        pools: Pools,
    ) -> Balance:
        """With passengers at the open calls. The lines of a `group` share counts."""
        found = self
        for is_open, end, way in ((open_ons, "next_line", 1), (open_offs, "line", -1)):
            more, aboard = np.zeros(len(is_open)), self.aboard(end)
            for line in np.unique(self.line[is_open]):
                rows = np.flatnonzero(self.line == line)[::way]
                lack = way * (found.offs[rows] - found.ons[rows]).cumsum() - aboard[line]
                more[rows] = _most_even(lack, is_open[rows])
            # Counts are shared out by a guess, so what one line lacks another may have too many.
            net = np.bincount(group, found._lacking(way, pools))
            part = net / np.maximum(sum_by(group[self.line], more, len(net)), ROUNDING)
            more *= np.where(np.bincount(group) > 1, part.clip(max=1), 1)[group[self.line]]
            ons, offs = found.ons + more * (way > 0), found.offs + more * (way < 0)
            found = Balance(self.line, ons, offs, self.links)
        return found

    def scaled(self) -> Balance:
        """With as many alighting as boarding, over lines that share riders: counters miss more."""
        used = self.links[self.links["aboard"] > 0]
        group = groups(used["line"], used["next_line"], self._line_count)[self.line]
        factor = np.bincount(group, self.ons) / np.maximum(np.bincount(group, self.offs), 1e-300)
        return Balance(self.line, self.ons, self.offs * factor[group], used)._carried()

    def _lacking(self, way: int, pools: Pools) -> Floats:
        """By line, those who alight and cannot have boarded, however counts are shared out.

        With `way` -1, those who board and cannot alight.
        """
        rows, lines = np.arange(len(self.line)), np.arange(self._line_count)
        first, last = (np.searchsorted(self.line, lines, side) for side in ("left", "right"))
        sides = [
            Calls(
                np.r_[rows, ends], np.r_[pool, len(rows) + lines], np.r_[counts, self.aboard(end)]
            )
            for ends, pool, counts, end in (
                (first, pools[0], self.ons, "next_line"),
                (last - 1, pools[1], self.offs, "line"),
            )
        ]
        starts, ends = sides[::way]
        # Those who board after their line's last alighting are bound for calls with no count.
        leaving = pd.Series(np.bincount(ends.segment, ends.passengers)[::-way])
        later = leaving.groupby(self.line[::-way]).cumsum().to_numpy()[::-way]
        starts = starts._replace(passengers=starts.passengers * (later[starts.segment] > 0))
        return sum_by(self.line[ends.segment], unmatched(self.line, starts, ends, way), len(lines))

    def _carried(self) -> Balance:
        """Takes those left at a line's end to alightings that nobody else can have made."""
        links, count = self.links, self._line_count
        short = pd.Series(self.offs - self.ons).groupby(self.line).cumsum()
        lack = short.groupby(self.line).max().clip(lower=0).to_numpy()
        left = (lack + self._sums(self.ons - self.offs)).clip(min=0)
        aboard = np.zeros(len(links))
        if len(links):
            ones, each = np.ones(len(links)), eye_array(count)
            out, into = (
                coo_array((ones, (links[end], np.arange(len(links)))), (count, len(links)))
                for end in ("line", "next_line")
            )
            # The unknowns: riders by link; and by line those who leave, arrive, and pass through.
            most = np.maximum(links["places"], links["share"] * left[links["line"]])
            most = np.concatenate([most, left, lack, np.full(count, np.inf)])
            flows = linprog(
                np.repeat([0, 0, -1, _PASSING_COST], [len(links), count, count, count]),
                A_eq=block_array([[out, -each, None, -each], [into, None, -each, -each]]),
                b_eq=np.zeros(2 * count),
                bounds=np.column_stack([np.zeros(len(most)), most]),
            ).x[: len(links)]
            aboard = np.where(flows > ROUNDING, flows, 0.0)
        return Balance(self.line, self.ons, self.offs, links.assign(aboard=aboard))

    def _sums(self, by_segment: Floats) -> Floats:
        return sum_by(self.line, by_segment, self._line_count)

    @property
    def _line_count(self) -> int:
        return int(self.line[-1]) + 1


def groups(one: ArrayLike, other: ArrayLike, line_count: int) -> NDArray[np.integer]:
    """By line, a number that it shares with all that these pairs of lines tie it to."""
    ends = np.asarray(one, int), np.asarray(other, int)
    ties = coo_array((np.ones(len(ends[0])), ends), (line_count, line_count))
    return connected_components(ties, directed=False)[1]


def _links(timetable: Timetable) -> pd.DataFrame:
    trips, pairs = timetable.linkage.linked_trips, timetable.linkage.continuations
    line = trips["line"].to_numpy()
    ends = {"line": line[pairs["trip"]], "next_line": line[pairs["next_trip"]]}
    links = pd.DataFrame(ends | {"rate": trips["vehicles_per_hour"].to_numpy()[pairs["trip"]]})
    links = links.groupby(list(ends), as_index=False).sum()
    own = timetable.lines.iloc[links["line"]].reset_index(drop=True)
    return links[list(ends)].assign(
        places=links["rate"] * own["vehicle_capacity"],
        share=links["rate"] / own["vehicles_per_hour"],
    )


def _most_even(lack: Floats, is_open: NDArray[np.bool_]) -> Floats:
    """The least at the open calls whose running sum covers `lack`, as evenly as that allows."""
    more, start = np.zeros(len(lack)), 0
    while is_open[start:].any():
        calls = is_open[start:].cumsum()
        each = np.where(calls > 0, (lack[start:] - more.sum()) / calls.clip(min=1), 0)
        if each.max() <= ROUNDING:
            break
        end = start + int(each.argmax()) + 1
        more[start:end], start = each.max() * is_open[start:end], end
    return more
