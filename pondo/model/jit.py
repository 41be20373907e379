"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.extending import lower_builtin, type_callable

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


class _QuickCache(FunctionCache):
    """numba readies its whole compiler to load a cached kernel, which is a quarter of pondo's start.

    A kernel that allocates nothing needs none of it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except OSError:
            return None


def in_place(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references, so it compiles and runs sooner."""
    kernel = compiled(function, _nrt=False)
    if isinstance(getattr(kernel, "_cache", None), FunctionCache):
        kernel._cache = _QuickCache(function)  # type: ignore[attr-defined]
    return kernel


def inlined(function: Function) -> Function:
    """A helper that only such kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **OPTIONS)(function)


def power_of_two(shifted: float) -> float:
    """2**k from the float k + 1023 + 2**52, whose low bits hold the exponent."""
    return 2.0 ** (shifted - (2.0**52 + 1023))


@type_callable(power_of_two)
def _type_power_of_two(_: Any) -> Any:
    return lambda shifted: numba.float64


@lower_builtin(power_of_two, numba.float64)
def _compile_power_of_two(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    """One shift of the bits, which vectorises."""
    bits = builder.bitcast(arguments[0], context.get_value_type(numba.int64))
    return builder.bitcast(builder.shl(bits, bits.type(52)), arguments[0].type)
