"""Stepping through the linear combinations of a basis, in the order of their coefficients.

Combination number i has the base-q digits of i as its coefficients, with the lowest first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.codes.fields import Arithmetic
from pairdec.runtime.compiled import subroutine


class Combinations(NamedTuple):
    basis: Bits
    arithmetic: Arithmetic
    coefficients: Bits
    sums: Bits
    """Row j is the sum of the terms from j on, so row 0 is the present combination."""

    @classmethod
    def of(cls, basis: Bits, arithmetic: Arithmetic) -> "Combinations":
        count, n = basis.shape
        sums = np.zeros((count + 1, n), np.uint8)
        return cls(np.array(basis, order="C"), arithmetic, np.zeros(count, np.uint8), sums)


@subroutine
def move_to(combinations: Combinations, number: int) -> None:
    """Move to a combination. Only the sums whose terms have changed are made again."""
    basis, arithmetic, coefficients, sums = combinations
    q, highest_changed = arithmetic.inverse.size, -1
    for row in range(coefficients.size):
        number, digit = (number >> 1, number & 1) if q == 2 else divmod(number, q)
        if coefficients[row] != digit:
            coefficients[row], highest_changed = digit, row
    for row in range(highest_changed, -1, -1):
        total, above, term, factor = sums[row], sums[row + 1], basis[row], coefficients[row]
        if q == 2:
            for i in range(total.size):
                total[i] = above[i] ^ (term[i] & factor)
        else:
            for i in range(total.size):
                total[i] = arithmetic.plus[above[i], arithmetic.times[factor, term[i]]]


def count_up_to_multiples(q: int, dimension: int) -> int:
    """Count zero and the combinations whose highest nonzero coefficient is 1.

    The others are multiples of those, and have the same supports.
    """
    return int(1 + (q**dimension - 1) // (q - 1))


def numbers_up_to_multiples(q: int, start: int, stop: int) -> Iterator[tuple[range, int]]:
    """Yield the numbers of a range of those combinations, with how many each one stands for."""
    if start == 0 < stop:
        yield range(1), 1
    first, size = 1, 1
    while first < stop:
        if numbers := range(size + max(0, start - first), size + min(size, stop - first)):
            yield numbers, q - 1
        first, size = first + size, size * q
