"""The three ways to a weight distribution, and the choice between them.

Each one sums a polynomial over numbered parts of its work. A polynomial is held as one integer,
whose digits in a large base are its coefficients.
"""

import math
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np

from pairdec.basics.arrays import Bits, Flags
from pairdec.basics.errors import IntractableError, SolverError
from pairdec.basics.model import Model
from pairdec.codes import gfq
from pairdec.codes.code import Code, alphabet_of
from pairdec.codes.words import dense_encoder_of, dimension_by, encoded, has_dense_encoder_by
from pairdec.design.weights import duality
from pairdec.design.weights.combinations import (
    Combinations,
    count_up_to_multiples,
    numbers_up_to_multiples,
)
from pairdec.design.weights.enumeration import CosetCounter, Planes
from pairdec.runtime.deadline import Deadline

_MOST_SECONDS = 10**6
_LARGEST_DIMENSION = 60
# The first keeps a count within the 4,300 digits that Python writes. The second bounds their sum.
_MOST_BITS_IN_A_COUNT, _MOST_BITS_IN_ALL = 14_000, 2**26
_MOST_STATE_BYTES = 2**28


class Method(Model):
    name: Literal["enumeration", "macwilliams", "transfer-matrices"]
    """Whether the codewords are listed, or the dual's words are and then their Hamming weights are
    transformed, or each of the dual's words gives a product of matrices."""
    tabulated: int = 0
    """The dimension of the subcode whose cosets are the parts of the work."""
    shift: int = 0
    """For `transfer-matrices`, the shortest shift that keeps the code."""


