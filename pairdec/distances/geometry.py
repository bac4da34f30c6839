"""The fundamental polytope Q and its cone K, as the fractional measures need them."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Indices
from pairdec.catalogue import Measure
from pairdec.codes.code import Code, checks_of
from pairdec.codes.structure import unforced_bits
from pairdec.runtime.compiled import compiled


def window_of(measure: Measure, window: int) -> int:
    """Return the window over which a measure counts, which is 1 unless it is named for pairs."""
    return window if "pair" in measure else 1


def weight_table(window: int) -> Floats:
    """Return the branch costs under which a point costs its `weight`. Bits use a pair trellis."""
    return np.array([0.0, 0, 1, 1]) if window == 1 else np.minimum(np.arange(2.0**window), 1)


def weight(point: Floats, window: int, reads: int | None = None) -> float:
    """Return a point's fractional window weight: the sum of the largest entry of each read."""
    largest = np.max([np.roll(point, -offset) for offset in range(window)], axis=0)
    return float(largest[:reads].sum())


class Region(NamedTuple):
    """The points of Q with Σ_inside x − Σ_outside x ≥ `level`.

    With one column inside, the region holds the face x_i = 1. Otherwise it holds every facet of one
    check whose odd set contains `inside` and avoids `outside`, whatever it does with `undecided`.
    """

    inside: tuple[int, ...]
    outside: tuple[int, ...] = ()
    undecided: tuple[int, ...] = ()

    @property
    def level(self) -> int:
        return max(1, len(self.inside) - 1)

    def split(self, point: Floats) -> list["Region"]:
        """Branch on the undecided column in which `point` is largest."""
        column = max(self.undecided, key=lambda column: point[column])
        rest = tuple(other for other in self.undecided if other != column)
        halves = [
            Region((*self.inside, column), self.outside, rest),
            Region(self.inside, (*self.outside, column), rest),
        ]
        return [half for half in halves if rest or len(half.inside) % 2]

    def dive(self, point: Floats) -> list["Region"]:
        """Branch until the last of the parts is a single facet, which `point` nearly lies on."""
        parts = [self]
        while parts[-1].undecided:
            parts += sorted(parts.pop().split(point), key=lambda half: half.normalised_value(point))
        return parts

    def normalised_value(self, point: Floats) -> float:
        """Return the left side of the region's inequality over its right side, at `point`."""
        return float(point[list(self.inside)].sum() - point[list(self.outside)].sum()) / self.level


def count_facet_regions(code: Code) -> int:
    return sum(_regions_by_row(code))


def _regions_by_row(code: Code) -> list[int]:
    return [math.comb(size, 3) for size in np.diff(checks_of(code)[0]).tolist()]


def facet_regions(code: Code, start: int, count: int, near: Sequence[int]) -> Iterator[Region]:
    """Yield a range of the regions that together cover every parity facet that does not contain 0.

    A check of weight d has 2^(d − 1) facets but only C(d, 3) regions, one for each choice of the
    first three members of the odd set. The checks on the columns `near` come first.
    """
    indptr, indices = checks_of(code)
    is_near = np.diff(np.append(0, np.isin(indices, near).cumsum())[indptr]) > 0
    rows, sizes = np.argsort(~is_near, kind="stable").tolist(), _regions_by_row(code)
    firsts = [0, *accumulate(sizes[row] for row in rows)]
    for number in range(start, start + count):
        position = bisect_right(firsts, number) - 1
        members = indices[indptr[rows[position]] : indptr[rows[position] + 1]].tolist()
        first, second, last = _triple(number - firsts[position])
        outside = (*members[:first], *members[first + 1 : second], *members[second + 1 : last])
        inside = members[first], members[second], members[last]
        yield Region(inside, outside, tuple(members[last + 1 :]))


@lru_cache(maxsize=2**12)
def _triple(rank: int) -> tuple[int, ...]:
    """Return the three rising positions that have this rank in the combinatorial number system."""
    positions = []
    for size in (3, 2, 1):
        positions.append(bisect_right(range(rank + size), rank, key=_choose(size)) - 1)
        rank -= math.comb(positions[-1], size)
    return tuple(reversed(positions))


def _choose(size: int) -> Callable[[int], int]:
    return lambda count: math.comb(count, size)


@compiled
def gauge(indptr: Indices, indices: Indices, point: Floats) -> float:
    """Return the Minkowski gauge of a point of K: the least g for which point / g lies in Q."""
    largest = point.max()
    for row in range(indptr.size - 1):
        values = point[indices[indptr[row] : indptr[row + 1]]]
        total = values.sum()
        if total <= 2 * largest:
            continue
        inside = 0.0
        for size, value in enumerate(np.sort(values)[::-1], 1):
            inside += value
            if size % 2 and size >= 3:
                largest = max(largest, (2 * inside - total) / (size - 1))
    return float(largest)


def full_support_point(code: Code) -> Floats:
    """Return the point of K that is 1 wherever any point of K is not 0."""
    return unforced_bits(code).astype(np.float64)
