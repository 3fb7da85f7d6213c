"""The pages of an equilibrium that show the whole network."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from qgis.core import QgsRectangle

from ..i18n import tr
from . import words
from .document import Document
from .source import Source
from .tables import PrintedColumn, Ranking, largest, told_apart

NOTABLE_WAIT_MIN = 0.5
NOTABLE_UNSERVED = 0.001  # of all trips; fewer are told in the findings, and get no map


def hop_columns() -> list[PrintedColumn]:
    return [
        PrintedColumn(tr("From"), "from_stop_name", weight=2),
        PrintedColumn(tr("To"), "to_stop_name", weight=2),
    ]


def stop_column() -> PrintedColumn:
    return PrintedColumn(tr("Stop"), "stop_name", weight=3.5)


def add_result_maps(document: Document, source: Source) -> Iterator[None]:
    area = source.busiest_area("loads", "load_per_hour")
    pages = (
        ("loads", partial(_add_loads, area=area)),
        ("crowding", _add_saturated),
        ("crowding", _add_delays),
        ("crowding", _add_unserved),
        ("waits", partial(_add_waits, area=area)),
        ("splits", _add_splits),
    )
    for part, add in pages:
        yield
        if document.wants(part):
            add(document, source)


def _load_columns() -> list[PrintedColumn]:
    return [
        PrintedColumn(tr("Load per hour"), "load_per_hour", words.whole, 1.1),
        PrintedColumn(tr("Load factor"), "load_factor", words.percent),
    ]


def _add_loads(document: Document, source: Source, area: QgsRectangle | None) -> None:
    note = tr(
        "All lines together, each direction on its own side. The figures are passengers an hour."
    )
    document.new_page(tr("Where people ride"), note)
    columns = [*hop_columns(), PrintedColumn(tr("Routes"), "routes", weight=1.5), *_load_columns()]
    ranking = Ranking(
        tr("The heaviest loads"), columns, largest(source.rows("corridors"), "load_per_hour")
    )
    source.add_map(document, ["loads"], grey=False, ranking=ranking, named=True)
    if area is not None:
        document.new_page(tr("Where people ride: the busiest area"), note)
        source.add_map(document, ["loads"], grey=False, subject=area, named=True)


def _wait_columns() -> list[PrintedColumn]:
    return [
        stop_column(),
        PrintedColumn(tr("Boardings per hour"), "boardings_per_hour", words.whole, 1.3),
        PrintedColumn(tr("Mean wait (min)"), "wait_min", words.tenths, 1.2),
        PrintedColumn(tr("Of it, crowding (min)"), "extra_wait_min", words.tenths, 1.4),
    ]


def _add_waits(document: Document, source: Source, area: QgsRectangle | None) -> None:
    stops, columns = source.rows("stops"), _wait_columns()
    document.new_page(
        tr("Waits at stops"), tr("The mean wait of those who board, crowding included.")
    )
    rows = told_apart(largest(stops, "wait_min", "boardings_per_hour"))
    source.add_map(
        document, ["waits"], ranking=Ranking(tr("Where most time is spent waiting"), columns, rows)
    )
    if area is not None:
        document.new_page(tr("Waits at stops: the busiest area"))
        source.add_map(document, ["waits"], subject=area)


def _add_delays(document: Document, source: Source) -> None:
    if rows := largest(source.rows("stops"), "extra_wait_min", "boardings_per_hour"):
        note = tr("The minutes that passengers lose because vehicles arrive too full to board.")
        document.new_page(tr("Wait added by crowding"), note)
        delayed = source.extent_where("added wait", f'"extra_wait_min" >= {NOTABLE_WAIT_MIN}')
        ranking = Ranking(tr("Where most time is lost"), _wait_columns(), told_apart(rows))
        source.add_map(document, ["added wait"], subject=delayed, ranking=ranking)


def _add_saturated(document: Document, source: Source) -> None:
    summary = source.summary
    if not summary["saturated_lines"]:
        return
    note = tr(
        "{count} of {lines} lines reach {threshold} of their capacity. Labels name those that "
        "cost their own passengers most time."
    ).format(
        count=words.whole(summary["saturated_lines"]),
        lines=words.whole(summary["lines"]),
        threshold=words.percent(summary["saturated_load_factor"]),
    )
    document.new_page(tr("Saturated lines"), note)
    columns = [PrintedColumn(tr("Route"), "route_name"), *hop_columns(), *_load_columns()]
    rows = largest(source.rows("segments", saturated=True), "load_factor")
    ranking = Ranking(tr("The fullest segments"), columns, rows)
    subject = source.extent_where("saturated", '"saturated"')
    source.add_map(
        document, ["saturated", "saturated routes"], subject=subject, ranking=ranking, named=True
    )


def _add_unserved(document: Document, source: Source) -> None:
    trips = round(source.summary["unserved"])
    if trips <= NOTABLE_UNSERVED * source.summary["trips"]:
        return
    note = tr("{trips} trips are given up, because crowding would add too much to their cost.")
    document.new_page(tr("Unserved trips by origin"), note.format(trips=words.whole(trips)))
    columns = [
        PrintedColumn(tr("Origin"), "name", weight=4),
        PrintedColumn(tr("Trips"), "trips", words.whole),
        PrintedColumn(tr("Unserved"), "unserved", words.tenths),
    ]
    ranking = Ranking(
        tr("The origins that lose most"), columns, largest(source.rows("zones"), "unserved")
    )
    source.add_map(document, ["unserved"], ranking=ranking)


def _add_splits(document: Document, source: Source) -> None:
    rows = told_apart(largest(source.rows("stops"), "split_per_hour"))
    if not rows:
        return
    note = tr(
        "Here crowding divides passengers with one destination: some hold out for the faster "
        "lines, and others take slower ones too. Everyone might gain if choice were restricted."
    )
    document.new_page(tr("Stops where passengers split"), note)
    columns = [
        stop_column(),
        PrintedColumn(tr("Routes"), "routes", weight=3),
        PrintedColumn(tr("Passengers per hour"), "split_per_hour", words.tenths, 1.7),
    ]
    source.add_map(document, ["splits"], ranking=Ranking(tr("The largest splits"), columns, rows))
