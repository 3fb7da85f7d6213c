"""The pages of a comparison between a base and a scenario."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ...settings import palette
from ..i18n import tr
from . import words
from .analysis_pages import add_bars, open_with_headlines
from .document import Document
from .edit_pages import add_edits
from .result_maps import hop_columns, stop_column
from .source import Source
from .tables import PrintedColumn, Ranking, Row, add_table, largest, told_apart


def comparison_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("What the scenario changes"))
    add_edits(document, source)
    totals = [
        PrintedColumn(tr("Total"), "measure", weight=2.4),
        PrintedColumn(tr("Unit"), "unit", weight=1.5),
        PrintedColumn(tr("Base"), "base", words.number),
        PrintedColumn(tr("Scenario"), "other", words.number),
        PrintedColumn(tr("Change"), "change", words.signed),
        PrintedColumn(tr("Change (%)"), "change_percent", lambda value: words.signed(value, 1)),
        PrintedColumn(tr("Within noise"), "noise", weight=0.7),
    ]
    rows = [
        {**row, "noise": tr("yes") if words.noise_mark(row) else ""}
        for row in source.rows("totals")
    ]
    add_table(document, totals, rows)
    key = "boardings_change_per_hour"
    moved = sorted(largest(_real(source, "routes"), key), key=lambda row: -row[key])
    bars = [
        (words.text(row["route_name"]), row[key], palette.ORANGE if row[key] > 0 else palette.BLUE)
        for row in moved
    ]
    add_bars(document, tr("Routes that gain or lose the most boardings per hour"), bars, 0)
    yield
    yield from _add_differences(document, source)


def _real(source: Source, table: str) -> list[Row]:
    return [row for row in source.rows(table) if not row.get("within_noise")]


def _change_ranking(
    heading: str, names: list[PrintedColumn], measure: str, change: str, rows: list[Row]
) -> Ranking:
    decimals = 1 if measure.endswith("_min") else 0
    columns = [
        PrintedColumn(tr("Base"), f"base_{measure}", partial(words.number, decimals=decimals)),
        PrintedColumn(tr("Scenario"), f"other_{measure}", partial(words.number, decimals=decimals)),
        PrintedColumn(tr("Change"), change, partial(words.signed, decimals=decimals)),
    ]
    return Ranking(heading, [*names, *columns], rows)


def _add_differences(document: Document, source: Source) -> Iterator[None]:
    note = tr("The scenario less the base. Changes within the solver's noise are grey.")
    document.new_page(tr("Change in loads"), note)
    key, heading = "load_change_per_hour", tr("The largest changes, in passengers per hour")
    ranking = _change_ranking(
        heading, hop_columns(), "load_per_hour", key, largest(_real(source, "corridors"), key)
    )
    source.add_map(document, ["load change"], grey=False, ranking=ranking, named=True)
    if ranking.rows and (area := source.busiest_area("load change", key, tight=True)):
        document.new_page(tr("Change in loads: a closer look"), note)
        source.add_map(document, ["load change"], grey=False, subject=area, named=True)

    yield
    if document.wants("waits"):
        document.new_page(tr("Change in waits"), note)
        key, heading = "wait_change_min", tr("The changes in wait that matter most, in minutes")
        rows = told_apart(largest(_real(source, "stops"), key, "other_boardings_per_hour"))
        ranking = _change_ranking(heading, [stop_column()], "wait_min", key, rows)
        source.add_map(document, ["wait change"], ranking=ranking)
    yield

    note = tr("The mean generalised cost of the trips that start in each zone.")
    document.new_page(tr("Winners and losers"), note)
    key, heading = "cost_change_min", tr("The changes in cost that matter most, in minutes")
    names, rows = (
        [PrintedColumn(tr("Origin"), "name", weight=3.5)],
        largest(_real(source, "zones"), key, "trips"),
    )
    ranking = _change_ranking(heading, names, "cost_min", key, rows)
    source.add_map(document, ["winners"], ranking=ranking, named=True)
