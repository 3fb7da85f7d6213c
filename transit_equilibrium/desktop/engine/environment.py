"""The engine's private environment: where it is, and whether it is whole and current."""

from __future__ import annotations

import enum
import hashlib
import os
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..resources import PLUGIN_FOLDER


class State(enum.Enum):
    MISSING = enum.auto()
    BROKEN = enum.auto()  # a set-up was interrupted, or its Python has gone
    OUTDATED = enum.auto()  # another version of the plugin set it up
    READY = enum.auto()


@dataclass(frozen=True)
class Environment:
    folder: Path
    source: Path = PLUGIN_FOLDER  # the engine's project

    @property
    def python(self) -> Path:
        return self.folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    @property
    def stamp(self) -> Path:
        """Written last of all, with the fingerprint of what was installed."""
        return self.folder / "installed.txt"

    @property
    def standalone_folder(self) -> Path:
        """Where a downloaded Python goes."""
        return self.folder.with_name("python")

    @property
    def log(self) -> Path:
        """What the last set-up said. It outlasts a failed one."""
        return self.folder.with_name("set-up.log")

    def rest_on(self, paths: Iterable[str | Path]) -> None:
        """Note the files and folders elsewhere that the environment cannot run without."""
        (self.folder / "needs.txt").write_text("\n".join(map(str, paths)), encoding="utf-8")

    def needs(self) -> list[Path]:
        try:
            lines = (self.folder / "needs.txt").read_text("utf-8", "replace").splitlines()
        except OSError:
            return []
        return [Path(line) for line in lines]

    def state(self) -> State:
        if not self.folder.exists():
            return State.MISSING
        # Path.exists raises where a folder may not be read.
        if not all(map(os.path.exists, (self.stamp, self.python, *self.needs()))):
            return State.BROKEN
        current = self.stamp.read_text(errors="replace") == self.fingerprint
        return State.READY if current else State.OUTDATED

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any file of the engine, whether or not its version does."""
        digest = hashlib.sha256()
        for name in self._source_files():
            digest.update(name.as_posix().encode() + b"\0" + (self.source / name).read_bytes())
        return digest.hexdigest()

    def copy_source(self, target: Path) -> None:
        """pip builds inside the folder that it is given, and the plugin's is not ours to write."""
        for name in self._source_files():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.source / name, target / name)

    def _source_files(self) -> list[Path]:
        paths = [self.source / name for name in ("pyproject.toml", "README.md", "LICENSE")]
        for folder, inner, files in os.walk(self.source / "transit_equilibrium"):
            # Not rglob, which fails in a cache when a run removes a scratch folder there.
            inner[:] = set(inner) - {"__pycache__", "desktop"}
            paths += (Path(folder, name) for name in files)
        return sorted(path.relative_to(self.source) for path in paths if path.is_file())
