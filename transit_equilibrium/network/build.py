"""From a timetable and places to the graph of stops and line nodes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model.graph import Floats, Graph, Seating
from ..notices import Notices
from ..settings.model import ModelSettings
from ..settings.supply import WalkingSettings
from ..timetable.types import Timetable
from .nodes import Nodes, combine, number_nodes
from .rules import ruled_walks
from .types import ON_FOOT, ArcKind, Network
from .walks import platform_connectors, stop_walks, zone_connectors

_ROW_COLUMNS = ("segment", "from_stop", "to_stop", "place")


def build_network(
    timetable: Timetable,
    places: pd.DataFrame,
    zoned: bool,
    walking: WalkingSettings,
    model: ModelSettings,
    notices: Notices,
) -> Network:
    """Build the graph, with generalised times.

    Each place has one node that arcs only leave and one that they only enter, so that no path
    passes through it. If not `zoned`, the places' ids are those of stops or stations.
    """
    walks = stop_walks(timetable, walking)
    ruled = ruled_walks(walks, timetable.transfers, len(timetable.stops))
    if zoned:
        connectors = zone_connectors(timetable, places, walking)
    else:
        connectors = platform_connectors(timetable, places)
    # A stop that no walk leaves is a dead end as it is.
    guarded = np.intersect1d(ruled["to_stop"][~ruled["free"]], walks["from_stop"])
    nodes = number_nodes(timetable, places, ruled["from_stop"], guarded)
    parts = [
        *_vehicle_arcs(timetable.segments, nodes),
        *_street_arcs(walks, connectors, nodes),
        *_ruled_arcs(ruled, connectors, nodes),
    ]
    arcs = pd.concat(parts, ignore_index=True)
    return Network(
        timetable,
        places,
        _graph(timetable, arcs, nodes, model),
        arcs.drop(columns=["tail", "head"]),
        Seating(
            _passing_per_min(timetable, arcs, "seats"),
            _passing_per_min(timetable, arcs, "vehicle_capacity"),
        ),
        nodes.origin.astype(np.int32),
        nodes.destination.astype(np.int32),
    )


def _arcs(
    kind: ArcKind, tail: ArrayLike, head: ArrayLike, minutes: ArrayLike = 0.0, **rows: ArrayLike
) -> pd.DataFrame:
    columns = {
        "kind": np.full(np.shape(tail), kind, np.int8),
        "tail": np.asarray(tail, np.int32),
        "head": np.asarray(head, np.int32),
        "minutes": np.asarray(minutes, float),
    }
    return pd.DataFrame(columns | {c: np.asarray(rows.get(c, -1), np.int32) for c in _ROW_COLUMNS})


def _vehicle_arcs(hops: pd.DataFrame, nodes: Nodes) -> list[pd.DataFrame]:
    """Rides come first, so that a segment's row is also the number of its ride arc."""
    start, end = hops["from_stop"].to_numpy(), hops["to_stop"].to_numpy()
    along = {"segment": hops.index, "from_stop": start, "to_stop": end}
    at_start, at_end = along | {"to_stop": start}, along | {"from_stop": end}
    ride = _arcs(ArcKind.RIDE, nodes.leaving, nodes.to_call, hops["ride_min"], **along)
    board = _arcs(ArcKind.BOARD, nodes.boarding[start], nodes.leaving, **at_start)
    alight = _arcs(ArcKind.ALIGHT, nodes.to_call, nodes.alighting[end], **at_end)
    stay = _arcs(ArcKind.STAY, nodes.from_call, nodes.leaving, **at_start)
    return [
        ride,
        board[hops["can_board"]],
        alight[hops["can_alight"]],
        stay[nodes.from_call != nodes.leaving],
    ]


def _street_arcs(walks: pd.DataFrame, connectors: pd.DataFrame, nodes: Nodes) -> list[pd.DataFrame]:
    start, end = walks["from_stop"], walks["to_stop"]
    place, stop, minutes = (connectors[c].to_numpy() for c in ("place", "stop", "minutes"))
    guarded = np.flatnonzero(nodes.boarding != np.arange(len(nodes.boarding)))
    return [
        _arcs(ArcKind.WALK, start, end, walks["minutes"], from_stop=start, to_stop=end),
        _arcs(ArcKind.ACCESS, nodes.origin[place], stop, minutes, place=place, to_stop=stop),
        _arcs(ArcKind.EGRESS, stop, nodes.destination[place], minutes, place=place, from_stop=stop),
        _arcs(ArcKind.STAY, guarded, nodes.boarding[guarded], from_stop=guarded, to_stop=guarded),
    ]


def _ruled_arcs(ruled: pd.DataFrame, connectors: pd.DataFrame, nodes: Nodes) -> list[pd.DataFrame]:
    """The ways on from a ruled stop: to another vehicle under its rules, or out under none."""
    changes = ruled[np.isfinite(ruled["transfer_min"])]
    start, end = changes["from_stop"], changes["to_stop"]
    head = np.where(changes["free"], end, nodes.boarding[end])
    minutes = changes["transfer_min"]
    change = _arcs(
        ArcKind.WALK, nodes.alighting[start], head, minutes, from_stop=start, to_stop=end
    )
    change.loc[(change["from_stop"] == change["to_stop"]) & (change["minutes"] == 0), "kind"] = (
        np.int8(ArcKind.STAY)
    )

    exits = ruled[~ruled["free"]].merge(connectors, left_on="to_stop", right_on="stop")
    exits["minutes"] = exits["minutes_x"] + exits["minutes_y"]
    exits = exits.groupby(["from_stop", "place"], as_index=False)["minutes"].min()
    stop, place = exits["from_stop"], exits["place"]
    ends = (nodes.alighting[stop], nodes.destination[place])
    return [change, _arcs(ArcKind.EGRESS, *ends, exits["minutes"], from_stop=stop, place=place)]


def _graph(timetable: Timetable, arcs: pd.DataFrame, nodes: Nodes, model: ModelSettings) -> Graph:
    boards = (arcs["kind"] == ArcKind.BOARD).to_numpy()
    weight = np.where(arcs["kind"].isin(ON_FOOT), model.walk_weight, 1.0)
    return Graph.build(
        arcs["tail"],
        arcs["head"],
        time=arcs["minutes"] * weight + boards * model.boarding_penalty_min,
        frequency=np.where(boards, _of_line(timetable, arcs, "vehicles_per_hour") / 60, np.inf),
        vehicle_capacity=np.where(boards, _of_line(timetable, arcs, "vehicle_capacity"), 0),
        ride_arc=np.where(boards, arcs["segment"], -1),
        node_key=nodes.key,
        arc_key=combine(nodes.key[arcs["tail"]], nodes.key[arcs["head"]]),
    )


def _passing_per_min(timetable: Timetable, arcs: pd.DataFrame, column: str) -> Floats:
    per_hour = _of_line(timetable, arcs, column) * _of_line(timetable, arcs, "vehicles_per_hour")
    return np.where(arcs["kind"] == ArcKind.RIDE, per_hour / 60, 0.0)


def _of_line(timetable: Timetable, arcs: pd.DataFrame, column: str) -> Floats:
    """A column of the lines for each arc. It means nothing on arcs without a segment."""
    line = timetable.segments["line"].to_numpy()[arcs["segment"]]
    return timetable.lines[column].to_numpy(float)[line]
