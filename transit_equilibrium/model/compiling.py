"""How kernels are compiled: once per installation, and without Python's lock."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def hot_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so is spared reference counts on its arrays."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def inlined(function: F) -> F:
    """A step of a hot kernel, compiled into its caller. Python cannot call it."""
    return cast(
        F,
        numba.njit(
            error_model="numpy",
            _nrt=False,
            forceinline=True,
            no_cpython_wrapper=True,
            no_cfunc_wrapper=True,
        )(function),
    )


def warm_up(announce: Callable[[], None]) -> None:
    """Compile the solver."""
