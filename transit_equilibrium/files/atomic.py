"""Write a file whole or not at all, so that a failed run leaves earlier results as they were."""

from __future__ import annotations

import errno
import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..notices import some_of

PARTIAL_PREFIX = ".partial-"
# SQLite would apply an old file's journals to the new file of the same name.
_JOURNALS = ("-wal", "-shm", "-journal")
_unfinished: set[Path] = set()


@contextmanager
def replacing(
    path: str | os.PathLike[str], instead: Callable[[], Path] | None = None
) -> Iterator[Path]:
    """Yield a temporary path of the same name. It takes the place of `path` if all goes well.

    `instead` is asked at the end, and may name another file in that folder.
    """
    target = Path(path).resolve()
    _refuse_special(path)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(target.parent) as folder:
            yield folder / Path(path).name
            target = instead().resolve() if instead else target
            (folder / Path(path).name).replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    for journal in _JOURNALS:
        with suppress(OSError):
            Path(f"{target}{journal}").unlink()


def check_outputs(
    outputs: Iterable[str | os.PathLike[str] | None],
    inputs: Iterable[str | os.PathLike[str] | None] = (),
    beside: Collection[Path] = (),
) -> None:
    """Refuse, before any long work, outputs that cannot be written or would replace an input.

    Those `beside` the others have names that the user did not choose.
    """
    read = [Path(path) for path in inputs if path is not None]
    written: list[Path] = []
    for path in (Path(path) for path in (*outputs, *beside) if path is not None):
        final = final_path(path)
        if any(_same_file(final, other) for other in read):
            raise InputError("This output is also an input.", "Choose another name.", path)
        if any(_same_file(path, other) for other in written):
            raise InputError("Two outputs have this name.", "Give each its own.", path)
        written.append(path)
        _refuse_special(path)
        refuse_to_lose_layers(final)
        try:
            _try_writing(path.resolve())
        except OSError as error:
            raise _unwritable(path, error) from error
    for path in beside:
        refuse_to_replace_others(path)


def refuse_to_lose_layers(path: Path) -> None:
    """A user may have saved a layer into one of our GeoPackages, whose own all have styles."""
    if path.suffix.lower() != ".gpkg" or not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return
    query = (
        "SELECT table_name FROM gpkg_contents WHERE table_name NOT IN ('metadata', 'layer_styles') "
        "AND table_name NOT IN (SELECT f_table_name FROM layer_styles) "
        "AND EXISTS (SELECT 1 FROM metadata WHERE key = 'format_version')"
    )
    with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=0)) as database:
        if names := [name for (name,) in database.execute(query)]:
            cause = f"Replacing this file would lose the layers added to it: {some_of(names)}."
            raise InputError(cause, "Choose another name, or move them out.", path)


def refuse_to_replace_others(path: Path, own_layers: Collection[str] = ()) -> None:
    """For a file beside an output. Its name was not the user's choice, and may be one of theirs."""
    path = final_path(path)
    if path.suffix.lower() != ".gpkg" or not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return
    with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=0)) as database:
        with suppress(sqlite3.Error):
            if database.execute("SELECT 1 FROM metadata WHERE key = 'format_version'").fetchall():
                return
        names = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        if others := sorted(names - {*own_layers, "layer_styles"}):
            cause = f"A file beside the output would replace this one, with {some_of(others)}."
            raise InputError(cause, "Choose another name for the output.", path)


def require_file(path: str | os.PathLike[str]) -> None:
    if not Path(path).is_file():
        raise InputError("There is no such file.", "Check its name and folder.", path)


def discard_unfinished() -> None:
    """Remove every file still being written, for a process that must end at once."""
    for folder in list(_unfinished):
        shutil.rmtree(folder, ignore_errors=True)


def discard_left_over(folder: Path) -> None:
    """Remove what a process that was killed had been writing there."""
    for partial in folder.glob(f"{PARTIAL_PREFIX}*"):
        shutil.rmtree(partial, ignore_errors=True)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A folder that lasts for one piece of writing, and takes the writer's side files with it."""
    # Not tempfile's. On Windows, files made in its folder stay private when moved, and where
    # writing is denied it tries two billion other names.
    folder = parent / f"{PARTIAL_PREFIX}{os.getpid()}-{os.urandom(4).hex()}"
    _unfinished.add(folder)
    try:
        folder.mkdir()
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _unfinished.discard(folder)


def final_folder(path: str | os.PathLike[str]) -> Path:
    """The folder in which a file will lie, once it is moved out of any scratch folders."""
    folder = Path(path).resolve().parent
    while folder.name.startswith(PARTIAL_PREFIX):
        folder = folder.parent
    return folder


def final_path(path: str | os.PathLike[str]) -> Path:
    """The same for the file itself."""
    is_staged = Path(path).parent.name.startswith(PARTIAL_PREFIX)
    return final_folder(path) / Path(path).name if is_staged else Path(path)


def _try_writing(target: Path) -> None:
    if target.exists():
        target.open("r+b").close()
    with scratch_folder(next(folder for folder in target.parents if folder.exists())):
        pass


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return one.resolve() == other.resolve()


def _refuse_special(path: str | os.PathLike[str]) -> None:
    with suppress(OSError):  # the attempt to write reports it
        if Path(path).exists() and not Path(path).is_file():
            raise InputError("This is a folder or a device.", "Name a file to write.", path)


def _unwritable(path: str | os.PathLike[str], error: OSError) -> InputError:
    path = final_path(path)
    if error.errno in (errno.ENOSPC, errno.EFBIG) or re.search("disk is full|No space", str(error)):
        return InputError("The disk is full.", "Free some space, or choose another disk.", path)
    return InputError(
        f"This file cannot be written: {error.strerror or error}.",
        "Close it in other programs, check the free space, or choose another folder.",
        path,
    )
