"""Records, tables and arrays inside a GeoPackage, as JSON and compressed bytes. No pickles."""

from __future__ import annotations

import datetime
import json
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..files.layers import WGS84
from ..files.limits import require_memory

_TREE = -1  # the item that holds the JSON, which names the arrays by their numbers
_PART_BYTES = 2**24  # SQLite takes no value over 1 GB, and small parts keep copies small
DAMAGE = (sqlite3.Error, zlib.error, LookupError, TypeError, ValueError)


@dataclass(frozen=True)
class Record:
    """Named parts: arrays, tables, dates, JSON's values, records, or sequences of those."""

    name: str
    parts: dict[str, Any]


@dataclass(frozen=True)
class Pieces:
    """An array that is made while it is written, to spare memory. It is read back whole."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    pieces: Iterable[NDArray[Any]]


def write(database: sqlite3.Connection, value: Any) -> None:
    """Store `value` in a table that GDAL, and so QGIS, does not list: it skips that prefix."""
    database.execute(
        "CREATE TABLE vgpkg_state (item INTEGER, part INTEGER, data BLOB, PRIMARY KEY (item, part))"
    )
    writer = _Writer(database)
    writer.store(_TREE, np.frombuffer(json.dumps(writer.encode(value)).encode(), np.uint8))


def read(database: sqlite3.Connection, file: str | os.PathLike[str]) -> Any:
    """What `write` stored. A damaged table raises one of `DAMAGE`."""
    reader = _Reader(database, file)
    return reader.decode(json.loads(b"".join(reader.parts(_TREE))))


class _Writer:
    def __init__(self, database: sqlite3.Connection, first_item: int = 0) -> None:
        self._database, self._first_item = database, first_item
        self._arrays: dict[int, tuple[int, object]] = {}  # by id: a graph has two owners

    def encode(self, value: Any) -> Any:
        if isinstance(value, Record):
            parts = {name: self.encode(part) for name, part in value.parts.items()}
            return {"object": [value.name, parts]}
        if isinstance(value, pd.DataFrame):
            columns = {name: self._column(value[name]) for name in value.columns}
            return {"layer" if isinstance(value, gpd.GeoDataFrame) else "table": columns}
        if isinstance(value, np.ndarray | Pieces):
            return {"array": [self._item(value), value.dtype.str, value.shape]}
        if isinstance(value, datetime.date):
            return {"date": value.isoformat()}
        if isinstance(value, list | tuple):
            return [self.encode(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    def store(self, item: int, array: NDArray[Any] | Pieces) -> None:
        pieces = array.pieces if isinstance(array, Pieces) else [array]
        for part, data in enumerate(_in_parts(pieces)):
            packed = zlib.compress(data, 1)
            self._database.execute("INSERT INTO vgpkg_state VALUES (?, ?, ?)", (item, part, packed))

    def _item(self, array: NDArray[Any] | Pieces) -> int:
        if id(array) not in self._arrays:
            item = self._first_item + len(self._arrays)
            self.store(item, array)
            self._arrays[id(array)] = item, array
        return self._arrays[id(array)][0]

    def _column(self, column: pd.Series) -> Any:
        values = column.to_numpy()
        if values.dtype != object:
            return self.encode(values)
        if column.name == "geometry":
            return {"geometry": shapely.to_wkb(values, hex=True).tolist()}
        return {"texts": values.tolist()}


def _in_parts(pieces: Iterable[NDArray[Any]]) -> Iterator[bytearray]:
    """The pieces' bytes, end to end, in parts of one size but the last."""
    part = bytearray()
    for piece in pieces:
        data = np.ascontiguousarray(piece).reshape(-1).view(np.uint8).data
        while len(data):
            room = _PART_BYTES - len(part)
            part += data[:room]
            data = data[room:]
            if len(part) == _PART_BYTES:
                yield part
                part = bytearray()
    if part:
        yield part


class _Reader:
    def __init__(self, database: sqlite3.Connection, file: str | os.PathLike[str]) -> None:
        self._database = database
        self._file = file

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(self.decode(item) for item in value)
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "object":
            return Record(content[0], self._each(content[1]))
        if kind == "table":
            return pd.DataFrame(self._each(content))
        if kind == "layer":
            return gpd.GeoDataFrame(self._each(content), crs=WGS84)
        if kind == "array":
            return self._array(*content)
        if kind == "geometry":
            return shapely.from_wkb(np.array(content, object))
        if kind == "texts":
            return pd.Series(content, dtype=None if content else str)
        return datetime.date.fromisoformat(value["date"])

    def parts(self, item: int) -> Any:
        query = "SELECT data FROM vgpkg_state WHERE item = ? ORDER BY part"
        return (zlib.decompress(data) for (data,) in self._database.execute(query, (item,)))

    def _each(self, parts: dict[str, Any]) -> dict[str, Any]:
        return {name: self.decode(part) for name, part in parts.items()}

    def _array(self, item: int, dtype: str, shape: list[int]) -> NDArray[Any]:
        size_bytes = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if size_bytes > _PART_BYTES:
            require_memory(size_bytes, "Reading these flows", file=self._file)
        data, filled = np.empty(size_bytes, np.uint8), 0
        for part in self.parts(item):
            data[filled : filled + len(part)] = np.frombuffer(part, np.uint8)
            filled += len(part)
        if filled != size_bytes:
            raise ValueError("An array is cut short.")
        return data.view(dtype).reshape(shape)


def amend(
    database: sqlite3.Connection, change: Callable[[Any, Callable[[Any], Any]], None]
) -> None:
    """Let `change` edit the stored JSON in place. Its second argument encodes what it adds."""
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'state'").fetchone():
        database.execute("ALTER TABLE state RENAME TO vgpkg_state")  # as formats 1 and 2 call it
    tree = json.loads(b"".join(_Reader(database, "").parts(_TREE)))
    (last_item,) = database.execute("SELECT max(item) FROM vgpkg_state").fetchone()
    # Empty arrays have numbers but no rows, so new numbers start beyond all that the JSON can hold.
    writer = _Writer(database, first_item=last_item + len(json.dumps(tree)))
    change(tree, writer.encode)
    database.execute("DELETE FROM vgpkg_state WHERE item = ?", (_TREE,))
    writer.store(_TREE, np.frombuffer(json.dumps(tree).encode(), np.uint8))
