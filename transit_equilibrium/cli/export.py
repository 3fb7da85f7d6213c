"""`export`: a GeoPackage's tables for a spreadsheet."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..errors import InputError
from ..files.atomic import check_outputs
from ..notices import Notices, some_of
from .outcome import Outcome

HELP = "Write the tables of a result, comparison or other output as xlsx or CSV."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="RESULT.gpkg", help="any command's GeoPackage")
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="OUT.xlsx|OUT.csv|FOLDER",
        help="a workbook, a CSV file for one table, or a folder for a CSV file of each",
    )
    parser.add_argument(
        "--tables", action="extend", nargs="+", metavar="NAME", help="only these, such as lines"
    )
    parser.add_argument(
        "--verbatim",
        action="store_true",
        help="in CSV, put no apostrophe before text that a spreadsheet would run as a formula",
    )


def run(args: argparse.Namespace, notices: Notices) -> Outcome:
    from ..results.geopackage import with_its_inputs
    from ..results.spreadsheet import read_tables, write_csv_files, write_workbook

    tables = read_tables(args.file, args.tables or ())
    unknown = [name for name in args.tables or () if name not in tables]
    if unknown:
        remedy = f"Choose from {', '.join(tables)}."
        raise InputError(f"It has no table {some_of(unknown)}.", remedy, args.file, "--tables")
    tables = {name: tables[name] for name in args.tables or tables}
    workbook = args.out.suffix.lower() == ".xlsx"
    paths = [args.out] if workbook else _csv_paths(args.out, list(tables))
    check_outputs(paths, with_its_inputs(args.file))
    notices.stage(f"Writing {sum(len(table) for table in tables.values()):,} rows")
    if workbook:
        write_workbook(args.out, tables)
    else:
        write_csv_files(dict(zip(paths, tables.values(), strict=True)), notices, args.verbatim)
    return Outcome(
        {"output": args.out, "files": paths, "tables": list(tables)},
        f"Wrote {', '.join(tables)} to {args.out}",
    )


def _csv_paths(out: Path, names: list[str]) -> list[Path]:
    if out.suffix.lower() in (".xls", ".ods", ".gpkg"):
        raise InputError("This format is not written.", "Name an .xlsx file or a folder.", out)
    if out.suffix.lower() != ".csv":
        return [out / f"{name}.csv" for name in names]
    if len(names) > 1:
        remedy = f"Name a folder, or choose with --tables from {', '.join(names)}."
        raise InputError("A CSV file holds only one table.", remedy, out)
    return [out]
