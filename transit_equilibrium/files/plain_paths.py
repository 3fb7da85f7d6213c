"""Paths that pyogrio takes at their word. It reads "Plans!/zones.gpkg" as a part of an archive."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .atomic import replacing, scratch_folder

_URL_SYNTAX = re.compile(r"[!?;\t\r\n]|^//")


@contextmanager
def plain_source(path: str | os.PathLike[str]) -> Iterator[Path]:
    """The path itself or, if it would be misread, that of a copy with its side files."""
    source = Path(path).absolute()
    if not _URL_SYNTAX.search(str(source)):
        yield Path(path)
        return
    with scratch_folder(Path(tempfile.gettempdir())) as folder:
        for file in source.parent.iterdir():
            if file == source or (file.is_file() and file.name.startswith(f"{source.stem}.")):
                copy = shutil.copytree if file.is_dir() else shutil.copyfile
                copy(file, folder / _plain_name(file))
        yield folder / _plain_name(source)


@contextmanager
def plain_target(path: str | os.PathLike[str]) -> Iterator[Path]:
    """As `replacing`, but the temporary path is one that will not be misread."""
    with replacing(path) as temporary:
        if not _URL_SYNTAX.search(str(temporary)):
            yield temporary
            return
        with scratch_folder(Path(tempfile.gettempdir())) as folder:
            yield folder / _plain_name(temporary)
            shutil.move(folder / _plain_name(temporary), temporary)


def _plain_name(path: Path) -> str:
    return _URL_SYNTAX.sub("_", path.name)
