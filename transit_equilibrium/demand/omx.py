"""Open Matrix files: HDF5, with matrices under /data and lists of ids under /lookup."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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
from ..notices import Notices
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
            values = _values(path, matrices[name])
            down, across = (_labels(path, file, size, settings, notices) for size in values.shape)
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
    with replacing(path) as temporary, h5py.File(temporary, "w") as file:
        file.attrs.update(attributes or {})
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([len(ids), len(ids)], np.int32)
        file.create_dataset("lookup/zone_id", data=lookup)
        for name, values in matrices.items():
            file.create_dataset(
                f"data/{name}", data=values, compression="gzip", compression_opts=1, shuffle=True
            )


def _arrays(file: h5py.File, group: str, dimensions: int) -> dict[str, h5py.Dataset]:
    members = file[group].items() if isinstance(file.get(group), h5py.Group) else ()
    return {name: item for name, item in members if getattr(item, "ndim", 0) == dimensions}


def _values(path: Path, matrix: h5py.Dataset) -> NDArray[np.float64]:
    if max(matrix.shape) > MAX_ZONES:
        cause = f"The matrix has {max(matrix.shape):,} zones; the limit is {MAX_ZONES:,}."
        raise InputError(cause, "Merge zones.", path)
    if matrix.dtype.kind not in "iuf":
        raise InputError("The matrix does not hold numbers.", "Export it again.", path)
    require_memory(matrix.size * _BYTES_PER_CELL, "Reading this matrix", file=path)
    values = matrix[()].astype(float)
    no_value = matrix.attrs.get("NA")  # the format's own mark for an empty cell
    if isinstance(no_value, np.number):
        values[np.isclose(values, no_value, rtol=0, atol=0, equal_nan=True)] = 0
    return values


def _labels(
    path: Path, file: h5py.File, size: int, settings: DemandSettings, notices: Notices
) -> list[str]:
    lookups = {
        name: [_text(value, path, settings, notices) for value in lookup[()].tolist()]
        for name, lookup in _arrays(file, "lookup", dimensions=1).items()
        if len(lookup) == size
    }
    if not lookups:
        notices.warn(f"{path.name} lists no ids, so its zones were numbered from 1 to {size:,}.")
        return [str(number + 1) for number in range(size)]
    return lookups[choose(settings.lookup, list(lookups), "lookup", path)]


def _text(value: Any, path: Path, settings: DemandSettings, notices: Notices) -> str:
    if isinstance(value, bytes):
        value = decode(value, path.name, notices, settings.encoding)
    return as_text(value).strip()
