"""The pages of zones before a run, districts, accessibility and travel times."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..i18n import tr
from . import words
from .analysis_pages import LISTED, open_with_headlines
from .document import Document
from .source import Source
from .tables import PrintedColumn, Ranking, add_table, largest

_SIGNED = partial(words.signed, decimals=0)


def _name(heading: str) -> PrintedColumn:
    return PrintedColumn(heading, "name", weight=2.6)


def coverage_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("Zones and their links to stops"))
    source.add_map(document, ["centres", "unlinked stops", "links"])
    yield
    document.new_page(tr("Where trips start"))
    columns = [
        _name(tr("Zone")),
        PrintedColumn(tr("Trips"), "trips", words.whole),
        PrintedColumn(tr("With no stop in reach"), "far_trips", words.whole),
        PrintedColumn(tr("Walk (min)"), "walk_min", words.tenths),
    ]
    rows = largest(source.rows("zones"), "far_trips")
    ranking = Ranking(tr("The least covered"), columns, rows, needed=True)
    source.add_map(document, ["zone trips"], ranking=ranking)


def district_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("Trips between districts"))
    _add_desire_lines(document, source, "trips", tr("Trips"))
    yield
    document.new_page(tr("What crowding costs each district"), tr("By where trips start."))
    source.add_map(document, ["district losses"], grey=False)
    document.new_page(tr("The districts in figures"))
    columns = [
        _name(tr("District")),
        PrintedColumn(tr("Trips from"), "trips", words.whole),
        PrintedColumn(tr("Trips to"), "trips_to", words.whole),
        PrintedColumn(tr("Cost (min)"), "cost_min", words.tenths),
        PrintedColumn(tr("Of it crowding"), "extra_cost_min", words.tenths),
        PrintedColumn(tr("Generalised hours lost"), "lost_hours", words.whole),
        PrintedColumn(tr("Unserved"), "unserved", words.whole),
        PrintedColumn(tr("No path"), "unreachable", words.whole),
    ]
    used = [row for row in source.rows("districts") if row["trips"] or row["trips_to"]]
    add_table(document, columns, used)


def _add_desire_lines(document: Document, source: Source, key: str, heading: str) -> None:
    columns = [
        PrintedColumn(tr("From"), "origin_name", weight=2.5),
        PrintedColumn(tr("To"), "destination_name", weight=2.5),
        PrintedColumn(heading, key, words.whole),
    ]
    rows = source.rows("district_pairs")[:LISTED]
    ranking = Ranking(tr("The largest"), columns, rows, needed=True)
    source.add_map(document, ["district lines", "district trips"], grey=False, ranking=ranking)


def sums_pages(document: Document, source: Source) -> None:
    """What districts and groups of people add to a comparison or a selection."""
    kind = source.metadata["kind"]
    if kind == "selection" and source.has("districts"):
        document.new_page(tr("The selection's passengers by district"))
        _add_desire_lines(document, source, "trips_per_hour", tr("Trips per hour"))
    if kind != "comparison":
        return
    if source.has("people") or source.has("districts"):
        document.new_page(tr("Who gains and who loses"))
    change = PrintedColumn(
        tr("Cost of a trip (min)"), "cost_change_min", partial(words.signed, decimals=2)
    )
    if source.has("people"):
        columns = [
            _name(tr("Group")),
            PrintedColumn(tr("People"), "people", words.whole),
            PrintedColumn(tr("Gain"), "winners", words.whole),
            PrintedColumn(tr("Share"), "winner_share", words.percent),
            PrintedColumn(tr("Lose"), "losers", words.whole),
            PrintedColumn(tr("Share"), "loser_share", words.percent),
            change,
        ]
        add_table(document, columns, source.rows("people"))
    if source.has("districts"):
        columns = [
            _name(tr("District")),
            PrintedColumn(tr("Hours saved"), "hours_saved", words.signed),
            change,
        ]
        real = [row for row in source.rows("districts") if not row["within_noise"]]
        rows = largest(real, "hours_saved")
        ranking = Ranking(tr("The largest changes"), columns, rows, needed=True)
        source.add_map(document, ["district winners"], grey=False, ranking=ranking)


def access_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, source.metadata["title"])
    people = source.rows("people")
    columns = [
        _name(tr("Mean over")),
        PrintedColumn(tr("Number"), "people", words.whole),
        PrintedColumn(tr("Within reach"), "reach", words.whole),
        PrintedColumn(tr("Without crowding"), "uncrowded_reach", words.whole),
        PrintedColumn(tr("Taken away"), "lost_share", words.percent),
    ]
    has_base = "reach_change" in people[0]
    change = [PrintedColumn(tr("Change from the base"), "reach_change", _SIGNED)] * has_base
    add_table(document, columns + change, people)
    source.add_map(document, ["reach"], named=True)
    yield
    if people[0]["lost"]:
        document.new_page(tr("The reach that crowding takes away"))
        source.add_map(document, ["reach lost"], named=True)
    if has_base:
        document.new_page(tr("What the scenario brings within reach"))
        source.add_map(document, ["reach change"], named=True)


def band_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("How far one gets"))
    columns = [
        PrintedColumn(tr("Within (min)"), "to_min", words.number),
        PrintedColumn(tr("Area (km²)"), "area_km2", words.tenths),
        PrintedColumn(tr("Without crowding"), "uncrowded_area_km2", words.tenths),
    ]
    add_table(document, columns, source.rows("bands"))
    yield
    source.add_map(document, ["start", "delayed", "bands"])
