"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Threads come from a pool, never from parallel=True, which gives wrong numbers after a fork.
# Of the fast-math flags only fused multiply-add is on: the others remove checks for NaN.
OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Keep kernels that call each other in one file: numba's cache misses edits to any other."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # no writable cache folder
        return numba.njit(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A helper for hot loops, which must not allocate: it does not count references to its arrays."""
    return numba.njit(forceinline=True, _nrt=False, **OPTIONS)(function)