class Problem(Model):
    n: int
    k: int
    q: int
    window: int
    method: Method
    unread: int = 0
    """How many of the last windows, which wrap round, do not count."""

    @property
    def listed_dimension(self) -> int:
        return self.k if self.method.name == "enumeration" else self.n - self.k

    @property
    def parts(self) -> int:
        return count_up_to_multiples(self.q, self.listed_dimension - self.method.tabulated)

    @property
    def seconds_per_part(self) -> float:
        """A rough estimate, for one core."""
        n, k, q, window = self.n, self.k, self.q, self.window
        if self.method.name == "transfer-matrices":
            return duality.seconds_per_dual_word(n, k, q, window, self.method.shift)
        planes = Planes.of(n, q, window)
        words = max(256, q**self.method.tabulated)
        return float(words * planes.seconds_per_word() + 1e-9 * n * planes.height)

    @property
    def _bytes_per_count(self) -> int:
        dimension = self.n - self.k if self.method.name == "macwilliams" else self.k
        return duality.bits_per_count(self.q, dimension) // 8

    def packed(self, counts: Iterable[int]) -> int:
        size = self._bytes_per_count
        return int.from_bytes(b"".join(c.to_bytes(size, "little") for c in counts), "little")

    def unpacked(self, total: int) -> list[int]:
        size, weights = self._bytes_per_count, self.n - self.unread + 1
        data = (total % 256 ** (size * weights)).to_bytes(size * weights, "little")
        return [int.from_bytes(data[i : i + size], "little") for i in range(0, len(data), size)]

    def sum_parts(self, code: Code, start: int, stop: int, stop_flag: Flags) -> tuple[int, int]:
        """Return the sum over a range of the parts, and how many from its start it covers."""
        add, total, done = self._adder(code, stop_flag), 0, 0
        for numbers, multiples in numbers_up_to_multiples(self.q, start, stop):
            value, count = add(numbers)
            total, done = total + multiples * value, done + count
            if count < len(numbers):
                break
        return total, done

    def _adder(self, code: Code, stop_flag: Flags) -> Callable[[range], tuple[int, int]]:
        basis, field, method = self._basis(code), alphabet_of(code), self.method
        if method.name == "transfer-matrices":
            dual = Combinations.of(basis, field.arithmetic)
            rules = self.window, method.shift, self.unread > 0
            return lambda numbers: duality.sum_of_traces(dual, numbers, self.k, *rules, stop_flag)
        counter = CosetCounter(basis, field, self.window, self.unread, method.tabulated, stop_flag)

        def add(numbers: range) -> tuple[int, int]:
            counts, done = counter.count(numbers)
            return self.packed(counts.tolist()), done

        return add

    def has_basis_by(self, code: Code, deadline: Deadline) -> bool:
        """Work on the elimination that `sum_parts` needs, and return whether it ends in time."""
        if self.method.name == "enumeration":
            return dimension_by(code, deadline) is not None
        return not self.listed_dimension or has_dense_encoder_by(code, deadline)

    def _basis(self, code: Code) -> Bits:
        if not self.listed_dimension:
            return np.zeros((0, self.n), np.uint8)
        if self.method.name == "enumeration":
            return encoded(code, np.eye(self.k, dtype=np.uint8))
        return dense_encoder_of(code).reduced

    def counts(self, total: int, deadline: Deadline) -> list[int]:
        """Return the weight distribution, given the sum over all the parts."""
        if self.method.name == "transfer-matrices":  # Its variable counts the windows of zeros.
            counts = self.unpacked(total // self.q ** (self.n - self.k))[::-1]
        else:
            counts = self.unpacked(total)
        if self.method.name == "macwilliams":
            counts = duality.macwilliams_transform(counts, self.q, deadline)
        if not is_distribution(counts, self.q, self.k, self.window - self.unread):
            raise SolverError("the counts of the codewords do not add up: please report this")
        return counts


def is_distribution(counts: list[int], q: int, k: int, least_weight: int) -> bool:
    lightest = min(least_weight, len(counts) - 1)
    return (
        counts[:lightest] == [1, *[0] * (lightest - 1)] and 0 <= min(counts) < sum(counts) == q**k
    )


def quickest(code: Code, k: int, window: int, unread: int = 0) -> Problem:
    """Return the problem with its quickest method, or refuse a code that is out of reach."""
    n, q, methods = code.n, code.q, list[Method]()
    sizes = f"the code has {q}^{k:,} words and its dual has {q}^{n - k:,}"
    planes = Planes.of(n, q, window)
    if k <= _LARGEST_DIMENSION:
        methods.append(Method(name="enumeration", tabulated=planes.tabulated_rows(q, k)))
    if n - k <= min(_LARGEST_DIMENSION, 4 * k):
        _check_size_of_counts(n, k * math.log2(q), window)
        if window == 1:
            methods.append(Method(name="macwilliams", tabulated=planes.tabulated_rows(q, n - k)))
        elif code.m * n <= gfq.LARGEST_MATRIX:
            dual = dense_encoder_of(code)
            shift = duality.shortest_shift(dual.reduced, dual.pivots.tolist(), alphabet_of(code))
            methods.append(Method(name="transfer-matrices", shift=n if unread else shift))
    problems = [
        Problem(n=n, k=k, q=q, window=window, method=method, unread=unread) for method in methods
    ]
    best = min(problems, default=None, key=lambda each: each.parts * each.seconds_per_part)
    if best is None or best.parts * best.seconds_per_part > _MOST_SECONDS:
        raise IntractableError(
            f"{sizes}, so counting either is past the limit of {_MOST_SECONDS:,} seconds of one "
            "core. That reaches about 2^50 words, or 2^36 of the dual for wider windows than 1"
        )
    return best


def _check_size_of_counts(n: int, bits: float, window: int) -> None:
    if bits > _MOST_BITS_IN_A_COUNT or n * bits > _MOST_BITS_IN_ALL:
        raise IntractableError(
            f"the result would be {n + 1:,} counts of up to {bits:,.0f} bits, past the limit of "
            f"{_MOST_BITS_IN_A_COUNT:,} bits in one and {_MOST_BITS_IN_ALL:,} in all"
        )
    if n * bits * window / 2 > _MOST_STATE_BYTES:
        raise IntractableError(
            f"window is {window}, so the transfer matrices of this code are past the limit of "
            f"{_MOST_STATE_BYTES:,} bytes"
        )
