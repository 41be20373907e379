"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Threads come from a pool, never from parallel=True, which gives wrong numbers after a fork.
# Of the fast-math flags only fused multiply-add is on: the others remove checks for NaN.
OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function, **options: bool) -> Function:
    """Keep kernels that call each other in one file: numba's cache misses edits to any other."""
    try:
        return numba.njit(cache=True, **OPTIONS, **options)(function)
    except RuntimeError:  # no writable cache folder
        return numba.njit(**OPTIONS, **options)(function)


def in_place(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references, so it compiles and runs sooner."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A helper that only such kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **OPTIONS)(function)
