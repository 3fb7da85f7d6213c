"""What the commands that analyse a result have in common."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..files.atomic import check_outputs
from ..notices import Notices
from .outcome import Outcome

if TYPE_CHECKING:
    import pandas as pd

    from ..analyses.analysis import Analysis
    from ..results.result import Result

_MOST_ROWS = 15  # on the terminal; the file has them all


def add_result_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="RESULT.gpkg", help="a file that run wrote")


def load_result(args: argparse.Namespace, notices: Notices) -> Result:
    """Read `args.result`, once it is clear that `args.out` can be written."""
    from ..results.geopackage import with_its_inputs
    from ..results.result import read_result

    check_outputs([args.out], with_its_inputs(args.result, getattr(args, "base", None)))
    notices.stage(f"Reading {args.result.name}")
    return read_result(args.result)


def deliver(
    analysis: Analysis, out: Path | None, notices: Notices, shown: Sequence[str]
) -> Outcome:
    """Save an analysis, and print its headlines and the `shown` columns of its main table."""
    from ..analyses.analysis import tell

    tell(analysis.warnings, notices)
    table = analysis.layers[analysis.table]
    paragraphs = [analysis.title, "\n".join(analysis.headlines), _table_text(table[list(shown)])]
    if out:
        analysis.save(out)
        paragraphs.append(f"Wrote {out}")
    data = {**analysis.summary, "title": analysis.title, "headlines": analysis.headlines}
    return Outcome({**data, "output": out}, "\n\n".join(filter(None, paragraphs)))


def _table_text(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    if "within_noise" in table:  # it goes without saying where nothing changes
        table = table.assign(within_noise=table["within_noise"] & (table["change"].abs() > 1e-6))
    flags = {name: table[name].map({True: "yes", False: ""}) for name in table.select_dtypes(bool)}
    text = table.assign(**flags)[:_MOST_ROWS].to_string(
        index=False, na_rep="", float_format=_figure
    )
    more = len(table) - _MOST_ROWS
    return f"{text}\n... and {more:,} more" if more > 0 else text


def _figure(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}"  # never -0.00
