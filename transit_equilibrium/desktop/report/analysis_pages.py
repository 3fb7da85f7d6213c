"""The pages of the analyses made from a result."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import shorten

from ...settings import palette
from ..i18n import tr
from . import words
from .charts import Series, bar_chart, scatter_chart
from .document import Document
from .result_maps import stop_column
from .source import Source
from .tables import PrintedColumn, Ranking, add_table, largest, told_apart

LISTED = 25
ROUTES_LENGTH = 45  # characters: a bus station may have a hundred routes
BAR_HEIGHT, TALLEST_BARS = 5.5, 200.0


def open_with_headlines(document: Document, source: Source, title: str, note: str = "") -> None:
    """A first page, which starts with the file's own findings."""
    document.new_page(title, note)
    for sentence in source.metadata.get("headlines", []):
        document.paragraph(sentence, gap=1.2)
    document.y += 2.5


def add_bars(
    document: Document,
    heading: str,
    bars: list[tuple[str, float, str]],
    decimals: int | None = None,
) -> None:
    if bars:
        height = min(BAR_HEIGHT * len(bars), TALLEST_BARS)
        document.heading(heading, keep=height)
        document.chart(document.take(height), bar_chart(bars, decimals))


def selection_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("Who uses the selection"))
    source.add_map(document, ["selected"], grey=False)
    yield
    zones = source.rows("zones")
    for view, title in (
        ("origins", tr("Where they come from")),
        ("destinations", tr("Where they go")),
    ):
        document.new_page(title)
        key = f"{view}_per_hour"
        columns = [
            PrintedColumn(tr("Place"), "name", weight=4),
            PrintedColumn(tr("Trips per hour"), key, words.tenths),
        ]
        ranking = Ranking(tr("The largest"), columns, largest(zones, key), needed=True)
        source.add_map(document, [view], ranking=ranking)
    document.new_page(tr("The largest pairs on the selection"))
    columns = [
        PrintedColumn(tr("Origin"), "origin_name", weight=2.5),
        PrintedColumn(tr("Destination"), "destination_name", weight=2.5),
        PrintedColumn(tr("Trips per hour"), "trips_per_hour", words.tenths),
        PrintedColumn(tr("Share of the pair's trips"), "share_of_pair", words.percent),
    ]
    add_table(document, columns, source.rows("pairs")[:LISTED])


def transfer_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("Where passengers change"))
    key = "transfers_per_hour"
    count = PrintedColumn(tr("Transfers per hour"), key, words.whole, 1.3)
    if source.has("stations"):
        columns = [
            PrintedColumn(tr("Station"), "name", weight=2.5),
            PrintedColumn(tr("To routes"), "routes", weight=3.5),
        ]
        rows = told_apart(largest(source.rows("stations"), key), "name")
        rows = [
            {**row, "routes": shorten(row["routes"], ROUTES_LENGTH, placeholder=" …")}
            for row in rows
        ]
        ranking = Ranking(tr("The busiest interchanges"), [*columns, count], rows, needed=True)
    else:  # an older file
        rows = told_apart(largest(source.rows("stops"), key))
        ranking = Ranking(tr("The busiest stops"), [stop_column(), count], rows, needed=True)
    source.add_map(document, ["transfers"], ranking=ranking)
    yield
    bars = [
        (
            words.text(f"{row['from_route_name']} → {row['to_route_name']}"),
            row[key],
            palette.SERIES[0],
        )
        for row in largest(source.rows("route_transfers"), key, most=LISTED)
    ]
    if bars:
        document.new_page(tr("Transfers between routes"))
        add_bars(document, tr("The largest, in passengers per hour"), bars, 0)


def skim_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("The cost of travel between zones"))
    columns = [
        PrintedColumn(tr("Total"), "measure", weight=2),
        PrintedColumn(tr("Unit"), "unit", weight=1.5),
        PrintedColumn(tr("From the skims"), "skims", words.number),
        PrintedColumn(tr("From the assignment"), "assignment", words.number),
    ]
    add_table(document, columns, source.rows("totals"))
    yield
    source.add_map(document, ["cost to all"])


