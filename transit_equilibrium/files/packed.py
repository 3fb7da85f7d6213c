"""Tables that come packed or typed: gzip, a zip of one file, Parquet and dBase."""

from __future__ import annotations

import gzip
import io
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..errors import InputError
from ..notices import some_of
from .limits import MAX_UNPACKED_BYTES, require_memory, size_text

GZIP, ZIP, PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".mtx")
_PIECE_BYTES = 2**26
_BYTES_PER_VALUE = 150
Columns = dict[str, Sequence[Any]]


def is_workbook(path: Path) -> bool:
    """Of a zip. One that is damaged counts, so that the reader of workbooks says so."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError):
        return True
    return "[Content_Types].xml" in names or not _tables(names)


def unpacked(
    path: Path, start: bytes, wanted: Sequence[str] = (), most: int | None = None
) -> bytes:
    """The bytes of a file that begins with `start`, or of the table in it; or the first `most`.

    Of several tables in a zip, the first of the `wanted` names is taken.
    """
    try:
        if start.startswith(ZIP):
            with (
                zipfile.ZipFile(path) as archive,
                archive.open(_member(path, archive.namelist(), wanted)) as stream,
            ):
                return _read(stream, path, most)
        with gzip.open(path) if start.startswith(GZIP) else path.open("rb") as stream:
            return _read(stream, path, most)
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error, RuntimeError) as error:
        raise InputError(f"It cannot be unpacked: {error}.", "Download it again.", path) from None


def parquet_columns(path: Path) -> Columns:
    from arro3.io import read_parquet

    content = path.read_bytes()
    if not content.endswith(b"PAR1"):  # on which the library would print a panic
        cause = "This Parquet file cannot be read: it is cut short."
        raise InputError(cause, "Download or export it again.", path)
    try:
        table = read_parquet(io.BytesIO(content)).read_all()
        cells = table.num_rows * table.num_columns
        require_memory(cells * _BYTES_PER_VALUE, "Reading this table", file=path)
        names = (name for name in table.column_names if not name.startswith("__index_level"))
        return {name: list(table[name].to_pylist()) for name in names}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the library's panics are no Exception, and cannot be imported
        cause = f"This Parquet file cannot be read: {error}."
        raise InputError(cause, "Export it again, or as CSV.", path) from None


def dbase_columns(path: Path, encoding: str | None) -> Columns:
    import pyogrio

    # Alone in a folder, since GDAL would take it for a part of any shapefile beside it.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for ending in (".dbf", ".cpg"):
            if (part := path if ending == ".dbf" else path.with_suffix(ending)).exists():
                shutil.copyfile(part, Path(folder, f"table{ending}"))
        try:
            frame = pyogrio.read_dataframe(Path(folder, "table.dbf"), encoding=encoding)
        except (RuntimeError, UnicodeDecodeError):
            remedy = "Set `encoding`, or export it as CSV."
            raise InputError("This dBase table cannot be read.", remedy, path) from None
    return {name: frame[name].tolist() for name in frame}


def _tables(names: list[str]) -> list[str]:
    return [it for it in names if it.lower().endswith(_TABLE_SUFFIXES) and "__MACOSX" not in it]


def _member(path: Path, names: list[str], wanted: Sequence[str]) -> str:
    tables = _tables(names)
    named = [it for name in wanted for it in tables if PurePosixPath(it).name.lower() == name]
    if not named and len(tables) != 1:
        cause = f"It holds several tables: {some_of(tables)}."
        raise InputError(cause, "Unpack it, and give the one that you mean.", path)
    return (named or tables)[0]


def _read(stream: IO[bytes] | gzip.GzipFile, path: Path, most: int | None) -> bytes:
    if most is not None:
        return stream.read(most)
    data = bytearray()
    while piece := stream.read(_PIECE_BYTES):
        data += piece
        if len(data) > MAX_UNPACKED_BYTES:
            cause = f"It holds over {size_text(MAX_UNPACKED_BYTES)}, which is the limit."
            raise InputError(cause, "Keep only the rows that are needed.", path)
        require_memory(len(data), "Unpacking this file", file=path)
    return bytes(data)
