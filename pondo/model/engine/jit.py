"""How every kernel is compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Threads come from a pool, never from parallel=True, which gives wrong numbers after a fork.
# Of the fast-math flags only fused multiply-add is on: the others remove checks for NaN.
OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}
# A kernel that allocates nothing need count no references, which would keep its loops from vectorising.
IN_PLACE = OPTIONS | {"_nrt": False}
INLINED = IN_PLACE | {"forceinline": True, "no_cpython_wrapper": True}


@cache
def _digest(own_file: str) -> str:
    sources = [Path(own_file), *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def compiled(function: Function, options: dict[str, Any] = OPTIONS) -> Function:
    """A compiled function that Python calls. It may use only its own file and this folder.

    numba misses edits to other files, and fails on a cache that names a class which has gone. It names
    its cache after the function, so that name carries a digest of those sources.
    """
    function.__qualname__ += f"_{_digest(function.__code__.co_filename)}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache folder
        return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """The same, for a function that allocates nothing."""
    return compiled(function, IN_PLACE)


def inlined(function: Function) -> Function:
    """A function that kernels call. Python can still call it too, uncompiled."""
    return register_jitable(**INLINED)(function)