def validation_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("The model against the counts"))
    statistics = [
        PrintedColumn(tr("Measure"), "measure"),
        PrintedColumn(tr("Counts"), "counts", words.whole, 0.8),
        PrintedColumn(tr("Counted per hour"), "counted_per_hour", words.whole),
        PrintedColumn(tr("Modelled per hour"), "modelled_per_hour", words.whole),
        PrintedColumn(tr("RMSE per hour"), "rmse_per_hour", words.tenths),
        PrintedColumn(tr("RMSE (%)"), "rmse_percent", words.tenths),
        PrintedColumn(tr("GEH under 5 (%)"), "geh_under_5_percent", words.whole),
        PrintedColumn(tr("R²"), "r_squared", lambda value: words.number(value, 2), 0.6),
        PrintedColumn(tr("Slope"), "slope", lambda value: words.number(value, 2), 0.7),
    ]
    add_table(document, statistics, source.rows("statistics"))
    counts = sorted(source.rows("counts"), key=lambda count: -count["geh"])
    fits = (
        ("good", tr("GEH under 5"), palette.LOAD[1]),
        ("fair", tr("GEH 5 to 10"), palette.LOAD[2]),
        ("poor", tr("GEH 10 or more"), palette.RED),
    )
    series = [
        Series(
            name,
            colour,
            [(c["counted_per_hour"], c["modelled_per_hour"]) for c in counts if c["fit"] == fit],
        )
        for fit, name, colour in fits
    ]
    chart = scatter_chart(series, tr("Counted per hour"), tr("Modelled per hour"))
    document.chart(document.take(160).adjusted(11, 0, -11, 0), chart)
    yield
    note = tr("GEH measures the misfit, allowing for the size of the count.")
    document.new_page(tr("Where the model misses"), note)
    source.add_map(document, ["stop misfit", "line misfit"])
    document.new_page(tr("The counts that fit worst"))
    columns = [
        PrintedColumn(tr("Count"), "label", weight=4),
        PrintedColumn(tr("Measure"), "measure"),
        *statistics[2:4],
        PrintedColumn(
            tr("Difference"), "difference_per_hour", lambda value: words.signed(value, 0), 1.1
        ),
        PrintedColumn(tr("GEH"), "geh", words.tenths, 0.6),
    ]
    add_table(document, columns, counts[:LISTED])


def _boarding_columns() -> list[PrintedColumn]:
    return [
        PrintedColumn(tr("Headway (min)"), "headway_min", words.tenths),
        PrintedColumn(tr("Effective headway (min)"), "effective_headway_min", words.tenths),
        PrintedColumn(tr("Wait (min)"), "wait_min", words.tenths),
    ]


def trip_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("How passengers make this trip"))
    source.add_map(document, ["ends", "boardings", "legs"])
    yield
    document.new_page(tr("The trip's time and boardings"))
    bars = [(row["part"], row["minutes"], palette.LOAD[1]) for row in source.rows("times")]
    add_bars(document, tr("Minutes"), [bar for bar in bars if bar[1] is not None])
    columns = [
        PrintedColumn(tr("Boarding stop"), "stop_name", weight=3),
        PrintedColumn(tr("Route"), "route_name", weight=1.2),
        PrintedColumn(tr("Share"), "share", words.percent),
        *_boarding_columns(),
    ]
    add_table(document, columns, source.rows("boardings"))


def stop_pages(document: Document, source: Source) -> Iterator[None]:
    open_with_headlines(document, source, tr("The lines at this stop"))
    columns = [
        PrintedColumn(tr("Route"), "route_name"),
        PrintedColumn(tr("Toward"), "headsign", weight=2.5),
        *_boarding_columns(),
        PrintedColumn(tr("Boardings per hour"), "boardings_per_hour", words.whole, 1.1),
        PrintedColumn(tr("Free places"), "free_places", words.tenths),
        PrintedColumn(tr("Queue"), "queue", words.tenths),
    ]
    add_table(document, columns, source.rows("calls"))
    yield
    source.add_map(document, ["stop", "calls"])
