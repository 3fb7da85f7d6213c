"""Finding a feed's files in a zip or a folder. Nothing is ever unpacked to disk."""

from __future__ import annotations

import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import InputError
from ..files import limits
from ..notices import Notices, some_of
from .schema import TABLES

# Spreadsheets and Notepad save stops.txt as stops.csv or stops.txt.txt.
_TABLE_NAME = re.compile(rf"({'|'.join(TABLES)})(\.txt|\.csv){{1,2}}")
_CORE_TABLES = {name for name, table in TABLES.items() if table.required}
# zipfile raises RuntimeError for a password or a compression method that it lacks.
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Member:
    """A file somewhere within the path that the user gave."""

    name: PurePosixPath
    size_bytes: int
    open: Callable[[], IO[bytes]]


@contextmanager
def open_feed(path: Path, notices: Notices) -> Iterator[dict[str, Member]]:
    """The files of the one feed at `path`, by table."""
    with ExitStack() as stack:
        with reading(path):
            members = _Search(path, stack, notices).members()
        tables = _one_feed(path, members, notices)
        _check_unpacked_size(sum(member.size_bytes for member in tables.values()), path)
        yield tables


@contextmanager
def reading(file: Path) -> Iterator[None]:
    """Turn the ways in which a disk or an archive fails into advice."""
    try:
        yield
    except _UNREADABLE as error:
        raise InputError(
            f"It cannot be read ({getattr(error, 'strerror', None) or error}).",
            "Download the feed again, or unpack it and give its folder.",
            file,
        ) from None


class _Search:
    """Lists the tables in a folder or an archive, and in the archives within."""

    def __init__(self, path: Path, stack: ExitStack, notices: Notices) -> None:
        self.path = path
        self.notices = notices
        self.stack = stack
        self.files_seen = 0
        self.bytes_unpacked = 0

    def members(self) -> list[Member]:
        if self.path.is_dir():
            return self._tables_among(self._in_folder(), depth=0)
        if not self.path.exists():
            raise InputError("There is no such file or folder.", "Check the path.", self.path)
        file = self.stack.enter_context(self.path.open("rb"))
        if not zipfile.is_zipfile(file):
            raise InputError(
                "This is not a zip file, or only the start of one.",
                "Give the whole GTFS feed: its zip, or the folder that holds stops.txt.",
                self.path,
            )
        return self._tables_among(self._in_archive(file, PurePosixPath()), depth=1)

    def _in_folder(self) -> Iterator[Member]:
        for folder, subfolders, names in os.walk(self.path):
            subfolders[:] = [name for name in subfolders if not _is_clutter(name)]
            if Path(folder) == self.path and any(_table_of(n) == "stop_times" for n in names):
                # The feed is right here. The rest is the user's own, or the zip that it came in.
                subfolders.clear()
                names = [name for name in names if _table_of(name)]
            for file in (Path(folder, name) for name in names):
                if file.is_file():
                    name = PurePosixPath(file.relative_to(self.path).as_posix())
                    yield Member(name, file.stat().st_size, partial(io.FileIO, file))

    def _in_archive(self, file: IO[bytes], within: PurePosixPath) -> Iterator[Member]:
        archive = self.stack.enter_context(zipfile.ZipFile(file))
        for entry in archive.infolist():
            if not entry.is_dir():
                name = within / entry.filename.replace("\\", "/").lstrip("/")
                yield Member(name, entry.file_size, partial(archive.open, entry.filename))

    def _tables_among(self, members: Iterator[Member], depth: int) -> list[Member]:
        kept = [m for m in map(self._count, members) if not any(map(_is_clutter, m.name.parts))]
        tables = [member for member in kept if _table_of(member.name.name)]
        has_feed = any(_table_of(member.name.name) == "stop_times" for member in tables)
        for member in (member for member in kept if member.name.suffix.lower() == ".zip"):
            try:
                with reading(self.path / member.name):
                    inner = self._in_archive(self._unpack(member, depth), member.name)
                    tables += self._tables_among(inner, depth + 1)
            except InputError as error:
                if not has_feed:
                    raise
                self.notices.warn(f"{self.path.name}: passed over {member.name}. {error.cause}")
        return tables

    def _count(self, member: Member) -> Member:
        self.files_seen += 1
        if self.files_seen > limits.MAX_ARCHIVE_FILES:
            raise InputError(
                f"It holds more than {limits.MAX_ARCHIVE_FILES:,} files, which is the limit.",
                "Give the feed's own zip or folder.",
                self.path,
            )
        return member

    def _unpack(self, member: Member, depth: int) -> IO[bytes]:
        file = self.path / member.name
        if depth >= limits.MAX_ARCHIVE_DEPTH:
            raise InputError(
                f"Zips are nested more than {limits.MAX_ARCHIVE_DEPTH} deep, which is the limit.",
                "Unpack the outer ones.",
                file,
            )
        self.bytes_unpacked += member.size_bytes
        _check_unpacked_size(self.bytes_unpacked, self.path)
        limits.require_memory(2 * member.size_bytes, "Opening this zip", "Unpack it first.", file)
        with member.open() as stream:
            return io.BytesIO(stream.read(member.size_bytes))


def _is_clutter(name: str) -> bool:
    return name.upper() == "__MACOSX" or (name.startswith(".") and name != "..")


def _table_of(file_name: str) -> str | None:
    match = _TABLE_NAME.fullmatch(file_name.strip().lower())
    return match[1] if match else None


def _check_unpacked_size(size_bytes: int, path: Path) -> None:
    if size_bytes > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to {limits.size_text(size_bytes)}, "
            f"and the limit is {limits.size_text(limits.MAX_UNPACKED_BYTES)}.",
            "Cut the feed down to the region and the weeks that you study.",
            path,
        )


def _one_feed(path: Path, members: list[Member], notices: Notices) -> dict[str, Member]:
    folders: dict[PurePosixPath, dict[str, list[Member]]] = {}
    for member in members:
        if table := _table_of(member.name.name):
            folders.setdefault(member.name.parent, {}).setdefault(table, []).append(member)
    if not folders:
        raise InputError(
            "It holds no GTFS feed.",
            "Give a zip or a folder with stops.txt, routes.txt, trips.txt and stop_times.txt.",
            path,
        )
    core_count = {folder: len(_CORE_TABLES & set(tables)) for folder, tables in folders.items()}
    most = max(core_count.values())
    feeds = sorted(folder for folder, count in core_count.items() if count == most)
    if len(feeds) > 1:
        names = some_of((folder if folder.parts else "(top level)" for folder in feeds), most=20)
        raise InputError(
            f"It holds {len(feeds)} feeds: {names}.",
            "Unpack it, and give the one that you want, or each of them as a feed of its own.",
            path,
        )
    return {table: _one_file(path, files, notices) for table, files in folders[feeds[0]].items()}


def _one_file(path: Path, files: list[Member], notices: Notices) -> Member:
    """Of several files for one table, the one with the standard name."""
    if len(files) == 1:
        return files[0]
    names = some_of(file.name for file in files)
    standard = [file for file in files if file.name.name == f"{_table_of(file.name.name)}.txt"]
    if len(standard) != 1:
        raise InputError(f"It holds one table several times: {names}.", "Keep one.", path)
    notices.warn(f"{path.name} holds {names}; only {standard[0].name.name} was read.")
    return standard[0]
