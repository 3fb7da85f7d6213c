"""How kernels are compiled: once per installation, and without Python's lock."""

from __future__ import annotations

import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.cpython.unsafe import numbers
from numba.misc.appdirs import user_cache_dir

from ..files.atomic import scratch_folder

F = TypeVar("F", bound=Callable[..., object])
_HERE = Path(__file__).parent
# Windows allows 259 characters, and the names that numba puts in a folder take up to 140.
LONGEST_FOLDER = 119 if sys.platform == "win32" else 4000
# numba's type stubs leave out some of its options and settings, and mistype its intrinsics.
_njit: Any = functools.partial(numba.njit, error_model="numpy")
_config: Any = numba.config
lowest_bit: Any = numbers.trailing_zeros


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk.

    One that Python calls fills arrays, and returns only numbers. To hand over an array numba runs
    Python code, and the process crashes if a Ctrl+C is raised there.
    """
    return _cached(function)


def hot_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so is spared reference counts on its arrays."""
    return _cached(function, _nrt=False)


def inlined(function: F) -> F:
    """A step of a hot kernel, compiled into its caller. Python cannot call it."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, _njit(_nrt=False, **options)(function))


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce`, once, if a kernel must be compiled rather than read from disk."""
    once = functools.cache(announce)

    class Listener(event.Listener):
        def on_start(self, started: event.Event) -> None:
            # numba also compiles small helpers of its own, in no time to speak of.
            if started.data["dispatcher"].py_func.__module__.startswith(_HERE.parent.name):
                once()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@functools.cache
def cache_folder() -> Path | None:
    """The first place that can be written: numba's setting, the installation, the user's cache.

    Its name follows the solver's source, because numba overlooks a change to a kernel that another
    file's kernel calls.
    """
    # Not rglob, which fails in the cache when another run removes a scratch folder there.
    packages = (_HERE, *(file.parent for file in _HERE.glob("*/__init__.py")))
    sources = (path.read_bytes() for one in sorted(packages) for path in sorted(one.glob("*.py")))
    digest = hashlib.sha256(
        b"".join(text for text in sources if b"@inlined" in text or b"kernel\n" in text)
    )
    installation, user = str(_HERE / "__pycache__"), user_cache_dir(_HERE.parent.name)
    short = str(Path(sys.prefix, "kernels")) if sys.platform == "win32" else None
    for place in filter(None, (os.getenv("NUMBA_CACHE_DIR"), installation, short, user)):
        folder = Path(place, digest.hexdigest()[:10]).absolute()
        if len(str(folder)) <= LONGEST_FOLDER:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with scratch_folder(folder):
                    return folder
    return None


def _cached(function: F, **options: Any) -> F:
    folder, before = cache_folder(), _config.CACHE_DIR
    _config.CACHE_DIR = str(folder)  # read only while a function is decorated
    try:
        compiled = _njit(cache=folder is not None, nogil=True, **options)(function)
    finally:
        _config.CACHE_DIR = before
    cache = getattr(compiled, "_cache", None)  # none while numba is turned off
    if cache is not None:
        cache.save_overload = functools.partial(_try_saving, cache.save_overload)
    return cast(F, compiled)


def _try_saving(save: Callable[..., None], *arguments: object) -> None:
    """A full disk or a refused name costs the next run a compilation, and this one nothing."""
    with suppress(OSError):
        save(*arguments)
