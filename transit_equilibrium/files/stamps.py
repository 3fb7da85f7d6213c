"""Whether an input is still what a run read. Its date cannot tell: a copy keeps its own."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from ..settings.study import RUN_INPUTS, Study, inputs_by_key

Stamp = Sequence[str]  # digests: of the files' sizes and dates, and of their contents

_SHAPEFILE = (".dbf", ".prj", ".cpg")
_SQLITE, _SQLITE_HEADER_BYTES = b"SQLite format 3\0", 100  # QGIS rewrites it merely to read
_BLOCK_BYTES = 2**20


def input_stamps(study: Study) -> dict[str, Stamp]:
    """For each key that names files which a run reads."""
    return {key: stamp(paths) for key, paths in inputs_by_key(study, RUN_INPUTS).items()}


def stamp(paths: Sequence[Path]) -> Stamp:
    """Empty if they cannot be read."""
    try:
        files = tuple(_files(paths))
        dates = _dates(files)
        return [dates, _contents(files, dates)]
    except OSError:
        return []


def is_as_stamped(paths: Sequence[Path], then: Stamp) -> bool:
    """Files are read only if their sizes or dates differ."""
    return bool(then) and (dates_of(paths) == then[0] or stamp(paths)[1:] == [then[1]])


def dates_of(paths: Sequence[Path]) -> str:
    """Changes whenever the files do, and at times when they do not. It reads none of them."""
    try:
        return _dates(_files(paths))
    except OSError:
        return ""


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            # A study and its results may be saved among a feed's tables.
            names = "*.txt" if (path / "stop_times.txt").is_file() else "*"
            yield from sorted(it for it in path.rglob(names) if it.is_file())
            continue
        yield path
        beside = [path.with_suffix(it) for it in _SHAPEFILE if path.suffix.lower() == ".shp"]
        beside.append(path.with_name(f"{path.name}-wal"))  # saved edits, while it is still open
        yield from (it for it in beside if it.is_file() and it.stat().st_size)


def _dates(files: Iterator[Path] | Sequence[Path]) -> str:
    facts = [(it.st_size, it.st_mtime_ns) for it in map(Path.stat, files)]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


@lru_cache(maxsize=32)
def _contents(files: tuple[Path, ...], dates: str) -> str:
    """`dates` keeps the cache true."""
    digest = hashlib.sha256()
    for file in filter(Path.is_file, files):  # a pipe can be read only once
        with file.open("rb") as stream:
            header = stream.read(_SQLITE_HEADER_BYTES)
            digest.update(b"" if header.startswith(_SQLITE) else header)
            while block := stream.read(_BLOCK_BYTES):
                digest.update(block)
    return digest.hexdigest()[:32]
