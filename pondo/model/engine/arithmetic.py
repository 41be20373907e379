"""The few functions that the processes need, for NumPy's arrays and for kernels alike.

In a kernel each takes a form that vectorises, and also takes a complex number, from which the fit reads
slopes.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload

from pondo.model.engine.jit import INLINED, inlined

NUDGE = 1e-20  # so small that its square is lost in rounding
LOG_2_HIGH, LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
WHOLE = 2.0**52  # added to a float, it leaves a whole number in the low bits
EXPONENT_BIAS = 1023
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
TO_ROOT_HALF = (EXPONENT_BIAS << 52) - ROOT_HALF_BITS
FRACTION_BITS, WHOLE_BITS = (1 << 52) - 1, (EXPONENT_BIAS + 52) << 52


def exp(x: Any) -> Any:
    return np.exp(x)


def log(x: Any) -> Any:
    return np.log(x)


def at_least(x: Any, floor: Any) -> Any:
    return np.where(np.real(x) > np.real(floor), x, floor)[()]


def at_most(x: Any, ceiling: Any) -> Any:
    return np.where(np.real(x) < np.real(ceiling), x, ceiling)[()]


@inlined
def nudged(x: float) -> complex:
    """Give this to a process in place of x, and its answer carries its `slope` by x."""
    return complex(x, NUDGE)


@inlined
def slope(answer: complex) -> float:
    return answer.imag * (1 / NUDGE)


@intrinsic
def _bits_of(_: Any, x: Any) -> Any:
    def cast(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(numba.int64))

    return numba.int64(numba.float64), cast


@intrinsic
def _float_of(_: Any, bits: Any) -> Any:
    def cast(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(numba.float64))

    return numba.float64(numba.int64), cast


@overload(exp, jit_options=INLINED)
def _compiled_exp(x: Any) -> Any:
    """To 1e-14. Level below -700; no input's bounds allow x near +700."""

    def of_real(x: Any) -> Any:
        held = -700.0 if x < -700.0 else x
        shifted = held * 1.4426950408889634 + (WHOLE + EXPONENT_BIAS)
        k = shifted - (WHOLE + EXPONENT_BIAS)
        r = (held - k * LOG_2_HIGH) - k * LOG_2_LOW
        # The Taylor series in parts that do not wait for each other.
        square = r * r
        fourth = square * square
        low = (1 + r) + square * (1 / 2 + r * (1 / 6))
        middle = (1 / 24 + r * (1 / 120)) + square * (1 / 720 + r * (1 / 5040))
        high = (1 / 40320 + r * (1 / 362880)) + square * (1 / 3628800 + r * (1 / 39916800))
        return (low + fourth * (middle + fourth * high)) * _float_of(_bits_of(shifted) << 52)

    def of_complex(x: Any) -> Any:
        value = exp(700.0 if x.real > 700.0 else x.real)
        return complex(value, value * x.imag)  # exact for the tiny imaginary parts that carry slopes

    return of_complex if isinstance(x, numba.types.Complex) else of_real


@overload(log, jit_options=INLINED)
def _compiled_log(x: Any) -> Any:
    """To 1e-15, for x above 1e-300: x = 2**k m with m near 1, and log m = 2 atanh((m - 1) / (m + 1))."""

    def of_real(x: Any) -> Any:
        bits = _bits_of(x) + TO_ROOT_HALF
        k = _float_of(((bits >> 52) & 0x7FF) | WHOLE_BITS) - (WHOLE + EXPONENT_BIAS)
        m = _float_of((bits & FRACTION_BITS) + ROOT_HALF_BITS)
        r = (m - 1) / (m + 1)
        square = r * r
        fourth = square * square
        low = (2 + square * (2 / 3)) + fourth * (2 / 5 + square * (2 / 7))
        high = (2 / 9 + square * (2 / 11)) + fourth * (2 / 13 + square * (2 / 15) + fourth * (2 / 17))
        return k * LOG_2_HIGH + (r * (low + fourth * fourth * high) + k * LOG_2_LOW)

    def of_complex(x: Any) -> Any:
        return complex(log(x.real), x.imag / x.real)

    return of_complex if isinstance(x, numba.types.Complex) else of_real


@overload(at_least, jit_options=INLINED)
def _compiled_at_least(x: Any, floor: Any) -> Any:
    def chosen(x: Any, floor: Any) -> Any:
        return x if x.real > floor.real else floor

    return chosen


@overload(at_most, jit_options=INLINED)
def _compiled_at_most(x: Any, ceiling: Any) -> Any:
    def chosen(x: Any, ceiling: Any) -> Any:
        return x if x.real < ceiling.real else ceiling

    return chosen
