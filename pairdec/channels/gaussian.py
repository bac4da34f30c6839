"""Uniform and standard normal values from random 64-bit numbers.

A normal value is the inverse distribution function of a uniform one, so that each takes exactly one
random number. That inverse is the rational approximation of Wichura, "Algorithm AS 241", 1988,
which is as precise as a double. It uses no library function, so it vectorises, and gives the same
bits on every machine.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pairdec.basics.arrays import Floats, Indices, Words
from pairdec.codes.gf2 import count_ones
from pairdec.runtime.compiled import subroutine, unrolled
from pairdec.runtime.lane_moves import store_at
from pairdec.runtime.lanes import (
    as_integer,
    bits_of,
    broadcast_like,
    from_bits,
    load,
    simd_sqrt,
    store,
    where,
)

# The coefficients run from the highest power down, and each polynomial has an even number of them.
_CENTRE_NUMERATOR = (
    *(2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987),
    *(13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665),
)
_CENTRE_DENOMINATOR = (
    *(5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597),
    *(5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0),
)
_TAIL_NUMERATOR = (
    *(0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684),
    *(3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835),
)
_TAIL_DENOMINATOR = (
    *(1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008),
    *(0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0),
)
_FAR_TAIL_NUMERATOR = (
    *(2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124),
    *(0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103),
)
_FAR_TAIL_DENOMINATOR = (
    *(2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133),
    *(0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0),
)
_CENTRE, _FAR_TAIL = 0.425, 5.0
_CENTRE_START, _CENTRE_WIDTH = np.uint64((0.5 - _CENTRE) * 2**64), np.uint64(2 * _CENTRE * 2**64)
_ARTANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
_BITS_OF_ONE, _BITS_OF_ROOT_HALF = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_LN_2 = math.log(2)
_SIGN, _MANTISSA = np.uint64(2**63), np.uint64(2**52 - 1)
# A small integer that is added to the bits of this number is added to its value.
_BITS_OF_SHIFTER, _SHIFTER = 0x4338000000000000, 1.5 * 2**52
# Row m starts with the positions of the ones of m.
_SET_LANES = np.argsort(~np.arange(256)[:, None] >> np.arange(16) & 1, stable=True).astype(np.int32)


@intrinsic  # type: ignore[untyped-decorator]
def _from_bits(typing_context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _, b, __, x: b.bitcast(x[0], ir.DoubleType())


@unrolled
def uniform(number: np.uint64) -> float:
    """Return (m + 1/2) / 2^52, where m is the highest 52 bits of the number."""
    return float(_from_bits(np.int64(number >> np.uint64(12)) | _BITS_OF_ONE) - 1 + 2.0**-53)


@unrolled
def _uniforms(numbers: Any) -> Any:
    return from_bits(numbers >> 12 & _MANTISSA ^ _BITS_OF_ONE) - 1 + 2.0**-53


@subroutine
def fill_normal(numbers: Words, values: Floats, positions: Indices, tails: Words) -> None:
    """Fill `values` with a normal value for each of the numbers, which fill whole vectors.

    All are first treated as if they lay in the centre. The 15 % in the tails are then gathered, so
    that their longer formula vectorises too. `tails` is as long as the numbers, and `positions` has
    16 more places.
    """
    count = np.int64(0)
    for row in range(numbers.size // 8):
        q = _uniforms(load(numbers, row)) - 0.5
        r = _CENTRE * _CENTRE - q * q
        size = q * _polynomial(_CENTRE_NUMERATOR, r) / _polynomial(_CENTRE_DENOMINATOR, r)
        store(values, row, size)
        in_tails = as_integer(load(numbers, row) - _CENTRE_START ^ _SIGN > _CENTRE_WIDTH ^ _SIGN)
        store_at(positions, count, load(_SET_LANES, in_tails) + 8 * row)
        count += np.int64(count_ones(in_tails))
    for tail in range(count):
        tails[tail] = numbers[np.uint32(positions[tail])]
    for tail in range(count, (count + 7) // 8 * 8):
        tails[tail] = _SIGN
    sizes = tails.view(np.float64)
    for row in range((count + 7) // 8):
        store(sizes, row, _in_tails(_uniforms(load(tails, row))))
    for tail in range(count):
        values[np.uint32(positions[tail])] = sizes[tail]


@unrolled
def _in_tails(u: Any) -> Any:
    r = _radius(u)
    size = _polynomial(_TAIL_NUMERATOR, r - 1.6) / _polynomial(_TAIL_DENOMINATOR, r - 1.6)
    if as_integer(r > _FAR_TAIL):  # These values lie beyond 6.6 or so, and are 3 in 10^11.
        far = r - _FAR_TAIL
        far = _polynomial(_FAR_TAIL_NUMERATOR, far) / _polynomial(_FAR_TAIL_DENOMINATOR, far)
        size = where(r > _FAR_TAIL, far, size)
    return where(u < 0.5, 0 - size, size)


@unrolled
def _radius(u: Any) -> Any:
    """Return √−ln p, where p is the probability of the nearer tail.

    With p = 2^k·m and m near 1, ln p is k·ln 2 plus the series of 2·artanh((m − 1)/(m + 1)).
    """
    bits = bits_of(where(u < 0.5, u, 1 - u))
    k = bits - _BITS_OF_ROOT_HALF >> 52
    m, exponent = from_bits(bits - (k << 52)), from_bits(k + _BITS_OF_SHIFTER) - _SHIFTER
    s = (m - 1) / (m + 1)
    return simd_sqrt(0 - (exponent * _LN_2 + s * _polynomial(_ARTANH_SERIES, s * s)))


@unrolled
def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    """Evaluate the odd and the even powers apart, which halves the latency of Horner's rule."""
    odd, even = broadcast_like(x, coefficients[0]), broadcast_like(x, coefficients[1])
    square = x * x
    for position in range(2, len(coefficients), 2):
        odd, even = (
            odd * square + coefficients[position],
            even * square + coefficients[position + 1],
        )
    return odd * x + even
