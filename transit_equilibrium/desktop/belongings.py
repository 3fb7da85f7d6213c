"""Inputs that the plugin made before there was a folder for them, such as an estimated demand."""

from __future__ import annotations

import filecmp
import shutil
from pathlib import Path

from ..files.atomic import replacing
from ..settings.demand import zones_beside
from ..settings.study import Study, from_dict, input_paths, to_dict, with_paths
from .engine.command import unused_path
from .engine.preferences import profile_folder


def brought_along(study: Study, folder: Path) -> Study:
    """The study with those that lie in the QGIS profile copied into `folder`/inputs."""
    profile = (profile_folder() / "results").resolve()

    def is_stray(path: Path) -> bool:
        return profile in path.resolve().parents and path.is_file()

    def beside(path: Path) -> Path:
        copy = folder / "inputs" / path.name
        if not is_stray(path):
            return path
        if not (copy.is_file() and filecmp.cmp(path, copy, shallow=False)):
            copy = unused_path(copy)
            _copy(path, copy)
        if zones_beside(path).is_file() and not zones_beside(copy).exists():
            _copy(zones_beside(path), zones_beside(copy))  # what an estimate was made from
        return copy

    if not any(map(is_stray, input_paths(study))):
        return study
    return from_dict(with_paths(to_dict(study), beside))


def _copy(path: Path, copy: Path) -> None:
    with replacing(copy) as written:
        shutil.copyfile(path, written)
