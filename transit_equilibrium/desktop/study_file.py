"""Study files: the plugin writes them itself, and the engine reads them for it."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..files.atomic import refuse_to_lose_layers, replacing
from ..settings.study import SECTIONS, Study, from_full_dict, input_paths
from ..settings.toml_text import to_toml
from .engine.command import Reply, run_command
from .engine.process import EngineError, Watcher
from .i18n import tr


def read_study(python: Path, path: Path, watcher: Watcher) -> Study:
    """QGIS's Python may have no TOML reader."""
    data = run_command(python, ["study", path.absolute()], watcher).data
    sections = {name: data[name] for name in SECTIONS if name in data}
    return from_full_dict(sections, data.get("unstated", ()))


def write_study(study: Study, path: Path) -> None:
    """Paths are written relative to the file, and a failure leaves an earlier file whole."""
    with replacing(path) as written:
        written.write_text(to_toml(study, path.parent), encoding="utf-8")


def run_with_studies(
    python: Path, arguments: Sequence[object], watcher: Watcher, out: Path | None = None
) -> Reply:
    """Run a command. Each Study among its arguments is passed as a temporary study file."""
    if out is not None and out.is_file():
        refuse_to_replace(arguments, out)
    with tempfile.TemporaryDirectory(prefix="transit-equilibrium-") as folder:
        words = list(arguments)
        for place, word in enumerate(words):
            if isinstance(word, Study):
                words[place] = file = Path(folder, f"study-{place}.toml")
                file.write_text(to_toml(word), encoding="utf-8")
        try:
            return run_command(python, words, watcher, out)
        except EngineError as error:
            # The name of a file that the user never saw would only puzzle.
            error.message = re.sub(re.escape(folder) + r".study-\d+\.toml[,:] ", "", error.message)
            raise


def refuse_to_replace(arguments: Sequence[object], out: Path) -> None:
    """The engine does not know them all: it may be given a copy of the study."""
    refuse_to_lose_layers(out)
    inputs = [word for word in arguments if isinstance(word, Path)]
    inputs += (path for word in arguments if isinstance(word, Study) for path in input_paths(word))
    if any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(tr("The output would replace an input."), tr("Choose another name."), out)
