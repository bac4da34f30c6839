"""Exponentials, logarithms and sums in the log domain, on SIMD vectors of doubles.

Each is right to about nine digits, and gives the same bits on every machine.
"""

import math
from typing import Any

from pairdec.runtime.compiled import unrolled
from pairdec.runtime.lanes import bits_of, from_bits, simd_abs, simd_max, simd_min

# A check's message stops growing at the first size. A known bit, or a forbidden window, has the
# second, so no sum of messages can outweigh it.
LARGEST_MESSAGE, CERTAIN = 1e150, 1e200

_LN_2, _LARGEST_EXPONENT = math.log(2), 200.0
_MANTISSA_BITS, _BITS_OF_ROOT_HALF = 52, 0x3FE6A09E667F3BCD
# Adding this rounds a small number to an integer, which is left in the lowest bits of the sum.
_ROUNDER, _BITS_OF_ROUNDER = 1.5 * 2**_MANTISSA_BITS, 0x4338000000000000


@unrolled
def exp_of_minus(x: Any) -> Any:
    """Return e^−x for x ≥ 0, as 2^k·e^r with a small r. It goes no lower than e^−200."""
    x = simd_min(x, _LARGEST_EXPONENT)
    rounded = x * (-1 / _LN_2) + _ROUNDER
    r = (_ROUNDER - rounded) * _LN_2 - x
    square = r * r
    high = (1 / 24 + r * (1 / 120)) + square * (1 / 720 + r * (1 / 5040) + square * (1 / 40320))
    power = (1 + r) + square * ((1 / 2 + r * (1 / 6)) + square * high)
    return from_bits(bits_of(power) + (bits_of(rounded) << _MANTISSA_BITS))


@unrolled
def log(x: Any) -> Any:
    """With x = 2^k·m and m near 1, return k·ln 2 plus the series of 2·artanh((m − 1)/(m + 1))."""
    k = (bits_of(x) - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    m = from_bits(bits_of(x) - (k << _MANTISSA_BITS))
    s = (m - 1) / (m + 1)
    z = s * s
    series = s * (2 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9)))))
    return (from_bits(k + _BITS_OF_ROUNDER) - _ROUNDER) * _LN_2 + series


@unrolled
def min_star(first: Any, second: Any) -> Any:
    """Return −ln(e^−a + e^−b)."""
    return simd_min(first, second) - log(1 + exp_of_minus(simd_abs(first - second)))


@unrolled
def costs_of(llr: Any) -> tuple[Any, Any]:
    """Return the costs of a 0 and of a 1. The lesser is 0, so a huge LLR swamps no other term."""
    return simd_max(0 - llr, 0), simd_max(llr, 0)
