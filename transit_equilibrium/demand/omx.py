"""Open Matrix files: HDF5, with matrices under /data and lists of ids under /lookup."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..files.atomic import replacing
from ..files.limits import MAX_ZONES, require_memory
from ..files.sheets import as_text, choose
from ..files.text import decode
from ..notices import Notices, some_of
from ..settings.demand import DemandSettings
from .trips import ESTIMATED_BY, Trips, refuse_impossible

_BYTES_PER_CELL = 40  # its value twice, its row and column, and the masks that check it


def read_omx(path: Path, settings: DemandSettings, notices: Notices) -> Trips:
    """The trips of one matrix. Origins are its rows unless the settings say otherwise."""
    try:
        with h5py.File(path, "r") as file:
            matrices = _arrays(file, "data", dimensions=2)
            if not matrices:
                raise InputError("This file holds no OMX matrix.", "Export it again.", path)
            name = choose(settings.matrix, list(matrices), "matrix", path)
            values = _values(path, matrices[name], notices)
            (down, lookup), (across, other_lookup) = (
                _labels(path, file, axis, size, settings, notices)
                for axis, size in enumerate(values.shape)
            )
            estimated = file.attrs.get(ESTIMATED_BY, "")
    except OSError as error:
        raise InputError(f"The file cannot be read: {error}.", "Export it again.", path) from None

    def error_at(cause: str, remedy: str, row: int, column: int) -> InputError:
        where = f'matrix "{name}", row "{down[row]}", column "{across[column]}"'
        return InputError(cause, remedy, path, where)

    refuse_impossible(values, error_at)
    rows, columns = np.nonzero(values)
    ends = [rows, columns + len(down)]
    if settings.origins == "columns":
        ends.reverse()
    trips = values[rows, columns]
    origins = "columns" if settings.origins == "columns" else "rows"
    lookups = [it for it in dict.fromkeys((lookup, other_lookup)) if it]
    notices.took(
        f'{path.name}: the matrix "{name}", {len(down):,} by {len(across):,}, with '
        f"origins as {origins}{f' and ids from {some_of(lookups)}' if lookups else ''}."
    )
    mark = _text(estimated, path, settings, notices)
    return Trips(down + across, ends[0], ends[1], trips, lambda _: f'matrix "{name}"', mark)


def write_omx(
    path: Path,
    matrices: Mapping[str, NDArray[np.float64]],
    ids: Sequence[str],
    attributes: Mapping[str, str] | None = None,
) -> None:
    """Write square matrices with one lookup: of numbers if the ids allow, as most tools want."""
    numbered = all(name.isascii() and name.isdigit() and len(name) < 10 for name in ids) and all(
        name == str(int(name)) for name in ids
    )
    lookup = np.array(ids, object).astype(np.int32) if numbered else np.char.encode(ids, "utf-8")
    # In memory, because HDF5 crashes the process where a disk is full.
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file.attrs.update(attributes or {})
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([len(ids), len(ids)], np.int32)
        file.create_dataset("lookup/zone_id", data=lookup)
        for name, values in matrices.items():
            file.create_dataset(
                f"data/{name}", data=values, compression="gzip", compression_opts=1, shuffle=True
            )
    with replacing(path) as temporary:
        temporary.write_bytes(content.getbuffer())


def omx_parts(path: Path) -> dict[str, list[str]]:
    """The names of its matrices and of its lookups."""
    with suppress(OSError), h5py.File(path, "r") as file:
        return {
            "matrices": list(_arrays(file, "data", 2)),
            "lookups": list(_arrays(file, "lookup", 1)),
        }
    return {}


def _arrays(file: h5py.File, group: str, dimensions: int) -> dict[str, h5py.Dataset]:
    members = file[group].items() if isinstance(file.get(group), h5py.Group) else ()
    return {name: item for name, item in members if getattr(item, "ndim", 0) == dimensions}


def _values(path: Path, matrix: h5py.Dataset, notices: Notices) -> NDArray[np.float64]:
    if max(matrix.shape) > MAX_ZONES:
        cause = f"The matrix has {max(matrix.shape):,} zones; the limit is {MAX_ZONES:,}."
        raise InputError(cause, "Merge zones.", path)
    if matrix.dtype.kind not in "iuf":
        raise InputError("The matrix does not hold numbers.", "Export it again.", path)
    require_memory(matrix.size * _BYTES_PER_CELL, "Reading this matrix", file=path)
    stored = matrix[()]
    empty = np.isnan(stored)
    if empty.sum() > np.trace(empty):  # a blank diagonal needs no word
        notices.warn(f"{path.name}: cells with no number (NaN) read as no trips: {empty.sum():,}.")
    # The format's own mark for an empty cell: a number, an array of one, or text.
    for mark in np.ravel(matrix.attrs.get("NA", matrix.file.attrs.get("NA", []))):
        with suppress(ValueError):
            empty |= stored == (
                stored.dtype.type(float(mark)) if stored.dtype.kind == "f" else float(mark)
            )
    return np.where(empty, 0.0, stored).astype(float)


def _labels(
    path: Path, file: h5py.File, axis: int, size: int, settings: DemandSettings, notices: Notices
) -> tuple[list[str], str]:
    """The ids, and their lookup. One may be marked as that of the rows or the columns alone."""
    fitting = {name: it for name, it in _arrays(file, "lookup", 1).items() if len(it) == size}
    axes = {name: _axis_of(lookup) for name, lookup in fitting.items()}
    own = [name for name in fitting if axes[name] == axis]
    names = [name for name in fitting if axes[name] in (axis, None)]
    if not names:
        notices.warn(f"{path.name} lists no ids, so its zones were numbered from 1 to {size:,}.")
        return [str(number + 1) for number in range(size)], ""
    elsewhere = settings.lookup in _arrays(file, "lookup", 1) and settings.lookup not in names
    wanted = None if elsewhere else settings.lookup  # it may name the other side's
    name = choose(wanted, names if wanted else own or names, "lookup", path)
    return [_text(value, path, settings, notices) for value in fitting[name][()].tolist()], name


def _axis_of(lookup: h5py.Dataset) -> int | None:
    for key in ("DIM", "dim"):
        for mark in np.ravel(lookup.attrs.get(key, [])).tolist():
            text = (
                mark.decode(errors="replace") if isinstance(mark, bytes) else as_text(mark)
            ).lower()
            return {"0": 0, "row": 0, "1": 1, "col": 1}.get(text[:3])
    return None


def _text(value: Any, path: Path, settings: DemandSettings, notices: Notices) -> str:
    if isinstance(value, bytes):
        value = decode(value, path.name, notices, settings.encoding)
    return as_text(value).strip()
