"""One command of the engine: arguments in, events on the way, JSON and files out."""

from __future__ import annotations

import itertools
import json
import re
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...files.atomic import discard_left_over, scratch_folder
from ..i18n import tr
from .process import (
    Cancelled,
    DeadEngine,
    EngineError,
    Watcher,
    python_command,
    run_process,
    temporary_files_in,
)

NOT_CONVERGED = 3  # the exit status of a run that wrote its best state
LOG_TAIL_LINES = 40
# How Python fails to start or to import; "No Python at" is Windows's launcher.
_DEAD = "No module named|ImportError|Fatal Python error: .*(init|import)|No Python at|pyvenv.cfg"
_DLL_NOT_FOUND = 0xC0000135  # the exit status of a Windows program that lacks a library

Beside = Callable[[Path], Iterable[Path]]  # the files that go with an output


@dataclass(frozen=True)
class Reply:
    """What a command gave back."""

    data: dict[str, Any]  # what --json printed
    output: Path | None  # where the output is: not the path asked for, if that file was in use


def run_command(
    python: str | Path, arguments: Sequence[object], watcher: Watcher, out: Path | None = None
) -> Reply:
    """Run a command, with `--out` if there is one. Raises EngineError or Cancelled.

    The engine writes into a hidden folder beside `out`, so that a kill leaves nothing behind.
    """
    if out is None:
        return Reply(_run(python, arguments, watcher), None)
    if out.exists() and not (out.is_file() or out.is_dir()):
        raise EngineError(tr("{} is not an ordinary file. Choose another name.").format(out))
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(out.parent) as staging:
            staged = Path(staging, out.name)
            try:
                data = _run(python, [*arguments, "--out", staged], watcher)
            except EngineError as error:
                error.message = error.message.replace(str(staging), str(out.parent))
                if "run" in arguments[:1] and staged.is_file():  # an analysis of it failed
                    error.kept = _move(staged, out, watcher)
                raise
            moved = {
                written: _move(written, out.parent / written.name, watcher)
                for written in list(Path(staging).iterdir())
            }
    except OSError as error:
        message = tr("Nothing can be written in {folder}: {reason}. Choose another folder.")
        raise EngineError(message.format(folder=out.parent, reason=error.strerror)) from error
    return Reply(_relocated(data, moved), moved.get(staged, out))


def numbered(path: Path) -> Iterator[Path]:
    """Itself, name-2, name-3, ..."""
    yield path
    yield from (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in itertools.count(2))


def unused_path(path: Path, beside: Beside = lambda _: (), taken: Collection[Path] = ()) -> Path:
    """The first `numbered` name that is free, as are the paths `beside` it."""

    def is_free(one: Path) -> bool:
        return not (one.exists() or one.resolve() in taken)

    return next(it for it in numbered(path) if all(map(is_free, (it, *beside(it)))))


def _move(written: Path, target: Path, watcher: Watcher) -> Path:
    if written.is_dir() and target.is_dir():
        for part in list(written.iterdir()):
            _move(part, target / part.name, watcher)
        return target
    # SQLite would replay the journal of an open GeoPackage into the file that replaced it.
    if not target.with_name(target.name + "-wal").exists():
        with suppress(PermissionError):  # Windows locks open files
            return written.replace(target)
    return written.replace(path_beside(target, watcher))


def path_beside(
    wanted: Path, watcher: Watcher, beside: Beside = lambda _: (), taken: Collection[Path] = ()
) -> Path:
    """A free path for an output whose own is in use, with a warning."""
    free = unused_path(wanted, beside, taken)
    text = tr("{wanted} is in use, so {other} was written instead.")
    watcher.tell({"event": "warning", "text": text.format(wanted=wanted, other=free.name)})
    return free


def _relocated(value: Any, moved: dict[Path, Path]) -> Any:
    """The JSON with the paths that its files have now."""
    if isinstance(value, dict):
        return {key: _relocated(item, moved) for key, item in value.items()}
    if isinstance(value, list):
        return [_relocated(item, moved) for item in value]
    return str(moved[Path(value)]) if isinstance(value, str) and Path(value) in moved else value


def _run(python: str | Path, arguments: Sequence[object], watcher: Watcher) -> dict[str, Any]:
    errors: list[str] = []
    other_output: list[str] = []

    def on_stderr(line: str) -> None:
        event = _json_object(line)
        if event is None or "event" not in event:
            other_output.append(line)
            watcher.log(line)
        elif event["event"] == "error":
            errors.append(event["text"])
        else:
            watcher.tell(event)

    command = python_command(
        python, "-m", "transit_equilibrium", *map(str, arguments), "--json", "--progress", "json"
    )
    with tempfile.TemporaryDirectory(prefix="transit-equilibrium-") as scratch:
        variables = temporary_files_in(scratch)
        try:
            done = run_process(command, watcher.is_cancelled, None, on_stderr, variables)
        except Cancelled:
            if "--runs" in arguments:  # a sweep keeps those as it goes, outside the hidden folder
                discard_left_over(Path(str(arguments[arguments.index("--runs") + 1])))
            raise
    data = _json_object(done.stdout)
    if done.status in (0, NOT_CONVERGED) and data is not None:
        return data
    details = "\n".join(other_output[-LOG_TAIL_LINES:])
    if not errors and (done.status == _DLL_NOT_FOUND or re.search(_DEAD, details)):
        raise DeadEngine(tr("A part of the engine is missing. Set it up again."), details)
    raise EngineError("\n".join(errors) or _explain_crash(done.status, details), details)


def _json_object(text: str) -> dict[str, Any] | None:
    try:
        value = json.loads(text)
    except ValueError:
        return None
    return value if isinstance(value, dict) else None


def _explain_crash(status: int, details: str) -> str:
    if status == -9 or "MemoryError" in details:  # 9 is the signal of Linux's out-of-memory killer
        return tr(
            "The engine was ended, most likely for lack of memory. "
            "Close other programs, or use fewer zones."
        )
    return tr("The engine stopped unexpectedly, with status {}. The log has details.").format(
        status
    )
