"""The columns that demand adds to segments, lines, corridors and stops."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model.graph import Floats
from ..model.solution import Equilibrium
from ..network.types import ArcKind, Network
from .bands import in_bands
from .findings import line_findings
from .supply import Supply, sum_by
from .waiting import Waiting


def by_segment(network: Network, kind: ArcKind, per_arc: Floats) -> Floats:
    """Sum a quantity over each segment's arcs of one kind."""
    arcs = network.arcs_of(kind)
    return per_arc[arcs] @ network.segment_shares[arcs]


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """`top` over `bottom`, and NaN where that is zero."""
    return np.asarray(top, float) / np.where(np.asarray(bottom) > 0, bottom, np.nan)


def loads_per_hour(supply: Supply, network: Network, equilibrium: Equilibrium) -> Floats:
    """By segment, with the through passengers."""
    own = 60 * by_segment(network, ArcKind.RIDE, equilibrium.flow)
    return own + supply.timetable.through_per_hour[supply.line_of_segment]


def loaded_segments(
    supply: Supply, network: Network, equilibrium: Equilibrium, waiting: Waiting
) -> gpd.GeoDataFrame:
    load_per_hour = loads_per_hour(supply, network, equilibrium)
    load_factor = load_per_hour / supply.segments["capacity_per_hour"]
    boarding_rate = by_segment(network, ArcKind.BOARD, equilibrium.flow)
    queue = by_segment(network, ArcKind.BOARD, waiting.queue)
    boards, graph = network.arcs_of(ArcKind.BOARD), equilibrium.graph
    # As vehicles, to compare with the timetable's. A coupled train counts whole for each portion.
    room = equilibrium.effective_frequency[boards] / graph.uncrowded_frequency[boards]
    frequency = (room * graph.frequency[boards]) @ network.segment_shares[boards].sign()
    return supply.segments.assign(
        load_per_hour=load_per_hour,
        load_factor=load_factor,
        saturated=load_factor >= supply.settings.results.saturated_load_factor,
        boardings_per_hour=60 * boarding_rate,
        alightings_per_hour=60 * by_segment(network, ArcKind.ALIGHT, equilibrium.flow),
        effective_headway_min=ratio(1, frequency),
        wait_min=ratio(queue, boarding_rate),
        extra_wait_min=ratio(by_segment(network, ArcKind.BOARD, waiting.extra), boarding_rate),
        queue=queue,
    )


def loaded_lines(
    supply: Supply,
    segments: gpd.GeoDataFrame,
    network: Network,
    equilibrium: Equilibrium,
    waiting: Waiting,
) -> gpd.GeoDataFrame:
    line = supply.line_of_segment
    hops = segments.groupby(line)
    through_per_hour = supply.timetable.through_per_hour
    passengers = segments["load_per_hour"] - through_per_hour[line]
    passengers *= supply.timetable.duration_min / 60
    caused = by_segment(network, ArcKind.BOARD, waiting.caused)
    # Not sums: the same people wait for each of a line's chains.
    wanting, delayed = (
        network.segment_shares.multiply(by_arc[:, None]).max(axis=0).toarray().ravel()
        for by_arc in (waiting.wanting, waiting.delayed)
    )
    explained = pd.DataFrame(segments.drop(columns="geometry")).assign(
        caused=caused, wanting_per_hour=60 * wanting, delay_min=ratio(delayed, wanting)
    )
    on_board = (equilibrium.flow * network.riding_min) @ network.segment_shares
    lost = caused + by_segment(network, ArcKind.GATE, waiting.caused)
    return supply.lines.assign(
        boardings_per_hour=hops["boardings_per_hour"].sum(),
        max_load_per_hour=hops["load_per_hour"].max(),
        max_load_factor=hops["load_factor"].max(),
        saturated=hops["saturated"].any(),
        passenger_hours=sum_by(line, on_board, len(hops)) * supply.timetable.duration_min / 60,
        passenger_km=(passengers * segments["length_km"]).groupby(line).sum(),
        through_per_hour=through_per_hour,
        lost_hours=sum_by(line, lost, len(hops)) * supply.timetable.duration_min / 60,
        finding=supply.lines["line_id"].map(line_findings(explained)),
    )


def loaded_corridors(supply: Supply, segments: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    hops = segments.groupby(supply.corridor_of_segment)
    load_per_hour = hops["load_per_hour"].sum()
    band_load = in_bands(supply.bands, load_per_hour)
    return supply.corridors.assign(
        load_per_hour=load_per_hour,
        load_factor=load_per_hour / supply.corridors["capacity_per_hour"],
        max_load_factor=hops["load_factor"].max(),
        saturated=hops["saturated"].any(),
        band_load_per_hour=band_load,
        band_load_factor=band_load / in_bands(supply.bands, supply.corridors["capacity_per_hour"]),
    )


def loaded_stops(
    supply: Supply, segments: gpd.GeoDataFrame, split_rate: Floats
) -> gpd.GeoDataFrame:
    def at(end: str, values: ArrayLike) -> Floats:
        return sum_by(supply.timetable.segments[end], values, len(supply.stops))

    boardings_per_hour = at("from_stop", segments["boardings_per_hour"])
    queue = at("from_stop", segments["queue"])
    extra = at("from_stop", segments["extra_wait_min"].fillna(0) * segments["boardings_per_hour"])
    return supply.stops.assign(
        boardings_per_hour=boardings_per_hour,
        alightings_per_hour=at("to_stop", segments["alightings_per_hour"]),
        wait_min=ratio(60 * queue, boardings_per_hour),
        extra_wait_min=ratio(extra, boardings_per_hour),
        queue=queue,
        split_per_hour=60 * split_rate[: len(supply.stops)],
    )
